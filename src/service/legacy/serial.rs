//! Serial ports, kept off the async threads wherever they block.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::str::FromStr;
use std::task::{Context, Poll};
use std::time::Duration;
use std::{fmt, io};

use serde::Deserialize;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_serial::{DataBits, FlowControl, Parity, SerialStream, StopBits};

use crate::service::{Link, Upstream};

/// The pause before a port or a connection that failed is opened again.
pub(super) const REOPEN: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SerialConfig {
    pub path: PathBuf,
    #[serde(default = "usual_baud")]
    pub baud: NonZeroU32,
    #[serde(default)]
    pub framing: Framing,
    /// RTS/CTS flow control.
    #[serde(default)]
    pub handshake: bool,
}

pub fn usual_baud() -> NonZeroU32 {
    const { NonZeroU32::new(1200).unwrap() }
}

/// Data bits, parity and stop bits, as in "8N1" or "7E1".
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Framing(DataBits, Parity, StopBits);

impl Default for Framing {
    fn default() -> Self {
        Self(DataBits::Eight, Parity::None, StopBits::One)
    }
}

impl FromStr for Framing {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let [data @ (b'7' | b'8'), parity @ (b'N' | b'E' | b'O'), stop @ (b'1' | b'2')] =
            *text.to_ascii_uppercase().as_bytes()
        else {
            return Err("framing is 7 or 8 data bits, N, E or O parity, and 1 or 2 stop bits, as in \"8N1\"");
        };
        let parity = match parity {
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => Parity::None,
        };
        Ok(Self(
            if data == b'7' { DataBits::Seven } else { DataBits::Eight },
            parity,
            if stop == b'1' { StopBits::One } else { StopBits::Two },
        ))
    }
}

impl TryFrom<String> for Framing {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

/// All the settings, so that a reload can tell when one has changed.
impl fmt::Display for SerialConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "serial {:?}", (&self.path, self.baud, self.framing, self.handshake))
    }
}

impl SerialConfig {
    /// Opens the port for this process alone.
    pub async fn open(&self) -> io::Result<Port> {
        let Framing(data, parity, stop) = self.framing;
        let flow = if self.handshake { FlowControl::Hardware } else { FlowControl::None };
        let builder = tokio_serial::new(self.path.to_string_lossy(), self.baud.get());
        let builder = builder.data_bits(data).parity(parity).stop_bits(stop).flow_control(flow);
        Ok(Port(Some(tokio::task::spawn_blocking(move || SerialStream::open(&builder)).await??)))
    }
}

/// A link's port, whose state shows in the metrics as an upstream's does.
pub(super) struct Line {
    config: SerialConfig,
    pub state: Upstream,
}

impl Line {
    pub fn new(config: &SerialConfig, base: &Path, link: &std::sync::Arc<Link>) -> Self {
        let state = link.upstream(&config.path.to_string_lossy());
        Self { config: SerialConfig { path: base.join(&config.path), ..config.clone() }, state }
    }

    pub async fn open(&self) -> io::Result<Port> {
        self.config
            .open()
            .await
            .inspect(|_| self.state.succeeded())
            .inspect_err(|error| self.state.failed(error))
    }
}

/// An open port. Dropping it lowers DTR, which is how the far end sees a link go down.
pub struct Port(Option<SerialStream>);

impl Port {
    fn stream(self: Pin<&mut Self>) -> io::Result<Pin<&mut SerialStream>> {
        self.get_mut().0.as_mut().map(Pin::new).ok_or(io::ErrorKind::NotConnected.into())
    }
}

impl AsyncRead for Port {
    fn poll_read(self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        self.stream()?.poll_read(context, buffer)
    }
}

impl AsyncWrite for Port {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.stream()?.poll_write(context, bytes)
    }

    /// The kernel has the bytes already. The port's own flush would block until the last has left.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// A port cannot be closed in one direction only.
    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Err(io::ErrorKind::Unsupported.into()))
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        // Closing waits for the output to drain, which takes seconds at 1200 bit/s.
        if let (Some(stream), Ok(runtime)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
            runtime.spawn_blocking(move || drop(stream));
        }
    }
}
