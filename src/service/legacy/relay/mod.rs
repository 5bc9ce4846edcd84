//! The ALI link and the CAD spill: two ends joined, with the height line added to each screen.

mod pump;
mod settings;
mod tap;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::Mutex;
use tokio::time::{sleep, timeout};

use pump::Pump;
pub(super) use settings::all;
#[cfg(any(fuzzing, test))]
pub use {
    settings::Settings,
    tap::{Event, Tap},
};

use super::serial::{Line, REOPEN};
use crate::config::{Config, RelayConfig};
use crate::service::reload::Reloader;
use crate::service::{Gateway, LinkSpec, StartError, Upstream};

/// How long a new connection waits for the last one to let go of a serial port.
const HANDOVER: Duration = Duration::from_secs(3);

/// The ALI host, or the other end of a spill.
enum Far {
    Tcp(Upstream),
    /// Opened for one connection at a time.
    Serial(Mutex<Line>),
}

pub(super) fn start(spec: &LinkSpec, relay: &RelayConfig, gateway: &Arc<Gateway>) -> Result<(), StartError> {
    let (link, base) = (gateway.link(spec)?, gateway.snapshot().config.base.clone());
    let settings = super::following(gateway, spec, |config, name| {
        all(config).find(|(spec, _)| spec.label() == name).map(|(spec, relay)| relay.settings(&spec, config))
    })?;
    let far = match &relay.upstream_serial {
        Some(port) => Far::Serial(Mutex::new(Line::new(port, &base, &link))),
        None => Far::Tcp(link.upstream(relay.upstream.as_deref().unwrap_or_default())),
    };
    let ends = Arc::new((Pump { link: Arc::clone(&link), settings }, far));
    if let Some(port) = &relay.serial {
        link.spawn(keep_joined(Line::new(port, &base, &link), ends));
    } else if let Some(address) = relay.listen {
        link.listen(address)?.serve(move |near| {
            let ends = Arc::clone(&ends);
            async move {
                let (pump, far) = &*ends;
                // If the far end cannot be opened, the near one sees its connection close.
                let _ = far.join(pump, async { Ok(near) }).await;
            }
        });
    }
    Ok(())
}

/// Nobody connects to a serial port, so the link is opened again whenever it drops.
async fn keep_joined(near: Line, ends: Arc<(Pump, Far)>) {
    let (pump, far) = &*ends;
    loop {
        let mut connected = None;
        let open = async { near.open().await.inspect(|_| connected = Some(pump.link.connected())) };
        let _ = far.join(pump, open).await;
        drop(connected);
        tokio::select! {
            () = pump.link.stopping() => return,
            () = sleep(REOPEN) => {}
        }
    }
}

impl Far {
    /// Opens the far end first, so that the near one is never up with nothing behind it.
    async fn join(
        &self,
        pump: &Pump,
        near: impl Future<Output = io::Result<impl AsyncRead + AsyncWrite>>,
    ) -> io::Result<()> {
        match self {
            Self::Tcp(upstream) => {
                let far = upstream.connect().await?;
                pump.join(near.await?, far).await;
            }
            Self::Serial(line) => {
                let line = timeout(HANDOVER, line.lock()).await?;
                let far = line.open().await?;
                pump.join(near.await?, far).await;
            }
        }
        Ok(())
    }
}

/// The config's first ALI link, or a plain one, between two given ends and with no side effects.
/// This loads the site's data before it returns.
pub fn rehearse(
    mut config: Config,
    near: impl AsyncRead + AsyncWrite,
    far: impl AsyncRead + AsyncWrite,
) -> Result<impl Future<Output = ()>, StartError> {
    let mut relay = config.ali.first().cloned().unwrap_or_default();
    (relay.shadow, relay.tls, relay.upstream_tls, config.audit) = (false, None, None, None);
    // The first call finds nothing cached.
    config.service.deadline_ms = 60_000;
    let spec = relay.spec("ali", 0);
    let settings = Arc::new(arc_swap::ArcSwap::from_pointee(relay.screen_settings(&spec, &config)?));
    let gateway = Gateway::new(config, Reloader::new(None))?;
    gateway.load_data()?;
    let pump = Pump { link: gateway.link(&spec)?, settings };
    Ok(async move { pump.join(near, far).await })
}
