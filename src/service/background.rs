//! Long work that gives way to live calls when the cores are busy.

/// Leaves the work about a tenth of a core that a call also wants, so it is never starved.
const NICENESS: i32 = 10;

/// The most cores that one kind of long work may take, so that a call always finds one free.
pub fn spare_cores() -> usize {
    (super::workers::count() / 2).clamp(1, 32)
}

/// Runs `work`, and all that it does in parallel, on this many new threads.
pub fn run<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).start_handler(|_| give_way()).build();
    match pool {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}

/// Only on Linux has each thread a priority of its own. A failure costs nothing but latency.
fn give_way() {
    if cfg!(target_os = "linux") {
        let _ = rustix::process::nice(NICENESS);
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn only_the_work_gives_way() {
        let niceness = || rustix::process::getpriority_process(None).unwrap();
        let before = niceness();
        assert_eq!(super::run(1, niceness), (before + 10).min(19));
        assert_eq!(niceness(), before);
    }
}
