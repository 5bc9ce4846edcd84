//! Long work, such as a batch, kept away from the threads and the cores that single fixes need.

use std::sync::Arc;

use tokio::sync::Semaphore;

use super::Problem;
use crate::resolve::Site;
use crate::service::{Gateway, Pass, background};

/// Jobs that may run or wait at once.
const QUEUE: usize = 64;

pub struct Bulk {
    queue: Semaphore,
    running: Arc<Semaphore>,
}

impl Default for Bulk {
    fn default() -> Self {
        Self { queue: Semaphore::new(QUEUE), running: Arc::new(Semaphore::new(background::spare_cores())) }
    }
}

impl Gateway {
    /// The data in service, or the answer to give without it.
    pub fn site(&self) -> Result<Arc<Site>, Problem> {
        Ok(self.snapshot.load().site.clone().ok_or(Pass::NO_DATA)?)
    }

    /// Runs work that may block or take long, on at most half of the cores and at a low priority.
    pub async fn bulk<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Problem> {
        let _place = self.bulk.queue.try_acquire().map_err(|_| Pass::OVERLOADED)?;
        let turn = Arc::clone(&self.bulk.running).acquire_owned().await.map_err(|_| Pass::OVERLOADED)?;
        let job = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            background::run(1, work)
        });
        Ok(job.await.map_err(|_| Pass::PANIC)?)
    }
}
