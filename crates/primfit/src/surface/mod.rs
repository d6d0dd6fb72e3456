//! The working form of a surface, and least squares on it. Detection and fitting share it.

mod convert;
mod formula;
mod least_squares;
mod limits;
mod model;
mod motion;
mod seam;
mod sweep;

pub(crate) use formula::{Frame, by_kind};
pub(crate) use least_squares::{NormalEquations, dot, minimise};
pub(crate) use limits::Limits;
pub(crate) use model::Model;
pub(crate) use motion::Motion;
pub(crate) use seam::Seam;
pub(crate) use sweep::Sweep;

#[cfg(test)]
pub(crate) mod tests;
