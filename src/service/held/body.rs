//! Holding a body back to read it, without ever losing what has arrived.

use std::error::Error;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::Body;
use bytes::{Bytes, BytesMut};
use http_body_util::BodyExt;
use hyper::body::{Body as _, Frame, Incoming, SizeHint};
use hyper::header::{CONTENT_LENGTH, HeaderMap, TRANSFER_ENCODING};
use tokio::time::{Instant, Sleep, sleep, timeout_at};

use crate::service::Pass;

/// The body did not end in time, or broke off.
pub const INCOMPLETE: Pass = Pass("incomplete");

/// The longest that bytes which have arrived wait for the rest of their body.
const HOLD: Duration = Duration::from_secs(1);
/// The silence after which a body that is streaming through is given up.
const STALL: Duration = Duration::from_secs(60);
/// The time that hyper gets to write what it has, before it is told that the body failed.
const FLUSH: Duration = Duration::from_millis(20);

/// A body on its way in.
pub struct Arriving {
    body: Incoming,
    ends_by_closing: bool,
}

impl Arriving {
    pub fn response(headers: &HeaderMap, body: Incoming) -> Self {
        let is_framed = headers.contains_key(CONTENT_LENGTH) || headers.contains_key(TRANSFER_ENCODING);
        Self { body, ends_by_closing: !is_framed }
    }

    pub fn request(body: Incoming) -> Self {
        Self { body, ends_by_closing: false }
    }
}

impl hyper::body::Body for Arriving {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        match ready!(Pin::new(&mut self.body).poll_frame(context)) {
            Some(Err(error)) if self.ends_by_closing && is_bare_close(&error) => Poll::Ready(None),
            frame => Poll::Ready(frame),
        }
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

/// Many servers close with no TLS `close_notify`, which to rustls is an error and to curl the end.
/// XML that was really cut short does not parse, here or at the client.
fn is_bare_close(error: &hyper::Error) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>());
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::UnexpectedEof)
}

/// The whole body; or why not, and a body that still yields every byte.
pub async fn hold(mut body: Arriving, limit: usize) -> Result<Bytes, (Pass, Body)> {
    let deadline = Instant::now() + HOLD;
    // One piece is the usual case, and needs no copy.
    let (mut first, mut joined) = (Bytes::new(), BytesMut::new());
    let (reason, error) = loop {
        let length = first.len().max(joined.len()) as u64;
        if length.saturating_add(body.size_hint().lower()) > limit as u64 {
            break (Some(Pass::TOO_LARGE), None);
        } else if body.is_end_stream() {
            break (None, None);
        }
        match timeout_at(deadline, body.frame()).await {
            Ok(None) => break (None, None),
            Ok(Some(Ok(frame))) if length == 0 => first = frame.into_data().unwrap_or_default(),
            Ok(Some(Ok(frame))) => {
                joined.extend_from_slice(&std::mem::take(&mut first));
                joined.extend_from_slice(&frame.into_data().unwrap_or_default());
            }
            Ok(Some(Err(error))) => break (Some(INCOMPLETE), Some(error)),
            Err(_) => break (Some(INCOMPLETE), None),
        }
    };
    let held = if joined.is_empty() { first } else { joined.freeze() };
    match reason {
        None => Ok(held),
        Some(reason) => Err((reason, Body::new(Relay::new(held, body, error)))),
    }
}

/// A body that goes through as it comes.
pub fn stream(body: Arriving) -> Body {
    Body::new(Relay::new(Bytes::new(), body, None))
}

struct Relay {
    held: Bytes,
    rest: Arriving,
    error: Option<hyper::Error>,
    is_flushing: bool,
    /// Runs out when the sender has been silent too long, or when it is time to report `error`.
    timer: Pin<Box<Sleep>>,
}

impl Relay {
    fn new(held: Bytes, rest: Arriving, error: Option<hyper::Error>) -> Self {
        Self { held, rest, error, is_flushing: false, timer: Box::pin(sleep(STALL)) }
    }
}

impl hyper::body::Body for Relay {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        if !self.held.is_empty() {
            return Poll::Ready(Some(Ok(Frame::data(std::mem::take(&mut self.held)))));
        }
        if self.error.is_none() {
            match Pin::new(&mut self.rest).poll_frame(context) {
                Poll::Ready(Some(Ok(frame))) => {
                    self.timer.as_mut().reset(Instant::now() + STALL);
                    return Poll::Ready(Some(Ok(frame)));
                }
                Poll::Ready(Some(Err(error))) => self.error = Some(error),
                Poll::Ready(None) => return Poll::Ready(None),
                Poll::Pending => {}
            }
        }
        if self.error.is_some() && !self.is_flushing {
            // hyper drops what it has not written when a body fails, and writes when a body is pending.
            self.is_flushing = true;
            self.timer.as_mut().reset(Instant::now() + FLUSH);
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        ready!(self.timer.as_mut().poll(context));
        Poll::Ready(Some(Err(self
            .error
            .take()
            .map_or_else(|| io::ErrorKind::TimedOut.into(), io::Error::other))))
    }

    fn is_end_stream(&self) -> bool {
        self.held.is_empty() && self.error.is_none() && self.rest.is_end_stream()
    }
}
