//! From cells to patches: seeds propose surfaces, which grow and are judged. The modules that measure a patch for
//! the evidence serve the graph too.

mod attempt;
mod bend;
pub(crate) mod choose;
mod classic;
pub(crate) mod context;
pub(crate) mod cover;
mod draw;
pub(crate) mod effort;
mod fit;
pub(crate) mod flood;
mod gather;
mod grow;
pub(crate) mod judge;
mod levels;
mod marks;
pub(crate) mod patch;
mod profile;
mod propose;
mod rivals;
pub(crate) mod sample;
mod schedule;
pub(crate) mod size;
pub(crate) mod split;
pub(crate) mod texture;
mod tubes;
pub(crate) mod usual;
pub(crate) mod waves;
pub(crate) mod worker;

pub(crate) use levels::search;
