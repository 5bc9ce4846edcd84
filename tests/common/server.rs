//! A running `zgate serve`, and a plain HTTP client for it.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// Generous, for a loaded machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Portland's config with absolute paths, to append sections to.
pub fn portland() -> Option<String> {
    let folder = super::shared("data/portland")?;
    let config = std::fs::read_to_string(folder.join("zgate.toml")).unwrap();
    let folder = folder.display();
    Some(
        config
            .replace("path = \"", &format!("path = \"{folder}/"))
            .replace("[\"..", &format!("[\"{folder}/..")),
    )
}

/// A port for a peer that cannot pick its own. It is below those that the kernel hands out, so that
/// nothing else takes it before the peer does, and it is never given twice.
pub fn free_address() -> SocketAddr {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next = || 20_000 + (std::process::id() % 100 * 100 + TAKEN.fetch_add(1, Ordering::Relaxed)) % 12_000;
    let mut addresses =
        std::iter::repeat_with(next).map(|port| SocketAddr::from(([127, 0, 0, 1], port as u16)));
    addresses.find(|address| TcpListener::bind(address).is_ok() && UdpSocket::bind(address).is_ok()).unwrap()
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Killed when dropped.
pub struct Server {
    child: Child,
    log: Arc<Mutex<String>>,
    /// Each feed and address, in the order of binding.
    listening: Vec<Value>,
    folder: Option<TempDir>,
}

impl Server {
    /// Serves a config from a folder of its own, and waits until the data has loaded or failed to.
    pub fn start(config: &str) -> Self {
        Self::start_in(tempfile::tempdir().unwrap(), config)
    }

    /// The same, in a folder that holds files which the config names.
    pub fn start_in(folder: TempDir, config: &str) -> Self {
        let path = folder.path().join("zgate.toml");
        std::fs::write(&path, config).unwrap();
        let mut server = Self::with_args([OsStr::new("--config"), path.as_os_str()]);
        server.folder = Some(folder);
        server
    }

    pub fn demo() -> Self {
        Self::with_args(["--demo"])
    }

    pub fn with_args(args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        let server =
            Self::spawn(super::zgate_command().args(["serve", "--listen", "127.0.0.1:0"]).args(args));
        wait_until("the data", || {
            ["data loaded", "data cannot be used"].iter().any(|line| server.log().contains(line))
        });
        server
    }

    /// Runs a whole `zgate serve` command, and waits until it listens.
    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let log = Arc::new(Mutex::new(String::new()));
        let (stderr, lines) = (BufReader::new(child.stderr.take().unwrap()), Arc::clone(&log));
        let reader = std::thread::spawn(move || {
            for line in stderr.lines().map_while(Result::ok) {
                *lines.lock().unwrap() += &(line + "\n");
            }
        });
        let mut server = Self { child, log, listening: Vec::new(), folder: None };
        wait_until("zgate to be ready", || {
            assert!(!reader.is_finished(), "zgate ended");
            server.events("ready").len() == 1
        });
        server.listening = server.events("listening");
        server
    }

    /// Where `start` put the config, as `zgate.toml`.
    pub fn folder(&self) -> &Path {
        self.folder.as_ref().unwrap().path()
    }

    pub fn config_path(&self) -> PathBuf {
        self.folder().join("zgate.toml")
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// The log lines with this message.
    pub fn events(&self, message: &str) -> Vec<Value> {
        let log = self.log();
        let events = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        events.filter(|event| event["message"] == message).collect()
    }

    /// Where a feed listens, in the order of binding.
    pub fn addresses(&self, feed: &str) -> Vec<SocketAddr> {
        let events = self.listening.iter().filter(|event| event["feed"] == feed);
        events.map(|event| event["address"].as_str().unwrap().parse().unwrap()).collect()
    }

    #[track_caller]
    pub fn address(&self, feed: &str) -> SocketAddr {
        *self.addresses(feed).first().expect("no such feed listens")
    }

    pub fn api(&self) -> SocketAddr {
        self.address("api")
    }

    pub fn get(&self, path: &str) -> Reply {
        request(self.api(), "GET", path, &[], b"")
    }

    pub fn post(&self, path: &str, body: impl AsRef<[u8]>) -> Reply {
        request(self.api(), "POST", path, &[], body.as_ref())
    }

    /// The sum of a metric's series that have these labels. There must be one.
    #[track_caller]
    pub fn metric(&self, name: &str, labels: &[(&str, &str)]) -> f64 {
        let text = self.get("/metrics").text();
        let values: Vec<f64> = text
            .lines()
            .filter(|line| line.split(['{', ' ']).next() == Some(name))
            .filter(|line| labels.iter().all(|(key, value)| line.contains(&format!("{key}=\"{value}\""))))
            .map(|line| line.rsplit(' ').next().unwrap().parse().unwrap())
            .collect();
        assert!(!values.is_empty(), "no series {name} {labels:?}");
        values.iter().sum()
    }

    #[track_caller]
    pub fn wait_for_metric(&self, name: &str, labels: &[(&str, &str)], at_least: f64) {
        wait_until(&format!("{name} {labels:?} to reach {at_least}"), || {
            self.metric(name, labels) >= at_least
        });
    }

    /// Rewrites the config, sends SIGHUP and waits for the reload, which must end in `result`.
    #[track_caller]
    pub fn reload(&self, config: &str, result: &str) {
        let count = |labels: &[_]| self.metric("zgate_reloads_total", labels);
        let (all, such) = (count(&[]), count(&[("result", result)]));
        std::fs::write(self.config_path(), config).unwrap();
        self.signal("HUP");
        self.wait_for_metric("zgate_reloads_total", &[], all + 1.0);
        assert_eq!(count(&[("result", result)]), such + 1.0, "the reload's result is not {result}");
    }

    /// A size from the process's status, such as `VmRSS` for now or `VmHWM` for its peak.
    pub fn megabytes(&self, name: &str) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.pid())).unwrap();
        let size = status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().nth(1));
        size.expect("zgate runs").parse::<f64>().unwrap() * 1.024e-3
    }

    pub fn open_files(&self) -> usize {
        std::fs::read_dir(format!("/proc/{}/fd", self.pid())).unwrap().count()
    }

    /// Sends a signal by its name, such as `HUP`.
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.pid());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Asks it to stop, and gives its exit code.
    pub fn stop(&mut self) -> Option<i32> {
        self.signal("TERM");
        self.wait()
    }

    pub fn wait(&mut self) -> Option<i32> {
        wait_until("zgate to end", || self.child.try_wait().unwrap().is_some());
        wait_until("the last of the log", || Arc::strong_count(&self.log) == 1);
        self.child.wait().unwrap().code()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("zgate's log:\n{}", self.log());
        }
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    /// Names are in lower case.
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Reply {
    /// Reads one response.
    pub fn read(stream: &mut impl BufRead) -> std::io::Result<Self> {
        let mut reply = Self::read_head(stream)?;
        reply.read_body(stream).map(|()| reply)
    }

    pub fn read_head(stream: &mut impl BufRead) -> std::io::Result<Self> {
        let status = read_line(stream)?.split(' ').nth(1).unwrap().parse().unwrap();
        let mut reply = Self { status, headers: Vec::new(), body: Vec::new() };
        while let Some((name, value)) = read_line(stream)?.split_once(':') {
            reply.headers.push((name.to_lowercase(), value.trim().to_owned()));
        }
        Ok(reply)
    }

    /// After an error, `body` has what came before it.
    pub fn read_body(&mut self, stream: &mut impl BufRead) -> std::io::Result<()> {
        if let Some(length) = self.header("content-length").map(|length| length.parse().unwrap()) {
            if (stream.take(length).read_to_end(&mut self.body)? as u64) < length {
                return Err(std::io::ErrorKind::UnexpectedEof.into());
            }
        } else if self.header("transfer-encoding").is_some() {
            loop {
                let length = u64::from_str_radix(&read_line(stream)?, 16).unwrap();
                stream.take(length).read_to_end(&mut self.body)?;
                read_line(stream)?;
                if length == 0 {
                    break;
                }
            }
        } else if !matches!(self.status, 100 | 204 | 304) {
            stream.read_to_end(&mut self.body)?;
        }
        Ok(())
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("not JSON: {}", self.text()))
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }
}

