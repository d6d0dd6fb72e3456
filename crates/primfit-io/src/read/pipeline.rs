//! Decoding in parallel what is read and delivered in order.

use super::error::Result;

/// Runs jobs through three steps: `fill` and `drain` in order on this thread, and `work` between them on
/// rayon's current pool. `fill` returns false when there is no more to do.
///
/// One set of jobs is worked on while the other is drained and filled again. The jobs' buffers are
/// reused, so memory does not depend on the input's size.
pub(super) fn run<J: Default + Send>(
    mut fill: impl FnMut(&mut J) -> Result<bool>,
    work: impl Fn(&mut J) + Sync,
    mut drain: impl FnMut(&mut J) -> Result<()>,
) -> Result<()> {
    // A fault in filling waits for the jobs before it, so that the first fault in the file is the one reported.
    let mut end: Option<Result<()>> = None;
    let mut refill = |jobs: &mut Vec<J>, width: usize| {
        jobs.resize_with(width, J::default);
        let mut filled = 0;
        while filled < width && end.is_none() {
            match fill(&mut jobs[filled]) {
                Ok(true) => filled += 1,
                last => end = Some(last.map(drop)),
            }
        }
        jobs.truncate(filled);
    };

    let (mut working, mut waiting) = (Vec::new(), Vec::new());
    refill(&mut working, 2);
    if let [only] = &mut working[..] {
        // A small file starts no threads.
        work(only);
        std::mem::swap(&mut working, &mut waiting);
    }
    while !working.is_empty() {
        let width = (4 * rayon::current_num_threads()).min(64);
        rayon::in_place_scope(|scope| {
            for job in &mut working {
                scope.spawn(|_| work(job));
            }
            waiting.iter_mut().try_for_each(&mut drain).map(|()| refill(&mut waiting, width))
        })?;
        std::mem::swap(&mut working, &mut waiting);
    }
    waiting.iter_mut().try_for_each(&mut drain)?;
    end.unwrap_or(Ok(()))
}
