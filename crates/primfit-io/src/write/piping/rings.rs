//! A part's bodies as circles along them, and as triangles.

use std::f64::consts::TAU;

use glam::DVec3;
use primfit_pipes::Part;
use primfit_pipes::body::{Bend, Body, Tube};

use crate::write::sheet::facets;

/// A part's first end, and its bodies measured from there, which keeps them exact in map coordinates.
pub(in crate::write) fn placed(part: &Part) -> (DVec3, Vec<Body>) {
    let origin = DVec3::from(part.ends[0].point);
    let moved = |body| match body {
        Body::Tube(tube) => Body::Tube(Tube { start: tube.start - origin, ..tube }),
        Body::Elbow { bend, radius } => {
            Body::Elbow { bend: Bend { center: bend.center - origin, ..bend }, radius }
        }
    };
    (origin, Body::of(part).into_iter().map(moved).collect())
}

/// A cross-section of a body.
#[derive(Clone, Copy)]
pub(in crate::write) struct Ring {
    pub(in crate::write) center: DVec3,
    /// The unit normal, onwards along the body.
    pub(in crate::write) normal: DVec3,
    /// The unit direction in its plane that angles count from: that of a tube's shift, or the outside of a bend.
    pub(in crate::write) side: DVec3,
    pub(in crate::write) radius: f64,
}

impl Ring {
    /// The one at `share` of the way, from 0 to 1.
    pub(in crate::write) fn of(body: &Body, share: f64) -> Self {
        match *body {
            Body::Tube(Tube { start, axis, side, length, shift, radii }) => Self {
                center: start + (axis * length + side * shift) * share,
                normal: axis,
                side,
                radius: radii[0] + (radii[1] - radii[0]) * share,
            },
            Body::Elbow { bend, radius } => {
                let side = bend.outwards(bend.angle * share);
                Self { center: bend.center + side * bend.radius, normal: bend.axis.cross(side), side, radius }
            }
        }
    }

    /// From end to end, close enough for a mesh.
    pub(in crate::write) fn along(body: &Body) -> Vec<Self> {
        let steps = if let Body::Elbow { bend, .. } = body { facets(bend.angle) } else { 1 };
        (0..=steps).map(|step| Self::of(body, step as f64 / steps as f64)).collect()
    }

    /// The unit direction at an angle, anticlockwise about the normal.
    pub(in crate::write) fn outwards(&self, angle: f64) -> DVec3 {
        self.side * angle.cos() + self.normal.cross(self.side) * angle.sin()
    }
}

/// The closed surfaces of some bodies, as triangles that are anticlockwise from outside.
#[derive(Default)]
pub(in crate::write) struct Shell {
    /// Positions and normals.
    pub(in crate::write) vertices: Vec<(DVec3, DVec3)>,
    pub(in crate::write) indices: Vec<u32>,
}

impl Shell {
    pub(in crate::write) fn of(bodies: &[Body]) -> Self {
        let (mut shell, count) = (Self::default(), facets(TAU) as u32);
        for body in bodies {
            let rings = Ring::along(body);
            for (index, ring) in rings.iter().enumerate() {
                let here = shell.ring(ring, count, |outwards| normal(body, outwards));
                for (a, b) in (0..count).map(|i| (here + i, here + (i + 1) % count)).filter(|_| index > 0) {
                    shell.indices.extend([a - count, b - count, b, a - count, b, a]);
                }
            }
            for (ring, sign, [a, b]) in [(rings[0], -1.0, [1, 0]), (rings[rings.len() - 1], 1.0, [0, 1])] {
                let here = shell.ring(&ring, count, |_| ring.normal * sign);
                shell.indices.extend((1..count - 1).flat_map(|i| [here, here + i + a, here + i + b]));
            }
        }
        shell
    }

    /// Adds the vertices of a ring, and gives the index of the first.
    fn ring(&mut self, ring: &Ring, count: u32, normal: impl Fn(DVec3) -> DVec3) -> u32 {
        let around = (0..count).map(|i| ring.outwards(TAU * f64::from(i) / f64::from(count)));
        self.vertices.extend(around.map(|outwards| (ring.center + outwards * ring.radius, normal(outwards))));
        self.vertices.len() as u32 - count
    }
}

/// On a cone it tilts back by as much as the line along the surface there tilts out.
fn normal(body: &Body, outwards: DVec3) -> DVec3 {
    let Body::Tube(Tube { axis, side, length, shift, radii, .. }) = *body else { return outwards };
    (outwards * length - axis * (radii[1] - radii[0] + shift * outwards.dot(side))).normalize()
}
