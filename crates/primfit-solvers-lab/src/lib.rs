//! Measures the minimal solvers, and holds them against the paper's own route through matrix pencils.

pub mod accuracy;
pub mod bench;
pub mod pencil;
pub mod samples;
pub mod tables;
