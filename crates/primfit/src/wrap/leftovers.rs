//! Gives a shape to each cluster of points that detection left over, if one holds it as closely as the faces do theirs.
//!
//! Detection reports only what stands out by itself. On a part every point is on some face, so a pinhole of thirty points
//! is better a cylinder than a hundred facets.

use glam::DVec3;
use rayon::prelude::*;

use super::blocks::Blocks;
use crate::mesh::Sets;
use crate::{Cloud, Detection, Error, Extent, Face, Options};

/// The step between points of one cluster, in distances to the nearest neighbour. Lower, chance cuts a small face up;
/// higher, it is joined to the fringes of others.
const LINK: f64 = 4.5;
/// The most links from one point. A surface has about 15 within that step, and a heap of repeated points would take
/// quadratic time.
const LINKS: usize = 256;
/// The fewest points of a cluster. With fewer, the fringe of an edge is a face.
const FEWEST: usize = 20;
/// The least share of them on its shape, and their most scatter over the cloud's noise. Beyond these it is several faces.
const HELD: f64 = 0.8;
const ROUGHEST: f64 = 1.3;
/// The greatest share of the cloud that may be left over. With more it is free-form, and no cluster is one face.
const MOST: f64 = 0.2;

pub(super) fn add_leftovers(cloud: &Cloud, found: &mut Detection, options: &Options) -> Result<(), Error> {
    let at = |i: usize| DVec3::from(cloud.points[i]);
    let left: Vec<usize> =
        (0..found.labels.len()).filter(|&i| found.labels[i] < 0 && at(i).is_finite()).collect();
    let link = LINK * found.measured.spacing;
    if left.len() < FEWEST || left.len() as f64 > MOST * found.points as f64 || !link.is_normal() {
        return Ok(());
    }
    let local = |i: usize| at(i) - at(left[left.len() / 2]);
    let (blocks, mut sets) = (Blocks::new(left.par_iter().map(|&i| local(i)), link), Sets::new(left.len()));
    for (own, &i) in (0..).zip(&left) {
        blocks.within(local(i)).take(LINKS).for_each(|&(other, _)| sets.join(own, other));
    }
    let mut members: Vec<(u32, usize)> = (0..).zip(&left).map(|(own, &i)| (sets.find(own), i)).collect();
    members.sort_unstable();
    let (quiet, noise) = (options.without_progress().regularize(false), found.measured.noise);
    let shape_of = |cluster: &[(u32, usize)]| -> Option<(Face, Vec<usize>)> {
        let points: Vec<[f64; 3]> = cluster.iter().map(|member| cloud.points[member.1]).collect();
        let Detection { mut shapes, labels, .. } = crate::fit(&points, &quiet).ok()?;
        let face =
            shapes.pop().filter(|face| !matches!(face.extent, Extent::Cylinder { length: 0.0, .. }))?;
        let held = cluster.iter().zip(labels).filter(|pair| pair.1 == 0).map(|pair| pair.0.1);
        (face.inliers as f64 >= HELD * cluster.len() as f64 && face.rms < ROUGHEST * noise)
            .then(|| (face, held.collect()))
    };
    let clusters = members.par_chunk_by(|a, b| a.0 == b.0).filter(|cluster| cluster.len() >= FEWEST);
    for (face, held) in clusters.filter_map(shape_of).collect::<Vec<_>>() {
        let id = found.shapes.len();
        held.into_iter().for_each(|i| found.labels[i] = id as i32);
        found.shapes.push(Face { id, ..face });
    }
    options.checkpoint("wrap", 0.0)
}

#[cfg(test)]
mod tests {
    use super::add_leftovers;
    use crate::{Cloud, Options, Shape};

    #[test]
    fn a_pin_gets_its_cylinder_and_a_lump_nothing() {
        let noise = |i: u32| 0.02 * (f64::from(i * i) * 0.37).sin();
        let mut points: Vec<[f64; 3]> =
            (0..1600).map(|i| [f64::from(i % 40), f64::from(i / 40), noise(i)]).collect();
        let mut found = crate::detect(&points, &Options::new()).unwrap();
        points.extend((0..36).map(|i| {
            let ((sin, cos), radius) = ((f64::from(i) * 2.4).sin_cos(), 1.5 + 0.5 * noise(i));
            [radius * cos, radius * sin, 5.0 + 0.1 * f64::from(i)]
        }));
        points.extend((0..40).map(|i| [0, 50, 100].map(|k| 20.0 + 80.0 * noise(i + k))));
        found.labels.resize(points.len(), -1);
        add_leftovers(&Cloud::new(&points), &mut found, &Options::new()).unwrap();
        assert!(matches!(found.shapes[1].shape, Shape::Cylinder(pin) if (pin.radius - 1.5).abs() < 0.01));
        assert_eq!(found.labels[1600..], [[1; 36].as_slice(), &[-1; 40]].concat());
    }
}
