//! Runs long work without the GIL, and stops it on Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use primfit::CancelToken;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const POLL: Duration = Duration::from_millis(20);
const MOST_IDLE: usize = 8;

/// The threads of one call. Calls share none, so that no Python thread waits for another's work. Rayon's
/// global pool is never used: the child of a fork inherits it without its threads, and would hang.
struct Pool {
    threads: ThreadPool,
    asked: Option<usize>,
    process: u32,
}

fn idle(_holding_the_gil: Python<'_>) -> MutexGuard<'static, Vec<Pool>> {
    static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    fn take(py: Python<'_>, asked: Option<usize>) -> PyResult<Self> {
        let (mut idle, process) = (idle(py), std::process::id());
        // To drop a parent's pool would signal threads that do not exist.
        idle.extract_if(.., |pool| pool.process != process).for_each(std::mem::forget);
        if let Some(place) = idle.iter().rposition(|pool| pool.asked == asked) {
            return Ok(idle.remove(place));
        }
        match ThreadPoolBuilder::new().num_threads(asked.unwrap_or(0)).build() {
            Ok(threads) => Ok(Self { threads, asked, process }),
            Err(error) => Err(PyRuntimeError::new_err(format!("cannot start threads: {error}"))),
        }
    }

    fn put_back(self, py: Python<'_>) {
        let mut idle = idle(py);
        if idle.len() == MOST_IDLE {
            idle.remove(0);
        }
        idle.push(self);
    }
}

/// Runs `work` on a pool of `threads`. If a signal handler raises meanwhile, the token is cancelled, and
/// that exception is returned once the work has stopped.
pub(crate) fn run<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(CancelToken) -> T + Send,
) -> PyResult<T> {
    let (pool, cancel) = (Pool::take(py, threads)?, CancelToken::new());
    let (sender, mut receiver) = mpsc::sync_channel(1);
    let mut signals = Ok(());
    let outcome = pool.threads.in_place_scope(|scope| {
        let token = cancel.clone();
        scope.spawn(move |_| drop(sender.send(work(token))));
        loop {
            let receiver = &mut receiver;
            match py.detach(move || receiver.recv_timeout(POLL)) {
                Err(RecvTimeoutError::Timeout) if signals.is_ok() => {
                    signals = py.check_signals().inspect_err(|_| cancel.cancel());
                }
                Err(RecvTimeoutError::Timeout) => {}
                ended => return ended.ok(),
            }
        }
    });
    pool.put_back(py);
    signals.map(|()| outcome.expect("only a panic sends nothing, and the scope passes that on"))
}
