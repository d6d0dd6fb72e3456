//! Refusing gzip that expands past the limit, before its content has filled the memory.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use primfit::CancelToken;

use super::error::{Fault, Result};
use super::limits::{GZIP_BYTES, GZIP_RATIO};

/// The packed bytes within which data passes the limit, if it is too dense from its start.
pub(super) const HEAD: usize = (GZIP_BYTES / GZIP_RATIO) as usize;
/// The unpacked bytes over which the ratio is watched. A file is read a block at a time, so fewer would often seem
/// to come from nothing; more would be parsed in vain.
pub(super) const STRETCH: u64 = 16 << 20;
/// The ratio over a stretch from which a file is checked first, which costs a second unpacking. Scans reach about 10,
/// and the block that is read ahead can hide any ratio above 64.
pub(super) const SUSPECT: u64 = 40;

/// Fails if `packed` bytes may not give as many as `unpacked`.
pub(super) fn check(packed: u64, unpacked: u64) -> Result<()> {
    if unpacked <= GZIP_BYTES.max(GZIP_RATIO * packed) {
        return Ok(());
    }
    Err(Fault::TooLarge(format!(
        "the gzip data expands past the limit of {GZIP_RATIO} times its size; unpack it first if it is sound"
    )))
}

/// Unpacks the data and keeps nothing, to [`check`] it. Damage is left for the real reading to find.
pub(super) fn rehearse(packed: impl Read, cancel: &CancelToken) -> Result<()> {
    let (mut decoder, mut unpacked) = (MultiGzDecoder::new(packed.take(u64::MAX)), 0);
    while let Ok(count @ 1..) = io::copy(&mut decoder.by_ref().take(1 << 20), &mut io::sink()) {
        if cancel.is_cancelled() {
            return Err(Fault::Cancelled);
        }
        unpacked += count;
        check(u64::MAX - decoder.get_ref().limit(), unpacked)?;
    }
    Ok(())
}
