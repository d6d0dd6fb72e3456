//! A relation between two figures, as equations that are zero where it holds.

use super::figure::{ANGLES, Figure, SLOTS};
use super::system::{Equation, Form};
use crate::{Kind, RelationKind};

/// A sign that picks one of the two ways in which a relation can hold: 1 or -1.
type Sign = f64;

/// How the first figure of a pair, `a`, lies to the second, `b`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tie {
    Parallel,
    Square,
    /// `b` shares the axis of `a`, or is a sphere with its centre on it.
    Coaxial,
    Concentric,
    Coplanar,
    EqualRadius,
    EqualAngle,
    /// The plane `a` touches the cylinder or cone `b` along a line; `b` is on this side of it.
    Rests(Sign),
    /// Two cylinders, or two cones, with parallel axes touch along a line: from outside if the sign is 1.
    Abreast(Sign),
    /// The sphere or torus `b` touches `a` along a circle around their common axis, on this side of it.
    Ring(Sign),
    /// The cylinder or sphere `a` carries on the tube of the torus `b`.
    Tube(Sign),
    /// The tubes of two tori in one plane carry each other on: in an S if the sign is 1.
    Bends(Sign),
    /// The same for tori in two planes. The signs say on which side of each they meet.
    Twists(Sign, Sign),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bond {
    pub tie: Tie,
    pub faces: [usize; 2],
}

/// What a pair of figures lacks of a relation: angles first, then lengths.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Misses {
    values: [f64; 6],
    angles: usize,
    count: usize,
}

impl Misses {
    fn new(angles: &[f64], lengths: &[f64]) -> Self {
        let mut values = [0.0; 6];
        values.iter_mut().zip(angles.iter().chain(lengths)).for_each(|(value, miss)| *value = *miss);
        Self { values, angles: angles.len(), count: angles.len() + lengths.len() }
    }

    pub(super) fn are_angles(&self) -> bool {
        self.count == self.angles
    }

    /// The size of the angles, and of the lengths.
    pub(super) fn sizes(&self) -> [f64; 2] {
        let (angles, lengths) = self.values.split_at(self.angles);
        [angles, lengths].map(|values| values.iter().map(|x| x * x).sum::<f64>().sqrt())
    }
}

impl Tie {
    pub(super) fn kind(self) -> RelationKind {
        match self {
            Self::Parallel => RelationKind::Parallel,
            Self::Square => RelationKind::Perpendicular,
            Self::Coaxial => RelationKind::Coaxial,
            Self::Concentric => RelationKind::Concentric,
            Self::Coplanar => RelationKind::Coplanar,
            Self::EqualRadius => RelationKind::EqualRadius,
            Self::EqualAngle => RelationKind::EqualAngle,
            _ => RelationKind::Tangent,
        }
    }

    pub(super) fn is_along_tube(self) -> bool {
        matches!(self, Self::Tube(_) | Self::Bends(_) | Self::Twists(..))
    }

