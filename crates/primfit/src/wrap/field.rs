//! The signed distance from a place to the part, and the face that is nearest.
//!
//! The nearest point would not do: near an edge it is often on the wrong face. Instead each face is trimmed by the
//! surfaces of the others, to the sides on which its own points lie, so that edges are as sharp as the surfaces.

use glam::{DVec3, IVec3, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::blocks::{Blocks, around, key_of, packed};
use super::group::{Group, insert};
use super::orient::Sides;
use super::witness::{FREE, Witness, Witnesses};
use crate::surface::Model;

/// The radius of the widest hole that chance leaves beside the edges of a part. Further from them nothing is known.
pub(super) const VOID: f64 = 2.9;
/// How much further than the nearest point a face may have its nearest, and still count. Lower, a hole that
/// chance has left in it lets its neighbour run on.
const BEYOND: f64 = 1.8;
/// The same as a factor, where the nearest is far itself. Lower, a narrow chamfer breaks at its gaps; higher is slow.
const EMPTY: f64 = 2.8;
/// The most faces that count at one place, and the points that speak for each.
const FACES: usize = 6;
const SPEAKERS: usize = 6;
/// How far from its points a face reaches for nothing, and the price of each step beyond. Without one, a face runs on
/// wherever its neighbour was missed.
const REACH: [f64; 2] = [2.2, 0.7];
/// How far from the points of both its sides a wall ends, if its rim was missed.
const RIM: f64 = 1.7;

pub(super) struct Field<'a> {
    witnesses: &'a Witnesses,
    sides: &'a Sides,
    /// The side of a block, and how far from the points the field is known.
    side: f64,
    known: f64,
    pub keys: Vec<IVec3>,
    pub numbers: FxHashMap<IVec3, u32>,
    groups: Vec<Vec<Group>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// Positive outside.
    pub distance: f64,
    pub face: u32,
}

/// A face as seen from one place.
#[derive(Clone, Copy)]
struct Near<'a> {
    face: u32,
    model: Model,
    sign: f64,
    speakers: [&'a Witness; SPEAKERS],
    count: usize,
}

impl Near<'_> {
    fn nearest(&self, point: DVec3) -> (f64, DVec3) {
        let (distance, normal) = self.model.nearest(point);
        (distance * self.sign, normal * self.sign)
    }
}

impl<'a> Field<'a> {
    /// In blocks of this `side`, which must be at least [`margin`](Self::margin).
    pub(super) fn new(witnesses: &'a Witnesses, sides: &'a Sides, side: f64, known: f64) -> Self {
        let all = &witnesses.all;
        let blocks = Blocks::new(all.par_iter().map(|witness| witness.at), side);
        let mut keys: Vec<IVec3> = blocks.keys.iter().flat_map(|&key| around(key)).collect();
        keys.par_sort_unstable_by_key(|&key| packed(key));
        keys.dedup();
        let gather = |key: IVec3| {
            let at = |i: u32| all[i as usize].at;
            let mut near = blocks.near(key, Self::margin(known));
            let (low, high) = (key.as_dvec3() * side, (key + 1).as_dvec3() * side);
            near.iter().find(|&&i| at(i).distance_squared(at(i).clamp(low, high)) < known * known)?;
            near.sort_by_key(|&i| all[i as usize].face);
            let group = |run: &[u32]| Group::new(all[run[0] as usize].face, run, |i| (at(i) - low).as_vec3());
            Some((
                key,
                near.chunk_by(|&a, &b| all[a as usize].face == all[b as usize].face).map(group).collect(),
            ))
        };
        let (keys, groups): (Vec<IVec3>, _) = keys.into_par_iter().filter_map(gather).unzip();
        Self { witnesses, sides, side, known, numbers: keys.iter().copied().zip(0..).collect(), keys, groups }
    }

    /// How far around a block the points matter, if the field is `known` so far from them.
    pub(super) fn margin(known: f64) -> f64 {
        known + BEYOND
    }

    pub(super) fn is_smooth(&self, a: u32, b: u32) -> bool {
        self.sides.smooth.contains_key(&[a.min(b), a.max(b)])
    }

