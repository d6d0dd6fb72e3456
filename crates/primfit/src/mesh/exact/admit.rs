//! Whether a facet is a piece of a curved surface.

use glam::DVec3;

use super::Sheet;
use crate::Kind;
use crate::mesh::fitting::worst;
use crate::surface::Model;

/// The cosine of 21°, the most that a cylinder's or cone's normal differs from its facet's. Nine sides make a circle,
/// and an octagon is meant as one.
const RULED_TURN: f64 = 0.9336;
/// That of 30°, for the surfaces that turn both ways. The faces of an icosahedron are at 37°.
const DOUBLE_TURN: f64 = 0.866;
/// That of 10°. Only below it are the steps across a small fillet so narrow that several are in one plane.
const FINE_TURN: f64 = 0.985;

pub(super) fn is_ruled(model: &Model) -> bool {
    matches!(model.kind, Kind::Cylinder | Kind::Cone)
}

impl Sheet<'_> {
    /// Whether each vertex of a facet is on the surface, or on a chord of it.
    pub(super) fn is_on(&self, model: &Model, facet: u32, tolerance: f64) -> bool {
        let is_on = |vertex: u32| model.distance(self.skin.point(vertex)).abs() <= tolerance;
        let is_on_chord = |vertex: u32| {
            let ends = self.spans[vertex as usize];
            let normal = |end: u32| model.nearest(self.skin.point(end)).1;
            ends[0] != vertex
                && ends.into_iter().all(is_on)
                && normal(ends[0]).dot(normal(ends[1])) > DOUBLE_TURN
        };
        self.facet(facet).vertices.iter().all(|&vertex| is_on(vertex) || is_on_chord(vertex))
    }

    /// The least cosine between a facet's normal and the surface's at its corners, which is on the given `side`.
    pub(super) fn turn(&self, model: &Model, side: f64, facet: u32) -> f64 {
        let own = self.facet(facet);
        // A little way in from the corner, which may be an apex.
        let cos = |corner: DVec3| model.nearest(corner.lerp(own.centroid, 1e-3)).1.dot(own.normal) * side;
        self.corners(facet).map(cos).fold(1.0, f64::min)
    }

    /// 1 if the model's normals point out of the material at a facet, and otherwise -1.
    pub(super) fn side(&self, model: &Model, facet: u32) -> f64 {
        let own = self.facet(facet);
        model.nearest(own.centroid).1.dot(own.normal).signum()
    }

    /// How far the middles of a facet's triangles and of their edges are from the surface.
    pub(super) fn sag(&self, model: &Model, facet: u32) -> f64 {
        self.facet(facet).triangles.iter().map(|&triangle| self.skin.sag(model, triangle)).fold(0.0, f64::max)
    }

    /// Whether a tessellator would have made this facet for the surface, if its corners are on it.
    pub(super) fn is_chord(&self, model: &Model, side: f64, facet: u32, tolerance: f64) -> bool {
        let turn = self.turn(model, side, facet);
        if turn < if is_ruled(model) { RULED_TURN } else { DOUBLE_TURN } {
            return false;
        }
        // More than four corners are in a plane only along two straight lines, or if the mesh is very fine. A disc
        // has its corners on the cone or torus around it, and is no part of that.
        let own = self.facet(facet);
        own.vertices.len() <= 4
            || is_ruled(model) && own.hinges.iter().any(|hinge| self.is_ruling(model, hinge.ends, tolerance))
            || self.sag(model, facet) <= 4.0 * tolerance
            || own.vertices.len() <= 12 && turn > FINE_TURN && self.is_thread(model, facet, turn)
    }

    /// Whether a facet is long and thin, and sags no more than a chord that turns as it does.
    fn is_thread(&self, model: &Model, facet: u32, turn: f64) -> bool {
        let own = self.facet(facet);
        let length =
            2.0 * self.corners(facet).map(|corner| corner.distance(own.centroid)).fold(0.0, f64::max);
        own.area < 0.2 * length * length && self.sag(model, facet) <= 0.3 * length * turn.min(1.0).acos()
    }

    /// Whether an edge runs along one of the straight lines of a cylinder or cone.
    pub(super) fn is_ruling(&self, model: &Model, ends: [u32; 2], tolerance: f64) -> bool {
        let [a, b] = ends.map(|end| self.skin.point(end));
        let across = model.nearest(a.midpoint(b)).1.cross(model.axis).normalize_or_zero();
        (b - a).dot(across).abs() <= (8.0 * tolerance).min(0.1 * a.distance(b))
            && worst(model, [a, b]) <= 2.0 * tolerance
    }

    /// Whether a facet is the `known` one turned about the axis, though cut short. A program that intersects facets
    /// and not surfaces leaves corners in the middle of them.
    pub(super) fn is_cut_chord(&self, model: &Model, known: u32, facet: u32, tolerance: f64) -> bool {
        let (known, own) = (self.facet(known), self.facet(facet));
        let on_axis = model.centre();
        let reach = own.area.sqrt().min(known.area.sqrt());
        let is_tilted =
            (own.normal - known.normal).dot(model.axis).abs() > (16.0 * tolerance / reach).min(1e-3);
        if !is_ruled(model) || is_tilted {
            return false;
        }
        let outward = |normal: DVec3| normal.reject_from_normalized(model.axis).normalize_or_zero();
        let (from, to) = (outward(known.normal), outward(own.normal));
        let turned = |vertex: &u32| {
            let w = self.skin.point(*vertex) - on_axis;
            let along = model.axis * w.dot(model.axis);
            on_axis + along + from * w.dot(to) + model.axis.cross(from) * w.dot(model.axis.cross(to))
        };
        let inward = (on_axis - model.anchor).dot(model.normal()).signum();
        own.vertices.iter().map(turned).all(|point| {
            (point - known.centroid).dot(known.normal).abs() <= 2.0 * tolerance
                && model.distance(point) * inward >= -2.0 * tolerance
        })
    }
}
