//! Writing results, with one module a format, and loading a saved one.

mod color;
mod csv;
mod error;
mod file;
mod glb;
mod html;
mod json;
mod las;
mod output;
mod piping;
mod ply;
mod points;
mod results;
mod sheet;
mod solid;
mod step;
mod text;
mod unit;

pub use error::{LoadError, WriteError};
pub use output::Output;
pub use points::Points;
pub use results::Results;
pub use unit::{ParseUnitError, Unit};
