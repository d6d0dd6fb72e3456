//! Which side of each face is outside, which faces run smoothly into each other, and how thin the walls are.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use super::blocks::Blocks;
use super::witness::{FREE, Witness, Witnesses};
use crate::Kind;
use crate::mesh::Sets;
use crate::statistics::quantile;
use crate::surface::{Model, Seam};

/// The distance up to which two points are neighbours. Lower, a small face may have none; higher, a third face
/// may lie between them.
const NEAR: f64 = 1.8;

/// The cosine from which normals are parallel, and the weight of such a pair. A crease tells the sides apart surely,
/// while a smooth join, a step and a thin wall look much alike.
const PARALLEL: f64 = 0.85;
const WEAK: f64 = 0.1;

/// The thinnest wall that a grid can follow in good time. Two faces that are nearer have their labels mixed.
pub(super) const THINNEST: f64 = 0.8;

/// What the neighbouring points of two faces say.
#[derive(Clone, Default)]
struct Meeting {
    /// For their normals' having the same side out.
    votes: f64,
    /// How many of the pairs have nearly parallel normals, and how many of those lie one above the other.
    parallel: usize,
    stacked: usize,
    /// The sum of the cosines between the normals.
    cosines: f64,
    /// Some of the pairs.
    pairs: Vec<[u32; 2]>,
}

impl Meeting {
    /// Whether the faces lie one above the other. Then a ninth of the pairs are stacked, and side by side a 27th.
    fn is_wall(&self) -> bool {
        /// With fewer pairs, chance decides.
        const FEWEST: usize = 150;
        self.parallel > FEWEST && 12 * self.stacked > self.pairs.len()
    }

    fn vote(&self) -> f64 {
        if self.is_wall() { -WEAK * self.cosines } else { self.votes }
    }
}

pub(super) struct Sides {
    /// For each face, the sign that turns its model's normal outwards.
    pub signs: Vec<f64>,
    /// The pairs of faces that are tangent where they meet, the lower first; and their seam if it is known, with the sign
    /// that it has on the first one's side.
    pub smooth: BTreeMap<[u32; 2], Option<(Seam, f64)>>,
    /// The pairs that lie back to back or face to face, in order, and the least distance between two such.
    pub walls: Vec<[u32; 2]>,
    pub thinnest: f64,
}

