//! Scratch space, which a task borrows for a while.

use std::sync::{Mutex, PoisonError};

use super::cells::Cells;
use super::flood::{Flood, Marks};
use super::propose::Gatherer;
use super::sample::Sample;

/// Buffers that are worth keeping between tasks. No task depends on what an earlier one left in them.
pub(super) struct Worker {
    pub marks: Marks,
    pub flood: Flood,
    pub gatherer: Gatherer,
    pub sample: Sample,
}

/// As many workers as have been needed at once.
#[derive(Default)]
pub(super) struct Workers(Mutex<Vec<Worker>>);

impl Workers {
    pub(super) fn with<T>(&self, cells: &Cells, task: impl FnOnce(&mut Worker) -> T) -> T {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let mut worker = kept.unwrap_or_else(|| Worker {
            marks: Marks::new(cells.list.len()),
            flood: Flood::default(),
            gatherer: Gatherer::default(),
            sample: Sample::new(cells.kernels),
        });
        let result = task(&mut worker);
        idle().push(worker);
        result
    }
}
