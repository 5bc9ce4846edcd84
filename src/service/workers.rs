//! The threads that carry calls: one a core, each with a runtime of its own.
//!
//! A connection stays on one thread, and so do the upstream connections that it uses. Threads that
//! share a runtime wake each other at every step of a call, which costs about as much as an answer.

use std::cell::Cell;
use std::io;
use std::sync::LazyLock;

use tokio::runtime::{Builder, Handle, Runtime};

static COUNT: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

thread_local! {
    static NUMBER: Cell<usize> = const { Cell::new(0) };
}

pub fn count() -> usize {
    *COUNT
}

/// This worker's number, which is below [`count`]; 0 on any other thread.
pub fn current() -> usize {
    NUMBER.get()
}

pub fn runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}

/// They run for as long as the process does.
pub struct Workers(Vec<Handle>);

impl Workers {
    pub fn start() -> io::Result<Self> {
        let start = |number| {
            let runtime = runtime()?;
            let handle = runtime.handle().clone();
            std::thread::Builder::new().name(format!("calls-{number}")).spawn(move || {
                NUMBER.set(number);
                runtime.block_on(std::future::pending::<()>());
            })?;
            Ok(handle)
        };
        (0..count()).map(start).collect::<io::Result<_>>().map(Self)
    }

    pub fn least_busy(&self) -> &Handle {
        self.0.iter().min_by_key(|worker| worker.metrics().num_alive_tasks()).unwrap_or(&self.0[0])
    }

    /// Resolves once each has shown that it is not stuck.
    pub async fn roll_call(&self) {
        for worker in &self.0 {
            let _ = worker.spawn(async {}).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[tokio::test]
    async fn connections_are_spread_evenly_and_one_stuck_worker_holds_up_the_roll_call() {
        let workers = Workers::start().unwrap();
        let (numbers, mut seen) = (std::sync::mpsc::channel(), vec![0; count()]);
        for _ in 0..3 * count() {
            let numbers = numbers.0.clone();
            workers.least_busy().spawn(async move {
                numbers.send(current()).unwrap();
                std::future::pending::<()>().await;
            });
        }
        numbers.1.iter().take(3 * count()).for_each(|number| seen[number] += 1);
        assert_eq!(seen, vec![3; count()]);

        let (release, stuck) = std::sync::mpsc::channel::<()>();
        workers.least_busy().spawn(async move { stuck.recv() });
        assert!(tokio::time::timeout(Duration::from_millis(50), workers.roll_call()).await.is_err());
        drop(release);
        workers.roll_call().await;
    }
}
