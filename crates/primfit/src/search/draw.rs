//! Draws minimal samples, and solves them.

use glam::DVec3;
use primfit_solvers::{self as solvers, OrientedPoint, Solutions};

use super::classic;
use super::context::Context;
use super::sample::Sample;
use crate::random::Random;
use crate::surface::Model;
use crate::{Kind, Shape, Solvers};

/// Points that estimate a normal.
const NORMAL_NEIGHBOURS: usize = 12;

/// A kind, and how many oriented and simple points to draw for it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Recipe(Kind, usize, usize);

impl Recipe {
    /// The recipe of a family of solvers. `turn` varies it where the family has several.
    fn of(solvers: Solvers, kind: Kind, turn: usize) -> Option<Self> {
        let (oriented, simple) = match (solvers, kind) {
            (Solvers::Points, Kind::Torus) => return None,
            (_, Kind::Torus) if solvers != Solvers::Classic => (2, 1),
            (Solvers::Points | Solvers::Auto, _) => (0, kind.degrees_of_freedom()),
            (_, Kind::Plane) => (1, 0),
            (Solvers::Mixed, Kind::Cone) if turn % 2 == 1 => (2, 0),
            (Solvers::Mixed, _) => (1, kind.degrees_of_freedom() - 3),
            (Solvers::Classic, _) => (kind.degrees_of_freedom().max(5) - 3, 0),
        };
        Some(Self(kind, oriented, simple))
    }
}

/// Draws from one sample, and keeps the normals that it has had to work out.
pub(super) struct Drawer<'a> {
    context: &'a Context<'a>,
    /// For each of the first points: its normal and whether it can be trusted, once that is known.
    normals: Vec<(usize, DVec3, bool)>,
    turn: usize,
}

impl<'a> Drawer<'a> {
    pub(super) fn new(context: &'a Context<'a>) -> Self {
        Self { context, normals: Vec::new(), turn: 0 }
    }

    /// The supplied normal if the points around agree with it, or else their own.
    fn normal(&mut self, sample: &mut Sample, i: usize) -> (DVec3, bool) {
        /// The most variance across the plane of the points, beside that along it, for their normal to be trusted.
        /// Higher, edges give normals; lower, noisy data gives none.
        const FLAT: f64 = 0.15;
        /// The least cosine of a supplied normal to the points' own, if that is not trusted and if it is. Higher, good
        /// normals are wasted in noise; lower, wrong ones spoil the samples.
        const AGREES: [f64; 2] = [0.8, 0.97];
        if let Some(&(_, normal, trusted)) = self.normals.iter().find(|known| known.0 == i) {
            return (normal, trusted);
        }
        let axes = sample.axes_around(i, NORMAL_NEIGHBOURS);
        let flat = axes.variances[0] < FLAT * axes.variances[1];
        let supplied = self.context.supplied_normal(sample.slots()[i]);
        let found = match supplied.filter(|normal| normal.dot(axes.normal).abs() > AGREES[usize::from(flat)])
        {
            Some(normal) => (normal, true),
            None => (axes.normal, flat),
        };
        self.normals.push((i, found.0, found.1));
        found
    }

    /// Solves one random sample from the first `pool` points, of which there must be 7 at least.
    /// `found` gets each surface of `kind` through it, and the mask of the points that were used.
    pub(super) fn draw(
        &mut self,
        sample: &mut Sample,
        pool: usize,
        kind: Kind,
        random: &mut Random,
        mut found: impl FnMut(&Sample, Model, u128),
    ) {
        self.turn += usize::from(kind == Kind::Cone);
        let family = self.context.options.solvers;
        let Some(Recipe(_, oriented_count, simple_count)) = Recipe::of(family, kind, self.turn) else {
            return;
        };
        let mut chosen: [usize; 7] = random.distinct(pool);
        // Floyd's method leaves the order biased.
        (0..6).for_each(|i| chosen.swap(i, i + random.below(7 - i)));
        let mut oriented = [OrientedPoint { point: [0.0; 3], normal: [0.0; 3] }; 4];
        let mut spare = oriented_count + simple_count;
        for k in 0..oriented_count {
            let (mut normal, mut trusted) = self.normal(sample, chosen[k]);
            while !trusted && spare < chosen.len().min(oriented_count + simple_count + 2) {
                chosen.swap(k, spare);
                spare += 1;
                (normal, trusted) = self.normal(sample, chosen[k]);
            }
            if !trusted && family == Solvers::Auto {
                return;
            }
            oriented[k] = OrientedPoint { point: sample.point(chosen[k]).into(), normal: normal.into() };
        }
        let chosen = &chosen[..oriented_count + simple_count];
        let mut points = [DVec3::ZERO; 7];
        points.iter_mut().zip(chosen).for_each(|(point, &i)| *point = sample.point(i));
        let used = chosen.iter().fold(0u128, |used, &i| used | 1u128.unbounded_shl(i as u32));
        let mut offer = |shape: &Shape| {
            // Solvers' cones have two nappes, and a real one has one.
            let beyond_apex = |p: &DVec3| matches!(shape, Shape::Cone(c) if (p - DVec3::from(c.apex)).dot(c.axis.into()) < 0.0);
            if !points[..chosen.len()].iter().any(beyond_apex) {
                let model = Model::from_shape(shape, points[0]);
                if model.is_finite() {
                    found(sample, model, used);
                }
            }
        };
        let oriented = &oriented[..oriented_count];
        if family == Solvers::Classic && kind != Kind::Plane {
            return classic::solve(kind, oriented, &mut offer);
        }
        let simple = points.map(<[f64; 3]>::from);
        if let Solutions::Finite(shapes) =
            solvers::solve(kind, oriented, &simple[oriented_count..chosen.len()])
        {
            shapes.iter().for_each(offer);
        }
    }
}
