//! From any triangles to an oriented manifold.

mod mend;
mod orient;
mod pair;

use glam::DVec3;

use super::Mesh;
use super::fitting::worst;
use crate::measure::Local;
use crate::surface::Model;
use crate::{Error, Options};

/// No triangle, side or face.
pub(super) const NONE: u32 = u32::MAX;

/// A mesh. Side `3 t + k` runs from corner `k` of triangle `t` to the next corner.
pub(super) struct Skin {
    pub local: Local,
    /// The vertices, in local coordinates.
    pub points: Vec<DVec3>,
    /// For each, the input's vertex, or `NONE` for one that mending has added.
    pub sources: Vec<u32>,
    pub triangles: Vec<[u32; 3]>,
    /// For each side, that of the neighbour on the same edge, or `NONE`.
    pub twins: Vec<u32>,
    /// For each triangle of the input, one that lies in it, or `NONE`.
    pub homes: Vec<u32>,
    /// The diagonal of the box around the vertices.
    pub size: f64,
    /// The length below which an edge or a triangle's height counts as none.
    pub resolution: f64,
}

/// A share of the size that no design means as a length, and that is above the errors of double precision.
const FINEST: f64 = 2e-8;

impl Skin {
    pub(super) fn of(mesh: &Mesh, options: &Options) -> Result<Self, Error> {
        let mut skin = Self::raw(mesh);
        let is_doubled = skin.mend(options)?;
        options.checkpoint("prepare", 0.05)?;
        skin.pair(&is_doubled);
        skin.split_vertices();
        skin.face_outward(options)?;
        Ok(skin)
    }

    /// The triangles with finite corners, as they are.
    fn raw(mesh: &Mesh) -> Self {
        let place = |vertex: u32| DVec3::from(mesh.vertices[vertex as usize]);
        let (mut triangles, mut homes) = (Vec::new(), Vec::with_capacity(mesh.triangles.len()));
        let (mut low, mut high, mut is_single) = (DVec3::MAX, DVec3::MIN, true);
        for triangle in mesh.triangles {
            let corners = triangle.map(place);
            if !corners.iter().all(|corner| corner.is_finite()) {
                homes.push(NONE);
                continue;
            }
            homes.push(triangles.len() as u32);
            triangles.push(*triangle);
            for corner in corners {
                (low, high) = (low.min(corner), high.max(corner));
                is_single &= corner.as_vec3().as_dvec3() == corner;
            }
        }
        if triangles.is_empty() {
            (low, high) = (DVec3::ZERO, DVec3::ZERO);
        }
        let local = Local::new(low * 0.5 + high * 0.5, (high * 0.5 - low * 0.5).max_element());
        let size = (local.point(high.into()) - local.point(low.into())).length();
        let reach = low.abs().max(high.abs()).max_element() / local.unit;
        let rounding = reach * if is_single { f64::from(f32::EPSILON) } else { f64::EPSILON };
        Self {
            local,
            points: mesh.vertices.iter().map(|&vertex| local.point(vertex)).collect(),
            sources: (0..mesh.vertices.len() as u32).collect(),
            triangles,
            twins: Vec::new(),
            homes,
            size,
            // Far from the origin, whole numbers look as if single precision had rounded them.
            resolution: rounding.min(1e-4 * size).max(FINEST * size),
        }
    }

    /// The triangle that lies in one of the input's, if that has an area.
    pub(super) fn home(&self, input: usize) -> Option<usize> {
        Some(self.homes[input]).filter(|&home| home != NONE).map(|home| home as usize)
    }

    pub(super) fn point(&self, vertex: u32) -> DVec3 {
        self.points[vertex as usize]
    }

    pub(super) fn corners(&self, triangle: u32) -> [DVec3; 3] {
        self.triangles[triangle as usize].map(|vertex| self.point(vertex))
    }

    /// The triangle's normal, as long as its area.
    pub(super) fn area_vector(&self, triangle: u32) -> DVec3 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(c - a) * 0.5
    }

    /// The middles of a triangle and of its sides.
    pub(super) fn middles(&self, triangle: u32) -> [DVec3; 4] {
        let [a, b, c] = self.corners(triangle);
        [a.midpoint(b), b.midpoint(c), c.midpoint(a), (a + b + c) / 3.0]
    }

    /// How far those are from a surface.
    pub(super) fn sag(&self, model: &Model, triangle: u32) -> f64 {
        worst(model, self.middles(triangle))
    }

    /// The vertices at the start and the end of a side.
    pub(super) fn ends(&self, side: u32) -> [u32; 2] {
        let (triangle, k) = (&self.triangles[side as usize / 3], side as usize % 3);
        [triangle[k], triangle[(k + 1) % 3]]
    }

    pub(super) fn length(&self, side: u32) -> f64 {
        let [a, b] = self.ends(side);
        self.point(a).distance(self.point(b))
    }

    /// Each side of a triangle that has a neighbour, with that neighbour.
    pub(super) fn neighbours(&self, triangle: u32) -> impl Iterator<Item = (u32, u32)> {
        let sides = (3 * triangle..3 * triangle + 3).map(|side| (side, self.twins[side as usize]));
        sides.filter(|&(_, twin)| twin != NONE).map(|(side, twin)| (side, twin / 3))
    }

    /// The vertices in the caller's coordinates.
    pub(super) fn vertices(&self, mesh: &Mesh) -> Vec<[f64; 3]> {
        let place = |(&source, &point): (&u32, &DVec3)| {
            if source == NONE { self.local.place(point) } else { mesh.vertices[source as usize] }
        };
        self.sources.iter().zip(&self.points).map(place).collect()
    }

    /// Every side with its two vertices in order, sorted, so that the sides of an edge stand together.
    fn edges(&self) -> Vec<([u32; 2], u32)> {
        let entry = |side: u32| {
            let [a, b] = self.ends(side);
            ([a.min(b), a.max(b)], side)
        };
        let mut edges: Vec<_> = (0..3 * self.triangles.len() as u32).map(entry).collect();
        edges.sort_unstable_by_key(|&([a, b], side)| (u64::from(a) << 32 | u64::from(b), side));
        edges
    }

    /// Keeps the triangles that are their own `heirs`. Another's home goes to its heir, which may be `NONE`.
    fn keep(&mut self, heirs: &[u32]) {
        let mut places = vec![NONE; heirs.len()];
        let mut kept = 0;
        for at in (0..heirs.len()).filter(|&at| heirs[at] == at as u32) {
            (self.triangles[kept], places[at]) = (self.triangles[at], kept as u32);
            kept += 1;
        }
        self.triangles.truncate(kept);
        for home in self.homes.iter_mut().filter(|home| **home != NONE) {
            *home = places.get(heirs[*home as usize] as usize).copied().unwrap_or(NONE);
        }
    }
}
