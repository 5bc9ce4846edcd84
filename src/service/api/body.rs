//! Reading a request's body within limits on size, time and the memory that all bodies share.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::middleware::Next;
use axum::response::Response;
use http_body_util::BodyExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use super::{Api, Problem};
use crate::service::Pass;

/// For all large requests and responses together.
const SHARED_BYTES: usize = 256 << 20;
/// The most that `max_body_bytes` can be, since the answers take several times as much.
pub const LARGEST: usize = 32 << 20;
/// A live call's message is smaller than this, and never waits for the shared memory.
const FREE_BYTES: usize = 64 << 10;
/// How long a refused body is read and thrown away, so that its sender gets to see the refusal.
const LINGER: Duration = Duration::from_secs(2);

pub struct Memory(Arc<Semaphore>);

impl Default for Memory {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(SHARED_BYTES)))
    }
}

impl Memory {
    pub fn buffer(&self) -> Buffer {
        Buffer { bytes: Vec::new(), shared: Arc::clone(&self.0), held: None }
    }
}

/// Bytes that count against the shared memory until the last use of them ends.
pub struct Buffer {
    bytes: Vec<u8>,
    shared: Arc<Semaphore>,
    held: Option<OwnedSemaphorePermit>,
}

impl Buffer {
    fn append(&mut self, more: &[u8]) -> Result<(), Pass> {
        let owed = (self.bytes.len() + more.len()).saturating_sub(FREE_BYTES).min(more.len());
        if owed > 0 {
            let owed = u32::try_from(owed).map_err(|_| Pass::OVERLOADED)?;
            let permit =
                Arc::clone(&self.shared).try_acquire_many_owned(owed).map_err(|_| Pass::OVERLOADED)?;
            match &mut self.held {
                Some(held) => held.merge(permit),
                None => self.held = Some(permit),
            }
        }
        self.bytes.extend_from_slice(more);
        Ok(())
    }
}

impl std::io::Write for Buffer {
    fn write(&mut self, more: &[u8]) -> std::io::Result<usize> {
        self.append(more).map(|()| more.len()).map_err(|_| std::io::ErrorKind::OutOfMemory.into())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Puts handlers that know nothing of the API under the same limits.
pub async fn read_first(
    State(api): State<Arc<Api>>,
    request: Request,
    next: Next,
) -> Result<Response, Problem> {
    let (head, body) = request.into_parts();
    let body = api.read_body(body).await?;
    Ok(next.run(Request::from_parts(head, body.into())).await)
}

impl Api {
    pub async fn read_body(&self, mut body: Body) -> Result<Bytes, Problem> {
        let read = timeout(self.link.settings.load().idle, self.collect(&mut body));
        let result = read.await.map_err(|_| {
            Problem::new(StatusCode::REQUEST_TIMEOUT, "timeout", "the request's body did not arrive in time")
        })?;
        if result.is_err() {
            tokio::spawn(timeout(LINGER, async move { while let Some(Ok(_)) = body.frame().await {} }));
        }
        result
    }

    async fn collect(&self, body: &mut Body) -> Result<Bytes, Problem> {
        let limit = self.settings.load().max_body_bytes;
        let too_large =
            || Problem::too_large(format!("the body is over the limit of {limit} bytes; send it in parts"));
        if body.size_hint().lower() > limit as u64 {
            return Err(too_large());
        }
        let mut buffer = self.memory.buffer();
        while let Some(frame) = body.frame().await {
            let frame = frame
                .map_err(|_| Problem::new(StatusCode::BAD_REQUEST, "malformed", "the body was cut short"))?;
            let Some(data) = frame.data_ref() else { continue };
            if buffer.bytes.len() + data.len() > limit {
                return Err(too_large());
            }
            buffer.append(data)?;
        }
        Ok(Bytes::from_owner(buffer))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_bodies_share_a_limit_that_small_ones_never_meet() {
        let memory = Memory(Arc::new(Semaphore::new(100)));
        let mut large = memory.buffer();
        large.append(&vec![0; FREE_BYTES + 100]).unwrap();
        assert_eq!(memory.buffer().append(&vec![0; FREE_BYTES + 1]), Err(Pass::OVERLOADED));
        assert_eq!(memory.buffer().append(&vec![0; FREE_BYTES]), Ok(()));
        drop(large);
        assert_eq!(memory.buffer().append(&vec![0; FREE_BYTES + 1]), Ok(()));
    }
}
