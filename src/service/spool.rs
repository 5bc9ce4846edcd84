//! A bounded queue in front of a writer that may block, so that no call waits for a disk or a pipe.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

/// How long a stopping process waits for a writer that may be stuck.
const FLUSH_WAIT: Duration = Duration::from_secs(2);

enum Message<T> {
    Item(T, usize),
    Flush(Sender<()>),
}

pub struct Spool<T> {
    sender: Sender<Message<T>>,
    /// Bytes that the queue may still take.
    room: Arc<AtomicUsize>,
}

impl<T: Send + 'static> Spool<T> {
    /// Starts a thread that hands each item to `write`, in order.
    pub fn start(capacity: usize, mut write: impl FnMut(T) + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel();
        let room = Arc::new(AtomicUsize::new(capacity));
        let freed = Arc::clone(&room);
        std::thread::spawn(move || {
            for message in receiver {
                match message {
                    Message::Item(item, size) => {
                        write(item);
                        freed.fetch_add(size, Ordering::Relaxed);
                    }
                    Message::Flush(done) => drop(done),
                }
            }
        });
        Self { sender, room }
    }

    /// Queues an item of about `size` bytes, and says whether there was room.
    pub fn offer(&self, item: T, size: usize) -> bool {
        self.room.try_update(Ordering::Relaxed, Ordering::Relaxed, |room| room.checked_sub(size)).is_ok()
            && self.sender.send(Message::Item(item, size)).is_ok()
    }

    /// Waits a short while for all that is queued to be written.
    pub fn flush(&self) {
        let (done, wait) = mpsc::channel();
        if self.sender.send(Message::Flush(done)).is_ok() {
            let _ = wait.recv_timeout(FLUSH_WAIT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stuck_writer_costs_items_and_not_time() {
        let (written, taken) = mpsc::sync_channel(0);
        let spool = Spool::start(10, move |item| written.send(item).unwrap());
        assert_eq!([1, 2, 3].map(|item| spool.offer(item, 4)), [true, true, false]);
        drop(spool);
        assert_eq!(taken.iter().collect::<Vec<_>>(), [1, 2]);
    }
}
