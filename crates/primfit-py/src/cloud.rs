//! Points as Python hands them over.

use numpy::{Element, PyReadonlyArray2, PyUntypedArrayMethods};
use primfit::Cloud;
use primfit_io::Points;
use pyo3::prelude::*;

use crate::errors::invalid;
use crate::read::Scan;

/// A scan, or arrays of points and perhaps normals.
#[derive(FromPyObject)]
pub(crate) enum Input<'py> {
    Scan(Bound<'py, Scan>),
    Arrays(PyReadonlyArray2<'py, f64>, Option<PyReadonlyArray2<'py, f32>>),
}

impl Input<'_> {
    pub(crate) fn cloud(&self) -> PyResult<Cloud<'_>> {
        match self {
            Self::Scan(scan) => Ok(scan.get().0.cloud()),
            Self::Arrays(points, None) => Ok(Cloud::new(rows(points)?)),
            Self::Arrays(points, Some(normals)) => Ok(Cloud::new(rows(points)?).with_normals(rows(normals)?)),
        }
    }

    pub(crate) fn points(&self) -> PyResult<Points<'_>> {
        match self {
            Self::Scan(scan) => Ok((&scan.get().0).into()),
            Self::Arrays(points, _) => Ok(rows(points)?.into()),
        }
    }
}

/// The rows of a C-contiguous N×3 array, without a copy.
pub(crate) fn rows<'a, T: Element>(array: &'a PyReadonlyArray2<'_, T>) -> PyResult<&'a [[T; 3]]> {
    if array.shape()[1] != 3 || !array.is_c_contiguous() {
        return Err(invalid("expected a C-contiguous array of shape (N, 3)"));
    }
    Ok(array.as_slice()?.as_chunks().0)
}
