//! How much an input may ask for. docs/formats.md lists the same figures.

use std::fs;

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

/// Makes room for `more` items, or says that the memory has none.
pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    // Growth in small steps keeps the address space near what is used; large blocks move without a copy.
    let more = more.max(items.len() / 8);
    let bytes = |count: usize| (count as u64).saturating_mul(size_of::<T>() as u64);
    let total = bytes(items.len().saturating_add(more));
    if (total > 256 << 20 && !memory_has(bytes(more), total)) || items.try_reserve_exact(more).is_err() {
        return Err(Fault::TooLarge(format!(
            "the cloud is too large for the memory: it needs at least {} MB; thin it or split it into tiles",
            total.div_ceil(1_000_000)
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

/// Linux grants allocations that it cannot back, and kills the process later, so ask it first.
fn memory_has(more: u64, total: u64) -> bool {
    let info = fs::read_to_string("/proc/meminfo").unwrap_or_default();
    let entry = |name: &str| {
        let value = info.lines().find_map(|line| line.strip_prefix(name))?;
        Some(value.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
    };
    let free = entry("MemAvailable:").map(|free| free + entry("SwapFree:").unwrap_or(0));
    let container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
        .iter()
        .find_map(|path| fs::read_to_string(path).ok()?.trim().parse::<u64>().ok());
    free.is_none_or(|free| more <= free) && container.is_none_or(|limit| total <= limit)
}
