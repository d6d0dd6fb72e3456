//! What goes to standard error: notes, warnings and the progress bar.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// The bar on the screen, for Ctrl-C to erase.
static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

#[derive(clap::Args, Clone, Copy, Default)]
#[group(skip)]
pub(crate) struct Console {
    /// Print only warnings and errors to standard error
    #[arg(short, long, help_heading = None)]
    quiet: bool,
}

impl Console {
    pub(crate) fn note(self, line: impl Display) {
        if !self.quiet {
            // With standard error gone there is nobody to tell, and the work is still wanted.
            let _ = writeln!(io::stderr(), "{line}");
        }
    }

    pub(crate) fn warn(self, line: impl Display) {
        Self { quiet: false }.note(format_args!("warning: {line}"));
    }

    /// A bar that appears on a terminal if it lives long enough, and is erased when it is dropped.
    pub(crate) fn progress(self) -> Progress {
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden());
        let painter = (!self.quiet && io::stderr().is_terminal()).then(|| {
            let ((stop, stopped), bar) = (mpsc::channel(), bar.clone());
            let paint = move || {
                if stopped.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.clone());
                    while stopped.recv_timeout(FRAME) == Err(RecvTimeoutError::Timeout) {
                        bar.tick();
                    }
                    erase_progress();
                }
            };
            (stop, thread::spawn(paint))
        });
        Progress { bar, painter }
    }
}

pub(crate) fn erase_progress() {
    if let Some(bar) = SHOWN.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}

pub(crate) struct Progress {
    bar: ProgressBar,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// Starts a stage of unknown length.
    pub(crate) fn busy(&self, stage: &'static str) {
        self.style("{spinner} {msg} {elapsed}");
        self.bar.set_message(stage);
    }

    /// Starts work of known length, and returns what it should report its stage and the share done to.
    pub(crate) fn reporter(&self) -> impl Fn(&'static str, f64) + Send + Sync + use<> {
        self.style("{spinner} {msg:8} [{bar:30}] {percent:>3}% {elapsed}");
        self.bar.set_position(0);
        let bar = self.painter.is_some().then(|| self.bar.clone());
        move |stage, done| {
            if let Some(bar) = &bar {
                bar.set_message(stage);
                bar.set_position((done * STEPS as f64) as u64);
            }
        }
    }

    fn style(&self, template: &str) {
        self.bar.set_style(
            ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> "),
        );
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, painter)) = self.painter.take() {
            drop(stop);
            let _ = painter.join();
        }
    }
}
