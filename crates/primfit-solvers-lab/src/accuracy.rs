//! How well the solvers recover shapes that samples were drawn from.

use fastrand::Rng;
use glam::DVec3;
use primfit_solvers::{Cone, Shape};

use crate::samples::{Coverage, PROBLEMS, Problem, Sample};

/// A shape is recovered, and is on its sample, within this.
pub const TOLERANCE: f64 = 1e-6;

/// The largest of some errors, or NaN if one is.
fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The largest difference between two shapes of one kind: angles in radians, and lengths over the size
/// of the `sample` plus its distance from the centre, axis or apex of `truth`.
pub fn difference(shape: &Shape, truth: &Shape, sample: &Sample) -> f64 {
    let first = sample.points().next().unwrap_or_default();
    let from = |anchor: [f64; 3]| first - DVec3::from(anchor);
    let turn = |a: [f64; 3], b: [f64; 3]| DVec3::from(a).cross(b.into()).length();
    let apart = |a: [f64; 3], b: [f64; 3]| DVec3::from(a).distance(b.into());
    let relative =
        |lever: DVec3, lengths: &[f64]| worst(lengths.iter().copied()) / (sample.size() + lever.length());
    match (*shape, *truth) {
        (Shape::Plane(a), Shape::Plane(b)) => {
            worst([turn(a.normal, b.normal), truth.distance(a.point) / sample.size()])
        }
        (Shape::Sphere(a), Shape::Sphere(b)) => {
            relative(from(b.center), &[apart(a.center, b.center), a.radius - b.radius])
        }
        (Shape::Cylinder(a), Shape::Cylinder(b)) => {
            let off_axis = (from(a.point) - from(b.point)).cross(b.axis.into()).length();
            worst([
                turn(a.axis, b.axis),
                relative(from(b.point).cross(b.axis.into()), &[off_axis, a.radius - b.radius]),
            ])
        }
        (Shape::Cone(a), Shape::Cone(b)) => {
            let opening = (a.half_angle_deg - b.half_angle_deg).to_radians();
            worst([apart(a.axis, b.axis), opening, relative(from(b.apex), &[apart(a.apex, b.apex)])])
        }
        (Shape::Torus(a), Shape::Torus(b)) => {
            let lengths =
                [apart(a.center, b.center), a.major_radius - b.major_radius, a.minor_radius - b.minor_radius];
            worst([turn(a.axis, b.axis), relative(from(b.center), &lengths)])
        }
        _ => f64::INFINITY,
    }
}

/// The [`difference`] between `truth` and the nearest of the `shapes`.
pub fn nearest(shapes: &[Shape], truth: &Shape, sample: &Sample) -> f64 {
    shapes.iter().map(|shape| difference(shape, truth, sample)).fold(f64::INFINITY, f64::min)
}

/// The largest distance of a point over the sample's size, or sine of a normal's error. Cones have both nappes.
pub fn residual(shape: &Shape, sample: &Sample) -> f64 {
    let facing = |p: DVec3| match *shape {
        Shape::Cone(cone) if (p - DVec3::from(cone.apex)).dot(cone.axis.into()) < 0.0 => {
            Cone { axis: cone.axis.map(|x| -x), ..cone }.into()
        }
        shape => shape,
    };
    let size = sample.size();
    let normals = sample.oriented.iter().map(|o| {
        DVec3::from(facing(o.point.into()).normal_at(o.point))
            .cross(DVec3::from(o.normal).normalize())
            .length()
    });
    worst(sample.points().map(|p| facing(p).distance(p.into()) / size).chain(normals))
}

/// The outcome of many samples.
#[derive(Debug)]
pub struct Accuracy {
    /// The share of samples whose true shape was among the answers.
    pub recovered: f64,
    /// The median [`difference`] from the true shape.
    pub median: f64,
    /// The largest [`residual`] of any answer, or NaN if an answer had one.
    pub residual: f64,
}

impl Accuracy {
    /// Solves `count` samples of known shapes.
    pub fn of(problem: Problem, coverage: Coverage, count: usize) -> Self {
        let (mut rng, mut errors, mut largest) = (Rng::with_seed(1), Vec::with_capacity(count), 0.0);
        for _ in 0..count {
            let (truth, sample) = problem.on_shape(&mut rng, coverage);
            let answer = sample.solve(problem.0);
            errors.push(nearest(answer.shapes(), &truth, &sample));
            largest = worst(answer.shapes().iter().map(|shape| residual(shape, &sample)).chain([largest]));
        }
        let recovered = errors.iter().filter(|&&error| error <= TOLERANCE).count() as f64 / count as f64;
        Self {
            recovered,
            median: *errors.select_nth_unstable_by(count / 2, f64::total_cmp).1,
            residual: largest,
        }
    }

    /// Whether 99.9% of the shapes were recovered, and no answer missed its sample.
    pub fn is_good(&self) -> bool {
        self.recovered >= 0.999 && self.residual <= TOLERANCE
    }
}

/// Prints the accuracy of every solver, and returns whether all are good.
pub fn print(count: usize) -> bool {
    println!(
        "{:32} {:6} {:>10} {:>13} {:>15}",
        format!("{count} samples a row"),
        "",
        "recovered",
        "median error",
        "worst residual"
    );
    let mut good = true;
    for problem in PROBLEMS {
        for (coverage, name) in [(Coverage::Whole, "whole"), (Coverage::Patch, "patch")] {
            let accuracy @ Accuracy { recovered, median, residual } = Accuracy::of(problem, coverage, count);
            println!("{problem:32} {name:6} {:9.4}% {median:13.0e} {residual:15.0e}", 100.0 * recovered);
            good &= accuracy.is_good();
        }
    }
    good
}
