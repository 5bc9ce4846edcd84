//! Answering ALI bids from the MPC.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite};

use super::{Source, Use};
use crate::formats::ali::link::Bid;
use crate::formats::ali::screen;
use crate::formats::e2::Purpose;
use crate::service::legacy::host::answer_bids;
use crate::service::legacy::serial::{Line, REOPEN};

/// A bid for a number that this link bid for so lately is a rebid.
const REBID_WITHIN: Duration = Duration::from_secs(600);
const REMEMBERED: usize = 256;

pub async fn serve(source: Arc<Source>, stream: impl AsyncRead + AsyncWrite) {
    let mut recent = Recent::default();
    let look_up = |bid: &Bid| {
        let (source, bid, purpose) =
            (Arc::clone(&source), bid.clone(), recent.purpose(&bid.number, Instant::now()));
        async move {
            let settings = source.settings.load_full();
            let key = settings.key(&bid.number, None);
            source
                .locate(key, purpose, Use::Dispatch, |fix, answer| {
                    screen::text(fix, answer, &bid.position, &settings.options).bytes
                })
                .await
                .ok()
        }
    };
    // An error only means that the equipment has gone.
    let _ =
        answer_bids(stream, || Arc::clone(&source.settings.load().ali_wire), look_up, source.link.stopping())
            .await;
}

pub async fn serve_port(source: Arc<Source>, line: Line) {
    loop {
        if let Ok(port) = line.open().await {
            let _connected = source.link.connected();
            serve(Arc::clone(&source), port).await;
        }
        tokio::select! {
            () = source.link.stopping() => return,
            () = tokio::time::sleep(REOPEN) => {}
        }
    }
}

/// A link's latest bids, since a bid does not say whether it is a call's first.
#[derive(Default)]
struct Recent(VecDeque<(String, Instant)>);

impl Recent {
    fn purpose(&mut self, number: &str, now: Instant) -> Purpose {
        self.0.retain(|(_, at)| now.duration_since(*at) < REBID_WITHIN);
        let is_rebid = self.0.iter().any(|(earlier, _)| earlier == number);
        self.0.push_front((number.to_owned(), now));
        self.0.truncate(REMEMBERED);
        if is_rebid { Purpose::Updated } else { Purpose::Initial }
    }
}
