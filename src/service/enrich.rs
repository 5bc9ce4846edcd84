//! The one fail-open path that every proxy takes. Whatever goes wrong, the caller gets `None` in
//! time and forwards the original.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use tokio::time::timeout_at;

use super::Link;
use super::audit::{Entry, Subject};
use super::metrics::Verdict;
use crate::formats::DecodeError;
use crate::location::{Answer, Feed, Fix, Original, Outcome};

/// Why a message goes on as it came. The name is a metric's label.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pass(pub &'static str);

impl Pass {
    pub const UNREADABLE: Self = Self("unreadable");
    pub const NO_LOCATION: Self = Self("no-location");
    pub const TOO_LARGE: Self = Self("too-large");
    pub const NOTHING_TO_ADD: Self = Self("nothing-to-add");
    pub const DOES_NOT_FIT: Self = Self("does-not-fit");
    pub const NO_DATA: Self = Self("no-data");
    pub const DEADLINE: Self = Self("deadline");
    pub const OVERLOADED: Self = Self("overloaded");
    pub const PANIC: Self = Self("panic");
    pub const ROUTING: Self = Self("routing-request");

    pub(super) const COMMON: [Self; 9] = [
        Self::UNREADABLE,
        Self::NO_LOCATION,
        Self::TOO_LARGE,
        Self::NOTHING_TO_ADD,
        Self::DOES_NOT_FIT,
        Self::NO_DATA,
        Self::DEADLINE,
        Self::OVERLOADED,
        Self::PANIC,
    ];
}

impl From<DecodeError> for Pass {
    fn from(error: DecodeError) -> Self {
        Self::from(&error)
    }
}

impl From<&DecodeError> for Pass {
    fn from(error: &DecodeError) -> Self {
        [Self::NO_LOCATION, Self::TOO_LARGE]
            .into_iter()
            .find(|pass| pass.0 == error.code())
            .unwrap_or(Self::UNREADABLE)
    }
}

impl Link {
    /// Decodes, resolves and encodes one message. `None` means: send the original.
    pub async fn enrich<T>(
        &self,
        original: &Original,
        decode: impl FnOnce() -> Result<Fix, Pass>,
        encode: impl FnOnce(&Fix, &Answer) -> Result<T, Pass>,
    ) -> Option<T> {
        let started = Instant::now();
        let settings = self.settings.load_full();
        let resolved = match contained(decode) {
            Ok(fix) => {
                let deadline = started + settings.deadline;
                match self.resolve(&fix, &settings.feed, deadline).await {
                    Ok(answer) => Ok((fix, answer)),
                    Err(pass) => Err((pass, fix.method)),
                }
            }
            Err(pass) => Err((pass, None)),
        };
        let output = match resolved {
            Ok((fix, mut answer)) => {
                let output = contained(|| encode(&fix, &answer));
                let verdict = match (&output, answer.outcome()) {
                    (Ok(_), outcome) | (Err(Pass::NOTHING_TO_ADD), outcome @ Outcome::NoHeight(_)) => {
                        Verdict::Answered(outcome)
                    }
                    (Err(pass), _) => Verdict::Passed(*pass),
                };
                answer.original = original.clone();
                self.record(verdict, &answer);
                output.ok()
            }
            Err((pass, method)) => {
                self.record_unanswered(pass, original, method);
                None
            }
        };
        self.metrics.latency.observe(started.elapsed().as_secs_f64());
        output.filter(|_| !settings.shadow)
    }

    /// Counts a location message that goes on without an attempt at enrichment.
    pub fn pass(&self, pass: Pass) {
        self.metrics.count(Verdict::Passed(pass));
    }

    /// Answers from memory if it can, and otherwise on a thread that may read files.
    pub(super) async fn resolve(&self, fix: &Fix, feed: &Feed, deadline: Instant) -> Result<Answer, Pass> {
        let site = {
            let snapshot = self.gateway.snapshot.load();
            let site = snapshot.site.as_ref().ok_or(Pass::NO_DATA)?;
            if let Some(answer) = contained(|| Ok(site.resolve_cached(fix, feed)))? {
                return Ok(answer);
            }
            Arc::clone(site)
        };
        let (fix, feed) = (fix.clone(), feed.clone());
        self.read(deadline, move || site.resolve(&fix, &feed)).await
    }

    /// Runs short work that may wait on a file. Work that outlasts the deadline goes on, so that
    /// the caller's next fix finds its data cached.
    pub(super) async fn read<T: Send + 'static>(
        &self,
        deadline: Instant,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Pass> {
        let turn = timeout_at(deadline.into(), Arc::clone(&self.readers).acquire_owned()).await;
        let Ok(Ok(turn)) = turn else { return Err(Pass::OVERLOADED) };
        let job = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work()
        });
        timeout_at(deadline.into(), job).await.map_err(|_| Pass::DEADLINE)?.map_err(|_| Pass::PANIC)
    }

    pub(super) fn record(&self, verdict: Verdict, answer: &Answer) {
        if let Some(height) = &answer.height {
            self.metrics.heights.observe(height.value);
        }
        self.count_and_audit(verdict, || Subject::Answered(Box::new(answer.clone())));
    }

    pub(super) fn record_unanswered(&self, pass: Pass, original: &Original, method: Option<String>) {
        self.count_and_audit(Verdict::Passed(pass), || Subject::Unanswered {
            method,
            original: original.clone(),
            data_version: self.gateway.snapshot.load().site.as_ref().map(|site| site.data_version.clone()),
        });
    }

    fn count_and_audit(&self, verdict: Verdict, subject: impl FnOnce() -> Subject) {
        self.metrics.count(verdict);
        if let Some(audit) = &self.gateway.audit {
            let (outcome, reason) = verdict.names();
            audit.record(Entry {
                time: jiff::Timestamp::now(),
                feed: Arc::clone(&self.name),
                outcome,
                reason,
                shadow: self.is_shadow(),
                subject: subject(),
            });
        }
    }
}

/// Runs one step, turning a panic into a reason.
fn contained<T>(step: impl FnOnce() -> Result<T, Pass>) -> Result<T, Pass> {
    catch_unwind(AssertUnwindSafe(step)).unwrap_or(Err(Pass::PANIC))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, Origin};
    use crate::formats::json;
    use crate::service::reload::Reloader;
    use crate::service::{Gateway, api};

    #[tokio::test]
    async fn a_panic_in_any_step_passes_that_message_on_and_spoils_no_other() {
        let mut config = Config::load(&Origin::Demo).unwrap();
        config.service.deadline_ms = 60_000;
        let gateway = Gateway::new(config.clone(), Reloader::new(None)).unwrap();
        gateway.load_data().unwrap();
        let link = gateway.link(&api::link(&config)).unwrap();
        let fix = json::decode_query("latitude=30&longitude=-140&altitude=5").unwrap();
        let decode = || Ok(fix.clone());
        let encode = |_: &Fix, answer: &Answer| Ok(answer.height.as_ref().unwrap().value.round());

        assert_eq!(link.enrich(&fix.original, || panic!(), encode).await, None);
        assert_eq!(link.enrich::<f64>(&fix.original, decode, |_, _| panic!()).await, None);
        let deadline = Instant::now() + link.settings.load().deadline;
        assert_eq!(link.read::<()>(deadline, || panic!()).await, Err(Pass::PANIC));
        assert_eq!(link.enrich(&fix.original, decode, encode).await, Some(25.0));
        let metrics = gateway.metrics.render(&gateway.snapshot()).unwrap();
        assert!(metrics.contains("reason=\"panic\"} 2\n"), "{metrics}");
    }
}
