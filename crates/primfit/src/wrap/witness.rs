//! The points that tell where the faces are: evenly dense, moved onto their surfaces, and in a frame of their own.

use glam::{DMat3, DQuat, DVec3};
use rayon::prelude::*;

use super::blocks::{Blocks, key_of, packed};
use super::sift::{close_gaps, drop_doubtful, drop_fringes, give_normals, separate};
use crate::random::Random;
use crate::statistics::quantile;
use crate::surface::Model;
use crate::{Cloud, Detection, Kind};

/// The face of the points that lie on a surface but on no shape.
pub(super) const FREE: u32 = u32::MAX;

/// The most points that are used. More would only make the mesh finer.
const MOST: usize = 250_000;
/// The most points in a cube with the side of the spacing. Where a scan is denser, it is thinned.
const DENSEST: usize = 6;
/// The share of the points that may be sparser than the spacing says. Lower, detail is lost to the sparsest corner
/// of a scan; higher, that corner is full of holes.
const SPARSER: f64 = 0.15;
/// The least spacing, in noises, so that a free-form surface is thinner than its neighbourhoods are wide.
const NOISES: f64 = 3.0;

#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub at: DVec3,
    /// Of either sign, until the faces are oriented.
    pub normal: DVec3,
    pub face: u32,
}

/// The part's own axes, with the spacing as the unit of length.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    origin: DVec3,
    turn: DQuat,
    pub spacing: f64,
}

impl Frame {
    fn local(&self, point: DVec3) -> DVec3 {
        self.turn * (point - self.origin) / self.spacing
    }

    pub(super) fn place(&self, point: DVec3) -> DVec3 {
        self.origin + self.turn.inverse() * point * self.spacing
    }
}

pub(super) struct Witnesses {
    pub frame: Frame,
    /// For each face, its surface and the number of its shape.
    pub models: Vec<Model>,
    pub shapes: Vec<u32>,
    pub all: Vec<Witness>,
    pub noise: f64,
    /// The share of the points that lie on some surface.
    pub share: f64,
}

impl Witnesses {
    pub(super) fn of(cloud: &Cloud, found: &Detection) -> Option<Self> {
        let mut random = Random::new(0, 0);
        let is_kept =
            |(point, _): &(DVec3, u32)| point.is_finite() && random.below(found.points.max(1)) < MOST;
        let points =
            cloud.points.iter().zip(&found.labels).map(|(&point, &label)| (point.into(), label as u32));
        let points: Vec<(DVec3, u32)> = points.filter(is_kept).collect();
        let mut anchors = vec![points.first()?.0; found.shapes.len()];
        points
            .iter()
            .filter(|point| point.1 != FREE)
            .for_each(|&(point, face)| anchors[face as usize] = point);
        let models =
            found.shapes.iter().zip(&anchors).map(|(face, &near)| Model::from_shape(&face.shape, near));
        let models: Vec<Model> = models.collect();

        let guess = found.measured.spacing * (found.points as f64 / points.len() as f64).sqrt();
        let spacing = spacing(&points, guess)?.max(NOISES * found.measured.noise);
        let frame =
            Frame { origin: anchors.first().copied().unwrap_or(points[0].0), turn: axes(&models), spacing };
        let local = |model: &Model| Model {
            anchor: frame.local(model.anchor),
            ..model.turned(frame.turn).transformed(spacing.recip(), DVec3::ZERO)
        };
        let mut models: Vec<Model> = models.iter().map(local).collect();
        let witness = |&(point, face): &(DVec3, u32)| {
            let at = frame.local(point);
            let normal = models.get(face as usize).map_or(DVec3::ZERO, |model| model.nearest(at).1);
            Witness { at, normal, face }
        };
        let mut all = thinned(points.par_iter().map(witness).collect());
        let before = all.len();
        give_normals(&mut all);
        let share = all.len() as f64 / before as f64;
        drop_fringes(&mut all);
        let noise = found.measured.noise / spacing;
        drop_doubtful(&mut all, &models, noise);
        all.par_iter_mut().filter(|witness| witness.face != FREE).for_each(|witness| {
            witness.at -= witness.normal * models[witness.face as usize].distance(witness.at);
        });
        close_gaps(&mut all, &models);
        let shapes = separate(&mut all, &mut models);
        Some(Self { frame, models, shapes, all, noise, share })
    }
}

/// The side of the square that one point has to itself, from the counts within a few `guess`es of some points.
fn spacing(points: &[(DVec3, u32)], guess: f64) -> Option<f64> {
    let (radius, origin) = (Some(6.0 * guess).filter(|radius| radius.is_normal())?, points[0].0);
    let blocks = Blocks::new(points.par_iter().map(|point| point.0 - origin), radius);
    let count = |&(point, face): &(DVec3, u32)| {
        let near = blocks.within(point - origin).map(|&(i, _)| points[i as usize]);
        // The other side of a thin wall does not count, while the faces around a corner do.
        let (own, all) =
            near.fold((0.0f64, 0.0f64), |(own, all), other| (own + f64::from(other.1 == face), all + 1.0));
        all.min(1.2 * own)
    };
    let mut counts: Vec<f64> = points.par_iter().step_by(points.len().div_ceil(1024)).map(count).collect();
    // Chance alone makes some counts low.
    let count = quantile(&mut counts, SPARSER);
    let count = (count + count.sqrt()).min(quantile(&mut counts, 0.5));
    Some(radius * (std::f64::consts::PI / count).sqrt())
}

/// The turn that takes the directions of the largest faces to the axes, so that a grid cuts them squarely.
fn axes(models: &[Model]) -> DQuat {
    let direction = |model: &Model| if model.kind == Kind::Plane { model.radial } else { model.axis };
    let mut directions = models.iter().filter(|model| model.kind != Kind::Sphere).map(direction);
    let z = directions.next().unwrap_or(DVec3::Z);
    let x = directions.find(|other| other.dot(z).abs() < 0.1).unwrap_or(z.any_orthonormal_vector());
    let x = x.reject_from_normalized(z).normalize();
    DQuat::from_mat3(&DMat3::from_cols(x, z.cross(x), z)).normalize().inverse()
}

/// At most `DENSEST` in each unit cube, and those that lie near each other next to each other.
fn thinned(all: Vec<Witness>) -> Vec<Witness> {
    let key = |(i, witness): (usize, &Witness)| {
        let cube = key_of(witness.at, 1.0);
        (packed(cube >> 3i32), (cube & 7).dot(glam::ivec3(1, 8, 64)), i as u32)
    };
    let mut keys: Vec<(u64, i32, u32)> = all.par_iter().enumerate().map(key).collect();
    keys.par_sort_unstable();
    let cubes = keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
    cubes
        .flat_map(|cube| cube.iter().step_by(cube.len().div_ceil(DENSEST)))
        .map(|key| all[key.2 as usize])
        .collect()
}
