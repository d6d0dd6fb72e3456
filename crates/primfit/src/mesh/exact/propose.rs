//! Sprouts of a few facets, and the surfaces through their vertices.

use glam::DVec3;

use super::Sheet;
use crate::Kind;
use crate::mesh::facets::Hinge;
use crate::mesh::fitting::{Line, extrude, refit, through, worst};
use crate::random::Random;
use crate::solvers::solve;
use crate::surface::{Limits, Model};

/// The cosine of 42°, the sharpest hinge inside a sprout.
pub(super) const GENTLE: f64 = 0.743;
/// The most axes of circles that are tried on a sprout.
const AXES: usize = 8;

/// How a sprout chooses its next facet. It should stay on one face, whose shape is not known yet.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Walk {
    /// Across the longest edges, as along a strip of a cylinder or cone.
    Strip,
    /// The same, taking only the ends of those edges or of the chords that they start on: facets may have been cut.
    Hinges,
    /// Around the seed.
    Round,
    Random,
}

pub(super) struct Sprout {
    pub facets: Vec<u32>,
    vertices: Vec<u32>,
    /// The hinges that lead out, each with its cost.
    exits: Vec<(f64, Hinge)>,
    /// The longest that was crossed.
    spine: Option<Hinge>,
    walk: Walk,
}

impl Sprout {
    pub(super) fn new(walk: Walk) -> Self {
        Self { facets: Vec::new(), vertices: Vec::new(), exits: Vec::new(), spine: None, walk }
    }

    fn include(&mut self, vertices: &[u32]) {
        for vertex in vertices {
            if !self.vertices.contains(vertex) {
                self.vertices.push(*vertex);
            }
        }
    }
}

