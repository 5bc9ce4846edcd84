//! HTTP/1 on a listener, with a time limit on headers and a graceful close.

use std::convert::Infallible;
use std::net::IpAddr;
use std::pin::pin;
use std::sync::Arc;

use axum::body::Body;
use hyper::body::Incoming;
use hyper::header::{CONNECTION, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::{TokioIo, TokioTimer};

use super::listener::{Admitted, Listener};
use super::seats::Seated;
use crate::service::Link;

/// Bounds a request's line and headers, and so a connection's memory.
const BUFFER_BYTES: usize = 64 << 10;

impl Listener {
    /// Answers each request with `handle`, until the process stops.
    pub fn serve_http<F>(self, handle: impl Fn(Request<Incoming>) -> F + Clone + Send + Sync + 'static)
    where
        F: Future<Output = Response<Body>> + Send + 'static,
    {
        self.serve_http_clients(move |_, request| handle(request));
    }

    /// The same, for a handler that needs the client's address.
    pub fn serve_http_clients<F>(
        self,
        handle: impl Fn(IpAddr, Request<Incoming>) -> F + Clone + Send + Sync + 'static,
    ) where
        F: Future<Output = Response<Body>> + Send + 'static,
    {
        let link = Arc::clone(&self.link);
        self.accept(move |connection| converse(Arc::clone(&link), connection, handle.clone()));
    }
}

async fn converse<F>(link: Arc<Link>, connection: Admitted, handle: impl Fn(IpAddr, Request<Incoming>) -> F)
where
    F: Future<Output = Response<Body>>,
{
    let Admitted { stream, client, seat } = connection;
    let stream = Seated::for_requests(stream, Arc::clone(&seat));
    let (seat, gateway) = (&seat, &link.gateway);
    let service = service_fn(move |request| {
        seat.renew();
        let response = handle(client, request);
        async move {
            let mut response = response.await;
            seat.renew();
            // Moves busy clients off before the listener closes, with no request caught between.
            if gateway.is_draining() {
                response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
            }
            Ok::<_, Infallible>(response)
        }
    });
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(link.settings.load().idle)
            .max_buf_size(BUFFER_BYTES)
            .max_header_size(BUFFER_BYTES)
            // A client may close its sending side and still wait for the answer. hyper then reads
            // nothing while a whole request is at work, which is how its seat knows that it is.
            .half_close(true)
            .serve_connection(TokioIo::new(stream), service)
    );
    // A token of its own, since each poll takes the token's lock.
    let stop = gateway.stop.child_token();
    // An error here is the client's, and hyper has answered it where it could.
    tokio::select! {
        biased;
        _ = connection.as_mut() => return,
        () = stop.cancelled() => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}
