//! The caller's constraints on radius and axis, in terms of a model's parameters.

use glam::{DQuat, DVec3};

use super::Model;
use crate::{Kind, Options};

/// Bounds on the radius and the direction.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    /// The least and greatest radius.
    pub radius: Option<(f64, f64)>,
    /// A unit direction, and the angle in radians by which an axis may differ from it.
    pub axis: Option<(DVec3, f64)>,
}

/// A direction in parameter space along which a model cannot move freely.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wall {
    /// A unit vector that points out of the allowed region. The walls of a model are orthogonal.
    pub outward: [f64; 7],
    /// Whether the opposite direction is barred too.
    pub both_ways: bool,
    /// Where the wall is curved: the direction along it, times the root of its curvature.
    pub bend: Option<[f64; 7]>,
}

/// How near to a bound counts as on it.
const TOUCH: f64 = 1e-9;

impl Limits {
    /// The limits of `options`, for models whose unit of length is `unit` of the caller's.
    pub(crate) fn new(options: &Options, unit: f64) -> Self {
        let angle = options.axis_tolerance_deg.unwrap_or(0.0).to_radians();
        Self {
            radius: options.radius.as_ref().map(|range| (range.start() / unit, range.end() / unit)),
            axis: options.axis.map(|axis| (DVec3::from(axis).normalize(), angle)),
        }
    }

    pub(crate) fn is_free(&self) -> bool {
        self.radius.is_none() && self.axis.is_none()
    }

    /// How many of a kind's parameters the limits leave to the points.
    pub(crate) fn parameters(&self, kind: Kind) -> usize {
        let radius =
            self.radius.is_some_and(|(low, high)| low == high) && !matches!(kind, Kind::Plane | Kind::Cone);
        let axis = self.axis.is_some_and(|(_, bound)| bound <= TOUCH) && kind != Kind::Sphere;
        kind.degrees_of_freedom() - usize::from(radius) - 2 * usize::from(axis)
    }

    /// The model's direction, turned to the side of the wanted one, then the wanted one and the bound.
    fn direction(&self, model: &Model) -> Option<(DVec3, DVec3, f64)> {
        let (wanted, bound) = self.axis.filter(|_| model.kind != Kind::Sphere)?;
        let direction = if model.kind == Kind::Plane { model.radial } else { model.axis };
        Some((direction * direction.dot(wanted).signum(), wanted, bound))
    }

    /// The nearest model within the limits that keeps the anchor.
    pub(crate) fn enforce(&self, mut model: Model) -> Model {
        if let (Some((low, high)), Some(_)) = (self.radius, model.radius()) {
            let curvature = if model.kind == Kind::Torus { &mut model.tube } else { &mut model.ring };
            *curvature = curvature.abs().max(high.recip()).min(low.recip()).copysign(*curvature);
        }
        if let Some((direction, wanted, bound)) = self.direction(&model) {
            let excess = angle(direction, wanted) - bound;
            if let Some(hinge) = direction.cross(wanted).try_normalize().filter(|_| excess > 0.0) {
                model = model.turned(DQuat::from_axis_angle(hinge, excess));
            }
        }
        model
    }

    /// The model after `step`, or after as much of it as takes it to a bound that it is not yet on.
    /// Pulling the whole step back instead would leave the other parameters where they no longer fit.
    pub(crate) fn advance(&self, model: &Model, step: &[f64; 7]) -> Model {
        let whole = model.stepped(step);
        if self.is_free() {
            return whole;
        }
        let crossing = |(before, after): (f64, f64)| {
            if before > TOUCH && after < 0.0 { 1.001 * before / (before - after) } else { 1.0 }
        };
        let share = self.room(model).into_iter().zip(self.room(&whole)).map(crossing).fold(1.0, f64::min);
        self.enforce(if share < 1.0 { model.stepped(&step.map(|s| s * share)) } else { whole })
    }

    /// How far `model` is inside the least radius, the greatest, and the bound on its direction.
    fn room(&self, model: &Model) -> [f64; 3] {
        let [least, greatest] = match (self.radius, model.radius()) {
            (Some((low, high)), Some(radius)) => [1.0 - low / radius, high / radius - 1.0],
            _ => [1.0; 2],
        };
        [
            least,
            greatest,
            self.direction(model).map_or(1.0, |(own, wanted, bound)| bound - angle(own, wanted)),
        ]
    }

    /// The bounds that `model` lies on.
    pub(crate) fn walls(&self, model: &Model) -> [Option<Wall>; 3] {
        let along = |index: usize, sign: f64, both_ways| {
            Some(Wall {
                outward: std::array::from_fn(|i| if i == index { sign } else { 0.0 }),
                both_ways,
                bend: None,
            })
        };
        let mut walls = [None; 3];
        if let (Some((low, high)), Some(radius)) = (self.radius, model.radius()) {
            let (index, curvature) =
                if model.kind == Kind::Torus { (6, model.tube) } else { (3, model.ring) };
            if radius <= low * (1.0 + TOUCH) {
                walls[0] = along(index, curvature.signum(), low == high);
            } else if high.is_finite() && radius >= high * (1.0 - TOUCH) {
                walls[0] = along(index, -curvature.signum(), false);
            }
        }
        if let Some((direction, wanted, bound)) = self.direction(model) {
            if bound <= TOUCH {
                walls[1] = along(1, 1.0, true);
                walls[2] = along(if model.kind == Kind::Plane { 2 } else { 4 }, 1.0, true);
            } else if angle(direction, wanted) >= bound - TOUCH {
                let hinge = wanted.cross(direction).normalize_or_zero();
                let turn = |about: DVec3| {
                    let [t, a, r] = [model.tangent(), model.axis, model.radial].map(|v| v.dot(about));
                    [0.0, t, a, 0.0, r, 0.0, 0.0]
                };
                // The allowed directions are a cap of the unit sphere, whose rim has the curvature cot(bound).
                let bend = turn(hinge.cross(direction) / bound.tan().abs().sqrt());
                walls[1] = Some(Wall { outward: turn(hinge), both_ways: false, bend: Some(bend) });
            }
        }
        walls
    }
}

fn angle(a: DVec3, b: DVec3) -> f64 {
    a.cross(b).length().atan2(a.dot(b))
}
