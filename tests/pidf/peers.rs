//! Peers on loopback: a scripted web server, and programs that end with the test.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

/// An HTTP or SIP message.
#[derive(Debug, Clone)]
pub struct Message {
    pub head: String,
    pub body: Vec<u8>,
}

impl Message {
    pub fn read(stream: &mut impl BufRead) -> Option<Self> {
        let mut message = Self { head: String::new(), body: Vec::new() };
        while !message.head.ends_with("\r\n\r\n") {
            stream.read_line(&mut message.head).ok().filter(|length| *length > 0)?;
        }
        let length = message.fields("content-length").first().map_or(0, |length| length.parse().unwrap());
        stream.take(length).read_to_end(&mut message.body).ok()?;
        Some(message)
    }

    pub fn fields(&self, name: &str) -> Vec<&str> {
        let fields = self.head.lines().filter_map(|line| line.split_once(':'));
        fields.filter(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim()).collect()
    }
}

/// Answers each message by a script, which says whether to keep the connection.
pub struct Scripted {
    pub address: SocketAddr,
    received: Arc<Mutex<Vec<Message>>>,
    connections: Arc<AtomicUsize>,
}

impl Scripted {
    pub fn start(script: impl Fn(&Message, &mut TcpStream) -> bool + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let peer = Self {
            address: listener.local_addr().unwrap(),
            received: Arc::default(),
            connections: Arc::default(),
        };
        let (script, received, connections) =
            (Arc::new(script), peer.received.clone(), peer.connections.clone());
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                connections.fetch_add(1, Ordering::SeqCst);
                let (script, received, mut stream) =
                    (script.clone(), received.clone(), BufReader::new(stream));
                std::thread::spawn(move || {
                    while let Some(message) = Message::read(&mut stream) {
                        received.lock().unwrap().push(message.clone());
                        if !script(&message, stream.get_mut()) {
                            break;
                        }
                    }
                });
            }
        });
        peer
    }

    /// A location server that always has this response.
    pub fn lis(response: String) -> Self {
        Self::start(move |_, stream| stream.write_all(&ok(HELD, &response)).is_ok())
    }

    pub fn received(&self) -> Vec<Message> {
        self.received.lock().unwrap().clone()
    }

    pub fn connections(&self) -> usize {
        self.connections.load(Ordering::SeqCst)
    }
}

pub const HELD: &str = "Content-Type: application/held+xml;charset=utf-8\r\n";

pub fn http(status: &str, fields: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    let head = format!("HTTP/1.1 {status}\r\n{fields}Content-Length: {}\r\n\r\n", body.as_ref().len());
    [head.as_bytes(), body.as_ref()].concat()
}

pub fn ok(fields: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    http("200 OK", fields, body)
}

/// A program in a process group of its own, all of which is killed when this is dropped.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.stdin(Stdio::null()).process_group(0).spawn().unwrap())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = Command::new("sh")
            .args(["-c", &format!("kill -KILL -{}", self.0.id())])
            .stderr(Stdio::null())
            .status();
        let _ = self.0.wait();
    }
}
