//! Imposes the relations between the shapes of a detection.

use super::report::sort;
use crate::{Cloud, Detection, Error, Face, Options, relations};

pub(crate) fn regularize(cloud: &Cloud, found: &mut Detection, options: &Options) -> Result<(), Error> {
    let Detection { shapes, labels, .. } = found;
    let mut members: Vec<Vec<u32>> = shapes.iter().map(|face| Vec::with_capacity(face.inliers)).collect();
    for (index, label) in labels.iter_mut().enumerate().filter(|(_, label)| **label >= 0) {
        members[std::mem::replace(label, -1) as usize].push(index as u32);
    }
    relations::part_tubes(cloud, shapes, &mut members, options)?;
    found.relations = relations::regularize(cloud, shapes, &members, None, options)?;
    for (face, own) in shapes.iter_mut().zip(&mut members) {
        options.tolerance.into_iter().for_each(|tolerance| trim(cloud, face, own, tolerance));
        if own.len() < options.min_points.unwrap_or(1) {
            face.inliers = 0;
        } else {
            own.iter().for_each(|&index| labels[index as usize] = face.id as i32);
        }
    }

    let renamed = sort(shapes, labels);
    shapes.retain(|face| face.inliers > 0);
    relations::rename(&mut found.relations, |id| Some(renamed[id]).filter(|&id| id < shapes.len()));
    Ok(())
}

/// Drops the points that a face has left beyond the caller's `tolerance` by moving.
fn trim(cloud: &Cloud, face: &mut Face, own: &mut Vec<u32>, tolerance: f64) {
    let distance = |&i: &u32| face.shape.distance(cloud.points[i as usize]);
    own.retain(|i| distance(i).abs() <= tolerance);
    if own.len() < face.inliers {
        let distances = || own.iter().map(distance);
        face.rms = (distances().map(|d| d * d).sum::<f64>() / own.len() as f64).sqrt();
        face.form_error = distances().fold(f64::MIN, f64::max) - distances().fold(f64::MAX, f64::min);
        face.inliers = own.len();
    }
}