    /// The signed distance from a face's whole surface, and its normal. A free-form one has neither.
    pub(super) fn surface(&self, face: u32, point: DVec3) -> Option<(f64, DVec3)> {
        let (distance, normal) = self.witnesses.models.get(face as usize)?.nearest(point);
        let sign = self.sides.signs[face as usize];
        Some((distance * sign, normal * sign))
    }

    /// The points in and around the block of `point`.
    fn groups_at(&self, point: DVec3) -> &[Group] {
        self.numbers.get(&key_of(point, self.side)).map_or(&[], |&block| &self.groups[block as usize])
    }

    pub(super) fn is_near_points(&self, point: DVec3) -> bool {
        !self.groups_at(point).is_empty()
    }

    pub(super) fn has_free(&self, point: DVec3) -> bool {
        self.groups_at(point).iter().any(|group| group.face == FREE)
    }

    pub(super) fn read(&self, point: DVec3) -> Option<Reading> {
        self.read_in(*self.numbers.get(&key_of(point, self.side))? as usize, point)
    }

    /// At a point of the block with this number.
    pub(super) fn read_in(&self, block: usize, point: DVec3) -> Option<Reading> {
        let (groups, local) =
            (&self.groups[block], (point - self.keys[block].as_dvec3() * self.side).as_vec3());
        let alone = |face: u32| Some(Reading { distance: self.surface(face, point)?.0, face });
        if let [only] = &groups[..]
            && let Some(reading) = alone(only.face)
        {
            return (reading.distance.abs() < self.known && only.has_within(local, self.known as f32))
                .then_some(reading);
        }
        let mut nearest = [(f32::INFINITY, 0); FACES];
        for (i, group) in groups.iter().enumerate() {
            insert(&mut nearest, (group.least(local), i));
        }
        let least = f64::from(nearest[0].0.sqrt());
        if least >= self.known {
            return None;
        }
        // The emptier the place, the less it says that a face has no point there.
        let reach = (least + BEYOND).max(EMPTY * least).clamp(self.known, Self::margin(self.known));
        let count = nearest.iter().take_while(|near| f64::from(near.0.sqrt()) < reach).count();
        if let Some(reading) = alone(groups[nearest[0].1].face).filter(|_| count == 1) {
            return Some(reading);
        }
        let mut near = [self.near(&groups[nearest[0].1], local); FACES];
        (1..count).for_each(|i| near[i] = self.near(&groups[nearest[i].1], local));
        Some(self.among(&near[..count], point))
    }

