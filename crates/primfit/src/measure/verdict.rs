//! Which uncertainties mean something, and the warnings about the others.

use super::uncertainty::Variances;
use crate::surface::{Limits, Model};
use crate::{Extent, Face, Kind, Shape, Uncertainty};

/// Shares of a size by which it may be off before it is poorly determined, and undetermined. At a
/// half, the curvature is within two standard uncertainties of none.
const SIZE: [f64; 2] = [0.05, 0.5];
/// The same for a direction, in degrees.
const DIRECTION: [f64; 2] = [3.0, 30.0];
/// On a shorter arc, in degrees, an error of form moves the radius by over fifty times its height.
const SHORT_ARC: f64 = 22.0;

/// Fills in the uncertainties and warnings of `face`, from variances in units of `unit`.
pub(super) fn judge(face: &mut Face, variances: &Variances, unit: f64) {
    let mut judge = Judge { warnings: &mut face.warnings, placed: true };
    let mut found = Uncertainty::default();
    let radius = variances.radius.sqrt() * unit;
    let arc = match face.extent {
        Extent::Sphere { cap_angle_deg, .. } => 2.0 * cap_angle_deg,
        Extent::Cylinder { arc, .. } | Extent::Cone { arc, .. } => arc.angle_deg,
        Extent::Torus { tube_angle_deg, .. } => tube_angle_deg,
        Extent::Plane { .. } => 360.0,
    };
    match face.shape {
        Shape::Plane(_) => {}
        Shape::Sphere(s) => found.radius = judge.size("radius", radius, s.radius, arc),
        Shape::Cylinder(s) => found.radius = judge.size("radius", radius, s.radius, arc),
        Shape::Cone(s) => {
            let angle = variances.half_angle.sqrt().to_degrees();
            // The apex of a nearly cylindrical cone is as uncertain as its angle is, in proportion.
            if angle < SIZE[1] * s.half_angle_deg || angle >= DIRECTION[0] {
                found.half_angle_deg = judge.size("half angle", angle, s.half_angle_deg, arc);
            } else {
                (found.half_angle_deg, judge.placed) = (Some(angle), false);
                judge.warnings.push("the apex is undetermined: the cone may be a cylinder".into());
            }
        }
        Shape::Torus(s) => {
            found.minor_radius = judge.size("minor radius", radius, s.minor_radius, arc);
            let (major, size) = (variances.major_radius.sqrt() * unit, s.major_radius.max(s.minor_radius));
            let bend = if let Extent::Torus { arc, .. } = face.extent { arc.angle_deg } else { 360.0 };
            found.major_radius = judge.size("major radius", major, size, bend);
        }
    }
    if face.shape.kind() != Kind::Sphere {
        let name = if face.shape.kind() == Kind::Plane { "normal" } else { "axis" };
        found.direction_deg = judge.direction(name, variances.direction.sqrt().to_degrees());
    }
    let position = variances.position.map(f64::sqrt) * unit;
    found.position = (judge.placed && position.is_finite()).then_some(position.into());
    face.uncertainty = found;
}

struct Judge<'a> {
    warnings: &'a mut Vec<String>,
    /// Whether the sizes, on which the position depends, are all determined.
    placed: bool,
}

impl Judge<'_> {
    fn size(&mut self, name: &str, uncertainty: f64, size: f64, arc: f64) -> Option<f64> {
        let share = uncertainty / size;
        let cause = || {
            if arc < 60.0 {
                format!(": the points cover an arc of only {:.*}°", usize::from(arc < 5.0), arc)
            } else {
                String::new()
            }
        };
        if share.is_nan() || share >= SIZE[1] {
            self.warnings.push(format!("the {name} is undetermined{}", cause()));
            self.placed = false;
            return None;
        }
        if share > SIZE[0] || (arc < SHORT_ARC && share > 1e-7) {
            let digits = (1.0 - (100.0 * share).log10().floor()).max(0.0) as usize;
            self.warnings.push(format!(
                "the {name} is poorly determined (±{:.digits$}%){}",
                100.0 * share,
                cause()
            ));
        }
        Some(uncertainty)
    }

    fn direction(&mut self, name: &str, degrees: f64) -> Option<f64> {
        if degrees.is_nan() || degrees >= DIRECTION[1] {
            self.warnings.push(format!("the direction of the {name} is undetermined"));
            return None;
        }
        if degrees > DIRECTION[0] {
            self.warnings.push(format!("the direction of the {name} is poorly determined (±{degrees:.1}°)"));
        }
        Some(degrees)
    }
}

/// Warns of each parameter that a bound holds away from where the points would put it.
pub(super) fn note_bounds(face: &mut Face, model: &Model, limits: &Limits) {
    let [radius, direction, _] = limits.walls(model);
    for (wall, name) in [(radius, "radius"), (direction, "direction")] {
        if wall.is_some_and(|wall| !wall.both_ways) {
            face.warnings.push(format!("the {name} is at its bound: the points alone would put it beyond"));
        }
    }
}
