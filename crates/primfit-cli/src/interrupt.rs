//! Ctrl-C. It ends the process at once, but for a file that is being written, which is removed first.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use primfit::CancelToken;

use crate::Failure;

static WRITING: Mutex<()> = Mutex::new(());

static CANCEL: LazyLock<CancelToken> = LazyLock::new(|| {
    let cancel = CancelToken::new();
    let token = cancel.clone();
    // Without a handler Ctrl-C still works, and at worst leaves a file under its temporary name.
    let _ = ctrlc::set_handler(move || {
        token.cancel();
        let _no_more_writing = WRITING.lock();
        crate::console::erase_progress();
        std::process::exit(Failure::Interrupted.report().into());
    });
    cancel
});

/// Takes over Ctrl-C, and returns the token that it cancels.
pub(crate) fn watch() -> CancelToken {
    CANCEL.clone()
}

/// Keeps the process alive until the guard is dropped. Whoever holds it must obey the token.
pub(crate) fn defer() -> (CancelToken, MutexGuard<'static, ()>) {
    (watch(), WRITING.lock().unwrap_or_else(PoisonError::into_inner))
}
