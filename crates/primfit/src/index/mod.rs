//! Cells of points, their neighbours, and the vector kernels that read them. It knows nothing of surfaces' patches.

pub(crate) mod cells;
pub(crate) mod curve;
pub(crate) mod kernels;
pub(crate) mod lists;
pub(crate) mod neighbours;
pub(crate) mod pages;
pub(crate) mod split;