impl Sheet<'_> {
    /// Adds a facet to a sprout, which may go on to those that are `free`.
    pub(super) fn enter(
        &self,
        sprout: &mut Sprout,
        facet: u32,
        free: &impl Fn(u32) -> bool,
        random: &mut Random,
    ) {
        let own = self.facet(facet);
        sprout.facets.push(facet);
        if sprout.walk != Walk::Hinges {
            sprout.include(&own.vertices);
        }
        let seed = self.facet(sprout.facets[0]);
        sprout.exits.retain(|exit| exit.1.to != facet);
        let most = sprout.walk.most_corners();
        for hinge in own.hinges.iter().filter(|hinge| hinge.cos > GENTLE && free(hinge.to)) {
            let other = self.facet(hinge.to);
            if other.vertices.len() > most || sprout.facets.contains(&hinge.to) {
                continue;
            }
            // A face's facets are mostly alike.
            let share = |area: f64, corners: usize| area / (corners.min(4) - 2) as f64;
            let ratio = share(other.area, other.vertices.len()) / share(seed.area, seed.vertices.len());
            let unlike = ratio.ln().abs();
            let cost = match sprout.walk {
                Walk::Strip | Walk::Hinges => 0.5 * unlike - hinge.length.ln(),
                Walk::Round => 0.5 * unlike + other.centroid.distance(seed.centroid).ln(),
                Walk::Random => 0.3 * unlike + 2.0 * random.unit(),
            };
            sprout.exits.push((cost, *hinge));
        }
    }

    /// Extends a sprout until it has `count` vertices or can go no further, and returns them.
    pub(super) fn extend(
        &self,
        sprout: &mut Sprout,
        count: usize,
        free: &impl Fn(u32) -> bool,
        random: &mut Random,
    ) -> Vec<DVec3> {
        while sprout.vertices.len() < count && sprout.facets.len() < 4 * count {
            // A round sprout fills its corners before it spreads.
            let cost = |(cost, hinge): &(f64, Hinge)| {
                let vertices = self.facet(hinge.to).vertices.iter();
                let new = || vertices.filter(|vertex| !sprout.vertices.contains(vertex)).count();
                cost + if sprout.walk == Walk::Round { 2.0 * new() as f64 } else { 0.0 }
            };
            let Some(&(_, hinge)) = sprout.exits.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
                break;
            };
            if sprout.spine.is_none_or(|spine| spine.length < hinge.length) {
                sprout.spine = Some(hinge);
            }
            if sprout.walk == Walk::Hinges {
                sprout.include(hinge.ends.map(|end| self.spans[end as usize]).as_flattened());
            }
            self.enter(sprout, hinge.to, free, random);
        }
        sprout.vertices.iter().map(|&vertex| self.skin.point(vertex)).collect()
    }

    /// A surface of a kind through the `points` of a sprout.
    pub(super) fn propose(
        &self,
        kind: Kind,
        sprout: &Sprout,
        points: &[DVec3],
        tolerance: f64,
    ) -> Option<Model> {
        let minimal = |kind: Kind| {
            let count = kind.degrees_of_freedom();
            let sample: Vec<_> =
                (0..count).map(|i| points[i * (points.len() - 1) / (count - 1)].into()).collect();
            let solutions = solve(kind, &[], &sample);
            solutions.shapes().iter().map(|shape| Model::from_shape(shape, points[0])).collect::<Vec<_>>()
        };
        let spine = sprout.spine.map(|hinge| self.skin.point(hinge.ends[1]) - self.skin.point(hinge.ends[0]));
        let along = || spine.and_then(|spine| extrude(spine.try_normalize()?, points));
        let about = |axis: Line| {
            if kind == Kind::Cylinder { extrude(axis.direction, points) } else { axis.revolve(kind, points) }
        };
        let is_upright = |start: &(f64, Model)| {
            let side = self.side(&start.1, sprout.facets[0]);
            sprout.facets.iter().all(|&facet| self.turn(&start.1, side, facet) > 0.7)
        };
        let ranked = |starts: Vec<Model>, most: f64| {
            let starts = starts.iter().map(|start| (worst(start, points.iter().copied()), *start));
            let mut starts: Vec<_> = starts.filter(|start| start.0 <= most).collect();
            starts.sort_by(|a, b| a.0.total_cmp(&b.0));
            starts.into_iter().filter(is_upright).map(|start| start.1)
        };
        // These starts are exact but for the rounding, which a small sprout magnifies.
        let best = |starts: Vec<Model>| {
            ranked(starts, 200.0 * tolerance).take(2).find_map(|start| through(&start, points, tolerance))
        };
        if kind == Kind::Sphere {
            return best(minimal(kind));
        }
        let found = (kind == Kind::Cylinder).then(|| best(along().into_iter().collect())).flatten();
        let found = found
            .or_else(|| best(self.axes(&sprout.facets, tolerance).into_iter().filter_map(about).collect()));
        if found.is_some() || points.len() <= kind.degrees_of_freedom() {
            return found;
        } else if kind != Kind::Torus {
            return best(minimal(kind));
        } else if points.len() < 14 {
            return None;
        }
        // A torus whose vertices stand in no rows is reached from the nearest cylinder.
        let pipe = ranked(minimal(Kind::Cylinder).into_iter().chain(along()).collect(), f64::MAX).next()?;
        let (pipe, _) = refit(&pipe, points, tolerance, &Limits::default());
        pipe.relatives(kind).find_map(|start| through(&start, points, tolerance))
    }

    /// The axes of the circles that some facets' edges follow. A tessellator cuts a circle into equal chords.
    pub(super) fn axes(&self, facets: &[u32], tolerance: f64) -> Vec<Line> {
        let triangles = facets.iter().flat_map(|&facet| self.facet(facet).triangles.iter().take(8));
        let sides = triangles.flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
        let mut spokes: Vec<_> =
            sides.map(|side| self.skin.ends(side)).flat_map(|[a, b]| [[a, b], [b, a]]).collect();
        spokes.sort_unstable();
        spokes.dedup();
        let mut axes = Vec::new();
        for fan in spokes.chunk_by(|a, b| a[0] == b[0]) {
            let middle = self.skin.point(fan[0][0]);
            for (i, j) in (0..fan.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
                let [a, b] = [i, j].map(|at| self.skin.point(fan[at][1]));
                let [before, after] = [middle.distance(a), middle.distance(b)];
                let is_gentle = (middle - a).dot(b - middle) > GENTLE * before * after;
                if is_gentle && (before - after).abs() <= 3.0 * tolerance && axes.len() < AXES {
                    axes.extend(Line::of_circle([a, middle, b]));
                }
            }
        }
        axes
    }
}

impl Walk {
    /// The most corners of a facet that it enters.
    pub(super) fn most_corners(self) -> usize {
        match self {
            Self::Hinges => 64,
            Self::Strip => 12,
            Self::Round | Self::Random => 4,
        }
    }
}
