//! Makes the witnesses trustworthy: no strays, none that may be another face's, and no long gaps between them.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::blocks::{Blocks, around, key_of};
use super::witness::{FREE, Witness};
use crate::mesh::Sets;
use crate::statistics::{Axes, quantile};
use crate::surface::Model;

/// The radius of the neighbourhoods on a free-form surface; their fewest points, and their most thickness beside their width.
const NEIGHBOURHOOD: (f64, usize, f64) = (2.2, 6, 0.4);

/// Gives each point of no shape the plane of its like around it. Those that have none are strays, and go.
pub(super) fn give_normals(all: &mut Vec<Witness>) {
    let (radius, fewest, thickest) = NEIGHBOURHOOD;
    let free: Vec<DVec3> =
        all.iter().filter(|witness| witness.face == FREE).map(|witness| witness.at).collect();
    let blocks = Blocks::new(free.into_par_iter(), radius);
    all.par_iter_mut().filter(|witness| witness.face == FREE).for_each(|witness| {
        let near: Vec<DVec3> = blocks.within(witness.at).map(|point| point.1).collect();
        let Axes { centroid, variances, normal, .. } = Axes::of(near.iter().copied());
        if near.len() >= fewest && variances[0] < thickest * thickest * variances[1] {
            witness.at -= 0.5 * normal * normal.dot(witness.at - centroid);
            witness.normal = normal;
        }
    });
    all.retain(|witness| witness.normal != DVec3::ZERO);
}

/// Drops the points of no shape that only fringe the faces. Those faces meet within a few spacings of such a strip.
pub(super) fn drop_fringes(all: &mut Vec<Witness>) {
    /// How far from every face some point of a free-form region lies, and how near to such a point the others do.
    const DEEP: [f64; 2] = [2.0, 3.0];
    let is_free = |witness: &&Witness| witness.face == FREE;
    if !all.iter().any(|witness| is_free(&witness)) {
        return;
    }
    let within = |points: Vec<DVec3>, reach: f64| {
        let blocks = Blocks::new(points.into_par_iter(), reach);
        move |at: DVec3| blocks.within(at).next().is_some()
    };
    let is_by_face =
        within(all.iter().filter(|witness| !is_free(witness)).map(|witness| witness.at).collect(), DEEP[0]);
    let deep = all.par_iter().filter(is_free).map(|witness| witness.at).filter(|&at| !is_by_face(at));
    let is_by_deep = within(deep.collect(), DEEP[1]);
    all.retain(|witness| witness.face != FREE || is_by_deep(witness.at));
}

/// Drops the points that lie on the surface of a crossing face too. A face's label leaks along that line, past its
/// corner, and one such point would make it reach there.
pub(super) fn drop_doubtful(all: &mut Vec<Witness>, models: &[Model], noise: f64) {
    /// In noises. Lower, a leak is left here and there; higher, a narrow face has no point left.
    const DOUBT: f64 = 4.0;
    /// The cosine from which faces run alike, and then it matters little whose a point is.
    const ALIKE: f64 = 0.9;
    /// A fillet leaves the band of a tangent face within √(2 band / curvature). With this in place of 2, that is well within `NEAR`.
    const TIGHT: f64 = 6.0;
    /// How near the other face must have a point.
    const NEAR: f64 = 3.0;
    let blocks = Blocks::new(all.par_iter().map(|witness| witness.at), 2.0 * NEAR);
    let in_block = |&key| {
        let mut near: Vec<&Witness> = blocks.near(key, NEAR).iter().map(|&i| &all[i as usize]).collect();
        near.sort_by_key(|witness| witness.face);
        let faces: Vec<&[&Witness]> = near.chunk_by(|a, b| a.face == b.face).collect();
        let is_sure = |own: &Witness| {
            let mut others =
                faces.iter().filter(|points| points[0].face != own.face && points[0].face != FREE);
            !others.any(|points| {
                let (other, model) = (&models[points[0].face as usize], models.get(own.face as usize));
                let (distance, normal) = other.nearest(own.at);
                let is_near = |point: &&Witness| point.at.distance_squared(own.at) < NEAR * NEAR;
                // A tight fillet has points that are clear of a tangent face close to all its others.
                let has_leaked = || {
                    let is_clear = |point: &&Witness| {
                        point.face == own.face && other.distance(point.at).abs() > DOUBT * noise
                    };
                    model.is_some_and(|model| model.curvature() * NEAR * NEAR > TIGHT * DOUBT * noise)
                        && !near.iter().any(|point| is_near(point) && is_clear(point))
                };
                distance.abs() < DOUBT * noise
                    && points.iter().any(is_near)
                    && (normal.dot(own.normal).abs() < ALIKE || has_leaked())
            })
        };
        blocks.of(key).iter().map(|&(i, _)| all[i as usize]).filter(is_sure).collect::<Vec<_>>()
    };
    *all = blocks.keys.par_iter().flat_map_iter(in_block).collect();
}