/// Also turns the normals of the witnesses outwards.
pub(super) fn orient(witnesses: &mut Witnesses) -> Sides {
    let Witnesses { all, models, noise, .. } = witnesses;
    // Each face turns as a whole, and each free point by itself.
    let node =
        |i: u32| if all[i as usize].face == FREE { models.len() as u32 + i } else { all[i as usize].face };
    let pairs = neighbours(all);
    let (mut meetings, mut links) = (BTreeMap::<[u32; 2], Meeting>::new(), Vec::new());
    for [i, j] in pairs {
        let (a, b) = (all[i as usize], all[j as usize]);
        // Along a surface that bends or folds evenly from one point to the other, each normal is the other's mirror
        // image in the plane between them. That holds across a thin wall too.
        let along = (b.at - a.at).normalize_or_zero();
        let vote = a.normal.reflect(along).dot(b.normal);
        if b.face == FREE {
            links.push((vote, [node(i), node(j)]));
        } else {
            let meeting = meetings.entry([a.face, b.face]).or_default();
            let cosine = a.normal.dot(b.normal);
            let is_parallel = cosine.abs() > PARALLEL;
            meeting.votes += if is_parallel { WEAK * vote } else { vote };
            meeting.cosines += cosine;
            meeting.parallel += usize::from(is_parallel);
            let (height, offset) =
                ((b.at - a.at).dot(a.normal).abs(), (b.at - a.at).cross(a.normal).length());
            meeting.stacked += usize::from(is_parallel && offset < NEAR / 3.0 && height > THINNEST);
            meeting.pairs.push([i, j]);
        }
    }
    links.extend(meetings.iter().map(|(&faces, meeting)| (meeting.vote(), faces)));
    links.par_sort_unstable_by(|a, b| b.0.abs().total_cmp(&a.0.abs()).then(a.1.cmp(&b.1)));

    // A node has two members, for its two signs. The surest links come first.
    let mut sets = Sets::new(2 * (models.len() + all.len()));
    for (vote, [a, b]) in links {
        let (a, b) = (2 * a, 2 * b + u32::from(vote < 0.0));
        if sets.find(a) != sets.find(b ^ 1) {
            sets.join(a, b);
            sets.join(a ^ 1, b ^ 1);
        }
    }
    let roots: Vec<u32> = (0..all.len() as u32).map(|i| sets.find(2 * node(i))).collect();
    let sign = |root: u32| if root.is_multiple_of(2) { 1.0 } else { -1.0 };
    // The normals of a body point away from its centroid on the whole: their sum is three times its volume.
    let mut bodies = BTreeMap::<u32, (f64, DVec3, DVec3, f64)>::new();
    for (witness, &root) in all.iter().zip(&roots) {
        let (body, normal) = (bodies.entry(root / 2).or_default(), witness.normal * sign(root));
        *body = (body.0 + 1.0, body.1 + witness.at, body.2 + normal, body.3 + witness.at.dot(normal));
    }
    let mut signs = vec![1.0; models.len()];
    for (witness, &root) in all.iter_mut().zip(&roots) {
        let (count, places, normals, products) = bodies[&(root / 2)];
        let sign = sign(root) * (products - places.dot(normals) / count).signum();
        witness.normal *= sign;
        if let Some(own) = signs.get_mut(witness.face as usize) {
            *own = sign;
        }
    }

    let (mut smooth, mut walls, mut thinnest) = (BTreeMap::new(), Vec::new(), f64::INFINITY);
    for (faces, meeting) in meetings {
        let pairs = &meeting.pairs;
        let some =
            || pairs.iter().step_by(pairs.len().div_ceil(16)).map(|pair| pair.map(|i| all[i as usize]));
        let both = faces.map(|face| (&models[face as usize], signs[face as usize]));
        let is_curved = both.iter().any(|face| face.0.kind != Kind::Plane);
        if is_curved
            && 3 * some().filter(|[a, b]| is_tangent(both, a.at.midpoint(b.at), *noise)).count()
                > some().count()
        {
            let signed = |seam: Seam| {
                let side = |i: u32| {
                    let at = all[i as usize].at;
                    seam.side(at, both.map(|(model, _)| model.nearest(at).1))
                };
                (seam, pairs.iter().map(|&[a, b]| side(a) - side(b)).sum::<f64>().signum())
            };
            smooth.insert(faces, Seam::of(both[0].0, both[1].0).map(signed));
        }
        if meeting.is_wall() && some().all(|[a, b]| a.normal.dot(b.normal) < 0.0) {
            let mut gaps: Vec<f64> = some().map(|[a, _]| both[1].0.distance(a.at).abs()).collect();
            thinnest = thinnest.min(quantile(&mut gaps, 0.5));
            walls.push(faces);
        }
    }
    Sides { signs, smooth, walls, thinnest }
}

/// The pairs of points that are near and not on one shape, with the lower face first.
fn neighbours(all: &[Witness]) -> Vec<[u32; 2]> {
    let blocks = Blocks::new(all.par_iter().map(|witness| witness.at), 3.0 * NEAR);
    let in_block = |&key| {
        let (near, mut pairs) = (blocks.near(key, NEAR), Vec::new());
        let last = near.iter().map(|&i| all[i as usize].face).max().unwrap_or(0);
        for &(i, _) in blocks.of(key).iter().filter(|&&(i, _)| all[i as usize].face < last || last == FREE) {
            let a = &all[i as usize];
            let is_partner = |&&j: &&u32| {
                let b = &all[j as usize];
                (a.face < b.face || a.face == FREE && b.face == FREE && i < j)
                    && a.at.distance_squared(b.at) < NEAR * NEAR
            };
            pairs.extend(near.iter().filter(is_partner).map(|&j| [i, j]));
        }
        pairs
    };
    blocks.keys.par_iter().flat_map_iter(in_block).collect()
}

/// Whether two oriented surfaces have the same normal and place somewhere near `point`.
fn is_tangent(faces: [(&Model, f64); 2], mut point: DVec3, noise: f64) -> bool {
    /// The angle and the step, in noises, that are left of a tangent join by the errors of the fits.
    const WITHIN: [f64; 2] = [0.15, 8.0];
    let start = point;
    let differ = |point: DVec3| {
        let [a, b] = faces.map(|(model, sign)| (model.nearest(point), sign));
        (a.0.1 * a.1 - b.0.1 * b.1, a.0.0 * a.1 - b.0.0 * b.1)
    };
    for _ in 0..3 {
        // The normals differ in the direction in which the curvatures do, so the secant method runs that way.
        let (turn, step) = (differ(point).0, 0.05);
        let along = turn.normalize_or_zero();
        let rate = (differ(point + along * step).0 - turn).dot(along) / step;
        if rate.abs() * 2.0 * NEAR > turn.length() {
            point -= turn / rate;
        }
    }
    let (turn, step) = differ(point);
    turn.length() < WITHIN[0] && step.abs() < WITHIN[1] * noise && point.distance(start) < 2.0 * NEAR
}
