//! Screens, sockets and programs that stand in for the equipment around zgate.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;

use crate::common::legacy::screen_at;
pub use crate::common::legacy::{frame, with_check};
pub use crate::common::peers::listener;
use crate::common::server::{PATIENCE, Server, portland, wait_until};
use crate::common::{self, Run};

pub const ACK: &[u8] = b"\x06";
pub const BID: &[u8] = b"503555010007001\r";
/// At [`screen`]'s position, Portland's expected-ground.csv has the ground at 18.889 m.
pub const HEIGHT: &str = "HGT=+25M +/-";
pub const PATIENT: &str = "[service]\ndeadline_ms = 60000\n";

/// Portland's terrain without its buildings, which take most of the time to load.
pub fn portland_ground() -> Option<String> {
    portland()?.split("[[buildings]]").next().map(str::to_owned)
}

pub fn screen(class: &str, z: &str) -> String {
    screen_at(class, ["-122.634864", "+045.516011", z], "EXAMPLE WIRELESS")
}

pub fn caller() -> String {
    screen("WPH2", "+00044")
}

/// Checks that `received` is `sent` with the height line before its ETX.
#[track_caller]
pub fn assert_enriched(received: &[u8], sent: &[u8]) {
    let (received, sent) = (String::from_utf8_lossy(received), String::from_utf8_lossy(sent));
    let added =
        received.strip_prefix(sent.trim_end_matches('\x03')).and_then(|rest| rest.strip_suffix("\r\x03"));
    assert!(added.is_some_and(|line| line.starts_with(HEIGHT) && !line.contains('\r')), "{received:?}");
}

/// `zgate convert` on Portland's terrain, with these keys first, and `layout.toml` beside the config.
pub fn convert_in_portland(top: &str, layout: &str, args: &[&str], input: impl AsRef<[u8]>) -> Option<Run> {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("zgate.toml");
    std::fs::write(&config, format!("{top}\n{}", portland_ground()?)).unwrap();
    std::fs::write(folder.path().join("layout.toml"), layout).unwrap();
    Some(common::zgate(&[&["convert", "--config", config.to_str().unwrap()], args].concat(), input))
}

pub fn convert(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    common::zgate(&[&["convert", "--demo"], args].concat(), input)
}

pub struct Peer(pub BufReader<TcpStream>);

impl Peer {
    pub fn connect(address: SocketAddr) -> Self {
        Self::new(TcpStream::connect(address).unwrap())
    }

    pub fn accept(listener: &TcpListener) -> Self {
        listener.set_nonblocking(true).unwrap();
        let mut accepted = None;
        wait_until("a connection", || {
            accepted = listener.accept().ok();
            accepted.is_some()
        });
        Self::new(accepted.unwrap().0)
    }

    fn new(stream: TcpStream) -> Self {
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(BufReader::new(stream))
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.0.get_mut().write_all(bytes).unwrap();
    }

    pub fn take(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.0.read_exact(&mut bytes).unwrap();
        bytes
    }

    #[track_caller]
    pub fn expect(&mut self, bytes: &[u8]) {
        assert_eq!(self.take(bytes.len()).escape_ascii().to_string(), bytes.escape_ascii().to_string());
    }

    pub fn through_etx(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.0.read_until(3, &mut bytes).unwrap();
        bytes
    }

    #[track_caller]
    pub fn expect_closed(&mut self) {
        let read = self.0.read(&mut [0]).map_err(|error| error.kind());
        assert!(matches!(read, Ok(0) | Err(std::io::ErrorKind::ConnectionReset)), "{read:?}");
    }
}

/// A gateway with one `[[ali]]` or `[[spill]]` link, named "link", whose far end the test plays.
pub struct Relay {
    pub server: Server,
    pub far: TcpListener,
}

impl Relay {
    pub fn in_portland(kind: &str, keys: &str) -> Option<Self> {
        Some(Self::start(&(portland_ground()? + PATIENT), kind, keys, ""))
    }

    pub fn start(site: &str, kind: &str, keys: &str, layout: &str) -> Self {
        let ((far, address), folder) = (listener(), tempfile::tempdir().unwrap());
        std::fs::write(folder.path().join("layout.toml"), layout).unwrap();
        let link =
            format!("[[{kind}]]\nname = 'link'\nlisten = '127.0.0.1:0'\nupstream = '{address}'\n{keys}");
        Self { server: Server::start_in(folder, &format!("{site}\n{link}")), far }
    }

    /// The near end and the far end of a new connection.
    pub fn open(&self) -> (Peer, Peer) {
        (Peer::connect(self.server.address("link")), Peer::accept(&self.far))
    }

    #[track_caller]
    pub fn expect_passed(&self, reason: &str, count: u8) {
        let labels = [("feed", "link"), ("reason", reason)];
        self.server.wait_for_metric("zgate_messages_total", &labels, count.into());
        assert_eq!(self.server.metric("zgate_messages_total", &labels), f64::from(count));
    }
}

/// A program that is killed when this is dropped.
pub struct Process {
    child: Child,
    log: mpsc::Receiver<String>,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (stderr, (lines, log)) = (BufReader::new(child.stderr.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            stderr.lines().map_while(Result::ok).try_for_each(|line| lines.send(line))
        });
        Self { child, log }
    }

    pub fn simulate(args: &[&str]) -> Self {
        Self::spawn(common::zgate_command().arg("simulate").args(args))
    }

    /// The rest of the next line of its log that starts so.
    pub fn logged(&self, start: &str) -> String {
        let mut lines = std::iter::from_fn(|| self.log.recv_timeout(PATIENCE).ok());
        lines.find_map(|line| line.strip_prefix(start).map(str::to_owned)).expect(start)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
