//! The decisions of a cluster run's join, which are the detector's own.

use numpy::PyReadonlyArray2;
use primfit::{Kind, Shape, join};
use pyo3::prelude::*;

use crate::cloud::rows;
use crate::errors::invalid;
use crate::search::Search;
use crate::{results, work};

/// A shape as JSON, and a few hundred of its points.
type Piece<'py> = (String, PyReadonlyArray2<'py, f64>);

fn piece<'a>((shape, points): &'a Piece) -> PyResult<join::Piece<'a>> {
    Ok((results::parse::<Shape>("the shape", shape)?, rows(points)?))
}

/// The kind of the one surface that two pieces are, if they are one.
#[pyfunction]
pub(crate) fn one_surface(
    py: Python<'_>,
    large: Piece,
    small: Piece,
    overlap: bool,
    search: Search,
) -> PyResult<Option<&'static str>> {
    let (large, small, options) = (piece(&large)?, piece(&small)?, search.options()?);
    let kind = work::run(py, Some(1), |_| join::one_surface(large, small, overlap, &options))?;
    Ok(kind.map_err(invalid)?.map(Kind::name))
}

/// The kind to report for a surface that has been joined from pieces.
#[pyfunction]
pub(crate) fn kind_of(py: Python<'_>, whole: Piece, search: Search) -> PyResult<Option<&'static str>> {
    let (whole, options) = (piece(&whole)?, search.options()?);
    let kind = work::run(py, Some(1), |_| join::kind_of(whole, &options))?;
    Ok(kind.map_err(invalid)?.map(Kind::name))
}
