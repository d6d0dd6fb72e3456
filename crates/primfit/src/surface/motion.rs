//! The slide or turn that keeps two surfaces in place.

use glam::DVec3;

use super::Model;
use crate::Kind;

/// The sine up to which two directions count as parallel. Lower, the axis of a short bore is too poorly known; a
/// higher one only costs time, since the points decide.
const PARALLEL: f64 = 0.04;
/// The sine under which two planes meet too flatly for a blend between them to show.
const FLAT: f64 = 0.1;

/// A motion that keeps two surfaces in place.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Motion {
    Along(DVec3),
    Around { point: DVec3, axis: DVec3 },
}

impl Motion {
    /// That of both models. The `first` is the better known.
    pub(crate) fn shared(first: &Model, second: &Model) -> Option<Self> {
        if first.kind == Kind::Sphere || second.kind == Kind::Sphere {
            return None;
        }
        match (first.kind == Kind::Plane, second.kind == Kind::Plane) {
            (true, true) => {
                let edge = first.radial.cross(second.radial);
                (edge.length() > FLAT).then(|| Self::Along(edge.normalize()))
            }
            (false, false) if first.axis.cross(second.axis).length() < PARALLEL => {
                let apart = (second.centre() - first.centre()).cross(first.axis).length();
                if apart * first.ring.abs() < PARALLEL {
                    Some(Self::Around { point: first.centre(), axis: first.axis })
                } else {
                    (first.kind == Kind::Cylinder && second.kind == Kind::Cylinder)
                        .then_some(Self::Along(first.axis))
                }
            }
            (false, false) => None,
            (is_first, _) => {
                let (normal, round) = if is_first { (first.radial, second) } else { (second.radial, first) };
                if normal.cross(round.axis).length() < PARALLEL {
                    Some(Self::Around { point: round.centre(), axis: normal })
                } else {
                    (round.kind == Kind::Cylinder && normal.dot(round.axis).abs() < PARALLEL)
                        .then(|| Self::Along(round.axis.reject_from_normalized(normal).normalize()))
                }
            }
        }
    }

    /// The direction in which it moves `point`.
    pub(crate) fn at(&self, point: DVec3) -> DVec3 {
        match *self {
            Self::Along(direction) => direction,
            Self::Around { point: centre, axis } => axis.cross(point - centre).normalize_or_zero(),
        }
    }
}
