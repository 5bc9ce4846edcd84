//! Reads from a server that may hang. They run on the source's own threads, so that a caller can
//! stop waiting, and a source that has hung is passed over for a while.

use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use crate::gis::DataError;

const THREADS: usize = 8;
/// How long a source is passed over after a read timed out.
const REST: Duration = Duration::from_secs(10);
/// With this many callers waiting, and no read finished for this long, no more join them. That
/// keeps a hung source from holding every thread that may read a file.
const CROWD: usize = 16;
const STALL: Duration = Duration::from_millis(250);

pub struct Remote {
    threads: rayon::ThreadPool,
    timeout: Duration,
    state: Mutex<State>,
}

struct State {
    waiting: usize,
    progressed: Instant,
    timed_out: Option<Instant>,
}

impl Remote {
    pub fn new(timeout: Duration) -> Result<Self, DataError> {
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(THREADS)
            .thread_name(|_| "remote-terrain".into())
            // Without a handler a panic aborts the process; with one, the caller just gets no block.
            .panic_handler(drop)
            .build()
            .map_err(|error| DataError(format!("cannot start threads to read remote terrain: {error}")))?;
        let state = Mutex::new(State { waiting: 0, progressed: Instant::now(), timed_out: None });
        Ok(Self { threads, timeout, state })
    }

    pub fn is_hung(&self) -> bool {
        let state = self.state();
        state.timed_out.is_some_and(|when| when.elapsed() < REST)
            || (state.waiting >= CROWD && state.progressed.elapsed() > STALL)
    }

    /// The read's result, if it comes in time. A late read still runs to its end.
    pub fn run<T: Send + 'static>(&self, read: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        {
            let mut state = self.state();
            if state.waiting == 0 {
                state.progressed = Instant::now();
            }
            state.waiting += 1;
        }
        let (sender, receiver) = mpsc::channel();
        self.threads.spawn_fifo(move || drop(sender.send(read())));
        let result = receiver.recv_timeout(self.timeout).ok();
        let mut state = self.state();
        state.waiting -= 1;
        match result {
            Some(_) => state.progressed = Instant::now(),
            None => state.timed_out = Some(Instant::now()),
        }
        result
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
