//! Servers on loopback for a gateway to connect to.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

pub const ANY_PORT: &str = "127.0.0.1:0";

pub fn listener() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind(ANY_PORT).unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

/// Runs `handle` on each connection, in a thread of its own, until the tests end.
pub fn serve(
    address: &str,
    handle: impl Fn(TcpStream) -> io::Result<()> + Clone + Send + 'static,
) -> SocketAddr {
    let listener = TcpListener::bind(address).unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let handle = handle.clone();
            std::thread::spawn(move || handle(stream));
        }
    });
    address
}

/// A request's line and headers, in lower case.
pub fn read_head(stream: &mut impl BufRead) -> io::Result<String> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        if stream.read_line(&mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(head.to_lowercase())
}

/// A web server with one file, `/tile.tif`, which can be made to hang.
pub struct TileServer {
    pub address: SocketAddr,
    pub stalled: Arc<AtomicBool>,
}

impl TileServer {
    pub fn start(file: Vec<u8>) -> Self {
        let stalled = Arc::new(AtomicBool::new(false));
        let (file, is_stalled) = (Arc::new(file), Arc::clone(&stalled));
        let address = serve(ANY_PORT, move |stream| {
            let mut requests = BufReader::new(&stream);
            loop {
                let head = read_head(&mut requests)?;
                while is_stalled.load(SeqCst) {
                    std::thread::sleep(Duration::from_millis(10));
                }
                (&stream).write_all(&Self::respond(&head, &file))?;
            }
        });
        Self { address, stalled }
    }

    fn respond(head: &str, file: &[u8]) -> Vec<u8> {
        let range = head.lines().find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
        let (status, body) = match range {
            _ if !head.contains(" /tile.tif ") => ("404 Not Found".to_owned(), &[][..]),
            None => ("200 OK".to_owned(), file),
            Some((first, last)) => {
                let (first, last) =
                    (first.parse().unwrap(), last.parse::<usize>().unwrap().min(file.len() - 1));
                (
                    format!("206 Partial\r\nContent-Range: bytes {first}-{last}/{}", file.len()),
                    &file[first..=last],
                )
            }
        };
        let reply =
            format!("HTTP/1.1 {status}\r\nAccept-Ranges: bytes\r\nContent-Length: {}\r\n\r\n", body.len());
        [reply.as_bytes(), if head.starts_with("head") { &[] } else { body }].concat()
    }
}
