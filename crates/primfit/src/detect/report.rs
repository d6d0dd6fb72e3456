//! From settled patches to the caller's result.

use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::evidence::surface::is_area;
use crate::index::cells::{Cells, bits};
use crate::index::pages;
use crate::measure::{measure, measure_as_is, measure_within};
use crate::search::patch::Patch;
use crate::surface::Model;
use crate::{Cloud, Face, Kind, Options};

/// A patch's points, by their indices in the input, and its model in the caller's coordinates.
pub(super) struct Members {
    indices: Vec<u32>,
    model: Model,
    runner_up: Option<Kind>,
    is_blend: bool,
    /// The distance from the model beyond which they do not count in the figures.
    tails: Option<f64>,
}

impl Members {
    fn measure(&mut self, cloud: &Cloud, options: &Options) -> Option<Face> {
        let fixed = if self.is_blend { Some(self.model) } else { self.without_tails(cloud, options) };
        let found = match fixed {
            Some(model) => measure_as_is(cloud, &self.indices, model, options),
            None => measure_within(cloud, &mut self.indices, self.model, options),
        };
        Some(Face { runner_up: self.runner_up, ..found?.face })
    }

    /// The surface of least squares through the points that are no tails, if some are.
    fn without_tails(&self, cloud: &Cloud, options: &Options) -> Option<Model> {
        let reach = self.tails?;
        let is_near = |&index: &u32| self.model.distance(cloud.points[index as usize].into()).abs() <= reach;
        let near: Vec<u32> = self.indices.iter().copied().filter(is_near).collect();
        let is_worth = near.len() < self.indices.len() && is_area(self.model.kind, near.len() as f64);
        let face = is_worth.then(|| measure(cloud, &near, self.model, options))??.face;
        Some(Model::from_shape(&face.shape, self.model.anchor))
    }
}

/// Also returns the copies among the points.
pub(super) fn members(cells: Cells, patches: Vec<Patch>) -> (Vec<Members>, Vec<(u32, u32)>) {
    let Cells { list, index, copies, unit, origin, coordinates, neighbours, .. } = cells;
    drop((coordinates, neighbours));
    let mut all: Vec<Members> = patches
        .into_par_iter()
        .map(|patch| {
            let mut indices = pages::with_capacity(patch.count);
            for part in &patch.parts {
                let index = &index[list[part.cell as usize].start as usize..];
                if part.mask & part.mask.wrapping_add(1) == 0 {
                    indices.extend_from_slice(&index[..part.mask.count_ones() as usize]);
                } else {
                    indices.extend(bits(part.mask).map(|bit| index[bit]));
                }
            }
            Members {
                indices,
                model: patch.fit.model.transformed(unit, origin),
                runner_up: patch.runner_up,
                is_blend: patch.is_blend,
                tails: patch.tails.map(|tails| f64::from(tails) * unit),
            }
        })
        .collect();
    all.sort_by_key(|members| std::cmp::Reverse(members.indices.len()));
    (all, copies)
}

/// Measures the shapes, and labels the points.
pub(super) fn faces(
    cloud: &Cloud,
    options: &Options,
    mut all: Vec<Members>,
    copies: &[(u32, u32)],
) -> (Vec<Face>, Vec<i32>) {
    let measure = |members: &mut Members| {
        members.measure(cloud, options).filter(|face| face.inliers >= options.min_points.unwrap_or(0))
    };
    let measured: Vec<Option<Face>> = all.par_iter_mut().with_max_len(1).map(measure).collect();
    let (mut faces, kept): (Vec<Face>, Vec<&Members>) =
        measured.into_iter().zip(&all).filter_map(|(face, members)| Some((face?, members))).unzip();
    let mut labels = pages::with_capacity(cloud.points.len());
    labels.par_extend(
        (0..cloud.points.len()).into_par_iter().with_min_len(1 << 14).map(|_| AtomicI32::new(-1)),
    );
    kept.par_iter().enumerate().for_each(|(id, members)| {
        members
            .indices
            .par_iter()
            .with_min_len(1 << 14)
            .for_each(|&index| labels[index as usize].store(id as i32, Relaxed));
    });
    let mut labels: Vec<i32> = labels.into_iter().map(AtomicI32::into_inner).collect();
    for &(copy, original) in copies {
        labels[copy as usize] = labels[original as usize];
        if let Ok(id) = usize::try_from(labels[copy as usize]) {
            faces[id].inliers += 1;
        }
    }
    faces.iter_mut().enumerate().for_each(|(id, face)| face.id = id);
    // Repeated or dropped points may have changed the order of sizes.
    sort(&mut faces, &mut labels);
    (faces, labels)
}

/// Puts the largest faces first, and renames them and the labels. Returns the new id for each old one.
pub(super) fn sort(faces: &mut [Face], labels: &mut [i32]) -> Vec<usize> {
    let mut renamed: Vec<usize> = (0..faces.len()).collect();
    if !faces.is_sorted_by(|a, b| a.inliers >= b.inliers) {
        faces.sort_by_key(|face| std::cmp::Reverse(face.inliers));
        for (id, face) in faces.iter_mut().enumerate() {
            renamed[std::mem::replace(&mut face.id, id)] = id;
        }
        labels
            .par_iter_mut()
            .filter(|label| **label >= 0)
            .for_each(|label| *label = renamed[*label as usize] as i32);
    }
    renamed
}
