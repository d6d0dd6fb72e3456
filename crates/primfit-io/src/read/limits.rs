//! How much an input may ask for. docs/formats.md lists the same figures.

use std::hint::black_box;

use primfit::memory_has;

use super::error::{Fault, Result};

/// Bytes in a line of text, or in one binary record.
pub(super) const LINE: usize = 1 << 20;
/// Bytes in a header, or before the first point of a text file.
pub(super) const HEADER: usize = 16 << 20;
/// Bytes of XML in an E57 file, which takes a few thousand for each scan and photograph.
pub(super) const XML: usize = 256 << 20;
/// Points in one [`Scan`](super::Scan), and vertices or faces in a mesh.
pub(super) const POINTS: u64 = 4_000_000_000;
/// A gzip file may always expand to this many bytes...
pub(super) const GZIP_BYTES: u64 = 256 << 20;
/// ...and beyond them to this many times its size. Scans reach about 10, and deflate at most 1,032.
pub(super) const GZIP_RATIO: u64 = 200;
/// Bytes that are left free beside the points, for the blocks being decoded. With more, a cloud that fits is refused.
const SLACK: usize = 16 << 20;

/// Makes room for `more` items, or says that the memory has none.
pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    // Growth in small steps keeps the address space near what is used; large blocks move without a copy.
    let more = more.max(items.len() / 8);
    let bytes = |count: usize| (count as u64).saturating_mul(size_of::<T>() as u64);
    let total = bytes(items.len().saturating_add(more));
    // The buffers that reading takes next would abort the process if they could not be had.
    let has_slack = || black_box(&mut Vec::<u8>::new()).try_reserve_exact(SLACK).is_ok();
    let is_large = total > SLACK as u64;
    if is_large && !memory_has(bytes(more))
        || items.try_reserve_exact(more).is_err()
        || is_large && !has_slack()
    {
        return Err(Fault::TooLarge(format!(
            "the cloud is too large for the memory: it needs at least {} MB to be read; \
             thin it, or use the cluster mode, primfit.distributed",
            total.saturating_add(SLACK as u64).div_ceil(1_000_000)
        )));
    }
    Ok(())
}

/// Appends an item, or says that the memory has no room.
pub(super) fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}
