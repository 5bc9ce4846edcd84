//! Replacing the config, data and certificates while calls flow. A reload takes effect whole or
//! not at all.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant, SystemTime};

use arc_swap::ArcSwap;

use super::link::Settings;
use super::{Gateway, StartError, background, lock, plan, vet};
use crate::config::Config;
use crate::resolve::Site;

/// How long a reload waits for calls to let go of the old data, so that it frees it and they do not.
const HANDOVER: Duration = Duration::from_secs(1);

/// Loads a part from a new config, and returns the step that puts it in service.
type Part = Box<dyn Fn(&Config) -> Result<Box<dyn FnOnce()>, StartError> + Send>;

pub struct Reloader {
    /// The API's address from the command line, which outranks the file's.
    listen: Option<SocketAddr>,
    parts: Mutex<Vec<Part>>,
    /// Where reloads wait their turn without taking a thread.
    queue: tokio::sync::Mutex<()>,
    /// Held while data loads, so that only one new copy is ever in memory.
    loading: Mutex<()>,
    /// Held while settings are swapped.
    swapping: Mutex<()>,
}

impl Reloader {
    pub fn new(listen: Option<SocketAddr>) -> Self {
        Self {
            listen,
            parts: Mutex::default(),
            queue: tokio::sync::Mutex::default(),
            loading: Mutex::default(),
            swapping: Mutex::default(),
        }
    }

    pub fn adjust(&self, mut config: Config) -> Config {
        config.http.listen = self.listen.or(config.http.listen);
        config
    }
}

impl Gateway {
    /// Something made from the config, now and again at each reload.
    pub fn reloadable<T: Send + Sync + 'static>(
        &self,
        load: impl Fn(&Config) -> Result<T, StartError> + Send + 'static,
    ) -> Result<Arc<ArcSwap<T>>, StartError> {
        let current = Arc::new(ArcSwap::from_pointee(load(&self.snapshot().config)?));
        let shared = Arc::clone(&current);
        lock(&self.reloader.parts).push(Box::new(move |config| {
            let (next, shared) = (load(config)?, Arc::clone(&shared));
            Ok(Box::new(move || shared.store(Arc::new(next))))
        }));
        Ok(current)
    }

    /// Loads the data of the config in use, unless it is loaded already.
    pub(super) fn load_data(&self) -> Result<(), StartError> {
        let _loading = lock(&self.reloader.loading);
        let snapshot = self.snapshot();
        if snapshot.site.is_none() {
            self.install(snapshot.config.clone(), open_site(&snapshot.config)?);
        }
        Ok(())
    }

    /// Reads the config and all that it names again, on another thread.
    pub(super) async fn reload(self: &Arc<Self>) -> Result<(), StartError> {
        let _turn = self.reloader.queue.lock().await;
        let gateway = Arc::clone(self);
        let reload = tokio::task::spawn_blocking(move || gateway.reload_and_report());
        reload.await.unwrap_or_else(|_| Err(StartError("a bug stopped the reload; please report it".into())))
    }

    fn reload_and_report(&self) -> Result<(), StartError> {
        let _loading = lock(&self.reloader.loading);
        let result = background::run(background::spare_cores(), || self.swap_all());
        self.metrics.reload_failed.set(result.is_err().into());
        self.metrics.reloads.with_label_values(&[if result.is_ok() { "ok" } else { "failed" }]).inc();
        match &result {
            Ok(()) => tracing::info!("reloaded"),
            Err(error) => tracing::error!(%error, "the reload failed, so nothing has changed"),
        }
        result
    }

    fn swap_all(&self) -> Result<(), StartError> {
        let config = self.reloader.adjust(Config::load(&self.snapshot().config.origin)?);
        if let Some(what) = plan::needs_restart(&self.snapshot().config, &config) {
            return Err(StartError(format!("{what} has changed, which takes a restart")));
        }
        plan::check(&config)?;
        let parts: Vec<_> =
            lock(&self.reloader.parts).iter().map(|part| part(&config)).collect::<Result<_, _>>()?;
        let site = open_in_place_of(self.snapshot().site.clone(), &config)?;

        let swapping = lock(&self.reloader.swapping);
        // Read again, since a certificate may have been renewed while the data loaded.
        self.replace_settings(plan::load(&config)?);
        parts.into_iter().for_each(|swap| swap());
        let old = self.install(config, site).site.clone();
        drop(swapping);

        let started = Instant::now();
        while old.as_ref().is_some_and(|site| Arc::strong_count(site) > 1) && started.elapsed() < HANDOVER {
            std::thread::sleep(Duration::from_millis(10));
        }
        Ok(())
    }

    /// When each certificate, key and CA file was last written.
    pub(super) fn certificate_times(&self) -> Vec<Option<SystemTime>> {
        let config = &self.snapshot().config;
        let files = plan::links(config).flat_map(|spec| {
            let server = spec.tls.into_iter().flat_map(|tls| tls.files());
            server.chain(spec.upstream_tls.into_iter().flat_map(|tls| tls.files()))
        });
        files.map(|file| config.base.join(file).metadata().and_then(|file| file.modified()).ok()).collect()
    }

    /// Reads the certificates again, leaving the config and data as they are.
    pub(super) fn reload_certificates(&self) -> Result<(), StartError> {
        let _swapping = lock(&self.reloader.swapping);
        let config = &self.snapshot().config;
        let settings = plan::links(config).map(|spec| Ok((spec.label(), Settings::load(&spec, config)?)));
        self.replace_settings(settings.collect::<Result<_, StartError>>()?);
        Ok(())
    }

    fn replace_settings(&self, mut settings: HashMap<String, Settings>) {
        for link in lock(&self.links).iter().filter_map(Weak::upgrade) {
            if let Some(settings) = settings.remove(link.name()) {
                link.replace_settings(settings);
            }
        }
    }
}

fn open_in_place_of(old: Option<Arc<Site>>, config: &Config) -> Result<Site, StartError> {
    let site = open_site(config)?;
    if let Some(old) = old {
        vet::terrain(&old.terrain, &site.terrain)?;
        site.terrain.warm_like(&old.terrain);
        site.structures.warm_like(&old.structures, &site.terrain);
    }
    Ok(site)
}

fn open_site(config: &Config) -> Result<Site, StartError> {
    match catch_unwind(AssertUnwindSafe(|| config.open_site())) {
        Ok(site) => site.map_err(|error| StartError(error.0)),
        Err(_) => Err(StartError("a bug stopped the data from loading; `zgate check` shows where".into())),
    }
}
