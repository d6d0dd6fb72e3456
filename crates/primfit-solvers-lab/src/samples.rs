//! The problems, and seeded samples for them.

use std::f64::consts::{PI, TAU};
use std::fmt;

use fastrand::Rng;
use glam::DVec3;
use primfit_solvers::{Cone, Cylinder, Kind, OrientedPoint, Plane, Shape, Solutions, Sphere, Torus, solve};

/// A kind of shape, and how many oriented and simple points fix it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Problem(pub Kind, pub usize, pub usize);

/// Every problem that has a solver.
pub const PROBLEMS: [Problem; 10] = [
    Problem(Kind::Plane, 1, 0),
    Problem(Kind::Plane, 0, 3),
    Problem(Kind::Sphere, 1, 1),
    Problem(Kind::Sphere, 0, 4),
    Problem(Kind::Cylinder, 1, 2),
    Problem(Kind::Cylinder, 0, 5),
    Problem(Kind::Cone, 2, 0),
    Problem(Kind::Cone, 1, 3),
    Problem(Kind::Cone, 0, 6),
    Problem(Kind::Torus, 2, 1),
];

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match *self {
            Self(kind, 0, simple) => format!("{kind}, {simple} simple"),
            Self(kind, oriented, 0) => format!("{kind}, {oriented} oriented"),
            Self(kind, oriented, simple) => format!("{kind}, {oriented} oriented + {simple} simple"),
        })
    }
}

/// The input of a solver.
#[derive(Clone, Debug)]
pub struct Sample {
    /// The points with a normal.
    pub oriented: Vec<OrientedPoint>,
    /// Those without.
    pub simple: Vec<[f64; 3]>,
}

impl Sample {
    /// All the points, the oriented ones first.
    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.oriented.iter().map(|o| o.point).chain(self.simple.iter().copied()).map(DVec3::from)
    }

    /// The diagonal of the box around it, or 1 for a single point.
    pub fn size(&self) -> f64 {
        let size =
            self.points().fold(DVec3::MIN, DVec3::max).distance(self.points().fold(DVec3::MAX, DVec3::min));
        if size > 0.0 { size } else { 1.0 }
    }

    /// The shapes of a `kind` through it.
    pub fn solve(&self, kind: Kind) -> Solutions<Shape, 12> {
        solve(kind, &self.oriented, &self.simple)
    }
}

/// How much of a known shape a sample comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// All the way round.
    Whole,
    /// 60° of each angle, and about as far along a ruling.
    Patch,
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn in_cube(rng: &mut Rng) -> [f64; 3] {
    [(); 3].map(|()| between(rng, -1.0, 1.0))
}

impl Problem {
    fn sample(self, mut draw: impl FnMut() -> OrientedPoint) -> Sample {
        Sample {
            oriented: (0..self.1).map(|_| draw()).collect(),
            simple: (0..self.2).map(|_| draw().point).collect(),
        }
    }

    /// A sample with every coordinate uniform in [-1, 1], those of the normals too.
    pub fn random(self, rng: &mut Rng) -> Sample {
        self.sample(|| OrientedPoint { point: in_cube(rng), normal: in_cube(rng) })
    }

    /// A shape in a random pose, with a radius from 0.1 to 10, and a sample of it. A cone has a
    /// half-angle from 5° to 85°, and a torus a major radius from half to ten times its minor one.
    pub fn on_shape(self, rng: &mut Rng, coverage: Coverage) -> (Shape, Sample) {
        let radius = 10f64.powf(between(rng, -1.0, 1.0));
        let (center, axis) = (DVec3::from(in_cube(rng)) * 10.0, DVec3::from(in_cube(rng)).normalize());
        let (half_angle_deg, major_radius) = (between(rng, 5.0, 85.0), radius * 0.5 * 20f64.powf(rng.f64()));
        let shape = match (self.0, center.into(), axis.into()) {
            (Kind::Plane, point, normal) => Plane { point, normal }.into(),
            (Kind::Sphere, center, _) => Sphere { center, radius }.into(),
            (Kind::Cylinder, point, axis) => Cylinder { point, axis, radius }.into(),
            (Kind::Cone, apex, axis) => Cone { apex, axis, half_angle_deg }.into(),
            (Kind::Torus, center, axis) => Torus { center, axis, major_radius, minor_radius: radius }.into(),
        };
        let (arc, start) = (if coverage == Coverage::Whole { TAU } else { PI / 3.0 }, between(rng, 0.0, TAU));
        let (ex, ey) = axis.any_orthonormal_pair();
        let sample = self.sample(|| {
            let ((sin, cos), along) = (between(rng, 0.0, arc).sin_cos(), rng.f64());
            let out = ex * cos + ey * sin;
            let tilted = |angle: f64| out * angle.cos() + axis * angle.sin();
            let (point, normal) = match self.0 {
                Kind::Plane => (out * radius * along.sqrt(), axis),
                Kind::Sphere => {
                    let normal = tilted(((2.0 * along - 1.0) * (0.5 * arc.min(PI)).sin()).asin());
                    (normal * radius, normal)
                }
                Kind::Cylinder => ((out + axis * along * arc.min(4.0)) * radius, out),
                Kind::Cone => {
                    let (angle, slant) =
                        (half_angle_deg.to_radians(), radius / half_angle_deg.to_radians().sin());
                    let from_apex = if coverage == Coverage::Whole {
                        slant * along
                    } else {
                        slant + radius * arc * along
                    };
                    (tilted(0.5 * PI - angle) * from_apex, tilted(-angle))
                }
                Kind::Torus => {
                    let normal = tilted(start + arc * along);
                    (out * major_radius + normal * radius, normal)
                }
            };
            let length = between(rng, 0.5, 2.0) * if rng.bool() { 1.0 } else { -1.0 };
            OrientedPoint { point: (center + point).into(), normal: (normal * length).into() }
        });
        (shape, sample)
    }
}
