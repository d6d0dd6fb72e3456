//! Turns a mesh or a scan of a part into a CAD solid, with each plane, hole and fillet as one face.
//!
//! ```
//! use primfit::{Cloud, Options};
//!
//! // A box, with two triangles a side.
//! let corners: Vec<_> = (0..8).map(|i| [i & 1, i & 2, i & 4].map(f64::from)).collect();
//! let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
//! let triangles: Vec<_> = sides.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
//!
//! let part = primfit_solid::solid(Cloud::new(&corners).with_triangles(&triangles), &Options::new())?;
//! assert!(part.solid.closed);
//! assert_eq!((part.solid.faces, part.solid.facets), (6, 0));
//! # Ok::<(), primfit_solid::Error>(())
//! ```
//!
//! The topology comes from a labelled mesh, and only the geometry from the surfaces. So the shell is closed before any
//! curve is computed, and nothing is sewn. `primfit-io` writes the solid as STEP.

#[doc(hidden)]
pub mod boundary;
mod build;
mod deviation;
mod flaws;
mod geometry;
mod mesh;
mod result;

use std::time::Instant;

use glam::DVec3;
use primfit::carrier::{self, Carrier};
use primfit::{Cloud, Options};

use crate::build::Built;
use crate::geometry::Tolerances;
use crate::mesh::{Mesh, Triangle};
pub use crate::result::{Error, Reconstruction, Solid};

/// The solid of a part, from its mesh or from a scan of it.
///
/// A region that is no shape stays as facets. A hole is closed where the faces around it bound it, and otherwise the
/// result is an open shell.
pub fn solid<'a>(cloud: impl Into<Cloud<'a>>, options: &Options) -> Result<Reconstruction, Error> {
    let cloud = cloud.into();
    let points = cloud.loose_points();
    let mut part = of_carrier(carrier::of(&cloud, options)?, points, options)?;
    if points.is_some() && flaws::is_worth_retrying(&part.solid) {
        let (start, mut seconds) = (Instant::now(), std::mem::take(&mut part.detection.seconds));
        match of_carrier(carrier::anew(&cloud, options)?, points, options) {
            Ok(other) if flaws::is_better(&other.solid, &part.solid) => part = other,
            Ok(_) | Err(Error::NoPart { .. }) => {}
            Err(error) => return Err(error),
        }
        seconds.push(("retry".into(), start.elapsed().as_secs_f64()));
        part.detection.seconds = seconds;
    }
    Ok(part)
}

/// The solid of a carrier. Its deviation is that of `points`, or else of the carrier's own triangles.
#[doc(hidden)]
pub fn of_carrier(
    carrier: Carrier,
    points: Option<&[[f64; 3]]>,
    options: &Options,
) -> Result<Reconstruction, Error> {
    let start = Instant::now();
    let mut mesh = mesh_of(&carrier, points.is_some())?;
    let mut samples = points.map_or_else(
        || samples_of(&mesh),
        |points| {
            points
                .iter()
                .map(|point| (DVec3::from(*point), 1.0))
                .filter(|(point, _)| point.is_finite())
                .collect()
        },
    );
    mesh.join_rims();
    mesh.tidy();
    mesh.close_holes();
    let Built { boundary, areas, unsound, .. } = build::build(&mut mesh, options)?;
    boundary
        .validate()
        .map_err(|fault| Error::NoPart { reason: format!("it has no sound surface ({fault})") })?;

    let (max_deviation, rms_deviation) = deviation::measure(&boundary, &mut samples);
    let analytic = || boundary.faces.iter().zip(&areas).filter(|(face, _)| face.shape.is_some());
    let solid = Solid {
        closed: boundary.bodies.iter().all(|body| body.closed),
        bodies: boundary.bodies.len(),
        voids: boundary.bodies.iter().map(|body| body.voids.len()).sum(),
        faces: analytic().count(),
        facets: boundary.faces.len() - analytic().count(),
        analytic_share: analytic().fold(0.0, |sum, (_, area)| sum + area)
            / areas.iter().sum::<f64>().max(f64::MIN_POSITIVE),
        max_deviation,
        rms_deviation,
        max_gap: boundary.gap(),
        boundary,
    };
    let mut detection = carrier.detection;
    detection.warnings.extend(warnings(&mesh, &solid, unsound));
    detection.seconds.push(("solid".into(), start.elapsed().as_secs_f64()));
    Ok(Reconstruction { detection, solid })
}

fn mesh_of(carrier: &Carrier, is_scan: bool) -> Result<Mesh, Error> {
    let points: Vec<_> = carrier.vertices.iter().copied().map(DVec3::from).collect();
    let triangles: Vec<_> = (carrier.triangles.iter().zip(&carrier.labels))
        .map(|(corners, label)| Triangle { corners: *corners, label: u32::try_from(*label).ok(), hole: None })
        .collect();
    if triangles.is_empty() {
        return Err(Error::NoPart { reason: "most of it does not lie on a surface".into() });
    }
    let [low, high] = geometry::bounds(points.iter().copied());
    let farthest = low.abs().max(high.abs()).max_element();
    let within = Tolerances::new(low.distance(high), farthest, carrier.precision, carrier.sag, is_scan);
    let shapes: Vec<_> = carrier.detection.shapes.iter().map(|face| face.shape).collect();
    Ok(Mesh::new(points, triangles, &shapes, within))
}

/// Three points within each triangle, which integrate a quadratic over it exactly. Its middle, its vertices and the
/// middles of its sides have no weight: they are where the deviation is greatest.
fn samples_of(mesh: &Mesh) -> Vec<(DVec3, f64)> {
    let middles = (0..mesh.triangles.len()).flat_map(|triangle| {
        let ([a, b, c], area) = (mesh.corners(triangle), mesh.area(&[triangle]));
        let middle = (a + b + c) / 3.0;
        let peaks = [a.midpoint(b), b.midpoint(c), c.midpoint(a), middle].map(|point| (point, 0.0));
        [a, b, c].map(|corner| (corner.midpoint(middle), area)).into_iter().chain(peaks)
    });
    middles.chain(mesh.points.iter().map(|point| (*point, 0.0))).collect()
}

fn warnings(mesh: &Mesh, solid: &Solid, unsound: usize) -> Vec<String> {
    let mut holes: Vec<_> = mesh.triangles.iter().filter_map(|triangle| triangle.hole).collect();
    holes.dedup();
    let (holes, share) = (holes.len(), 100.0 * (1.0 - solid.analytic_share));
    let warnings = [
        (holes > 0, format!("gaps in the input were closed by the faces around them: {holes}")),
        (!solid.closed, "the result is an open shell: the input has gaps that no known faces bound".into()),
        (
            solid.facets > 0,
            format!("{share:.2}% of the area is no sound face of a shape, and stays as facets"),
        ),
        (unsound > 0, format!("a CAD program may reject facets that have next to no area: {unsound}")),
    ];
    warnings.into_iter().filter_map(|(applies, warning)| applies.then_some(warning)).collect()
}
