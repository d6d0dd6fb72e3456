//! The regions of one label, the chains of mesh edges between them, and the loops that those make.

use std::collections::HashSet;

use super::Mesh;
use crate::boundary::Use;

/// So many triangles tell which way a region faces.
const SAMPLE: usize = 500;

/// What becomes a face: connected triangles of one label, or one facet.
pub(crate) struct Region {
    pub(crate) label: Option<u32>,
    pub(crate) triangles: Vec<usize>,
    /// Its area as it is seen along its surface's normal, which is negative if that points into the material.
    pub(crate) facing: f64,
    /// Uses of chains, with the region on their left.
    pub(crate) loops: Vec<Vec<Use>>,
}

/// What becomes an edge: the vertices from a corner to the next, or round a loop that has no corner.
pub(crate) struct Chain {
    pub(crate) vertices: Vec<u32>,
    /// The regions on its left and its right. A rim has none on its right.
    pub(crate) left: usize,
    pub(crate) right: Option<usize>,
    /// Whether its edge is a chord from end to end, whatever the surfaces.
    pub(crate) is_straight: bool,
}

pub(crate) struct Network {
    pub(crate) regions: Vec<Region>,
    pub(crate) chains: Vec<Chain>,
    /// For each vertex, whether chains must end in it.
    pub(crate) is_corner: Vec<bool>,
}

impl Chain {
    pub(crate) fn ends(&self) -> [u32; 2] {
        [self.vertices[0], self.vertices[self.vertices.len() - 1]]
    }

    /// Its edges of the mesh, each with the lower vertex first.
    pub(crate) fn links(&self) -> impl Iterator<Item = [u32; 2]> {
        self.vertices.windows(2).map(|pair| [pair[0].min(pair[1]), pair[0].max(pair[1])])
    }

    pub(crate) fn sides(&self) -> impl Iterator<Item = usize> {
        [self.left].into_iter().chain(self.right)
    }
}

impl Network {
    /// The sides of facets are chains by themselves. Borders along the mesh edges in `straight` are cut into chords at
    /// the `pinned` vertices.
    pub(crate) fn of(mesh: &Mesh, straight: &HashSet<[u32; 2]>, pinned: &HashSet<u32>) -> Self {
        let mut owners = vec![0; mesh.triangles.len()];
        let sets = mesh.components(|a, b| a.label.is_some() && a.label == b.label).into_iter().enumerate();
        let regions = sets.map(|(index, triangles)| {
            triangles.iter().for_each(|triangle| owners[*triangle] = index);
            let label = mesh.triangles[triangles[0]].label;
            let facing = label.map_or(mesh.area(&triangles[..1]), |label| {
                let sample: Vec<_> =
                    triangles.iter().copied().step_by(triangles.len().div_ceil(SAMPLE)).collect();
                let seen: f64 = sample.iter().map(|t| mesh.facing(*t, &mesh.surfaces[label as usize])).sum();
                seen * mesh.area(&triangles) / mesh.area(&sample).max(f64::MIN_POSITIVE)
            });
            Region { label, triangles, facing, loops: Vec::new() }
        });
        let mut regions: Vec<_> = regions.collect();

        let across = |half: usize| mesh.twin(half).map(|twin| owners[twin / 3]);
        let borders = mesh.borders(|half| across(half) != Some(owners[half / 3]));
        let is_by_facet = |half: usize| {
            [half].into_iter().chain(mesh.twin(half)).any(|half| mesh.triangles[half / 3].label.is_none())
        };
        let is_straight = |half: usize| is_by_facet(half) || straight.contains(&mesh.sorted_ends(half));
        // A vertex within a chain has two edges, which have two half-edges each, or one on a rim.
        let (mut counts, mut ways) = (vec![0_u32; mesh.points.len()], vec![0_u8; mesh.points.len()]);
        for &half in borders.iter().flatten() {
            let weight = if is_by_facet(half) { 5 } else { 1 + u32::from(across(half).is_none()) };
            let is_straight = is_straight(half);
            for vertex in mesh.ends(half) {
                counts[vertex as usize] += weight + 5 * u32::from(is_straight && pinned.contains(&vertex));
                ways[vertex as usize] |= 1 << u8::from(is_straight);
            }
            counts[mesh.ends(half)[0] as usize] += 5 * u32::from(starts_at_kink(mesh, half));
        }
        let is_corner: Vec<_> =
            counts.iter().zip(ways).map(|(count, ways)| *count > 4 || ways == 3).collect();

        let (mut chains, mut chain_of) = (Vec::new(), vec![usize::MAX; mesh.twins.len()]);
        for mut border in borders {
            let start = |half: usize| mesh.ends(half)[0];
            let rank = |i: &usize| (!is_corner[start(border[*i]) as usize], start(border[*i]));
            let first = (0..border.len()).min_by_key(rank).unwrap_or(0);
            border.rotate_left(first);
            let ring = border.chunk_by(|_, half| !is_corner[start(*half) as usize]).map(|run| {
                if let Some(known) = mesh.twin(run[0]).map(|twin| chain_of[twin]).filter(|c| *c != usize::MAX)
                {
                    return (known, false);
                }
                run.iter().for_each(|half| chain_of[*half] = chains.len());
                chains.push(Chain {
                    vertices: [start(run[0])]
                        .into_iter()
                        .chain(run.iter().map(|h| mesh.ends(*h)[1]))
                        .collect(),
                    left: owners[run[0] / 3],
                    right: across(run[0]),
                    is_straight: is_straight(run[0]),
                });
                (chains.len() - 1, true)
            });
            let ring = ring.collect();
            regions[owners[border[0] / 3]].loops.push(ring);
        }
        Self { regions, chains, is_corner }
    }
}

/// The sine of the angle below which surfaces touch at a vertex, and that above which they cross at the next.
const KINK: [f64; 2] = [1e-3, 3e-2];

/// Whether the edge between two faces may turn sharply where a half-edge starts, although no third face is there: at
/// the tip of a surface, or where surfaces that cross touch in one point, as the pipes of a tee do.
fn starts_at_kink(mesh: &Mesh, half: usize) -> bool {
    let surface = |half: usize| Some(&mesh.surfaces[mesh.triangles[half / 3].label? as usize]);
    let Some((a, b)) = surface(half).zip(mesh.twin(half).and_then(surface)) else { return false };
    let [here, next] = mesh.ends(half).map(|vertex| mesh.point(vertex));
    let angle = |point| a.foot(point).normal.cross(b.foot(point).normal).length();
    a.tips().any(|tip| tip.distance(here) <= 10.0 * mesh.within.slack)
        || angle(here) < KINK[0] && angle(next) > KINK[1]
}
