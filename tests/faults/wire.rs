//! A peer's end of a connection, plain or with TLS, and the ways in which it misbehaves.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::path::Path;
use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{ClientConfig, ClientConnection, RootCertStore, ServerConfig, ServerConnection, StreamOwned};

use crate::call::{Call, Fault};
use crate::common::server::PATIENCE;

/// Longer than the second for which zgate holds an HTTP body.
const HANG: Duration = Duration::from_millis(1200);

/// The peers' side of mutual TLS.
#[derive(Clone)]
pub struct Tls {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
}

impl Tls {
    /// Shows `peer.pem`, and trusts `ca.pem`.
    #[expect(deprecated, reason = "these builders take the one provider that is built in")]
    pub fn load(folder: &Path) -> Self {
        let certificate = |name| CertificateDer::from_pem_file(folder.join(name)).unwrap();
        let (chain, key) =
            (vec![certificate("peer.pem")], PrivateKeyDer::from_pem_file(folder.join("peer.key")).unwrap());
        let mut roots = RootCertStore::empty();
        roots.add(certificate("ca.pem")).unwrap();
        let clients = WebPkiClientVerifier::builder(roots.clone().into()).build().unwrap();
        let server = ServerConfig::builder().with_client_cert_verifier(clients);
        let client = ClientConfig::builder().with_root_certificates(roots);
        Self {
            server: server.with_single_cert(chain.clone(), key.clone_key()).unwrap().into(),
            client: client.with_client_auth_cert(chain, key).unwrap().into(),
        }
    }
}

trait Duplex: Read + Write {}
impl<T: Read + Write> Duplex for T {}

pub struct Stream {
    /// Both are gone after a reset.
    open: Option<(Box<dyn Duplex>, TcpStream)>,
}

impl Stream {
    fn parts(&mut self) -> io::Result<&mut (Box<dyn Duplex>, TcpStream)> {
        self.open.as_mut().ok_or(ErrorKind::NotConnected.into())
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.parts()?.0.read(buffer)
    }
}

pub struct Wire {
    pub reader: BufReader<Stream>,
    /// What zgate showed, as a TLS server.
    pub certificate: Option<CertificateDer<'static>>,
}

impl Wire {
    pub fn connect(address: SocketAddr, tls: Option<&Tls>) -> io::Result<Self> {
        let mut socket = patient(TcpStream::connect(address)?)?;
        let Some(tls) = tls else { return Ok(Self::new(socket.try_clone()?, socket)) };
        let mut session =
            ClientConnection::new(Arc::clone(&tls.client), address.ip().into()).map_err(io::Error::other)?;
        session.complete_io(&mut socket)?;
        let certificate = session.peer_certificates().map(|chain| chain[0].clone().into_owned());
        Ok(Self { certificate, ..Self::new(StreamOwned::new(session, socket.try_clone()?), socket) })
    }

    pub fn accepted(socket: TcpStream, tls: Option<&Tls>) -> io::Result<Self> {
        let mut socket = patient(socket)?;
        let Some(tls) = tls else { return Ok(Self::new(socket.try_clone()?, socket)) };
        let mut session = ServerConnection::new(Arc::clone(&tls.server)).map_err(io::Error::other)?;
        session.complete_io(&mut socket)?;
        Ok(Self::new(StreamOwned::new(session, socket.try_clone()?), socket))
    }

    fn new(stream: impl Duplex + 'static, socket: TcpStream) -> Self {
        Self { reader: BufReader::new(Stream { open: Some((Box::new(stream), socket)) }), certificate: None }
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (stream, _) = self.reader.get_mut().parts()?;
        stream.write_all(bytes).and_then(|()| stream.flush())
    }

    /// Sends `head` whole and then `message`, as far as the call's fault lets its sender.
    pub fn send_as_sender(&mut self, call: &Call, head: &[u8], message: &[u8]) -> io::Result<()> {
        let (part, rest) = call.split(message);
        let Some(fault) =
            call.fault.filter(|fault| ![Fault::Garbled, Fault::Slow, Fault::Vanish].contains(fault))
        else {
            return self.send(&[head, message].concat());
        };
        self.send(&[head, part].concat())?;
        match fault {
            Fault::Stall | Fault::Hang => {
                sleep(if fault == Fault::Hang { HANG } else { pause(call) });
                self.send(rest)
            }
            // With no TLS farewell, as when a process dies.
            Fault::Close => self.reader.get_mut().parts()?.1.shutdown(Shutdown::Write),
            Fault::Reset => self.reset(),
            _ => Ok(()),
        }
    }

    /// Sends a request, as far as the call's fault lets its receiver.
    pub fn send_as_receiver(&mut self, call: &Call, request: &[u8]) -> io::Result<()> {
        let (part, rest) = call.split(request);
        match call.fault {
            Some(Fault::Slow) => {
                [part, rest].iter().try_for_each(|piece| self.send(piece).map(|()| sleep(pause(call))))
            }
            Some(Fault::Vanish) => {
                self.send(if call.luck.is_multiple_of(2) { part } else { request })?;
                self.reset()
            }
            _ => self.send(request),
        }
    }

    pub fn reset(&mut self) -> io::Result<()> {
        let (_, socket) = self.reader.get_mut().open.take().ok_or(ErrorKind::NotConnected)?;
        socket2::SockRef::from(&socket).set_linger(Some(Duration::ZERO))
    }

    pub fn expect(&mut self, expected: &[u8]) -> io::Result<()> {
        let mut bytes = vec![0; expected.len()];
        self.reader.read_exact(&mut bytes)?;
        if bytes != expected {
            return Err(io::Error::other(format!(
                "{} came as {}",
                expected.escape_ascii(),
                bytes.escape_ascii()
            )));
        }
        Ok(())
    }

    /// Reads until zgate closes the connection, which it must.
    pub fn read_until_closed(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        unless_closed(self.reader.read_to_end(bytes).map(drop))
    }
}

/// Takes the end of a connection for success.
pub fn unless_closed(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| match error.kind() {
        ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => Ok(()),
        _ => Err(error),
    })
}

/// On either side of the links' `hold_ms`.
fn pause(call: &Call) -> Duration {
    Duration::from_millis((call.luck % 41) as u64)
}

fn patient(socket: TcpStream) -> io::Result<TcpStream> {
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    Ok(socket)
}
