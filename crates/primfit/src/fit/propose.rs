//! Models through minimal samples.

use glam::DVec3;
use primfit_solvers::{OrientedPoint, solve};

use super::axes::{Axes, centroid};
use super::starts::around_direction;
use crate::random::Random;
use crate::surface::{Limits, Model};
use crate::{Kind, Solvers};

/// A seed's normal comes from this many points, and a local sample from among the larger number.
const CLOSE: usize = 10;
const NEAR: usize = 40;

/// A point with its neighbours.
struct Seed {
    oriented: OrientedPoint,
    /// The nearest points, nearest first.
    neighbours: Vec<u32>,
    /// The spread of the closest ones along the normal. It is small on a surface and large in clutter.
    thickness: f64,
}

pub(super) struct Proposer<'a> {
    points: &'a [DVec3],
    solvers: Solvers,
    limits: Limits,
    /// The thinnest first.
    seeds: Vec<Seed>,
    pub random: Random,
}

impl<'a> Proposer<'a> {
    pub(super) fn new(points: &'a [DVec3], solvers: Solvers, limits: Limits, random: Random) -> Self {
        Self { points, solvers, limits, seeds: Vec::new(), random }
    }

    /// Makes seeds of `count` more points. `supplied` gives the caller's normal for a point, which is
    /// taken where it agrees with the neighbours.
    pub(super) fn add_seeds(&mut self, count: usize, supplied: impl Fn(usize) -> Option<DVec3>) {
        let mut keys = Vec::with_capacity(self.points.len());
        for (index, &point) in self.points.iter().enumerate().skip(self.seeds.len()).take(count) {
            // Distances order as their bits do, and the lower half has room for the index.
            let key = |(i, p): (usize, &DVec3)| p.distance_squared(point).to_bits() >> 32 << 32 | i as u64;
            keys.clear();
            keys.extend(self.points.iter().enumerate().map(key));
            if keys.len() > NEAR {
                keys.select_nth_unstable(NEAR);
                keys.truncate(NEAR);
            }
            keys.sort_unstable();
            let neighbours: Vec<_> = keys.iter().map(|&key| key as u32).collect();
            let close: Vec<_> = neighbours.iter().take(CLOSE).map(|&i| self.points[i as usize]).collect();
            let Axes { directions: [normal, ..], spreads: [thickness, ..], .. } = Axes::of(&close);
            let normal = supplied(index).filter(|given| given.dot(normal).abs() > 0.8).unwrap_or(normal);
            let oriented = OrientedPoint { point: point.into(), normal: normal.into() };
            self.seeds.push(Seed { oriented, neighbours, thickness });
        }
        self.seeds.sort_by(|a, b| a.thickness.total_cmp(&b.thickness));
    }

    /// An algebraic estimate of a torus from the places that look most like surfaces, about an axis that
    /// is tilted at random from their thinnest direction.
    pub(super) fn rough_torus(&mut self) -> Option<Model> {
        let likely = self.seeds.iter().take(self.seeds.len().div_ceil(2));
        let random = &mut self.random;
        let mut near =
            |seed: &Seed| self.points[seed.neighbours[random.below(seed.neighbours.len().min(4))] as usize];
        let points: Vec<_> = likely.cycle().take(32).map(&mut near).collect();
        let tilt =
            DVec3::from_array(std::array::from_fn(|_| random.unit() - 0.5)) * (3.0 * random.unit().powi(2));
        let free = || (Axes::of(&points).directions[0] + tilt).normalize();
        let direction = self.limits.axis.map_or_else(free, |axis| axis.0);
        Some(self.limits.enforce(around_direction(Kind::Torus, direction, &points))).filter(Model::is_finite)
    }

    /// Offers the models of `kind`, within the limits, that the sample of this `turn` gives. By turns it
    /// comes from anywhere, from places that look like surfaces, or from one such place.
    pub(super) fn draw(&mut self, kind: Kind, turn: usize, offer: &mut dyn FnMut(Model)) {
        let Self { points, seeds, random, .. } = self;
        let mixed = match self.solvers {
            Solvers::Points => false,
            Solvers::Auto => kind == Kind::Torus || turn % 4 == 3,
            Solvers::Mixed | Solvers::Classic => true,
        };
        let (oriented, simple) = match (kind, mixed && !seeds.is_empty()) {
            (Kind::Torus, true) => (2, 1),
            (Kind::Torus, false) => return,
            (_, true) => (1, kind.degrees_of_freedom() - 3),
            (_, false) => (0, kind.degrees_of_freedom()),
        };
        if points.len() < oriented + simple {
            return;
        }
        let seed = |random: &mut Random| &seeds[(random.unit().powi(2) * seeds.len() as f64) as usize];
        let mut normals = [OrientedPoint { point: [0.0; 3], normal: [0.0; 3] }; 2];
        let home = (!seeds.is_empty()).then(|| seed(random));
        if let Some(home) = home {
            normals = [home.oriented, seed(random).oriented];
        }
        let mut chosen = [DVec3::ZERO; 6];
        for i in 0..simple {
            for _ in 0..8 {
                let mut among = |list: &[u32], most: usize| list[random.below(list.len().min(most))] as usize;
                chosen[i] = points[match (home, turn % 3) {
                    (Some(_), 1) => seed(random).neighbours[random.below(CLOSE.min(points.len()))] as usize,
                    (Some(home), 2) => among(&home.neighbours, NEAR),
                    _ => random.below(points.len()),
                }];
                if !chosen[..i].contains(&chosen[i]) {
                    break;
                }
            }
        }
        let mut within_limits = |model: Model| {
            let model = self.limits.enforce(model);
            if model.is_finite() {
                offer(model);
            }
        };
        if let Some((direction, _)) = self.limits.axis.filter(|_| oriented == 0 && turn.is_multiple_of(2)) {
            // A known axis leaves a circle to find, for which fewer points will do.
            if kind >= Kind::Cylinder {
                let count = if kind == Kind::Cylinder { 3 } else { 5 };
                return within_limits(around_direction(kind, direction, &chosen[..count]));
            }
        }
        let near = if oriented > 0 { normals[0].point.into() } else { chosen[0] };
        // A limit changes the model least among the sample's points if it is anchored in their middle.
        let near = if self.limits.is_free() || oriented > 0 { near } else { centroid(&chosen[..simple]) };
        for shape in solve(kind, &normals[..oriented], &chosen.map(Into::into)[..simple]).shapes() {
            within_limits(Model::from_shape(shape, near));
        }
    }
}
