//! The tests of reading and writing, as one binary.

mod read;
mod write;
