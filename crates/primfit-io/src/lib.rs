//! Point cloud readers and result writers for primfit.

mod read;

pub use read::{Chunk, Format, ReadError, ReadOptions, Scan, Source, read, read_chunks};
