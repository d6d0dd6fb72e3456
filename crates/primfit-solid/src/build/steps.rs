//! Closes the gap between two faces that do not meet with a narrow plane.
//!
//! A step or a rim that is about one spacing wide has too few points to be found. Its neighbours then share a border
//! in the mesh, although their surfaces are its width apart.

use std::collections::HashSet;

use glam::DVec3;

use super::draft::Draft;
use crate::geometry::{Form, Frame, Meeting, Surface, mean, vector_area};
use crate::mesh::{Mesh, Network};

/// The gap, as a share of the part's size, that is worth a face. Below it, faces that are tangent but for the errors
/// of their fits get a sliver between them.
const WORTH: f64 = 6e-4;
/// How far the border may stray from the plane, in blurs. It zigzags by one.
const STRAIGHT: f64 = 1.5;

/// The vertices of the chains whose edges are that far from a face.
pub(super) fn leaks(mesh: &Mesh, network: &Network, draft: &Draft) -> HashSet<u32> {
    let (boundary, mut leaks) = (&draft.boundary, HashSet::new());
    for face in &boundary.faces {
        for &(edge, _) in face.loops.iter().flatten() {
            let is_off =
                |share: f64| face.surface.distance(boundary.edges[edge].at(share)) > WORTH * mesh.within.size;
            if let Some(chain) = draft.chains[edge].filter(|_| is_off(0.25) || is_off(0.75)) {
                leaks.extend(&network.chains[chain].vertices);
            }
        }
    }
    leaks
}

/// The mesh with the triangles along the `leaks` on new surfaces, if there are any: between all faces, or only
/// between those whose surfaces are apart.
pub(super) fn with_steps(mesh: &Mesh, leaks: &HashSet<u32>, only_apart: bool) -> Option<Mesh> {
    let mut mesh = (!leaks.is_empty()).then(|| mesh.clone())?;
    let (known, network) = (mesh.surfaces.len(), Network::of(&mesh, &HashSet::new(), &HashSet::new()));
    for chain in &network.chains {
        let labels: Vec<u32> = chain.sides().filter_map(|side| network.regions[side].label).collect();
        let [left, right] = labels[..] else { continue };
        for run in chain.vertices.split(|vertex| !leaks.contains(vertex)).filter(|run| run.len() > 2) {
            let Some(step) = step(&mesh, [left, right], run, only_apart) else { continue };
            let along: HashSet<&u32> = run.iter().collect();
            for &triangle in chain.sides().flat_map(|side| &network.regions[side].triangles) {
                let triangle = &mut mesh.triangles[triangle];
                if triangle.corners.iter().any(|corner| along.contains(corner)) {
                    triangle.label = Some(mesh.surfaces.len() as u32);
                }
            }
            mesh.surfaces.push(step);
        }
    }
    (mesh.surfaces.len() > known).then_some(mesh)
}

/// The plane from one surface to the other along a `run` of vertices, if that lies in one.
fn step(mesh: &Mesh, labels: [u32; 2], run: &[u32], only_apart: bool) -> Option<Surface> {
    let (pair, within) = (labels.map(|label| &mesh.surfaces[label as usize]), &mesh.within);
    let path: Vec<DVec3> = run.iter().map(|&vertex| mesh.point(vertex)).collect();
    let meeting = Meeting { surfaces: pair.to_vec(), tangents: Vec::new() };
    if only_apart
        && meeting.gap(meeting.settle(path[path.len() / 2], within.reach, within)) < WORTH * within.size
    {
        return None;
    }
    let there = path.iter().map(|&point| pair[0].project(point));
    let ring: Vec<DVec3> = there.chain(path.iter().rev().map(|&point| pair[1].project(point))).collect();
    let (middle, normal) = (mean(&ring), vector_area(&ring).try_normalize()?);
    let is_flat = path.iter().all(|point| (point - middle).dot(normal).abs() < STRAIGHT * within.blur);
    is_flat.then(|| Surface {
        form: Form::Plane,
        frame: Frame::new(middle, normal, normal.any_orthonormal_vector()),
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use glam::DVec3;
    use primfit::{Options, Plane, Shape};

    use crate::geometry::Tolerances;
    use crate::mesh::{Mesh, Triangle};

    #[test]
    fn two_levels_of_a_top_get_the_step_between_them() {
        // A cube of 20 squares a side, whose top is a fifth of a square higher beyond x = 10.
        let (mut numbers, mut triangles) = (BTreeMap::<[u32; 3], u32>::new(), Vec::new());
        for (side, i, j) in (0..6 * 400).map(|n| (n / 400, n / 20 % 20, n % 20)) {
            let (axis, is_far) = (side as usize / 2, side % 2 == 1);
            let [a, b, c, d] = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(|(u, v)| {
                let (mut at, next) = ([20 * u32::from(is_far), u, v], numbers.len() as u32);
                at.rotate_right(axis);
                *numbers.entry(at).or_insert(next)
            });
            let halves = if is_far { [[a, b, c], [a, c, d]] } else { [[a, c, b], [a, d, c]] };
            let label = Some(side + u32::from(side == 5 && i >= 10));
            triangles.extend(halves.map(|corners| Triangle { corners, label, hole: None }));
        }
        let mut points = vec![DVec3::ZERO; numbers.len()];
        for ([x, y, z], number) in numbers {
            let lift = if x > 10 { 1.01 } else { 1.0 };
            points[number as usize] = DVec3::new(x.into(), y.into(), f64::from(z) * lift);
        }
        let planes = [(0, 0.0), (0, 20.0), (1, 0.0), (1, 20.0), (2, 0.0), (2, 20.0), (2, 20.2)];
        let shapes = planes.map(|(axis, at): (usize, f64)| {
            Shape::from(Plane { point: (DVec3::AXES[axis] * at).into(), normal: DVec3::AXES[axis].into() })
        });
        let mut mesh = Mesh::new(points, triangles, &shapes, Tolerances::new(35.0, 20.0, 0.03, 1.0, true));
        let boundary = crate::build::build(&mut mesh, &Options::new()).unwrap().boundary;
        let steps = boundary.faces.iter().filter(|face| face.shape.is_none());
        assert_eq!((boundary.faces.len(), steps.count()), (8, 1));
        assert!(boundary.gap() < 1e-4, "{}", boundary.gap());
    }
}