fn read_line(stream: &mut impl BufRead) -> std::io::Result<String> {
    let mut line = String::new();
    match stream.read_line(&mut line)? {
        0 => Err(std::io::ErrorKind::UnexpectedEof.into()),
        _ => Ok(line.trim_end().to_owned()),
    }
}

/// A connection that can carry many requests.
pub struct Client(pub BufReader<TcpStream>);

impl Client {
    pub fn connect(address: SocketAddr) -> std::io::Result<Self> {
        let stream = TcpStream::connect(address)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_nodelay(true)?;
        Ok(Self(BufReader::new(stream)))
    }

    pub fn send(
        &mut self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> std::io::Result<Reply> {
        let mut head = format!("{method} {path} HTTP/1.1\r\nHost: {}\r\n", self.0.get_ref().peer_addr()?);
        for (name, value) in headers {
            head += &format!("{name}: {value}\r\n");
        }
        if method != "GET" {
            head += &format!("Content-Length: {}\r\n", body.len());
        }
        // A refusal may come before the whole body is sent.
        let _ = self.0.get_mut().write_all(&[head.as_bytes(), b"\r\n", body].concat());
        Reply::read(&mut self.0)
    }
}

/// One request on a connection of its own.
#[track_caller]
pub fn request(
    address: SocketAddr,
    method: &str,
    path: &str,
    headers: &[(&str, &str)],
    body: &[u8],
) -> Reply {
    Client::connect(address).unwrap().send(method, path, headers, body).unwrap()
}
