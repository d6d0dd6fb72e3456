//! Shares out the points where the tube of a torus is carried on by a cylinder, a sphere or another torus.
//!
//! Near such a join both surfaces are within the noise of the points, so distance cannot say whose a point is. Nor can
//! the normals, as they do at a [seam](crate::surface::Seam): they agree all along the tube's top and bottom. But the join
//! is a plane through the torus's axis. Cutting there and fitting again takes the bias away in a few rounds.

use glam::DVec3;
use rayon::prelude::*;

use super::body::Body;
use super::bond::{Bond, Tie};
use super::figure::Figure;
use super::touch::{overshoot, touching};
use super::{bodies, coordinates};
use crate::evidence::BAND;
use crate::measure::{Local, measure};
use crate::surface::Model;
use crate::{Cloud, Error, Face, Kind, Options};

/// A bend that starts a fifth too large is right to a few parts in a thousand after this many.
const ROUNDS: usize = 5;
/// Two faces may meet smoothly if they miss it by at most this angle, and this many times their noise. A fit to a
/// neighbour's strip stays within these; beyond them, true edges would be shared out.
const MOST_MISS: [f64; 2] = [0.15, 4.0];
/// A corner patch that holds strips on all sides can be off by this share of its radius, in size and in centre, while
/// its rim still meets its neighbours.
const SWOLLEN: f64 = 0.1;
/// A face that gained or lost a smaller share of its points is not fitted again before the end.
const SETTLED: f64 = 0.01;
/// How much of a face's height must be on one side of a join. Lower, a whole ring is cut in two; higher, a short bend that
/// holds a strip of its pipe keeps it.
const ONE_SIDED: f64 = 0.5;
/// How many strips beyond its ends the first and the second face take points. The first may have lost a wide strip; with
/// more, the second grows along the join.
const REACH: [f64; 2] = [6.0, 0.5];

/// Moves points between the `members` of faces that carry on one tube, and measures those `faces` again.
pub(crate) fn part_tubes(
    cloud: &Cloud,
    faces: &mut [Face],
    members: &mut [Vec<u32>],
    options: &Options,
) -> Result<(), Error> {
    let Some(local) = coordinates(cloud, members) else { return Ok(()) };
    // Sharing needs no weights, and saves the pass over the points that they take.
    let mut bodies = bodies(cloud, faces, members, local, options, |_, _| 1.0);
    let mut pairs = touching(faces, &bodies, local);
    pairs.retain(|pair| pair.iter().any(|&i| bodies[i].own.kind == Kind::Torus));
    let least = |own: &Vec<u32>| (own.len() / 4).max(options.min_points.unwrap_or(0)).max(12);
    let least: Vec<usize> = members.iter().map(least).collect();
    let mut is_active = vec![true; faces.len()];
    // How many points each face has gained or lost since it was measured.
    let mut changes = vec![0; faces.len()];
    for round in 1..=ROUNDS {
        options.checkpoint("relate", 0.94)?;
        let sides = Sides { cloud, faces, members, bodies: &bodies, local };
        let active = pairs.par_iter().filter(|pair| pair.iter().any(|&i| is_active[i]));
        let mut moves: Vec<Move> =
            active.flat_map_iter(|&pair| sides.moves(pair).unwrap_or_default()).collect();
        moves.sort_by(|a, b| {
            (a.from, a.point).cmp(&(b.from, b.point)).then(a.overshoot.total_cmp(&b.overshoot))
        });
        moves.dedup_by_key(|one| (one.from, one.point));
        for leaving in moves.chunk_by(|a, b| a.from == b.from) {
            let from = leaving[0].from;
            if members[from].len() >= least[from] + leaving.len() {
                members[from].retain(|point| leaving.binary_search_by_key(point, |one| one.point).is_err());
                for one in leaving {
                    members[one.to].push(one.point);
                    changes[one.to] += 1;
                }
                changes[from] += leaving.len();
            }
        }
        let refit = |(i, (face, body)): (usize, (&mut Face, &mut Body))| {
            let start = Model::from_shape(&face.shape, local.place(body.off_axis()).into());
            face.inliers = members[i].len();
            if let Some(new) = measure(cloud, &members[i], start, options) {
                *face = Face { id: face.id, runner_up: face.runner_up, ..new.face };
                *body = Body::new(cloud, face, &members[i], local, options, |_, _| 1.0);
            }
        };
        is_active = (0..faces.len()).map(|i| changes[i] as f64 > SETTLED * members[i].len() as f64).collect();
        let is_last = round == ROUNDS || !is_active.contains(&true);
        let is_due = |i: usize| is_active[i] || (is_last && changes[i] > 0);
        faces.par_iter_mut().zip(&mut bodies).enumerate().filter(|(i, _)| is_due(*i)).for_each(refit);
        if is_last {
            break;
        }
        (0..faces.len()).filter(|&i| is_active[i]).for_each(|i| changes[i] = 0);
    }
    Ok(())
}

