//! What zgate adds to each TCP path: the latency beside a direct connection in the same run, and the
//! memory of 1,000 open links. It needs Portland's data, and uses loopback only.
//!
//! `cargo bench --bench links [-- CALLS]`

#[path = "../tests/common/mod.rs"]
mod common;
mod support;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Instant;

use common::legacy::{read_package, with_check};
use common::server::{Client, PATIENCE, Server, portland};

const OPEN_LINKS: usize = 1000;
const BID: &[u8] = b"503555010007001\r";
const ETX: u8 = 3;
const HELD_REQUEST: &[u8] = b"<locationRequest xmlns='urn:ietf:params:xml:ns:geopriv:held'/>";
/// An initial position request, as zgate sends it.
const E2_QUERY: &str = "e228c70400000001e820e91ecf0101d1020101f21580057a6761746581010182090d00210a0553551000";

type Wire = BufReader<TcpStream>;

fn main() -> io::Result<()> {
    let calls = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(5000);
    let Some(site) = portland() else { return Ok(()) };
    rlimit::increase_nofile_limit(u64::MAX)?;
    let [host, cad, mpc, lis] = [play_host, play_cad, play_mpc, play_lis].map(start_peer);
    let server = Server::start(&format!(
        "{site}\n[service]\ndeadline_ms = 10000\n\
         [[ali]]\nlisten = '127.0.0.1:0'\nupstream = '{host}'\n\
         [[spill]]\nlisten = '127.0.0.1:0'\nupstream = '{cad}'\n\
         [[e2]]\nlisten = '127.0.0.1:0'\nheld_listen = '127.0.0.1:0'\nupstreams = ['{mpc}']\n\
         [[held]]\nlisten = '127.0.0.1:0'\nupstream = 'http://{lis}'\n"
    ));
    let e2 = server.addresses("e2-1");
    let paths: [(&str, &str, [End; 2]); 5] = [
        ("ALI link", "ali-1", [(host, bid), (server.address("ali-1"), bid)]),
        ("CAD spill", "spill-1", [(cad, spill), (server.address("spill-1"), spill)]),
        ("E2 to a screen", "e2-1", [(mpc, query), (e2[0], bid)]),
        ("E2 to HELD", "e2-1", [(mpc, query), (e2[1], dereference)]),
        ("HELD proxy", "held-1", [(lis, dereference), (server.address("held-1"), dereference)]),
    ];

    println!(
        "| Path | Direct, median µs | Through zgate | Added | Added at p99 | With floors |\n|---|---|---|---|---|---|"
    );
    for (name, feed, ends) in paths {
        let count = |outcome| server.metric("zgate_messages_total", &[("feed", feed), ("outcome", outcome)]);
        let before = ["floor", "height-only"].map(count);
        let [direct, through] = measure(ends, calls)?;
        let (floors, heights) = (count("floor") - before[0], count("height-only") - before[1]);
        assert_eq!(floors + heights, calls as f64, "{name}: not every call was enriched");
        let at = |times: &[f64], percent: usize| support::percentile(times.to_vec(), percent as f64 / 100.0);
        let added = |percent| at(&through, percent) - at(&direct, percent);
        let share = 100.0 * floors / calls as f64;
        println!(
            "| {name} | {:.0} | {:.0} | {:.0} | {:.0} | {share:.0} % |",
            at(&direct, 50),
            at(&through, 50),
            added(50),
            added(99)
        );
    }
    measure_memory(&server)
}

/// Each link carries one call. Earlier links stay open, so that later ones cannot reuse their memory.
fn measure_memory(server: &Server) -> io::Result<()> {
    let mut open = Vec::new();
    for (feed, exchange) in
        [("ali-1", bid as Exchange), ("spill-1", spill), ("e2-1", bid), ("held-1", dereference)]
    {
        let (address, before) = (server.address(feed), server.megabytes("VmRSS"));
        for call in 0..OPEN_LINKS {
            let mut client = Client::connect(address)?;
            exchange(&mut client, call)?;
            open.push(client);
        }
        println!("{OPEN_LINKS} open links on {feed} add {:.1} MB", server.megabytes("VmRSS") - before);
    }
    Ok(())
}

/// One call, from the first byte sent to the last received.
type Exchange = fn(&mut Client, usize) -> io::Result<()>;
type End = (SocketAddr, Exchange);

/// Microseconds for each end. The two take turns, so that both meet the same noise.
fn measure(ends: [End; 2], calls: usize) -> io::Result<[Vec<f64>; 2]> {
    let mut clients = [Client::connect(ends[0].0)?, Client::connect(ends[1].0)?];
    let mut times = [Vec::new(), Vec::new()];
    for call in 0..calls {
        for ((client, (_, exchange)), times) in clients.iter_mut().zip(ends).zip(&mut times) {
            let started = Instant::now();
            exchange(client, call)?;
            times.push(started.elapsed().as_secs_f64() * 1e6);
        }
    }
    Ok(times)
}

fn bid(Client(wire): &mut Client, _: usize) -> io::Result<()> {
    wire.get_mut().write_all(BID)?;
    wire.skip_until(ETX).map(drop)
}

