//! Scratch space, which a task borrows for a while.

use std::sync::{Mutex, PoisonError};

use super::flood::Flood;
use super::gather::Gatherer;
use super::marks::Marks;
use super::sample::Sample;
use crate::index::cells::Cells;

/// Buffers that are worth keeping between tasks. No task depends on what an earlier one left in them.
pub(crate) struct Worker {
    pub marks: Marks,
    pub flood: Flood,
    pub gatherer: Gatherer,
    pub sample: Sample,
}

/// As many workers as have been needed at once. Each stage has its own, so that the buffers of its largest floods are
/// given back.
#[derive(Default)]
pub(crate) struct Workers(Mutex<Vec<Worker>>);

impl Workers {
    pub(crate) fn with<T>(&self, cells: &Cells, task: impl FnOnce(&mut Worker) -> T) -> T {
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