    fn near(&self, group: &Group, local: Vec3) -> Near<'a> {
        let nearest = group.nearest::<SPEAKERS>(local);
        let speakers = nearest.map(|(_, i)| &self.witnesses.all[group.witnesses[i] as usize]);
        let (face, count) = (group.face, group.witnesses.len().min(SPEAKERS));
        if face != FREE {
            let (model, sign) = (self.witnesses.models[face as usize], self.sides.signs[face as usize]);
            return Near { face, model, sign, speakers, count };
        }
        // The mean plane of the points that lie the way the nearest does.
        let (mut total, mut at, mut normal) = (0.0, DVec3::ZERO, DVec3::ZERO);
        for (speaker, (squared, _)) in speakers.iter().zip(nearest).take(count) {
            let weight =
                speaker.normal.dot(speakers[0].normal).max(0.0) / (1.0 + f64::from(squared - nearest[0].0));
            (total, at, normal) =
                (total + weight, at + speaker.at * weight, normal + speaker.normal * weight);
        }
        Near { face, model: Model::plane(at / total, normal.normalize()), sign: 1.0, speakers, count }
    }

    fn among(&self, near: &[Near], point: DVec3) -> Reading {
        /// Faces that are this nearly as near as the nearest share an edge that is the nearest place.
        const TIE: f64 = 1.15;
        // For each face: the distance from its trimmed surface, that from its whole one, and how far off its points are.
        let mut all = [(f64::INFINITY, 0.0, 0.0, DVec3::ZERO); FACES];
        let mut best = 0;
        for (i, face) in near.iter().enumerate() {
            let (distance, normal) = face.nearest(point);
            let foot = point - normal * distance;
            let is_near = distance.abs() < TIE * all[best].0;
            let trimmed =
                if is_near { distance.hypot(self.overhang(near, face, foot, normal)) } else { f64::INFINITY };
            all[i] = (trimmed, distance, foot.distance(face.speakers[0].at), normal);
            best = if trimmed < all[best].0 { i } else { best };
        }
        let (trimmed, mut distance, off, normal) = all[best];
        // Beyond an edge, the face whose surface is the further tells the side.
        if trimmed > 1.001 * distance.abs() {
            let ties = all.iter().filter(|other| other.0 < TIE * trimmed && other.3.dot(normal) > -0.97);
            distance =
                ties.map(|other| other.1).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(distance);
        }
        let own = near[best].face;
        let is_back = |(other, face): &(&(f64, f64, f64, DVec3), &Near)| {
            other.1 < 0.0 && self.sides.walls.binary_search(&[own.min(face.face), own.max(face.face)]).is_ok()
        };
        match all.iter().zip(near).filter(is_back).map(|(other, _)| other.2.min(off) - RIM).reduce(f64::min) {
            Some(beyond) if distance < 0.0 && beyond > 0.0 => Reading { distance: beyond, face: FREE },
            _ => Reading { distance: trimmed.copysign(distance), face: near[best].face },
        }
    }

    /// How far a `foot` on the surface of `face` is outside that face.
    fn overhang(&self, near: &[Near], face: &Near, foot: DVec3, normal: DVec3) -> f64 {
        /// In noises: a point that is nearer than this to another surface may be on its wrong side.
        const SURE: f64 = 4.0;
        /// The cosine under which two points lie on opposite sides. Higher, a face runs on into its bays.
        const OPPOSITE: f64 = -0.85;
        let speakers = &face.speakers[..face.count];
        let (mut overhangs, mut least) = ([0.0f64; SPEAKERS], 0.0f64);
        for other in
            near.iter().filter(|other| other.face != face.face && other.face != FREE && face.face != FREE)
        {
            let (depth, its_normal) = other.nearest(foot);
            if let Some(seam) = self.sides.smooth.get(&[face.face.min(other.face), face.face.max(other.face)])
            {
                // Tangent faces part where their normals agree, and the difference of those grows with that of the curvatures.
                let turn = normal - its_normal;
                let side = match seam {
                    // Taking the faces in the other order changes both the angle's sign and whose side is whose.
                    Some((seam, sign)) => sign * seam.side(foot, [normal, its_normal]),
                    None => speakers
                        .iter()
                        .map(|own| own.normal - other.nearest(own.at).1)
                        .sum::<DVec3>()
                        .dot(turn),
                };
                if side < 0.0 {
                    let overhang = turn.length() / face.model.curvature().max(other.model.curvature());
                    least = least.max(overhang);
                }
                continue;
            }
            let mut depths = [0.0; SPEAKERS];
            speakers
                .iter()
                .zip(&mut depths)
                .for_each(|(own, depth)| *depth = other.sign * other.model.distance(own.at));
            let usual: f64 = depths.iter().sum();
            let overhang = depth.abs() / normal.cross(its_normal).length().max(0.1);
            for (most, own) in overhangs.iter_mut().zip(depths) {
                let side = if own.abs() > SURE * self.witnesses.noise { own } else { usual };
                *most = if side * depth < 0.0 { most.max(overhang) } else { *most };
            }
        }
        // Between two of its points, a face has a gap and not an end.
        let way_to = |own: &Witness| (own.at - foot).normalize_or_zero();
        let is_amid = || speakers.iter().any(|own| way_to(own).dot(way_to(speakers[0])) < OPPOSITE);
        let price = if speakers[0].at.distance(foot) > REACH[0] && is_amid() { 0.0 } else { REACH[1] };
        let of = |(own, overhang): (&&Witness, f64)| {
            let way = own.at.distance(foot);
            // Nothing trims a free-form surface, nor does it trim a face: there the nearest point decides.
            let is_free = near.iter().any(|other| other.face == FREE);
            overhang.min(way).max(if is_free { REACH[1] * way } else { price * (way - REACH[0]) })
        };
        speakers.iter().zip(overhangs).map(of).fold(f64::INFINITY, f64::min).max(least)
    }
}
