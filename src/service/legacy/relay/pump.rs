//! Carries bytes between two open ends, with a [`Tap`] on the way of the screens.

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::Notify;
use tokio::time::{timeout, timeout_at};

use super::settings::Settings;
use super::tap::{self, Event, Tap};
use crate::formats::ali;
use crate::location::{Format, Original};
use crate::service::{Link, Pass};

/// After one side has finished sending, how long the other may take to answer it.
const LAST_ANSWER: Duration = Duration::from_secs(30);
/// A link that has been silent this long has no bid or frame in hand.
const SILENCE: Duration = Duration::from_secs(1);

pub struct Pump {
    pub link: Arc<Link>,
    pub settings: Arc<ArcSwap<Settings>>,
}

impl Pump {
    /// Returns when either end has dropped, or the process is stopping and the link is silent.
    pub async fn join(&self, near: impl AsyncRead + AsyncWrite, far: impl AsyncRead + AsyncWrite) {
        let ((from_near, to_near), (from_far, to_far)) = (tokio::io::split(near), tokio::io::split(far));
        let traffic = Notify::new();
        let mut outward = pin!(self.carry(from_near, to_far, self.settings.load().both_ways, &traffic));
        let mut inward = pin!(self.carry(from_far, to_near, true, &traffic));
        let both = async {
            let _ = tokio::select! {
                wait = &mut outward => timeout(wait, inward).await,
                wait = &mut inward => timeout(wait, outward).await,
            };
        };
        let stopped = async {
            self.link.stopping().await;
            while timeout(SILENCE, traffic.notified()).await.is_ok() {}
        };
        tokio::select! {
            () = both => {}
            () = stopped => {}
        }
    }

    /// Carries one direction to its end, and says how long to wait for the other.
    async fn carry(
        &self,
        mut from: impl AsyncRead + Unpin,
        mut to: impl AsyncWrite + Unpin,
        has_screens: bool,
        traffic: &Notify,
    ) -> Duration {
        let (mut tap, mut buffer) = (Tap::default(), [0; 1024]);
        loop {
            let read = match tap.deadline() {
                Some(deadline) => timeout_at(deadline.into(), from.read(&mut buffer)).await.ok(),
                None => Some(from.read(&mut buffer).await),
            };
            traffic.notify_one();
            let ended = matches!(read, Some(Ok(0) | Err(_)));
            let events = match read.map(|count| count.ok().and_then(|count| buffer.get(..count))) {
                None => tap.flush(),
                Some(None | Some([])) => tap.finish(),
                Some(Some(bytes)) if has_screens => tap.push(bytes, Instant::now(), &self.settings.load()),
                Some(Some(bytes)) => vec![Event::Send(bytes.to_vec())],
            };
            if self.deliver(events, &mut to).await.is_err() {
                return SILENCE;
            }
            if ended {
                return if to.shutdown().await.is_ok() { LAST_ANSWER } else { SILENCE };
            }
        }
    }

    async fn deliver(&self, events: Vec<Event>, to: &mut (impl AsyncWrite + Unpin)) -> io::Result<()> {
        for event in events {
            match event {
                Event::Send(bytes) => to.write_all(&bytes).await?,
                Event::Passed(reason) => self.link.pass(reason),
                Event::Screen { frame, sent } => {
                    // What came before the frame must not wait for it.
                    to.flush().await?;
                    // Boxed, so that an idle link does not carry an answer's worth of memory.
                    let frame = Box::pin(self.enriched(frame.into(), sent)).await;
                    to.write_all(frame.get(sent..).unwrap_or_default()).await?;
                }
            }
        }
        to.flush().await
    }

    /// The frame with its height line, or else as it came.
    async fn enriched(&self, frame: Bytes, sent: usize) -> Bytes {
        let settings = self.settings.load_full();
        let original = Original::new(Format::Screen, frame.clone());
        let enriched = self.link.enrich(
            &original,
            || ali::decode(Format::Screen, frame.clone(), &settings.options)?.ok_or(Pass::NO_LOCATION),
            |fix, answer| {
                let encoded = ali::encode(Format::Screen, fix, answer, &settings.options);
                if encoded.bytes == frame {
                    return Err(if encoded.warnings.is_empty() {
                        Pass::NOTHING_TO_ADD
                    } else {
                        Pass::DOES_NOT_FIT
                    });
                }
                // The frame stalled, and the place for the height line has gone on already.
                if encoded.bytes.get(..sent) != frame.get(..sent) {
                    return Err(tap::UNFINISHED);
                }
                Ok(encoded.bytes.into())
            },
        );
        enriched.await.unwrap_or(original.bytes.clone())
    }
}
