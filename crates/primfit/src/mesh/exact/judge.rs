//! Whether vertices prove a surface, or would lie on one anyway.

use super::admit::is_ruled;
use super::grow::thinned;
use super::rows::{Proof, Rows, has_arc, is_on_two_circles};
use super::{Candidate, Sheet};
use crate::Kind;
use crate::mesh::fitting::{refit, variance, worst};
use crate::statistics::Axes;
use crate::surface::{Limits, Model};

/// A facet is a flat, and no step of the curve, if it turns this many times as far as those on both sides of it; as
/// all the other steps; or as even steps on both sides. A tessellator's steps are at least half of its greatest.
const FLAT: [f64; 3] = [2.05, 1.5, 1.25];
/// How many vertices an arc about the axis is worth. A short piece of a cone lies on tilted cylinders too.
const ARC: usize = 4;

impl Sheet<'_> {
    /// The region as a candidate, if it may be a face.
    pub(super) fn judge(&mut self, model: Model, facets: Vec<u32>, tolerance: f64) -> Option<Candidate> {
        let points = self.points_on(&model, &facets, tolerance);
        if points.len() < 5 {
            return None;
        }
        let (model, sums) = refit(&model, &points, tolerance, &Limits::default());
        let flat = Axes::of(points.iter().copied());
        let depth = worst(&Model::plane(flat.centroid, flat.normal), points.iter().copied());
        if depth <= 4.0 * tolerance || model.to_shape().is_none() {
            return None;
        }
        let (parameters, kind) = (model.kind.degrees_of_freedom(), model.kind);
        let rms = (sums.cost / points.len().saturating_sub(parameters).max(1) as f64).sqrt();
        // A small face leaves open how its axis is turned about the normal.
        let lean = tolerance * variance(kind, &sums, [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]).sqrt();
        let has_arc = kind != Kind::Sphere && has_arc(&model, &points, tolerance, lean.min(0.02));
        let spare = (points.len() + if has_arc { ARC } else { 0 }).saturating_sub(parameters);
        let by_count = match spare {
            0 => Proof::None,
            1 | 2 => Proof::Weak,
            3 if kind == Kind::Torus => Proof::Weak,
            _ => Proof::Sure,
        };
        let are_exact = rms <= 0.5 * self.rounding;
        let around = || Rows::meridians(&model, &points, tolerance);
        let proof = match kind {
            Kind::Sphere if is_on_two_circles(&thinned(&points), tolerance) => by_count.min(Proof::Weak),
            Kind::Sphere => by_count,
            Kind::Torus => {
                let along = Rows::parallels(&model, &points, tolerance);
                let proof =
                    |rows: Rows| if rows.are_two_clumps() { Proof::None } else { rows.proof(are_exact) };
                by_count.min(proof(along)).min(proof(around()))
            }
            _ => {
                let around = around();
                let is_even = around.are_shared() && around.has_even(3);
                if is_even { Proof::Sure } else { by_count.min(around.proof(are_exact)) }
            }
        };
        if proof == Proof::None || self.fades(&model, &facets, rms, tolerance) {
            return None;
        }
        let score = spare.max(1) as f64 * self.bits(rms);
        Some(Candidate { model, facets, tolerance, score, is_sure: proof == Proof::Sure, has_arc })
    }

    /// What it saves to know that a vertex is on a surface, to within `rms`.
    pub(super) fn bits(&self, rms: f64) -> f64 {
        (1e-2 * self.skin.size / (4.0 * rms).max(self.rounding)).log2().max(1.0)
    }

    /// Whether the region is a piece of free form, which some surface always fits for a while. Its vertices then fill
    /// the tolerance, and it ends where they pass it; a true face fits far better, and ends abruptly.
    fn fades(&mut self, model: &Model, facets: &[u32], rms: f64, tolerance: f64) -> bool {
        if rms < 0.2 * tolerance {
            return false;
        }
        self.met_facets.clear();
        facets.iter().for_each(|&facet| _ = self.met_facets.insert(facet));
        let hinges = facets.iter().flat_map(|&facet| &self.facet(facet).hinges);
        let (mut gentle, mut near) = (0.0, 0.0);
        for hinge in hinges.filter(|hinge| hinge.cos > 0.9 && !self.met_facets.has(hinge.to)) {
            gentle += hinge.length;
            near += if worst(model, self.corners(hinge.to)) < 8.0 * tolerance { hinge.length } else { 0.0 };
        }
        near > 0.3 * gentle
    }

    /// The facets of a cylinder or cone, without the flats that were cut on it.
    pub(super) fn without_flats(&mut self, candidate: &Candidate) -> Vec<u32> {
        let Candidate { model, facets, .. } = candidate;
        if !is_ruled(model) {
            return facets.clone();
        }
        self.met_facets.clear();
        facets.iter().for_each(|&facet| _ = self.met_facets.insert(facet));
        let side = self.side(model, facets[0]);
        let turn = |facet: u32| self.turn(model, side, facet).min(1.0).acos();
        let beside = |facet: u32| {
            self.facet(facet).hinges.iter().map(|hinge| hinge.to).filter(|&to| self.met_facets.has(to))
        };
        let is_even = |facet: u32| {
            self.facet(facet).vertices.len() == 4
                && beside(facet).any(|next| (turn(next) / turn(facet) - 1.0).abs() < 1e-3)
        };
        let ratio = |facet: u32| {
            let hinges = self.facet(facet).hinges.iter().filter(|hinge| self.met_facets.has(hinge.to));
            let rulings = hinges.filter(|hinge| self.is_ruling(model, hinge.ends, candidate.tolerance));
            let is_quad = self.facet(facet).vertices.len() >= 4 && rulings.count() >= 2;
            if is_quad { turn(facet) / beside(facet).map(turn).fold(0.0, f64::max) } else { 1.0 }
        };
        let steps = || facets.iter().filter(|&&facet| ratio(facet) <= FLAT[2]).map(|&facet| turn(facet));
        let greatest = std::cell::LazyCell::new(|| steps().fold(0.0, f64::max));
        let is_flat = |facet: u32| {
            let ratio = ratio(facet);
            ratio > FLAT[0]
                || ratio > FLAT[2] && (beside(facet).all(is_even) || turn(facet) > FLAT[1] * *greatest)
        };
        facets.iter().copied().filter(|&facet| !is_flat(facet)).collect()
    }
}
