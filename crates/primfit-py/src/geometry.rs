//! Distances and the minimal solvers.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, PyReadwriteArray1};
use primfit::solvers::{self, OrientedPoint, Solutions};
use primfit::{CancelToken, Kind, Shape};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::cloud::rows;
use crate::errors::invalid;
use crate::{results, work};

/// The work of one task, under a millisecond. No more than this is done on the calling thread.
const POINTS_A_TASK: usize = 1 << 15;
const SAMPLES_A_TASK: usize = 256;

/// Fills `out` with the signed distances from a shape, given as JSON.
#[pyfunction]
pub(crate) fn distance(
    py: Python<'_>,
    shape: &str,
    points: PyReadonlyArray2<'_, f64>,
    mut out: PyReadwriteArray1<'_, f64>,
    threads: Option<usize>,
) -> PyResult<()> {
    let shape: Shape = results::parse("the shape", shape)?;
    let (points, out) = (rows(&points)?, out.as_slice_mut()?);
    let fill = |(out, points): (&mut [f64], &[[f64; 3]])| {
        out.iter_mut().zip(points).for_each(|(out, &point)| *out = shape.distance(point));
    };
    if points.len() <= POINTS_A_TASK {
        fill((out, points));
        return Ok(());
    }
    work::run(py, threads, |cancel| {
        let tasks = out.par_chunks_mut(POINTS_A_TASK).zip(points.par_chunks(POINTS_A_TASK));
        tasks.filter(|_| !cancel.is_cancelled()).for_each(fill);
    })
}

/// The answers to a run of samples.
#[derive(Default)]
struct Answers {
    /// The fields of every shape, in order.
    parameters: Vec<f64>,
    /// How many shapes each sample has.
    counts: Vec<u8>,
    refusals: Vec<Refusal>,
}

/// The index, status and reason of a sample that has no finite answer.
type Refusal = (usize, &'static str, String);

impl Answers {
    fn push(&mut self, index: usize, solutions: &Solutions<Shape, 12>) {
        match solutions {
            Solutions::Finite(_) => {}
            Solutions::Infinite(reason) => self.refusals.push((index, "infinite", reason.to_string())),
            Solutions::Invalid(reason) => self.refusals.push((index, "invalid", reason.to_string())),
        }
        self.counts.push(solutions.shapes().len() as u8);
        for shape in solutions.shapes() {
            let fields: [&[f64]; 3] = match shape {
                Shape::Plane(s) => [&s.point, &s.normal, &[]],
                Shape::Sphere(s) => [&s.center, &[], &[s.radius]],
                Shape::Cylinder(s) => [&s.point, &s.axis, &[s.radius]],
                Shape::Cone(s) => [&s.apex, &s.axis, &[s.half_angle_deg]],
                Shape::Torus(s) => [&s.center, &s.axis, &[s.major_radius, s.minor_radius]],
            };
            self.parameters.extend(fields.into_iter().flatten());
        }
    }

    fn append(mut self, mut other: Self) -> Self {
        self.parameters.append(&mut other.parameters);
        self.counts.append(&mut other.counts);
        self.refusals.append(&mut other.refusals);
        self
    }
}

type Solved<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<u8>>, Vec<Refusal>);

/// Solves `count` samples, which share `points` and `normals` equally. The normals are those of each
/// sample's first points.
#[pyfunction]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    kind: &str,
    count: usize,
    points: PyReadonlyArray2<'py, f64>,
    normals: PyReadonlyArray2<'py, f64>,
    threads: Option<usize>,
) -> PyResult<Solved<'py>> {
    let kind: Kind = kind.parse().map_err(invalid)?;
    let (points, normals) = (rows(&points)?, rows(&normals)?);
    let [size, known] = [points, normals].map(|rows| rows.len() / count.max(1));
    let task = |first: usize| {
        let (mut answers, mut oriented) = (Answers::default(), Vec::new());
        for index in first..count.min(first + SAMPLES_A_TASK) {
            let (points, normals) = (&points[index * size..][..size], &normals[index * known..][..known]);
            oriented.clear();
            oriented
                .extend(points.iter().zip(normals).map(|(&point, &normal)| OrientedPoint { point, normal }));
            answers.push(index, &solvers::solve(kind, &oriented, &points[oriented.len()..]));
        }
        answers
    };
    let all = |cancel: CancelToken| {
        let firsts = (0..count).into_par_iter().step_by(SAMPLES_A_TASK);
        firsts.filter(|_| !cancel.is_cancelled()).map(task).reduce(Answers::default, Answers::append)
    };
    let answers = if count <= SAMPLES_A_TASK { task(0) } else { work::run(py, threads, all)? };
    Ok((answers.parameters.into_pyarray(py), answers.counts.into_pyarray(py), answers.refusals))
}
