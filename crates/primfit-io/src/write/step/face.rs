//! One bounded face, in its sheet's own frame.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::part21::{Entities, Id, Real, add, list};
use crate::write::sheet::{Form, Profile, turn};

/// An edge as a loop runs along it: forwards or backwards.
type Use = (Id, bool);

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    id: Id,
    at: DVec3,
}

impl Entities {
    pub(super) fn face(&mut self, name: &str, form: &Form) -> Id {
        let (surface, edges) = match form {
            Form::Flat(corners) => {
                let frame = self.identity();
                (add!(self, "PLANE('',{frame})"), self.polygon(corners))
            }
            Form::Turned { profile, angle } => (self.surface(profile), self.boundary(profile, *angle)),
        };
        let oriented = |(edge, forwards): Use| add!(self, "ORIENTED_EDGE('',*,*,{edge},{})", truth(forwards));
        let edges = list(edges.into_iter().map(oriented));
        let ring = add!(self, "EDGE_LOOP('',{edges})");
        let bound = add!(self, "FACE_OUTER_BOUND('',{ring},.T.)");
        add!(self, "ADVANCED_FACE('{name}',({bound}),{surface},.T.)")
    }

    fn surface(&mut self, profile: &Profile) -> Id {
        let frame = self.identity();
        match *profile {
            Profile::Line { from, to } if from.x == to.x => {
                add!(self, "CYLINDRICAL_SURFACE('',{frame},{})", Real(from.x))
            }
            Profile::Line { from, to } => {
                let half_angle = (to.x - from.x).atan2(to.y - from.y);
                add!(self, "CONICAL_SURFACE('',{frame},{},{})", Real(from.x), Real(half_angle))
            }
            Profile::Arc { offset: 0.0, radius, .. } => {
                add!(self, "SPHERICAL_SURFACE('',{frame},{})", Real(radius))
            }
            // A torus may have no negative major radius. The standard's own way to an inner sheet, a degenerate
            // torus with the outer sheet deselected, makes OpenCascade keep the outside of the boundary.
            Profile::Arc { offset: ..0.0, radius, sweep, .. } => self.revolved_arc(profile, radius, sweep),
            Profile::Arc { offset, radius, .. } if offset >= radius => {
                add!(self, "TOROIDAL_SURFACE('',{frame},{},{})", Real(offset), Real(radius))
            }
            Profile::Arc { offset, radius, .. } => {
                add!(self, "DEGENERATE_TOROIDAL_SURFACE('',{frame},{},{},.T.)", Real(offset), Real(radius))
            }
        }
    }

    /// An arc of under half a turn, turned about the z axis. A whole circle would cross the axis, so it is two
    /// rational quadratic pieces, which are exact.
    fn revolved_arc(&mut self, profile: &Profile, radius: f64, sweep: f64) -> Id {
        let weight = (sweep / 4.0).cos();
        let controls = [0.0, 0.25, 0.5, 0.75, 1.0].into_iter().zip([1.0, weight, 1.0, weight, 1.0]);
        let points = list(controls.clone().map(|(t, weight)| {
            let (point, normal) = profile.at(t);
            self.point(turn(point + normal * radius * (1.0 / weight - 1.0), 0.0))
        }));
        let weights = list(controls.map(|(_, weight)| Real(weight)));
        let curve = add!(
            self,
            "(BOUNDED_CURVE()B_SPLINE_CURVE(2,{points},.CIRCULAR_ARC.,.F.,.F.)\
            B_SPLINE_CURVE_WITH_KNOTS((3,2,3),(0.0,0.5,1.0),.UNSPECIFIED.)CURVE()GEOMETRIC_REPRESENTATION_ITEM()\
            RATIONAL_B_SPLINE_CURVE({weights})REPRESENTATION_ITEM(''))"
        );
        let (origin, up) = (self.point(DVec3::ZERO), self.direction(DVec3::Z));
        let axis = add!(self, "AXIS1_PLACEMENT('',{origin},{up})");
        add!(self, "SURFACE_OF_REVOLUTION('',{curve},{axis})")
    }

    fn polygon(&mut self, corners: &[DVec2]) -> Vec<Use> {
        let vertices: Vec<_> = corners.iter().map(|corner| self.vertex(corner.extend(0.0))).collect();
        let next = vertices.iter().cycle().skip(1);
        vertices.iter().zip(next).map(|(from, to)| (self.straight(*from, *to), true)).collect()
    }

    /// The rectangle of (turn, profile) parameters, anticlockwise. Where the surface closes, opposite
    /// sides are one seam that is run both ways. A side that shrinks to a point on the axis is left out.
    fn boundary(&mut self, profile: &Profile, angle: f64) -> Vec<Use> {
        let (full, closed) = (angle == TAU, profile.is_closed());
        let bottom = self.parallel(profile.at(0.0).0, angle);
        let top = if closed { bottom } else { self.parallel(profile.at(1.0).0, angle) };
        let first = self.meridian(profile, 0.0, bottom.0[0], top.0[0]);
        let last = if full { first } else { self.meridian(profile, angle, bottom.0[1], top.0[1]) };
        let sides = [(bottom.1, true), (Some(last), true), (top.1, false), (Some(first), false)];
        sides.into_iter().filter_map(|(edge, forwards)| Some((edge?, forwards))).collect()
    }

    /// The two ends of the arc that a point of the profile sweeps, and that arc unless it is a point.
    fn parallel(&mut self, point: DVec2, angle: f64) -> ([Vertex; 2], Option<Id>) {
        let from = self.vertex(turn(point, 0.0));
        if point.x == 0.0 {
            return ([from; 2], None);
        }
        let to = if angle == TAU { from } else { self.vertex(turn(point, angle)) };
        let frame = self.placement(DVec3::Z * point.y, DVec3::Z, DVec3::X);
        ([from, to], Some(self.round(from, to, frame, point.x)))
    }

    fn meridian(&mut self, profile: &Profile, angle: f64, from: Vertex, to: Vertex) -> Id {
        let Profile::Arc { offset, radius, .. } = *profile else { return self.straight(from, to) };
        let outwards = turn(DVec2::X, angle);
        let frame = self.placement(outwards * offset, outwards.cross(DVec3::Z), outwards);
        self.round(from, to, frame, radius)
    }

    pub(super) fn vertex(&mut self, at: DVec3) -> Vertex {
        let point = self.point(at);
        Vertex { id: add!(self, "VERTEX_POINT('',{point})"), at }
    }

    pub(super) fn straight(&mut self, from: Vertex, to: Vertex) -> Id {
        let line = self.line_through(from.at, to.at);
        add!(self, "EDGE_CURVE('',{},{},{line},.T.)", from.id, to.id)
    }

    pub(super) fn round(&mut self, from: Vertex, to: Vertex, frame: Id, radius: f64) -> Id {
        let circle = add!(self, "CIRCLE('',{frame},{})", Real(radius));
        add!(self, "EDGE_CURVE('',{},{},{circle},.T.)", from.id, to.id)
    }
}

pub(super) fn truth(value: bool) -> &'static str {
    if value { ".T." } else { ".F." }
}
