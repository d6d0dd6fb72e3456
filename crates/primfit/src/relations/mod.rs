//! Finds the relations between faces, and imposes them in one joint refit. `docs/relations.md` has the method.

mod body;
mod bond;
mod figure;
mod joint;
mod propose;
mod report;
mod sparse;
mod system;
mod touch;
mod tubes;

use glam::DVec3;
use rayon::prelude::*;

use crate::measure::{Local, inflation, moved};
use crate::surface::Limits;
use crate::{Cloud, Error, Face, Options, Relation, Shape};
use body::{Body, Inflation};
use joint::Joint;
pub(crate) use report::rename;
pub(crate) use tubes::part_tubes;

/// Moves measured `faces` so that the relations that their points allow hold to rounding, and lists those by
/// the faces' indices in the slice. Ids, counts of inliers and the sides that normals point to stay.
///
/// `members` has each face's points, which faces may share. `touching` lists the pairs of faces with a common
/// border, if the caller knows them. No face is taken to be more exact than the cloud's least noise.
pub(crate) fn regularize(
    cloud: &Cloud,
    faces: &mut [Face],
    members: &[impl AsRef<[u32]> + Sync],
    touching: Option<&[[usize; 2]]>,
    options: &Options,
) -> Result<Vec<Relation>, Error> {
    let measure = |i: usize, face: &Face, surface| moved(cloud, members[i].as_ref(), face, surface, options);
    regularize_with(cloud, faces, members, touching, options, measure)
}

/// The same for faces that the caller measures. `measure` gets the index of a face, the face, and its new surface
/// with a point on it; the uncertainties and warnings of what it returns are replaced.
pub(crate) fn regularize_with(
    cloud: &Cloud,
    faces: &mut [Face],
    members: &[impl AsRef<[u32]> + Sync],
    touching: Option<&[[usize; 2]]>,
    options: &Options,
    measure: impl Fn(usize, &Face, (Shape, [f64; 3])) -> Option<Face> + Sync,
) -> Result<Vec<Relation>, Error> {
    let Some(local) = coordinates(cloud, members) else { return Ok(Vec::new()) };
    options.checkpoint("relate", 0.95)?;
    let bodies = bodies(cloud, faces, members, local, options, inflation);
    let mut pairs = touching.map_or_else(|| touch::touching(faces, &bodies, local), <[_]>::to_vec);
    pairs.retain(|[a, b]| a != b);
    pairs.iter_mut().for_each(|pair| pair.sort_unstable());
    pairs.sort_unstable();
    pairs.dedup();

    let mut joint = Joint::new(&bodies, Limits::new(options, local.unit), options);
    propose::relate(&mut joint, &pairs)?;
    joint.finish()?;
    Ok(report::apply(&joint, faces, local, &measure))
}

/// Coordinates in which the faces together are about a unit in size, if there are two and each has points.
fn coordinates(cloud: &Cloud, members: &[impl AsRef<[u32]>]) -> Option<Local> {
    let members = members.iter().map(AsRef::as_ref);
    if members.len() < 2 || members.clone().any(<[u32]>::is_empty) {
        return None;
    }
    let some = members.flat_map(|own| own.iter().step_by(own.len().div_ceil(8)));
    let places = some.map(|&i| DVec3::from(cloud.points[i as usize]));
    let (low, high) =
        places.fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(low, high), p| (low.min(p), high.max(p)));
    Some(Local::new(low.midpoint(high), (high - low).max_element()))
}

fn bodies(
    cloud: &Cloud,
    faces: &[Face],
    members: &[impl AsRef<[u32]> + Sync],
    local: Local,
    options: &Options,
    inflation: Inflation,
) -> Vec<Body> {
    faces
        .par_iter()
        .zip(members)
        .map(|(face, own)| Body::new(cloud, face, own.as_ref(), local, options, inflation))
        .collect()
}
