//! The ALI host's side of a link, for E2 mode and for the simulator.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::{mpsc, oneshot};

use crate::formats::ali::link::{ACK, Bid, NAK, Request, Requests, Wire};

/// Bids that one link may have waiting. Past this, its next bytes wait in the socket.
const MOST_IN_FLIGHT: usize = 1024;

/// Acknowledges each request at once, and sends each bid's screen when `look_up` has it. It ends
/// when the peer does or `stop` resolves, and the bids in hand have been answered.
pub async fn answer_bids<F>(
    stream: impl AsyncRead + AsyncWrite,
    wire: impl Fn() -> Arc<Wire>,
    mut look_up: impl FnMut(&Bid) -> F,
    stop: impl Future<Output = ()>,
) -> io::Result<()>
where
    F: Future<Output = Option<Vec<u8>>> + Send + 'static,
{
    let (mut reader, mut writer) = tokio::io::split(stream);
    let (replies, mut to_send) = mpsc::channel::<Vec<u8>>(MOST_IN_FLIGHT);
    let read = async move {
        let (mut requests, mut buffer) = (Requests::default(), [0; 256]);
        let mut turns = HashMap::new();
        let mut stop = std::pin::pin!(stop);
        loop {
            let count = tokio::select! {
                count = reader.read(&mut buffer) => count?,
                () = &mut stop => 0,
            };
            if count == 0 {
                return io::Result::Ok(());
            }
            let wire = wire();
            for request in buffer.iter().take(count).filter_map(|byte| requests.push(*byte, &wire)) {
                let reply = if request == Request::Garbled { NAK } else { ACK };
                replies.send(vec![reply]).await.map_err(io::Error::other)?;
                let Request::Bid(bid) = request else { continue };
                let place = replies.clone().reserve_owned().await.map_err(io::Error::other)?;
                // A position's screens keep their order, so that a slow one never covers a later call's.
                let (done, next_turn) = oneshot::channel::<()>();
                let turn = turns.insert(bid.position.clone(), next_turn);
                let (screen, wire) = (look_up(&bid), Arc::clone(&wire));
                tokio::spawn(async move {
                    let screen = screen.await;
                    if let Some(turn) = turn {
                        let _ = turn.await;
                    }
                    place.send(wire.answer(&bid, screen.as_deref()));
                    drop(done);
                });
            }
        }
    };
    let write = async {
        while let Some(reply) = to_send.recv().await {
            writer.write_all(&reply).await?;
            writer.flush().await?;
        }
        let _ = writer.shutdown().await;
        Ok(())
    };
    tokio::try_join!(read, write).map(drop)
}