fn spill(Client(wire): &mut Client, call: usize) -> io::Result<()> {
    wire.get_mut().write_all(&with_check(frame(call)))?;
    wire.read_exact(&mut [0])
}

fn query(Client(wire): &mut Client, _: usize) -> io::Result<()> {
    wire.get_mut().write_all(&hex::decode(E2_QUERY).map_err(io::Error::other)?)?;
    read_package(wire).map(drop)
}

fn dereference(client: &mut Client, _: usize) -> io::Result<()> {
    client.send("POST", "/5035550100", &[("Content-Type", "application/held+xml")], HELD_REQUEST).map(drop)
}

/// Runs `play` for each call on each connection, until the benchmark ends.
fn start_peer(play: fn(&mut Wire, usize) -> io::Result<()>) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let address = listener.local_addr().expect("its address");
    std::thread::spawn(move || {
        for stream in listener.incoming().map_while(Result::ok) {
            std::thread::spawn(move || {
                stream.set_nodelay(true)?;
                stream.set_read_timeout(Some(PATIENCE * 10))?;
                let mut wire = BufReader::new(stream);
                (0..usize::MAX).try_for_each(|call| match wire.fill_buf()? {
                    [] => Err(io::ErrorKind::UnexpectedEof.into()),
                    _ => play(&mut wire, call),
                })
            });
        }
    });
    address
}

fn play_host(wire: &mut Wire, call: usize) -> io::Result<()> {
    wire.skip_until(b'\r')?;
    wire.get_mut().write_all(&[&[6][..], &frame(call)].concat())
}

fn play_cad(wire: &mut Wire, _: usize) -> io::Result<()> {
    wire.skip_until(ETX)?;
    wire.read_exact(&mut [0])?;
    wire.get_mut().write_all(&[6])
}

fn play_mpc(wire: &mut Wire, call: usize) -> io::Result<()> {
    let query = read_package(wire)?;
    let (latitude, longitude, altitude) = caller(call);
    let steps = |degrees: f64, span: f64| (degrees / span * f64::from(1 << 23)) as i32 & 0xff_ffff;
    let (north, east) = (steps(latitude, 90.0), steps(longitude, 180.0));
    let (transaction, altitude) = (hex::encode(&query[4..8]), altitude as u16);
    let response = format!(
        "e426c704{transaction}e81eea1ccf0101f217800101a112810d0382{north:06x}{east:06x}0d{altitude:04x}035a820112"
    );
    wire.get_mut().write_all(&hex::decode(response).map_err(io::Error::other)?)
}

fn play_lis(wire: &mut Wire, call: usize) -> io::Result<()> {
    while wire.skip_until(b'\n')? > 2 {}
    wire.read_exact(&mut [0; HELD_REQUEST.len()])?;
    let (latitude, longitude, altitude) = caller(call);
    let metres = |name, value| format!("<gs:{name} uom='urn:ogc:def:uom:EPSG::9001'>{value}</gs:{name}>");
    let axes = [metres("semiMajorAxis", 25), metres("semiMinorAxis", 25), metres("verticalAxis", 3)].concat();
    let body = format!(
        "<locationResponse xmlns='urn:ietf:params:xml:ns:geopriv:held'>\
         <presence xmlns='urn:ietf:params:xml:ns:pidf' entity='pres:caller@example.com'><tuple id='t'><status>\
         <gp:geopriv xmlns:gp='urn:ietf:params:xml:ns:pidf:geopriv10'><gp:location-info>\
         <gs:Ellipsoid xmlns:gs='http://www.opengis.net/pidflo/1.0' xmlns:gml='http://www.opengis.net/gml' \
         srsName='urn:ogc:def:crs:EPSG::4979'><gml:pos>{latitude:.6} {longitude:.6} {altitude:.1}</gml:pos>{axes}\
         <gs:orientation uom='urn:ogc:def:uom:EPSG::9102'>0</gs:orientation></gs:Ellipsoid></gp:location-info>\
         <gp:usage-rules/></gp:geopriv></status></tuple></presence></locationResponse>"
    );
    let head = format!(
        "HTTP/1.1 200 OK\r\nContent-Type: application/held+xml\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    wire.get_mut().write_all((head + &body).as_bytes())
}

/// A screen of figure 19's size.
fn frame(call: usize) -> Vec<u8> {
    let (latitude, longitude, altitude) = caller(call);
    let line = format!("{:31}\r", "SYNTHETIC");
    let (above, class, between, below) =
        (line.repeat(4), format!("{:>31}\r", "WPH2"), line.repeat(4), line.repeat(3));
    let position =
        format!("X={longitude:+011.6} CNF=90\rY={latitude:+011.6} UNC=25\rZ={altitude:+06.1}      Z-UNC=3\r");
    format!("\x02207{above}{class}{between}{position}{below}\x03").into_bytes()
}

/// Callers spread over downtown Portland, no two in one place.
fn caller(call: usize) -> (f64, f64, f64) {
    let spread = |step: f64| (call as f64 * step).fract();
    (45.514 + 0.008 * spread(0.819_172_5), -122.683 + 0.008 * spread(0.671_043_6), 10.0 * spread(0.549_700_5))
}