struct Move {
    point: u32,
    from: usize,
    to: usize,
    /// How far beyond its new face's extent the point is. Of two takers the nearer wins.
    overshoot: f64,
}

struct Sides<'a> {
    cloud: &'a Cloud<'a>,
    faces: &'a [Face],
    members: &'a [Vec<u32>],
    bodies: &'a [Body],
    local: Local,
}

impl Sides<'_> {
    /// The points of a pair that are on the wrong side of its join, if that is across a tube.
    fn moves(&self, pair: [usize; 2]) -> Option<Vec<Move>> {
        let ways = Bond::tangencies(pair, |i| &self.bodies[i].own);
        let faces = ways.first()?.faces;
        let [first, second] = faces.map(|i| &self.bodies[i]);
        let (a, b, noise) = (&first.own, &second.own, first.noise.max(second.noise));
        let is_corner = a.kind == Kind::Sphere || b.kind == Kind::Sphere;
        let miss = |bond: &Bond| {
            let [angles, lengths] = bond.tie.misses(a, b).sizes();
            // A tube that is bent a little too far or too little misses by that much over its length.
            let slack = if bond.tie.is_along_tube() { angles * b.major.abs() } else { 0.0 };
            let slack = slack + if is_corner || bond.tie.is_along_tube() { SWOLLEN * b.radius } else { 0.0 };
            (angles / MOST_MISS[0]).max(lengths / (MOST_MISS[1] * noise + slack))
        };
        let tie =
            ways.iter().filter(|bond| miss(bond) <= 1.0).min_by(|x, y| miss(x).total_cmp(&miss(y)))?.tie;
        if !tie.is_along_tube() {
            return None;
        }
        let across = across(tie, a, b);
        let beyond = |p: DVec3| (p - b.point).dot(across);

        // A face that lies on both sides, as a whole ring does, does not end at the join.
        let heights = || second.sample.iter().map(|&p| beyond(p));
        let lean = heights().sum::<f64>() / heights().map(f64::abs).sum::<f64>();
        if lean.is_nan() || lean.abs() < ONE_SIDED {
            return None;
        }
        // Two surfaces that touch part by their noise about this far from the join.
        let strip = (2.0 * (b.major.abs() + b.radius) * noise).sqrt();
        let (low, high) = second.bounds();
        let margin = 0.25 * (high - low) + 4.0 * strip;
        let (low, high) = (low - margin, high + margin);
        let mut moves = Vec::new();
        for (from, to, side, reach) in
            [(faces[1], faces[0], -1.0, REACH[0]), (faces[0], faces[1], 1.0, REACH[1])]
        {
            let taker = &self.bodies[to];
            for &point in &self.members[from] {
                let place = self.cloud.points[point as usize];
                let p = self.local.point(place);
                if p.cmpge(low).all()
                    && p.cmple(high).all()
                    && beyond(p) * side * lean > 0.0
                    && taker.own.linearise(p).0.abs() <= f64::from(BAND) * taker.noise
                {
                    let overshoot = overshoot(&self.faces[to], place.into()) / self.local.unit;
                    moves.extend((overshoot <= reach * strip).then_some(Move { point, from, to, overshoot }));
                }
            }
        }
        Some(moves)
    }
}

/// The normal of the plane through the centre of the torus `b` in which `a` carries on its tube.
fn across(tie: Tie, a: &Figure, b: &Figure) -> DVec3 {
    let normal = match tie {
        Tie::Twists(..) => b.direction.cross(a.direction),
        Tie::Tube(_) if a.kind == Kind::Cylinder => a.direction,
        _ => b.direction.cross(a.point - b.point),
    };
    normal.normalize_or_zero()
}
