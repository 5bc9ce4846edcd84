//! One feed's series, looked up once so that a call pays only for atomic additions.

use std::sync::Arc;

use prometheus::{Histogram, IntCounter, IntCounterVec, IntGauge};

use super::Metrics;
use crate::location::Outcome;
use crate::service::net::Refusal;
use crate::service::{LinkSpec, Pass};

/// What became of a message.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    Answered(Outcome),
    Passed(Pass),
}

impl Verdict {
    /// The outcome and the reason, as metrics and the audit log name them.
    pub fn names(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Answered(Outcome::Floor) => ("floor", None),
            Self::Answered(Outcome::HeightOnly) => ("height-only", None),
            Self::Answered(Outcome::NoHeight(code)) => ("no-height", Some(code.as_str())),
            Self::Passed(Pass(reason)) => ("passed-through", Some(reason)),
        }
    }
}

pub struct FeedMetrics {
    name: Arc<str>,
    known: Vec<(Verdict, IntCounter)>,
    messages: IntCounterVec,
    refused: IntCounterVec,
    pub latency: Histogram,
    pub heights: Histogram,
    pub shadow: IntGauge,
    pub connections: IntGauge,
}

impl FeedMetrics {
    pub fn new(metrics: &Metrics, name: &Arc<str>, spec: &LinkSpec) -> Self {
        metrics.feeds.with_label_values(&[name, spec.kind]).set(1);
        let label = [&**name];
        let mut feed = Self {
            name: Arc::clone(name),
            known: Vec::new(),
            messages: metrics.messages.clone(),
            refused: metrics.refused.clone(),
            latency: metrics.latency.with_label_values(&label),
            heights: metrics.heights.with_label_values(&label),
            shadow: metrics.shadow.with_label_values(&label),
            connections: metrics.connections.with_label_values(&label),
        };
        let outcomes =
            [Outcome::Floor, Outcome::HeightOnly].into_iter().chain(Outcome::REASONS.map(Outcome::NoHeight));
        let passes = Pass::COMMON.iter().chain(spec.reasons).copied().map(Verdict::Passed);
        feed.known = outcomes
            .map(Verdict::Answered)
            .chain(passes)
            .map(|verdict| (verdict, feed.series(verdict)))
            .collect();
        for refusal in Refusal::ALL {
            feed.refused(refusal);
        }
        feed
    }

    pub fn count(&self, verdict: Verdict) {
        match self.known.iter().find(|(known, _)| *known == verdict) {
            Some((_, counter)) => counter.inc(),
            None => self.series(verdict).inc(),
        }
    }

    pub fn refused(&self, refusal: Refusal) -> IntCounter {
        self.refused.with_label_values(&[&*self.name, refusal.name()])
    }

    fn series(&self, verdict: Verdict) -> IntCounter {
        let (outcome, reason) = verdict.names();
        self.messages.with_label_values(&[&*self.name, outcome, reason.unwrap_or("none")])
    }
}