    /// The ways in which two figures can touch along a curve. `a` is of the simpler kind, or else no thinner; but a
    /// sphere comes after a cylinder or cone.
    fn tangencies(a: &Figure, b: &Figure) -> Vec<Self> {
        /// One circle within another counts as touching it only if their radii differ by this share. Nearer, the
        /// two are more likely pieces of one surface, for which the equations have no derivative.
        const DISTINCT: f64 = 0.05;
        let both = |tie: fn(Sign) -> Self| vec![tie(1.0), tie(-1.0)];
        let nested = |tie: fn(Sign) -> Self, x: f64, y: f64| {
            if (x - y).abs() > DISTINCT * x.max(y) { both(tie) } else { vec![tie(1.0)] }
        };
        match (a.kind, b.kind) {
            (Kind::Plane, Kind::Cylinder | Kind::Cone) => both(Self::Rests),
            (Kind::Plane | Kind::Cone, Kind::Torus) => both(Self::Ring),
            (Kind::Cylinder | Kind::Cone, Kind::Sphere) => vec![Self::Ring(-1.0)],
            (Kind::Cylinder, Kind::Cylinder) | (Kind::Cone, Kind::Cone) => {
                nested(Self::Abreast, a.radius, b.radius_at(a))
            }
            (Kind::Sphere, Kind::Torus) => [both(Self::Ring), vec![Self::Tube(1.0)]].concat(),
            (Kind::Cylinder, Kind::Torus) => [both(Self::Ring), both(Self::Tube)].concat(),
            (Kind::Torus, Kind::Torus) => {
                let mut ties = nested(Self::Ring, a.radius, b.radius);
                if a.direction.cross(b.direction).length() < 0.2 {
                    ties.extend(nested(Self::Bends, a.major.abs(), b.major.abs()));
                }
                if a.direction.cross(b.direction).length() > DISTINCT {
                    ties.extend(
                        [1.0, -1.0].into_iter().flat_map(|s| [1.0, -1.0].map(|t| Self::Twists(s, t))),
                    );
                }
                ties
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn misses(self, a: &Figure, b: &Figure) -> Misses {
        let parallel = a.across.map(|axis| axis.dot(b.direction));
        let cos = a.direction.dot(b.direction);
        let [x, y, up] = a.coordinates(b.point);
        let radii = a.radius - b.radius;
        let apart = || (x * x + y * y).sqrt();
        match self {
            Self::Parallel => Misses::new(&parallel, &[]),
            Self::Square => Misses::new(&[cos], &[]),
            Self::Coaxial => Misses::new(if b.has_axis() { &parallel } else { &[] }, &[x, y]),
            Self::Concentric => Misses::new(&[], &[x, y, up]),
            Self::Coplanar => Misses::new(&parallel, &[up]),
            Self::EqualRadius => Misses::new(&[], &[radii]),
            Self::EqualAngle => Misses::new(&[a.angle - b.angle], &[]),
            // The axis climbs from the plane as fast as the distance to the surface grows along it.
            Self::Rests(side) => {
                let (sin, level) = b.angle.sin_cos();
                Misses::new(&[cos - side * sin], &[up - side * b.radius * level])
            }
            Self::Abreast(side) => {
                let angles = [parallel[0], parallel[1], a.angle + side * cos.signum() * b.angle];
                let lengths = [apart() - (a.radius + side * b.radius_at(a)).abs()];
                Misses::new(&angles[..if a.kind == Kind::Cone { 3 } else { 2 }], &lengths)
            }
            // In a plane through the axis, the centre of the circle of `b` is a radius away from the profile of `a`.
            Self::Ring(side) if a.kind == Kind::Sphere => {
                let [x, y, up] = b.coordinates(a.point);
                Misses::new(&[], &[x, y, (b.major.hypot(up) - (a.radius + side * b.radius).abs())])
            }
            Self::Ring(side) => {
                let gap = a.profile(b.major, up).0 - side * b.radius;
                let lengths = &[gap, x, y][..if a.has_axis() { 3 } else { 1 }];
                Misses::new(if b.has_axis() { &parallel } else { &[] }, lengths)
            }
            // The centre or the axis of `a` touches the circle through the middle of the tube.
            Self::Tube(side) => {
                let [x, y, up] = b.coordinates(a.point);
                if a.kind == Kind::Sphere {
                    return Misses::new(&[], &[radii, up, x.hypot(y) - b.major.abs()]);
                }
                let out = (a.point - b.point).dot(a.direction.cross(b.direction));
                Misses::new(&[cos], &[radii, up, out - side * b.major])
            }
            Self::Bends(side) => {
                Misses::new(&parallel, &[radii, up, apart() - (a.major.abs() + side * b.major.abs()).abs()])
            }
            // Where the two circles meet, they run along the line that their planes share.
            Self::Twists(first, second) => {
                let along = a.direction.cross(b.direction).normalize();
                let end =
                    |own: &Figure, side: Sign| own.point + along.cross(own.direction) * side * own.major;
                let [x, y, z] = (end(a, first) - end(b, second)).to_array();
                Misses::new(&[], &[radii, x, y, z])
            }
        }
    }
}

impl Figure {
    /// The radius of a cone or cylinder, level with the point of `other`.
    fn radius_at(&self, other: &Self) -> f64 {
        self.radius + self.angle.tan() * (other.point - self.point).dot(self.direction)
    }
}

impl Bond {
    /// The ways in which two faces with these `figures` can touch along a curve.
    pub(super) fn tangencies<'a>(mut faces: [usize; 2], figures: impl Fn(usize) -> &'a Figure) -> Vec<Self> {
        const ORDER: [Kind; 5] = [Kind::Plane, Kind::Cylinder, Kind::Cone, Kind::Sphere, Kind::Torus];
        let order = |i: usize| (ORDER.iter().position(|&kind| kind == figures(i).kind), -figures(i).radius);
        if order(faces[0]) > order(faces[1]) {
            faces.reverse();
        }
        Tie::tangencies(figures(faces[0]), figures(faces[1]))
            .into_iter()
            .map(|tie| Self { tie, faces })
            .collect()
    }

    pub(super) fn misses(&self, figures: &[Figure]) -> Misses {
        self.tie.misses(&figures[self.faces[0]], &figures[self.faces[1]])
    }

    /// Whether it holds to rounding.
    pub(super) fn holds(&self, figures: &[Figure]) -> bool {
        const ROUNDING: f64 = 2e-13;
        let [angles, lengths] = self.misses(figures).sizes();
        let size = |f: &Figure| f.point.length() + f.radius + f.major.abs();
        angles <= ROUNDING
            && lengths <= ROUNDING * self.faces.map(|i| size(&figures[i])).iter().fold(1.0, |a, b| b.max(a))
    }

    /// Its equations for small steps of the figures, by central differences.
    pub(super) fn equations(&self, figures: &[Figure]) -> Vec<Equation> {
        /// At this share of the pair's size, curvature and rounding each spoil about the eleventh digit.
        const STEP: f64 = 5e-6;
        let origin = figures[self.faces[0]].point;
        let pair = self.faces.map(|i| Figure { point: figures[i].point - origin, ..figures[i] });
        let size: f64 = pair.iter().map(|f| f.point.length() + f.radius + f.major.abs()).sum();
        let here = self.tie.misses(&pair[0], &pair[1]);
        let equation = |k| Equation { form: Form::constant(here.values[k]), is_angle: k < here.angles };
        let mut equations: Vec<_> = (0..here.count).map(equation).collect();
        for which in if self.faces[0] < self.faces[1] { [0, 1] } else { [1, 0] } {
            for &slot in pair[which].slots().iter().filter(|&&slot| slot < ANGLES || !here.are_angles()) {
                let step = STEP * if slot < ANGLES { 1.0 } else { size.max(STEP) };
                let [ahead, behind] = [step, -step].map(|step| {
                    let mut moved = pair;
                    moved[which] =
                        pair[which].stepped(&std::array::from_fn(|k| if k == slot { step } else { 0.0 }));
                    self.tie.misses(&moved[0], &moved[1]).values
                });
                for (k, equation) in equations.iter_mut().enumerate() {
                    equation
                        .form
                        .push(self.faces[which] * SLOTS + slot, (ahead[k] - behind[k]) / (2.0 * step));
                }
            }
        }
        equations
    }
}
