//! Cutting rows on one core while another makes sense of them.

use std::sync::mpsc;

const BATCH: usize = 1024;

/// Visits the items in order until `visit` fails, producing them on another thread.
pub fn read_ahead<T: Send, E>(
    mut items: impl Iterator<Item = T> + Send,
    visit: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    std::thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel(4);
        scope.spawn(move || {
            let next_batch =
                || Some(items.by_ref().take(BATCH).collect::<Vec<_>>()).filter(|batch| !batch.is_empty());
            std::iter::from_fn(next_batch).try_for_each(|batch| sender.send(batch))
        });
        batches.into_iter().flatten().try_for_each(visit)
    })
}
