//! A labelled, manifold mesh, from which a solid takes its topology.

use crate::{Cloud, Detection, Error, Options, wrap};

/// Triangles that each lie on one face, or on none.
#[derive(Clone, Debug, Default)]
pub struct Carrier {
    /// Each is used. Where the input touches itself, two may be at one place.
    pub vertices: Vec<[f64; 3]>,
    /// Welded, manifold at edges and vertices, none repeated or degenerate, and anticlockwise as seen from outside
    /// the material. Holes in the input stay open.
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, the index of its face in `detection.shapes`, or -1.
    pub labels: Vec<i32>,
    /// How far a vertex may lie from the surfaces of its faces, by rounding or noise.
    pub precision: f64,
    /// How far the inside of a triangle may lie from the surface of its face.
    pub sag: f64,
    /// The faces, and the labels of the cloud's points.
    pub detection: Detection,
}

/// The carrier of a cloud.
pub fn of(cloud: &Cloud, options: &Options) -> Result<Carrier, Error> {
    match &cloud.mesh {
        Some(mesh) => crate::detect::on_mesh(cloud, mesh, &options.clone().regularize(true)),
        None => wrap::carrier(cloud, options),
    }
}

/// The carrier of a scan from other samples than [`of`] draws.
pub fn anew(cloud: &Cloud, options: &Options) -> Result<Carrier, Error> {
    wrap::carrier(cloud, &options.without_progress().seed(options.seed.wrapping_add(1 << 32)))
}