/// Adds points between those of the narrow faces. Along a strip, chance leaves far longer gaps than in an area.
pub(super) fn close_gaps(all: &mut Vec<Witness>, models: &[Model]) {
    /// A face with more points is too long to search through, or not narrow.
    const LONGEST: usize = 3000;
    /// The distance to the fourth neighbour from which a face is narrow: in an area it is 1.1.
    const NARROW: f64 = 1.3;
    /// The gaps that are closed; and the longest of them, in that distance. A longer one may be real.
    const GAPS: std::ops::Range<f64> = 1.2..14.0;
    const RARE: f64 = 4.0;
    let mut faces = vec![Vec::new(); models.len()];
    all.iter()
        .filter(|witness| witness.face != FREE)
        .for_each(|witness| faces[witness.face as usize].push(witness.at));
    let added = |(face, points): (usize, &Vec<DVec3>)| {
        let nearest = |point: DVec3, reach: f64| {
            let mut near: Vec<DVec3> =
                points.iter().copied().filter(|p| p.distance_squared(point) < reach * reach).collect();
            near.sort_by(|a, b| a.distance_squared(point).total_cmp(&b.distance_squared(point)));
            near
        };
        let mut added = Vec::new();
        if !(1..LONGEST).contains(&points.len()) {
            return added;
        }
        let fourth =
            |&point: &DVec3| nearest(point, GAPS.end).get(4).map_or(GAPS.end, |other| other.distance(point));
        let mut fourths: Vec<f64> = points.iter().step_by(points.len().div_ceil(24)).map(fourth).collect();
        let usual = quantile(&mut fourths, 0.5);
        if usual < NARROW {
            return added;
        }
        for &point in points {
            let near = nearest(point, GAPS.end.min(RARE * usual));
            // Two points face each other across a gap if no third lies in the ball between them.
            for (i, &other) in
                near.iter().enumerate().filter(|(_, other)| other.to_array() > point.to_array())
            {
                let length = other.distance(point);
                if GAPS.contains(&length)
                    && near[..i].iter().all(|&third| (third - point).dot(third - other) >= 0.0)
                {
                    let steps = (length / GAPS.start).ceil();
                    added.extend((1..steps as u32).map(|step| {
                        let at = point.lerp(other, f64::from(step) / steps);
                        let (distance, normal) = models[face].nearest(at);
                        Witness { at: at - normal * distance, normal, face: face as u32 }
                    }));
                }
            }
        }
        added
    };
    all.par_extend(faces.par_iter().enumerate().flat_map_iter(added));
}

/// Makes a face of each separate piece of a shape, and returns the shape of every face. One surface may be the outside
/// of one piece and the inside of another.
pub(super) fn separate(all: &mut [Witness], models: &mut Vec<Model>) -> Vec<u32> {
    /// The side of the cubes that hang together if they touch. Lower, chance cuts a narrow face up.
    const CUBE: f64 = 2.5;
    /// A piece with fewer points has too few neighbours to be oriented by itself.
    const FEWEST: usize = 40;
    let mut cubes = FxHashMap::default();
    let mut number = |witness: &Witness| {
        let next = cubes.len() as u32;
        *cubes.entry((witness.face, key_of(witness.at, CUBE))).or_insert(next)
    };
    let homes: Vec<u32> = all.iter().map(&mut number).collect();
    let links = cubes.par_iter().flat_map_iter(|(&(face, key), &own)| {
        let cubes = &cubes;
        around(key).take(13).filter_map(move |key| Some([own, *cubes.get(&(face, key))?]))
    });
    let mut sets = Sets::new(cubes.len());
    links.collect::<Vec<_>>().into_iter().for_each(|[a, b]| sets.join(a, b));
    let mut counts = vec![0; cubes.len()];
    homes.iter().for_each(|&home| counts[sets.find(home) as usize] += 1);
    let mut shapes: Vec<u32> = (0..models.len() as u32).collect();
    let (mut faces, mut is_used) = (BTreeMap::new(), vec![false; models.len()]);
    for (witness, home) in all.iter_mut().zip(homes).filter(|pair| pair.0.face != FREE) {
        let (piece, shape) = (sets.find(home), witness.face as usize);
        if counts[piece as usize] >= FEWEST {
            witness.face = *faces.entry(piece).or_insert_with(|| {
                if !std::mem::replace(&mut is_used[shape], true) {
                    return shape as u32;
                }
                shapes.push(shape as u32);
                models.push(models[shape]);
                models.len() as u32 - 1
            });
        }
    }
    shapes
}
