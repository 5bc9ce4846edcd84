//! A simulator's end of a link: a socket or a serial port.

use std::error::Error;
use std::io;
use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::PathBuf;

use tokio::net::{TcpListener, TcpStream};

use crate::cli::tell;
use crate::config::{Framing, SerialConfig, usual_baud};
use crate::service::legacy::serial::Port;

#[derive(clap::Args)]
pub struct SerialArgs {
    /// Use this serial port instead of TCP
    #[arg(long, value_name = "PATH")]
    serial: Option<PathBuf>,
    /// The port's speed in bits a second
    #[arg(long, default_value_t = usual_baud(), requires = "serial")]
    baud: NonZeroU32,
    /// The port's data bits, parity and stop bits
    #[arg(long, default_value = "8N1", requires = "serial")]
    framing: Framing,
}

impl SerialArgs {
    pub async fn open(&self) -> Result<Option<Port>, String> {
        let Some(path) = &self.serial else { return Ok(None) };
        let config =
            SerialConfig { path: path.clone(), baud: self.baud, framing: self.framing, handshake: false };
        let port = config.open().await.map_err(|error| format!("cannot open {}: {error}", path.display()))?;
        tell(format_args!("opened {}", path.display()));
        Ok(Some(port))
    }
}

pub async fn connect(address: &str) -> Result<TcpStream, String> {
    let stream =
        TcpStream::connect(address).await.and_then(|stream| stream.set_nodelay(true).map(|()| stream));
    stream
        .map_err(|error| format!("cannot connect to {address}: {error}; check that something listens there"))
}

/// Runs `converse` on each connection, until the process is stopped.
pub async fn listen<F>(
    address: SocketAddr,
    converse: impl Fn(TcpStream) -> F,
) -> Result<std::process::ExitCode, Box<dyn Error>>
where
    F: Future<Output = io::Result<()>> + Send + 'static,
{
    rlimit::increase_nofile_limit(u64::MAX)?;
    let listener =
        TcpListener::bind(address).await.map_err(|error| format!("cannot listen on {address}: {error}"))?;
    tell(format_args!("listening on {}", listener.local_addr()?));
    loop {
        let (stream, peer) = listener.accept().await?;
        tell(format_args!("{peer} connected"));
        // It fails only for a connection that is gone already.
        let _ = stream.set_nodelay(true);
        let conversation = converse(stream);
        tokio::spawn(async move {
            match conversation.await {
                Ok(()) => tell(format_args!("{peer} closed")),
                Err(error) => tell(format_args!("{peer} dropped: {error}")),
            }
        });
    }
}
