//! A trimmed face as triangles.

use glam::{DVec2, DVec3};
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::outline::STEP;
use super::{Boundary, Face, Outline, polygon};

/// Triangles that face out of the material.
#[derive(Clone, Debug, Default)]
pub struct Tiling {
    pub positions: Vec<DVec3>,
    pub normals: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
}

/// A face goes round a few times at most. This bounds the grid of one that a file has wrong.
const MOST_STEPS: f64 = 1024.0;

impl Tiling {
    /// The Delaunay triangles of the outline and a grid, in parameters that are scaled to a step of the grid.
    pub fn of(boundary: &Boundary, face: &Face) -> Self {
        let (surface, sign) = (&face.surface, if face.reversed { -1.0 } else { 1.0 });
        let mut outline = Outline::of(boundary, face);
        if let [ring] = &outline.loops[..]
            && ring.len() == 3
            && surface.is_flat()
        {
            let positions = ring.iter().map(|chord| chord.point).collect();
            let triangles = vec![if face.reversed { [0, 2, 1] } else { [0, 1, 2] }];
            return Self { positions, normals: vec![surface.frame.z * sign; 3], triangles };
        }
        outline.untangle(boundary, surface);
        let [low, high] = polygon::bounds(&outline.loops[0]);
        let extent = high - low;
        let cell = match surface.tube() {
            _ if surface.is_flat() => DVec2::splat(extent.max_element()),
            Some(_) => DVec2::splat(STEP),
            // A straight profile needs no steps, and flat cells keep the triangles along it.
            None => DVec2::new(STEP, extent.y),
        };

        let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let mut tiling = Self::default();
        let mut insert = |mesh: &mut ConstrainedDelaunayTriangulation<_>, uv: DVec2, point: Option<DVec3>| {
            // Rounding joins the points that differ only by rounding.
            let scaled = ((uv - low) / cell * 1e10).round() / 1e10;
            let vertex = mesh.insert(Point2::new(scaled.x, scaled.y)).ok()?;
            if vertex.index() == tiling.positions.len() {
                let (on, normal) = surface.at(uv);
                tiling.positions.push(point.unwrap_or(on));
                tiling.normals.push(normal * sign);
            }
            Some(vertex)
        };
        let rings: Vec<Vec<FixedVertexHandle>> = (outline.loops.iter())
            .map(|ring| {
                ring.iter().filter_map(|chord| insert(&mut mesh, chord.uv[0], Some(chord.point))).collect()
            })
            .collect();
        if !surface.is_flat() {
            let counts = (extent / cell).ceil().min(DVec2::splat(MOST_STEPS));
            for (i, j) in (0..counts.x as u32).flat_map(|i| (0..counts.y as u32).map(move |j| (i, j))) {
                insert(&mut mesh, low + extent * (DVec2::new(i.into(), j.into()) + 0.5) / counts, None);
            }
        }
        let mut walls = vec![false; mesh.num_undirected_edges()];
        for ring in &rings {
            for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)).filter(|(from, to)| from != to) {
                mesh.try_add_constraint(from, to)
                    .iter()
                    .for_each(|edge| walls[edge.as_undirected().index()] ^= true);
            }
        }

        // From the outside, each wall that is crossed leads into the face or out of it.
        let mut seen = vec![false; mesh.num_all_faces()];
        let mut front: Vec<_> = mesh.convex_hull().map(|edge| (edge.rev(), false)).collect();
        while let Some((entry, was_inside)) = front.pop() {
            let Some(triangle) = entry.face().as_inner() else { continue };
            if std::mem::replace(&mut seen[triangle.fix().index()], true) {
                continue;
            }
            let inside = was_inside ^ walls[entry.as_undirected().fix().index()];
            front.extend([(entry.next().rev(), inside), (entry.prev().rev(), inside)]);
            let [a, b, c] = triangle.vertices().map(|vertex| vertex.fix().index() as u32);
            if inside {
                tiling.triangles.push(if face.reversed { [a, c, b] } else { [a, b, c] });
            }
        }
        tiling.trimmed()
    }

    /// Without the triangles that have no area, as at a pole, and the points that no triangle uses.
    fn trimmed(self) -> Self {
        let (mut kept, mut places) = (Self::default(), vec![None; self.positions.len()]);
        for triangle in &self.triangles {
            let [a, b, c] = self.corners(*triangle);
            if a != b && b != c && c != a {
                let triangle = triangle.map(|old| {
                    *places[old as usize].get_or_insert_with(|| {
                        kept.positions.push(self.positions[old as usize]);
                        kept.normals.push(self.normals[old as usize]);
                        kept.positions.len() as u32 - 1
                    })
                });
                kept.triangles.push(triangle);
            }
        }
        kept
    }

    pub(crate) fn corners(&self, triangle: [u32; 3]) -> [DVec3; 3] {
        triangle.map(|vertex| self.positions[vertex as usize])
    }
}
