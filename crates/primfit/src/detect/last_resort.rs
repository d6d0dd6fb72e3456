//! What `fit` finds where the search found nothing or scraps: one shape in points that are too few, or on lines too far
//! apart, to hang together.

use crate::evidence::finding::is_whole_finding;
use crate::evidence::surface::is_along_rays;
use crate::measure::{Points, redundancy};
use crate::surface::Model;
use crate::{Cloud, Detection, Error, Extent, Face, Kind, Options, fit};

/// In a cloud with more points, a shape that explains most of them cannot escape the search.
const SMALL: usize = 20_000;

/// The share of what the one shape holds that scraps of it have at most.
const SCRAPS: f64 = 0.8;

/// The result of `fit`, if that is a surface that explains the cloud and the `searched` shapes do not. If
/// the cloud `shows_areas`, the search could see its surfaces.
pub(super) fn last_resort(
    cloud: &Cloud,
    options: &Options,
    searched: &Detection,
    shows_areas: bool,
) -> Result<Option<Detection>, Error> {
    let held = searched.shapes.iter().map(|face| face.inliers).sum::<usize>() as f64;
    let is_seen = held > 0.0 || shows_areas;
    let is_done = held >= SCRAPS * searched.points as f64 || is_seen && searched.points > SMALL;
    // One fitted shape may span any gap.
    if is_done || options.gap.is_some() {
        return Ok(None);
    }
    // With every kind allowed, nothing is taken for what it is not.
    let free = options.without_progress().kinds(Kind::ALL).regularize(false);
    let found = fit::of_most(cloud, &free)?;
    let Some(face) = found.shapes.first().filter(|face| options.wants(face.shape.kind())) else {
        return Ok(None);
    };
    let members: Vec<u32> = (0..).zip(&found.labels).filter(|pair| *pair.1 == 0).map(|pair| pair.0).collect();
    let labels = searched.labels.iter().zip(&found.labels);
    let apart = labels.filter(|&(&scrap, &whole)| scrap >= 0 && whole < 0).count() as f64;
    let is_more = held < SCRAPS * members.len() as f64 && apart <= (1.0 - SCRAPS) * held;
    let Some(&first) = members.first().filter(|_| is_more && !is_seen_edge_on(cloud, face, &members)) else {
        return Ok(None);
    };
    let points = Points::new(cloud.points, &members);
    let model = points.local.model(Model::from_shape(&face.shape, cloud.points[first as usize].into()));
    let is_curve = matches!(face.extent, Extent::Cylinder { length: 0.0, .. });
    let is_finding = is_whole_finding(face.shape.kind(), redundancy(&points, &model), found.points);
    Ok((is_finding && !is_curve).then_some(found))
}

fn is_seen_edge_on(cloud: &Cloud, face: &Face, members: &[u32]) -> bool {
    let sine = |&index: &u32| {
        let point = cloud.points[index as usize];
        Some(cloud.ray(index as usize)?.dot(face.shape.normal_at(point).into()).abs())
    };
    is_along_rays(members.iter().step_by(members.len().div_ceil(32)).map(sine))
}
