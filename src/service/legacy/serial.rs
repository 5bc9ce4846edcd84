//! Serial ports, kept off the async threads wherever they block.

use std::io;
use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_serial::{FlowControl, SerialStream};

use crate::config::{Framing, SerialConfig};
use crate::service::{Link, Upstream};

/// The pause before a port or a connection that failed is opened again.
pub(super) const REOPEN: Duration = Duration::from_secs(1);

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
