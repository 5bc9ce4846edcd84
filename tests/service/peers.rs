//! Stand-ins for the hosts around a gateway, and for its callers. All are on loopback.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::ops::Range;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

pub use crate::common::peers::ANY_PORT;
use crate::common::peers::{read_head, serve};
use crate::common::server::{Client, PATIENCE, wait_until};
use crate::common::{project, zgate};

pub static PIDF: LazyLock<Vec<u8>> = LazyLock::new(|| std::fs::read(project("dem/call.xml")).unwrap());
/// The demo's call as an ALI host would frame it: STX, type, position, text, ETX.
pub static ALI_FRAME: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let call = project("dem/call.e2");
    let screen = zgate(&["convert", "--demo", "--to", "screen", call.to_str().unwrap()], "").text();
    let text = screen.trim_start_matches('\u{2}').split("HGT=").next().unwrap().to_owned();
    format!("\u{2}101{text}\u{3}").into_bytes()
});

pub fn pidf_response(pidf: &[u8]) -> Vec<u8> {
    let head = format!(
        "HTTP/1.1 200 OK\r\nContent-Type: application/pidf+xml\r\nContent-Length: {}\r\n\r\n",
        pidf.len()
    );
    [head.as_bytes(), pidf].concat()
}

/// A LIS that answers every GET with the demo's call.
pub fn lis(address: &str) -> SocketAddr {
    serve(address, |stream| {
        let mut requests = BufReader::new(&stream);
        loop {
            read_head(&mut requests)?;
            (&stream).write_all(&pidf_response(&PIDF))?;
        }
    })
}

pub fn held_section(lis: SocketAddr) -> String {
    format!("[[held]]\nlisten = \"{ANY_PORT}\"\nupstream = \"http://{lis}\"\n")
}

/// Whether a PIDF-LO is the demo's call with a height added. It must be that, or the call itself.
#[track_caller]
pub fn is_enriched(pidf: &[u8]) -> bool {
    let has_height = String::from_utf8_lossy(pidf).contains("urn:zgate:vertical:1");
    assert!(has_height || pidf == *PIDF, "{}", String::from_utf8_lossy(pidf));
    has_height
}

/// An ALI host that answers every bid with the demo's call.
pub fn ali_host(address: &str) -> SocketAddr {
    serve(address, |stream| {
        for bid in BufReader::new(&stream).split(b'\r') {
            bid?;
            (&stream).write_all(&[b"\x06", &ALI_FRAME[..]].concat())?;
        }
        Ok(())
    })
}

/// Bids as a CPE does, and says whether the screen came with a height.
pub fn bid(link: &mut Client) -> io::Result<bool> {
    link.0.get_mut().write_all(b"503555010001016\r")?;
    let mut reply = Vec::new();
    link.0.read_until(0x03, &mut reply)?;
    if !reply.ends_with(b"\x03") {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    assert!(reply[1..].starts_with(&ALI_FRAME[..ALI_FRAME.len() - 1]), "{reply:?}");
    Ok(reply.windows(4).any(|word| word == b"HGT="))
}

/// A CAD system that sends back all that it is sent.
pub fn echo(address: &str) -> SocketAddr {
    serve(address, |stream| io::copy(&mut &stream, &mut &stream).map(drop))
}

/// A peer program, killed when dropped.
pub struct Daemon(Child);

impl Daemon {
    pub fn start(command: &mut Command, listens: SocketAddr) -> Self {
        let mut daemon = Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        wait_until("a peer to listen", || {
            assert_eq!(daemon.0.try_wait().unwrap(), None, "{command:?} ended");
            TcpStream::connect(listens).is_ok()
        });
        daemon
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A connection that has sent the start of a request, or as much of it as the server would take.
pub fn begun(address: SocketAddr, start: &str) -> Client {
    let mut client = Client::connect(address).unwrap();
    let _ = client.0.get_mut().write_all(start.as_bytes());
    client
}

/// Whether the other end closes the connection, having sent nothing.
pub fn is_closed_silently(stream: &mut TcpStream) -> bool {
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
        .read(&mut [0])
        .map_or_else(|error| error.kind() == io::ErrorKind::ConnectionReset, |read| read == 0)
}

/// Callers that each repeat one exchange until told to stop.
pub struct Load {
    tally: Arc<Tally>,
    callers: Vec<JoinHandle<()>>,
}

#[derive(Default)]
struct Tally {
    stop: AtomicBool,
    enriched: AtomicUsize,
    plain: AtomicUsize,
    failures: Mutex<Vec<Failure>>,
}

#[derive(Debug, Clone)]
pub struct Failure {
    pub cause: String,
    /// From the opening of its connection to the failure.
    pub connected: Range<Instant>,
}

impl Load {
    /// `call` says whether the answer had a height. It keeps its connection in the slot, if it likes.
    pub fn start(
        callers: usize,
        call: impl Fn(&mut Option<Client>) -> io::Result<bool> + Clone + Send + 'static,
    ) -> Self {
        let tally = Arc::new(Tally::default());
        let caller = |_| {
            let (tally, call) = (Arc::clone(&tally), call.clone());
            std::thread::spawn(move || {
                let (mut connection, mut opened) = (None, Instant::now());
                while !tally.stop.load(SeqCst) {
                    if connection.is_none() {
                        opened = Instant::now();
                    }
                    match call(&mut connection) {
                        Ok(true) => drop(tally.enriched.fetch_add(1, SeqCst)),
                        Ok(false) => drop(tally.plain.fetch_add(1, SeqCst)),
                        Err(error) => {
                            connection = None;
                            let failure =
                                Failure { cause: error.to_string(), connected: opened..Instant::now() };
                            tally.failures.lock().unwrap().push(failure);
                        }
                    }
                    std::thread::sleep(Duration::from_millis(2));
                }
            })
        };
        Self { callers: (0..callers).map(caller).collect(), tally }
    }

    /// GETs on connections that are kept for as long as the server allows.
    pub fn http(callers: usize, address: SocketAddr, path: &'static str) -> Self {
        Self::start(callers, move |slot| {
            let mut client = slot.take().map_or_else(|| Client::connect(address), Ok)?;
            let reply = client.send("GET", path, &[], b"")?;
            *slot = Some(client).filter(|_| reply.header("connection") != Some("close"));
            match (reply.status, reply.header("content-type")) {
                (200, Some("application/json")) => Ok(reply.json()["height"].is_object()),
                (200, _) => Ok(is_enriched(&reply.body)),
                (status, _) => Err(io::Error::other(format!("HTTP {status}"))),
            }
        })
    }

    /// Waits for more answers of one kind.
    #[track_caller]
    pub fn flows(&self, enriched: bool) {
        let count = if enriched { &self.tally.enriched } else { &self.tally.plain };
        let enough = count.load(SeqCst) + 20;
        wait_until("calls to flow", || count.load(SeqCst) >= enough);
    }

    pub fn plain(&self) -> usize {
        self.tally.plain.load(SeqCst)
    }

    /// Stops the callers, and gives what failed.
    pub fn finish(self) -> Vec<String> {
        self.failures().into_iter().map(|failure| failure.cause).collect()
    }

    /// The same, with when.
    pub fn failures(mut self) -> Vec<Failure> {
        self.tally.stop.store(true, SeqCst);
        self.callers.drain(..).for_each(|caller| caller.join().unwrap());
        self.tally.failures.lock().unwrap().clone()
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        self.tally.stop.store(true, SeqCst);
    }
}

pub const NO_FAILURES: [&str; 0] = [];
