//! A solid as the writers show it: the trimmed faces of each shape, with their edges.

use std::collections::BTreeMap;

use glam::DVec3;
use primfit::Face;
use primfit_solid::Solid;
use primfit_solid::boundary::Tiling;
use rayon::prelude::*;

use super::{color, sheet};

/// The names and colours of a solid's faces, by the ids of their shapes. Facets have none.
pub(super) struct Looks<'a>(BTreeMap<usize, &'a Face>);

impl<'a> Looks<'a> {
    pub(super) fn of(shapes: &'a [Face]) -> Self {
        Self(shapes.iter().map(|face| (face.id, face)).collect())
    }

    pub(super) fn shape(&self, id: Option<usize>) -> Option<&'a Face> {
        self.0.get(&id?).copied()
    }

    pub(super) fn name(&self, id: Option<usize>) -> String {
        self.shape(id).map_or("facets".into(), sheet::name)
    }

    pub(super) fn color(&self, id: Option<usize>) -> [u8; 3] {
        self.shape(id).map_or(color::UNLABELLED, color::of)
    }
}

/// All the faces of one shape, or all the facets.
#[derive(Default)]
pub(super) struct Skin {
    pub(super) positions: Vec<DVec3>,
    pub(super) normals: Vec<DVec3>,
    /// Three indices a triangle.
    pub(super) triangles: Vec<u32>,
    /// Two indices a line. Seams and the edges between facets have none.
    pub(super) edges: Vec<u32>,
}

/// The skin of each shape that has a face, by its id, after that of the facets.
pub(super) fn skins(solid: &Solid) -> BTreeMap<Option<usize>, Skin> {
    let boundary = &solid.boundary;
    let mut sides = vec![Vec::new(); boundary.edges.len()];
    for face in &boundary.faces {
        face.loops.iter().flatten().for_each(|(edge, _)| sides[*edge].push(face.shape));
    }
    let tilings: Vec<_> = boundary.faces.par_iter().map(|face| Tiling::of(boundary, face)).collect();
    let mut skins: BTreeMap<_, Skin> = BTreeMap::new();
    for (face, tiling) in
        boundary.faces.iter().zip(tilings).filter(|(_, tiling)| !tiling.triangles.is_empty())
    {
        let skin = skins.entry(face.shape).or_default();
        let first = skin.positions.len() as u32;
        skin.triangles.extend(tiling.triangles.as_flattened().iter().map(|index| first + index));
        skin.positions.extend(tiling.positions);
        skin.normals.extend(tiling.normals);
        for &(edge, _) in face.loops.iter().flatten().filter(|(edge, _)| sides[*edge] != [face.shape; 2]) {
            let (first, points) = (skin.positions.len() as u32, boundary.polyline(edge));
            skin.edges.extend((1..points.len() as u32).flat_map(|i| [first + i - 1, first + i]));
            skin.normals.extend(points.iter().map(|point| face.normal(*point)));
            skin.positions.extend(points);
        }
    }
    skins
}

/// Checks what the writers rely on.
pub(super) fn validate(solid: &Solid, shapes: &[Face]) -> Result<(), String> {
    let looks = Looks::of(shapes);
    let is_orphan = |id: Option<usize>| id.is_some() && looks.shape(id).is_none();
    match solid.boundary.faces.iter().position(|face| is_orphan(face.shape)) {
        Some(face) => Err(format!("solid: face {face}: it names no shape")),
        None => solid.boundary.validate().map_err(|fault| format!("solid: {fault}")),
    }
}
