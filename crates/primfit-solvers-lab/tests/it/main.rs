//! The solvers against exact answers, known shapes and the paper's pencils.

mod exact;
mod hard;
mod measurements;

use fastrand::Rng;
use glam::{DQuat, DVec3};
use primfit_solvers::OrientedPoint;
use primfit_solvers_lab::samples::Sample;

fn any_vector(rng: &mut Rng) -> DVec3 {
    DVec3::from([(); 3].map(|()| 2.0 * rng.f64() - 1.0))
}

fn any_turn(rng: &mut Rng) -> DQuat {
    DQuat::from_scaled_axis(any_vector(rng) * 3.0)
}

/// The sample with each point and each normal changed.
fn changed(
    sample: &Sample,
    mut point: impl FnMut(DVec3) -> DVec3,
    mut normal: impl FnMut(DVec3) -> DVec3,
) -> Sample {
    let simple = sample.simple.iter().map(|&p| point(p.into()).into()).collect();
    let oriented = |o: &OrientedPoint| OrientedPoint {
        point: point(o.point.into()).into(),
        normal: normal(o.normal.into()).into(),
    };
    Sample { oriented: sample.oriented.iter().map(oriented).collect(), simple }
}
