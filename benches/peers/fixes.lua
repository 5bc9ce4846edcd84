-- For wrk: each request is a new fix. Arguments: the file of places, the rest of the query, a seed.
local places, template = {}, nil

function init(args)
  for line in io.lines(args[1]) do
    local latitude, longitude, ground = line:match("(%S+) (%S+) (%S+)")
    places[#places + 1] = { tonumber(latitude), tonumber(longitude), tonumber(ground) }
  end
  template = "GET /v1/locate?latitude=%.8f&longitude=%.8f&altitude=%.2f&" .. args[2]
    .. " HTTP/1.1\r\nHost: localhost\r\n\r\n"
  math.randomseed(tonumber(args[3]))
end

local function near(angle)
  return angle + (math.random() - 0.5) * 2e-4
end

function request()
  local place = places[math.random(#places)]
  return template:format(near(place[1]), near(place[2]), place[3] + 1 + math.random() * 6)
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(summary.requests / summary.duration * 1e6, latency:percentile(50), failed)
end
