use serde::Serialize;

const MOST_LISTED: usize = 10_000;

/// A count of things, and the first ten thousand of them.
#[derive(Debug, Clone, Serialize)]
pub struct Listing<T> {
    pub count: usize,
    pub listed: Vec<T>,
}

impl<T> Default for Listing<T> {
    fn default() -> Self {
        Self { count: 0, listed: Vec::new() }
    }
}

impl<T> Listing<T> {
    pub fn push(&mut self, item: impl FnOnce() -> T) {
        self.count += 1;
        if self.listed.len() < MOST_LISTED {
            self.listed.push(item());
        }
    }
}
