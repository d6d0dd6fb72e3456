//! Parallel work on tasks of very different lengths.

use rayon::prelude::*;

/// The results of the `tasks`, in their order. Each thread takes the next task that is left, so none waits for long if
/// the longest come first. Halving the list, as rayon does, would leave those all to one thread.
pub(crate) fn in_turn<T: Send, R: Send>(
    tasks: impl Iterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut done: Vec<(usize, R)> = tasks.enumerate().par_bridge().map(|(i, task)| (i, work(task))).collect();
    done.sort_unstable_by_key(|(i, _)| *i);
    done.into_iter().map(|(_, result)| result).collect()
}
