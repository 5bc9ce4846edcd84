//! `zgate simulate lis`: a location server that gives every caller the same location.

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use hyper::body::Incoming;
use hyper::header::{ACCEPT, CACHE_CONTROL, CONTENT_TYPE};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};

use super::ends;
use crate::cli::{CommandResult, tell};
use crate::formats::pidf::{self, held};

const DEMO_CALL: &[u8] = include_bytes!("../../../dem/call.xml");

#[derive(clap::Args)]
pub struct Args {
    /// A PIDF-LO or a HELD message to answer with [default: a call in the demo town]
    file: Option<PathBuf>,
    /// Where to listen, with neither TLS nor authentication
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:9000")]
    listen: SocketAddr,
    /// Wait this long before each answer
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 0)]
    delay_ms: u64,
}

struct Lis {
    /// The file, if it is a bare PIDF-LO.
    bare: Option<Bytes>,
    response: Bytes,
    delay: Duration,
}

pub async fn run(args: Args) -> CommandResult {
    let file = match &args.file {
        Some(path) => {
            std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?
        }
        None => DEMO_CALL.to_vec(),
    };
    let wrapped = held::wrap(&file).map_err(|error| format!("the file cannot be served: {error}"))?;
    let (bare, response) = match wrapped {
        Some(response) => (Some(file.into()), response.into()),
        None => (None, file.into()),
    };
    let lis = Arc::new(Lis { bare, response, delay: Duration::from_millis(args.delay_ms) });
    ends::listen(args.listen, |stream| {
        let lis = Arc::clone(&lis);
        let service = service_fn(move |request| Arc::clone(&lis).answer(request));
        let connection =
            http1::Builder::new().timer(TokioTimer::new()).serve_connection(TokioIo::new(stream), service);
        async { connection.await.map_err(io::Error::other) }
    })
    .await
}

impl Lis {
    async fn answer(self: Arc<Self>, request: Request<Incoming>) -> Result<Response, Infallible> {
        let (head, body) = request.into_parts();
        tell(format_args!("{} {}", head.method, head.uri));
        if !self.delay.is_zero() {
            tokio::time::sleep(self.delay).await;
        }
        let wants_held = head
            .headers
            .get(ACCEPT)
            .and_then(|value| value.to_str().ok())
            .is_some_and(|types| types.contains(held::MEDIA_TYPE));
        let (media_type, content) = match (head.method, &self.bare) {
            (Method::GET, Some(bare)) if !wants_held => (held::PIDF_MEDIA_TYPE, bare.clone()),
            (Method::GET, _) => (held::CONTENT_TYPE, self.response.clone()),
            (Method::POST, _) => {
                let request = to_bytes(Body::new(body), pidf::MAX_MESSAGE).await.unwrap_or_default();
                let refusal = held::Request::parse(&request).err().map(|error| held::refusal(&error));
                (held::CONTENT_TYPE, refusal.map_or_else(|| self.response.clone(), Bytes::from))
            }
            _ => return Ok(StatusCode::METHOD_NOT_ALLOWED.into_response()),
        };
        Ok(([(CONTENT_TYPE, media_type), (CACHE_CONTROL, "no-store")], content).into_response())
    }
}
