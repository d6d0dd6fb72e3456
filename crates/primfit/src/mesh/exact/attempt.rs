//! From one seed to candidates.

use super::admit::is_ruled;
use super::grow::thinned;
use super::propose::{GENTLE, Sprout, Walk};
use super::search::{FEW, Pass};
use super::{Candidate, Sheet};
use crate::Kind;
use crate::mesh::fitting::{Line, through, worst};

impl Walk {
    /// The kinds that a sprout is tried as while it grows, each with the vertices that it needs.
    fn steps(self) -> &'static [(Kind, usize)] {
        use Kind::{Cone, Cylinder, Sphere, Torus};
        match self {
            Self::Strip | Self::Hinges => &[(Cylinder, 6), (Cone, 7), (Cylinder, 9)],
            Self::Round => &[(Cylinder, 6), (Cone, 7), (Sphere, 8), (Torus, 9), (Torus, 14)],
            Self::Random => &[(Cylinder, 5), (Cylinder, 7), (Cone, 8), (Sphere, 8), (Torus, 10)],
        }
    }
}

impl Sheet<'_> {
    /// Returns whether it finds a surface that is sure.
    pub(super) fn attempt(&mut self, pass: &mut Pass, seed: u32, walk: Walk) -> bool {
        if self.facet(seed).vertices.len() > walk.most_corners() {
            return false;
        }
        let found = self.candidates(pass, &[seed], walk, walk.steps(), true);
        let is_sure = found.iter().any(|found| found.is_sure);
        for found in found {
            if found.is_sure {
                self.doubt(pass, &found);
            }
            pass.keep(Some(found));
        }
        is_sure
    }

    /// The candidates of a sprout that starts with the `seeds`, and that may have to keep to `uncovered` facets.
    fn candidates(
        &mut self,
        pass: &mut Pass,
        seeds: &[u32],
        walk: Walk,
        steps: &[(Kind, usize)],
        uncovered: bool,
    ) -> Vec<Candidate> {
        let (mut sprout, mut kept) = (Sprout::new(walk), Vec::new());
        let free = |facet: u32| !(uncovered && pass.is_covered[facet as usize]);
        seeds.iter().for_each(|&seed| self.enter(&mut sprout, seed, &free, &mut pass.random));
        for &(kind, count) in steps {
            let points = self.extend(&mut sprout, count, &free, &mut pass.random);
            // Three triangles on an arc may be all that there is of a face.
            let is_whole = walk == Walk::Strip && sprout.facets.len() >= 3 && count < 9;
            if points.len() < if is_whole { 5 } else { count } {
                break;
            }
            if points.len() < 6 && sprout.facets.len() < 3 {
                continue;
            }
            let Some(model) = self.propose(kind, &sprout, &points, pass.tolerance) else { continue };
            // Only the facets between the first hinge and the last are known to be on the surface.
            let is_on = |&&facet: &&u32| {
                walk != Walk::Hinges
                    || self.is_on(&model, facet, pass.tolerance)
                    || self
                        .corners(facet)
                        .filter(|&corner| model.distance(corner).abs() <= pass.tolerance)
                        .count()
                        >= 4
            };
            let seeds: Vec<_> = sprout.facets.iter().filter(is_on).copied().collect();
            if seeds.is_empty() {
                continue;
            }
            let (covered, found) = self.grow(model, &seeds, pass.tolerance);
            let Some(found) = found else {
                // A large region that is no face would be found again from each of its facets.
                covered.iter().skip(FEW).for_each(|&facet| pass.is_spent[facet as usize] = true);
                continue;
            };
            let is_plain = found.is_sure && (found.has_arc || found.facets.len() > FEW);
            kept.push(found);
            if is_plain {
                break;
            }
        }
        kept
    }

    /// Adds the rivals of a candidate, whose facets will be no seeds any more. A strip of a torus is a cone, or nearly a
    /// cylinder; and a torus may be a cylinder with a stray facet.
    fn doubt(&mut self, pass: &mut Pass, found: &Candidate) {
        if found.model.kind == Kind::Torus || found.model.kind == Kind::Cone && !found.has_arc {
            let middle = found.facets[found.facets.len() / 2];
            let rivals = self.candidates(pass, &[middle], Walk::Strip, &[(Kind::Cylinder, 8)], false);
            rivals.into_iter().for_each(|rival| pass.keep(Some(rival)));
        }
        if !is_ruled(&found.model) {
            return;
        }
        let (axis, tolerance) = (Line::of_model(&found.model), pass.tolerance);
        let own = thinned(&self.points_on(&found.model, &found.facets, tolerance));
        for [inner, next, outer] in self.flanks(found) {
            if pass.is_round[inner as usize] && pass.is_round[outer as usize] {
                continue;
            }
            let points: Vec<_> = own.iter().copied().chain(self.corners(outer)).collect();
            let start = axis.revolve(Kind::Torus, &points);
            let start = start.filter(|start| worst(start, points.iter().copied()) <= 20.0 * tolerance);
            let rivals = match start.and_then(|start| through(&start, &points, tolerance)) {
                Some(model) => self.grow(model, &[inner, outer], tolerance).1.into_iter().collect(),
                None => self.candidates(
                    pass,
                    &[inner, next, outer],
                    Walk::Round,
                    &[(Kind::Torus, 9), (Kind::Torus, 12)],
                    false,
                ),
            };
            rivals.into_iter().for_each(|rival| pass.keep(Some(rival)));
        }
    }

    /// For each end of a cylinder or cone that goes on smoothly: a facet, the next in its row, and one beyond the end.
    fn flanks(&mut self, strip: &Candidate) -> Vec<[u32; 3]> {
        self.met_facets.clear();
        strip.facets.iter().for_each(|&facet| _ = self.met_facets.insert(facet));
        let mut flanks = [None; 2];
        for &facet in &strip.facets {
            let own = self.facet(facet);
            let hinges = || own.hinges.iter().filter(|hinge| hinge.cos > GENTLE);
            let Some(next) = hinges().find(|hinge| self.met_facets.has(hinge.to)) else { continue };
            for hinge in hinges().filter(|hinge| !self.met_facets.has(hinge.to)) {
                let (outer, [a, b]) = (self.facet(hinge.to), hinge.ends.map(|end| self.skin.point(end)));
                let is_across = (b - a).dot(strip.model.axis).abs() < 0.3 * a.distance(b);
                if is_across && outer.vertices.len() <= 4 && own.vertices.len() <= 4 {
                    let end = usize::from((a - own.centroid).dot(strip.model.axis) > 0.0);
                    flanks[end].get_or_insert([facet, next.to, hinge.to]);
                }
            }
        }
        flanks.into_iter().flatten().collect()
    }
}
