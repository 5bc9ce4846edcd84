//! The process from start to stop: signals, housekeeping and what systemd is told.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use sd_notify::NotifyState;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use super::log::Log;
use super::reload::Reloader;
use super::{Gateway, StartError, api, held, legacy, plan, workers};
use crate::config::Config;

/// How long work in hand may take once the listeners have closed.
const GRACE: Duration = Duration::from_secs(10);
const DATA_RETRY: Duration = Duration::from_secs(30);
const CERTIFICATE_CHECK: Duration = Duration::from_secs(2);

/// Serves until SIGTERM or SIGINT. `listen` replaces the config's address for the API.
pub fn serve(config: Config, listen: Option<SocketAddr>) -> Result<(), StartError> {
    let reloader = Reloader::new(listen);
    let config = reloader.adjust(config);
    plan::check(&config)?;
    let log = Log::start(&config.log);
    // Each relayed link takes two files, and the usual soft limit is 1,024.
    if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
        tracing::warn!(%error, "cannot raise the limit on open files");
    }
    let gateway = Gateway::new(config, reloader)?;
    let runtime = workers::runtime().map_err(cannot_start)?;
    let result = runtime.block_on(run(&gateway));
    // A read from a hung source must not keep the process alive.
    runtime.shutdown_background();
    if let Some(audit) = &gateway.audit {
        audit.flush();
    }
    log.flush();
    result
}

async fn run(gateway: &Arc<Gateway>) -> Result<(), StartError> {
    let mut stop = StopSignals::new().map_err(cannot_start)?;
    let hangups = signal(SignalKind::hangup()).map_err(cannot_start)?;
    // Unheard, it ends a process whose audit log has reached the limit on a file's size.
    let _file_too_large =
        signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw())).map_err(cannot_start)?;
    tokio::select! {
        started = start(gateway) => started?,
        () = stop.next() => return Ok(()),
    }
    tokio::spawn(reload_on(hangups, Arc::clone(gateway)));
    tokio::spawn(feed_watchdog(Arc::clone(gateway)));
    notify(&[NotifyState::Ready]);
    tracing::info!(version = env!("CARGO_PKG_VERSION"), "ready");

    stop.next().await;
    tokio::select! {
        () = wind_down(gateway) => tracing::info!("stopped"),
        () = stop.next() => tracing::warn!("stopped at once, on a second signal"),
    }
    Ok(())
}

async fn start(gateway: &Arc<Gateway>) -> Result<(), StartError> {
    let config = gateway.snapshot().config.clone();
    let has_proxies = !plan::proxies(&config).is_empty();
    watch_certificates(Arc::clone(gateway));
    let loading = Arc::clone(gateway);
    let wait = Duration::from_millis(config.service.start_wait_ms.into());
    let load = move || {
        if !has_proxies {
            return loading.load_data();
        }
        load_or_pass_through(loading, wait);
        Ok(())
    };
    spawn_blocking(load).await.map_err(|error| cannot_start(error.into()))??;

    held::start(&config, gateway).await?;
    legacy::start(&config, gateway).await?;
    match api::start(&config, gateway) {
        // Nobody asked for this address, so it is no reason to take the links down.
        Err(error) if has_proxies && config.http.listen.is_none() => {
            tracing::error!(%error, "running with no API or metrics; set listen in [http]");
            Ok(())
        }
        result => result,
    }
}

/// Waits a while for the data. If it is slow or unusable, it goes on being tried in the background.
fn load_or_pass_through(gateway: Arc<Gateway>, wait: Duration) {
    let (tried, first_try) = mpsc::channel();
    std::thread::spawn(move || {
        while let Err(error) = gateway.load_data() {
            tracing::error!(%error, "the data cannot be used, so every message passes through unchanged");
            let _ = tried.send(());
            std::thread::sleep(DATA_RETRY);
        }
    });
    if first_try.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        tracing::warn!("the data is still loading; until then every message passes through unchanged");
    }
}

fn watch_certificates(gateway: Arc<Gateway>) {
    let mut seen = gateway.certificate_times();
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(CERTIFICATE_CHECK);
            let times = gateway.certificate_times();
            if times != seen {
                seen = times;
                match gateway.reload_certificates() {
                    Ok(()) => tracing::info!("certificates reloaded"),
                    Err(error) => tracing::error!(%error, "the old certificates stay in use"),
                }
            }
        }
    });
}

async fn reload_on(mut hangups: Signal, gateway: Arc<Gateway>) {
    while hangups.recv().await.is_some() {
        if let Ok(now) = NotifyState::monotonic_usec_now() {
            notify(&[NotifyState::Reloading, now]);
        }
        // The reload logs and counts its own result.
        let _ = gateway.reload().await;
        notify(&[NotifyState::Ready]);
    }
}

/// Waits for every thread that carries calls, so that systemd restarts a process in which one cannot.
async fn feed_watchdog(gateway: Arc<Gateway>) {
    let Some(period) = sd_notify::watchdog_enabled() else { return };
    loop {
        gateway.workers.roll_call().await;
        notify(&[NotifyState::Watchdog]);
        sleep(period / 3).await;
    }
}

async fn wind_down(gateway: &Gateway) {
    notify(&[NotifyState::Stopping]);
    gateway.start_draining();
    tracing::info!("stopping");
    sleep(Duration::from_millis(gateway.snapshot().config.service.drain_ms.into())).await;
    gateway.stop.cancel();
    gateway.tasks.close();
    if timeout(GRACE, gateway.tasks.wait()).await.is_err() {
        tracing::warn!(connections = gateway.tasks.len(), "closing connections that did not finish");
    }
}

struct StopSignals([Signal; 2]);

impl StopSignals {
    fn new() -> io::Result<Self> {
        Ok(Self([signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]))
    }

    async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

/// Does nothing outside systemd.
fn notify(states: &[NotifyState]) {
    if let Err(error) = sd_notify::notify(states) {
        tracing::warn!(%error, "cannot notify systemd");
    }
}

fn cannot_start(error: io::Error) -> StartError {
    StartError(format!("cannot start: {error}"))
}
