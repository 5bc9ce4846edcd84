//! What every listener shares.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

use arc_swap::ArcSwap;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::audit::Audit;
use super::metrics::Metrics;
use super::reload::Reloader;
use super::workers::Workers;
use super::{Link, StartError};
use crate::config::Config;
use crate::gis::{Finding, Severity};
use crate::resolve::Site;

/// Threads that may wait on files at once. The API has its own, so that it cannot take the
/// proxies'. Together they stay under the runtime's limit of 512.
const PROXY_READERS: usize = 256;
const API_READERS: usize = 128;
/// `zgate check` lists them all.
const FINDINGS_LOGGED: usize = 10;

/// A config and its data. A reload swaps the two together.
pub struct Snapshot {
    pub config: Config,
    /// Absent while the data cannot be used.
    pub site: Option<Arc<Site>>,
}

pub struct Gateway {
    pub(super) snapshot: ArcSwap<Snapshot>,
    pub(super) metrics: Metrics,
    pub(super) audit: Option<Audit>,
    pub(super) links: Mutex<Vec<Weak<Link>>>,
    pub(super) reloader: Reloader,
    pub(super) proxy_readers: Arc<Semaphore>,
    pub(super) api_readers: Arc<Semaphore>,
    pub(super) bulk: super::api::Bulk,
    pub(super) workers: Workers,
    pub(super) tasks: TaskTracker,
    pub(super) stop: CancellationToken,
    draining: AtomicBool,
}

impl Gateway {
    /// A gateway with no data yet.
    pub(super) fn new(config: Config, reloader: Reloader) -> Result<Arc<Self>, StartError> {
        let metrics =
            Metrics::new().map_err(|error| StartError(format!("cannot set up metrics: {error}")))?;
        let audit = config.audit.as_ref().map(|audit| Audit::start(config.base.join(&audit.path), &metrics));
        Ok(Arc::new(Self {
            snapshot: ArcSwap::from_pointee(Snapshot { config, site: None }),
            metrics,
            audit,
            links: Mutex::default(),
            reloader,
            proxy_readers: Arc::new(Semaphore::new(PROXY_READERS)),
            api_readers: Arc::new(Semaphore::new(API_READERS)),
            bulk: super::api::Bulk::default(),
            workers: Workers::start()
                .map_err(|error| StartError(format!("cannot start threads: {error}")))?,
            tasks: TaskTracker::new(),
            stop: CancellationToken::new(),
            draining: AtomicBool::new(false),
        }))
    }

    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot.load_full()
    }

    /// Puts a config and its data in service, and returns what they replace.
    pub(super) fn install(&self, config: Config, site: Site) -> Arc<Snapshot> {
        let (version, findings) = (Arc::clone(&site.data_version), site.findings());
        let old = self.snapshot.swap(Arc::new(Snapshot { config, site: Some(Arc::new(site)) }));
        self.metrics.data_loaded_at.set(jiff::Timestamp::now().as_second());
        for finding in
            findings.iter().filter(|finding| finding.severity == Severity::Error).take(FINDINGS_LOGGED)
        {
            let Finding { code, subject, message: cause, remedy, .. } = finding;
            tracing::warn!(code, subject, cause, remedy, "part of the data is left out");
        }
        tracing::info!(data_version = &*version, findings = findings.len(), "data loaded");
        old
    }

    pub(super) fn start_draining(&self) {
        self.draining.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_draining(&self) -> bool {
        self.draining.load(Ordering::Relaxed)
    }
}
