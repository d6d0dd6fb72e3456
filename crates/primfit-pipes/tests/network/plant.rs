//! Draws piping as a turtle would, and scans it from two sides.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use primfit::Detection;
use primfit_pipes::{PartKind, PipeOptions, Piping};

/// In metres.
const NOISE: f64 = 0.0008;

/// Where a line has got to.
#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub(crate) at: DVec3,
    pub(crate) heading: DVec3,
    pub(crate) diameter: f64,
}

pub(crate) fn pen(at: [f64; 3], heading: DVec3, diameter: f64) -> Pen {
    Pen { at: at.into(), heading: heading.normalize(), diameter }
}

pub(crate) struct Plant {
    state: u64,
    spacing: f64,
    pub(crate) points: Vec<DVec3>,
    /// The kind and centre of each fitting.
    pub(crate) fittings: Vec<(PartKind, DVec3)>,
}

impl Plant {
    pub(crate) fn new(seed: u64, spacing: f64) -> Self {
        Self { state: seed, spacing, points: Vec::new(), fittings: Vec::new() }
    }

    /// SplitMix64.
    fn uniform(&mut self) -> f64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (TAU * self.uniform()).cos()
    }

    /// A pipe along x under parallel rays along z, whose ranges have this `noise`.
    pub(crate) fn under_rays(&mut self, diameter: f64, length: f64, noise: f64) {
        for _ in 0..(diameter * length / self.spacing.powi(2)) as usize {
            let (x, y) = (length * self.uniform(), diameter * (self.uniform() - 0.5));
            let z = (0.25 * diameter * diameter - y * y).sqrt() + noise * self.normal();
            self.points.push(DVec3::new(x, y, z));
        }
    }

    /// Scans the surface that `at` gives, with its normal, over the unit square. What faces neither scanner is unseen.
    pub(crate) fn surface(&mut self, area: f64, at: impl Fn(f64, f64) -> (DVec3, DVec3)) {
        let views = [DVec3::new(0.6, -0.7, -0.4), DVec3::new(-0.6, -0.6, 0.5)];
        for _ in 0..(area / self.spacing.powi(2)) as usize {
            let (point, normal) = at(self.uniform(), self.uniform());
            let noise = NOISE * self.normal();
            if views.iter().any(|view| view.dot(normal) > 0.1) {
                self.points.push(point + normal * noise);
            }
        }
    }

    /// A cylinder, a cone or a flat ring, between two circles that are square to `axis`.
    pub(crate) fn tube(&mut self, [from, to]: [DVec3; 2], axis: DVec3, radii: [f64; 2]) {
        let ((x, y), length, flare) =
            (axis.any_orthonormal_pair(), (to - from).dot(axis), radii[1] - radii[0]);
        self.surface(PI * (radii[0] + radii[1]) * length.hypot(flare), |u, v| {
            let out = x * (TAU * v).cos() + y * (TAU * v).sin();
            (from.lerp(to, u) + out * (radii[0] + flare * u), (out * length - axis * flare).normalize())
        });
    }

    /// A cylinder with flat faces, from the radius `bore` outwards.
    pub(crate) fn drum(&mut self, from: DVec3, axis: DVec3, length: f64, [bore, radius]: [f64; 2]) {
        let to = from + axis * length;
        self.tube([from; 2], axis, [bore, radius]);
        self.tube([from, to], axis, [radius; 2]);
        self.tube([to; 2], axis, [radius, bore]);
    }

    /// A rectangle that faces along `u × v`.
    pub(crate) fn panel(&mut self, corner: DVec3, u: DVec3, v: DVec3) {
        self.surface(u.cross(v).length(), |a, b| (corner + u * a + v * b, u.cross(v).normalize()));
    }

    pub(crate) fn straight(&mut self, pen: &mut Pen, length: f64) -> &mut Self {
        let to = pen.at + pen.heading * length;
        self.tube([pen.at, to], pen.heading, [pen.diameter / 2.0; 2]);
        pen.at = to;
        self
    }

    /// Turns towards `side`, with a radius of so many diameters.
    pub(crate) fn elbow(&mut self, pen: &mut Pen, side: DVec3, degrees: f64, diameters: f64) -> &mut Self {
        let Pen { at, heading, diameter } = *pen;
        let (side, angle, radius) =
            (side.reject_from(heading).normalize(), degrees.to_radians(), diameters * diameter);
        let spoke = |turn: f64| heading * turn.sin() - side * turn.cos();
        self.surface(PI * diameter * radius * angle, |u, v| {
            let out = spoke(u * angle) * (TAU * v).cos() + heading.cross(side) * (TAU * v).sin();
            (at + (side + spoke(u * angle)) * radius + out * diameter / 2.0, out)
        });
        self.fittings.push((PartKind::Elbow, at + heading * radius * (angle / 2.0).tan()));
        (pen.at, pen.heading) = (at + (side + spoke(angle)) * radius, spoke(angle + PI / 2.0));
        self
    }

    /// It is eccentric unless `flush` is zero.
    pub(crate) fn reducer(&mut self, pen: &mut Pen, diameter: f64, flush: DVec3) -> &mut Self {
        let to = pen.at + pen.heading * pen.diameter.max(diameter) + flush * (pen.diameter - diameter) / 2.0;
        self.tube([pen.at, to], pen.heading, [pen.diameter / 2.0, diameter / 2.0]);
        self.fittings.push((PartKind::Reducer, pen.at.midpoint(to)));
        (pen.at, pen.diameter) = (to, diameter);
        self
    }

    /// Returns the pen of the branch.
    pub(crate) fn tee(&mut self, pen: &mut Pen, side: DVec3, diameter: f64) -> Pen {
        let (arm, first, main) = (0.8 * pen.diameter, self.points.len(), *pen);
        let center = pen.at + pen.heading * arm;
        let mut branch = Pen { at: center, heading: side, diameter };
        self.straight(pen, 2.0 * arm).straight(&mut branch, arm);
        let within = |offset: DVec3, axis: DVec3, diameter: f64| {
            offset.reject_from(axis).length() < diameter / 2.0 - 3.0 * NOISE
        };
        let own = self.points.split_off(first);
        self.points.extend(own.into_iter().filter(|&point| {
            let offset = point - center;
            !(within(offset, main.heading, main.diameter)
                || (offset.dot(side) > 0.0 && within(offset, side, diameter)))
        }));
        self.fittings.push((PartKind::Tee, center));
        branch
    }

    fn pair(&mut self, pen: &mut Pen) {
        self.drum(pen.at, pen.heading, 0.036, [pen.diameter / 2.0, 0.55 * pen.diameter + 0.04]);
        pen.at += pen.heading * 0.036;
    }

    pub(crate) fn flange(&mut self, pen: &mut Pen) -> &mut Self {
        self.fittings.push((PartKind::Flange, pen.at + pen.heading * 0.018));
        self.pair(pen);
        self
    }

    /// A flanged body, with a bonnet or a motor of this radius on one side.
    pub(crate) fn valve(&mut self, pen: &mut Pen, side: DVec3, top: f64) -> &mut Self {
        let (radius, length) = (pen.diameter / 2.0, 0.07 + 1.4 * pen.diameter);
        self.pair(pen);
        let (middle, to) = (pen.at + pen.heading * length / 2.0, pen.at + pen.heading * length);
        self.tube([pen.at, middle], pen.heading, [radius, 1.3 * radius + 0.01]);
        self.tube([middle, to], pen.heading, [1.3 * radius + 0.01, radius]);
        self.drum(middle + side * 1.3 * radius, side, 0.06 + 3.0 * top, [0.0, top]);
        self.fittings.push((PartKind::Inline, middle));
        pen.at = to;
        self.pair(pen);
        self
    }

    /// Takes away the points in a ball.
    pub(crate) fn hide(&mut self, center: DVec3, radius: f64) {
        self.points.retain(|point| point.distance(center) > radius);
    }

    pub(crate) fn detect(&self) -> (Vec<[f64; 3]>, Detection) {
        let points: Vec<_> = self.points.iter().map(DVec3::to_array).collect();
        let found = primfit::detect(&points, &primfit::Options::new()).unwrap();
        (points, found)
    }

    pub(crate) fn recognise(&self) -> Piping {
        let (points, found) = self.detect();
        checked(primfit_pipes::from_cloud(&points, &found, &PipeOptions::new().meters_per_unit(1.0)).unwrap())
    }

    /// Asserts that the fittings are the true ones, each within half a diameter, in so many runs.
    #[track_caller]
    pub(crate) fn assert_found(&self, piping: &Piping, runs: usize) {
        let found: Vec<_> =
            piping.parts.iter().filter_map(|part| Some((part, DVec3::from(part.center?)))).collect();
        let list: Vec<_> = found.iter().map(|(part, center)| (part.kind, part.run, center)).collect();
        for &(kind, center) in &self.fittings {
            let is_it = |(part, at): &(&primfit_pipes::Part, DVec3)| {
                part.kind == kind && at.distance(center) < part.ends[0].diameter / 2.0
            };
            assert!(found.iter().any(is_it), "no {kind} at {center:.3} among {list:.3?}");
        }
        assert_eq!((found.len(), piping.runs.len()), (self.fittings.len(), runs), "{list:.3?}");
    }
}

/// Asserts that joined ends meet exactly, and go on in the same direction.
pub(crate) fn checked(piping: Piping) -> Piping {
    for part in &piping.parts {
        for (index, end) in part.ends.iter().enumerate().filter(|(_, end)| end.to.is_some()) {
            let (other, mate) = piping.mate(part.id, index).unwrap();
            let mate = &piping.parts[other].ends[mate];
            assert_eq!(end.point, mate.point);
            assert!(DVec3::from(end.direction).dot(mate.direction.into()) < -0.9999, "{part:?}");
        }
    }
    piping
}
