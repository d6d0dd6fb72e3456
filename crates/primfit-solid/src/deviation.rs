//! How far the input lies from the solid.

use std::cell::Cell;

use glam::DVec3;
use rayon::prelude::*;

use crate::boundary::{Boundary, Face, Tiling};
use crate::geometry::{Surface, Tree, bounds, diagonal, triangle_distance};

/// Cubes along the diagonal, by which the samples are ordered.
const GRID: f64 = 256.0;

/// A triangle of a face's tiling.
struct Tile {
    corners: [DVec3; 3],
    /// How far the true face may lie from it.
    bulge: f64,
}

/// The greatest distance of the samples from the faces, and its root mean square by their weights.
pub(crate) fn measure(boundary: &Boundary, samples: &mut [(DVec3, f64)]) -> (f64, f64) {
    let tiled = |face| {
        let tiles = tiles(boundary, face);
        Some((tiles.bounds()?, (&face.surface, tiles)))
    };
    let faces = Tree::new(boundary.faces.par_iter().filter_map(tiled).collect());
    let Some([low, high]) = faces.bounds() else { return (0.0, 0.0) };
    // Samples that follow each other then mostly lie over one tile.
    let scale = GRID / low.distance(high);
    samples.par_sort_by_cached_key(|(point, _)| {
        let cube = ((*point - low) * scale).as_u16vec3();
        ((cube / 8).to_array(), (cube % 8).to_array())
    });
    let sums_of = |chunk: &[(DVec3, f64)]| {
        let last = Cell::new(None);
        chunk.iter().fold([0.0; 3], |[most, squares, weights]: [f64; 3], &(point, weight)| {
            let distance = distance(&faces, point, &last);
            [most.max(distance), squares + weight * distance * distance, weights + weight]
        })
    };
    let sums: Vec<_> = samples.par_chunks(1024).map(sums_of).collect();
    let total = |i: usize| sums.iter().map(|sum| sum[i]).sum::<f64>();
    (sums.iter().map(|sum| sum[0]).fold(0.0, f64::max), (total(1) / total(2).max(f64::MIN_POSITIVE)).sqrt())
}

/// A face is as near as its surface, unless the point is beside it. The `last` tile that was near is tried first.
fn distance<'a>(
    faces: &'a Tree<(&'a Surface, Tree<Tile>)>,
    point: DVec3,
    last: &Cell<Option<(&'a Surface, &'a Tile)>>,
) -> f64 {
    let to_tile = |tile: &Tile| triangle_distance(point, tile.corners) - tile.bulge;
    let to_face = |(surface, tiles): &'a (&'a Surface, Tree<Tile>), best: f64| {
        let remember = |tile: &'a Tile, best: f64| {
            let distance = to_tile(tile);
            last.set(if distance < best { Some((*surface, tile)) } else { last.get() });
            distance
        };
        tiles.nearest(point, [surface.distance(point), best], &remember)
    };
    let known =
        last.get().map_or(f64::INFINITY, |(surface, tile)| surface.distance(point).max(to_tile(tile)));
    faces.nearest(point, [0.0, known], &to_face)
}

fn tiles(boundary: &Boundary, face: &Face) -> Tree<Tile> {
    let tiling = Tiling::of(boundary, face);
    let edges = face.loops.iter().flatten().map(|run| boundary.bulge(run.0)).fold(0.0, f64::max);
    // Rounding must not put a point beside the tile that it is over.
    let edges = edges + 1e-9 * diagonal(tiling.triangles.iter().flat_map(|t| tiling.corners(*t)));
    let tile = |triangle: &_| {
        let corners @ [a, b, c] = tiling.corners(*triangle);
        let middles = [a.midpoint(b), b.midpoint(c), c.midpoint(a), (a + b + c) / 3.0];
        let bulge = edges + middles.iter().map(|middle| face.surface.distance(*middle)).fold(0.0, f64::max);
        (
            bounds(corners.iter().flat_map(|corner| [*corner - bulge, *corner + bulge])),
            Tile { corners, bulge },
        )
    };
    Tree::new(tiling.triangles.iter().map(tile).collect())
}
