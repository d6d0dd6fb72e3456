//! The boundary of a solid: faces on surfaces, within loops of shared edges, between shared vertices.
//!
//! Its serde form is its form in a result file. It is a seam to `primfit-io`, with no stable interface.

#![allow(missing_docs)]

mod outline;
mod polygon;
mod seams;
mod tiling;

use glam::DVec3;
use serde::{Deserialize, Serialize};

pub(crate) use self::outline::Outline;
pub(crate) use self::seams::Seams;
pub use self::tiling::Tiling;
pub use crate::geometry::{Curve, Form, Frame, Spline, Surface};
use crate::geometry::{is_place, segment_distance, xyz_list};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Boundary {
    #[serde(with = "xyz_list")]
    pub vertices: Vec<DVec3>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
    pub bodies: Vec<Body>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub vertices: [usize; 2],
    pub curve: Curve,
    /// The curve's parameters at the two vertices, increasing.
    pub range: [f64; 2],
}

/// An edge as a loop runs along it: its index, and whether forwards.
pub type Use = (usize, bool);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Face {
    /// The id of its shape. A facet has none.
    pub shape: Option<usize>,
    pub surface: Surface,
    /// Whether the surface's normal points into the material.
    pub reversed: bool,
    /// The outer loop and then the holes, with the face on their left as seen from outside the material.
    pub loops: Vec<Vec<Use>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Body {
    pub closed: bool,
    /// The faces of the outer shell.
    pub faces: Vec<usize>,
    /// The faces around each void.
    pub voids: Vec<Vec<usize>>,
}

impl Edge {
    /// The point at a share of the range.
    pub(crate) fn at(&self, share: f64) -> DVec3 {
        self.curve.at(self.parameter(share))
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.curve.is_valid()
            && self.range[0] < self.range[1]
            && is_place(self.at(0.0))
            && is_place(self.at(1.0))
    }

    pub(crate) fn parameter(&self, share: f64) -> f64 {
        self.range[0] + (self.range[1] - self.range[0]) * share
    }
}

impl Face {
    /// The normal out of the material, at a point of the face.
    pub fn normal(&self, point: DVec3) -> DVec3 {
        self.surface.foot(point).normal * if self.reversed { -1.0 } else { 1.0 }
    }

    /// The loops with the face on their left in the surface's parameters. Turning them twice gives them back.
    pub(crate) fn turned(&self, mut loops: Vec<Vec<Use>>) -> Vec<Vec<Use>> {
        for ring in loops.iter_mut().filter(|_| self.reversed) {
            ring.reverse();
            ring.iter_mut().for_each(|(_, forwards)| *forwards ^= true);
        }
        loops
    }
}

impl Boundary {
    /// The vertices at which a use starts and ends.
    pub(crate) fn ends(&self, (edge, forwards): Use) -> [usize; 2] {
        let [from, to] = self.edges[edge].vertices;
        if forwards { [from, to] } else { [to, from] }
    }

    /// Points along an edge, close enough to draw it.
    pub fn polyline(&self, edge: usize) -> Vec<DVec3> {
        outline::shares(&self.edges[edge]).into_iter().map(|share| self.point(edge, share)).collect()
    }

    /// How far an edge strays from its polyline.
    pub(crate) fn bulge(&self, edge: usize) -> f64 {
        let edge = &self.edges[edge];
        let off = |s: &[f64]| segment_distance(edge.at((s[0] + s[1]) / 2.0), edge.at(s[0]), edge.at(s[1]));
        outline::shares(edge).windows(2).map(off).fold(0.0, f64::max)
    }

    /// The greatest distance from an edge or vertex to a face that it bounds.
    pub(crate) fn gap(&self) -> f64 {
        let gaps = self.faces.iter().flat_map(|face| {
            let points = face.loops.iter().flatten().flat_map(|run| {
                [0.0, 0.13, 0.31, 0.5, 0.69, 0.87, 1.0].map(|share| self.point(run.0, share))
            });
            points.map(|point| face.surface.distance(point))
        });
        gaps.fold(0.0, f64::max)
    }

    /// The point at a share of an edge. At its ends that is the vertex, which may lie a gap away from the curve.
    pub(crate) fn point(&self, edge: usize, share: f64) -> DVec3 {
        let edge = &self.edges[edge];
        match share {
            0.0 => self.vertices[edge.vertices[0]],
            1.0 => self.vertices[edge.vertices[1]],
            _ => edge.at(share),
        }
    }

    /// Checks what the writers rely on, as a file may have been edited.
    pub fn validate(&self) -> Result<(), String> {
        fn all<T>(items: &[T], name: &str, fault: &str, sound: impl Fn(&T) -> bool) -> Result<(), String> {
            items.iter().position(|item| !sound(item)).map_or(Ok(()), |i| Err(format!("{name} {i}: {fault}")))
        }
        all(&self.vertices, "vertex", "a coordinate is out of range", |vertex| is_place(*vertex))?;
        all(&self.edges, "edge", "it names no vertex", |edge| {
            edge.vertices.iter().all(|vertex| *vertex < self.vertices.len())
        })?;
        all(&self.edges, "edge", "its curve or range has a wrong value", Edge::is_valid)?;
        all(&self.faces, "face", "its surface has a wrong value", |face| face.surface.is_valid())?;
        all(&self.faces, "face", "its loops are not closed runs of edges", |face| {
            !face.loops.is_empty() && face.loops.iter().all(|ring| self.is_loop(ring))
        })?;
        all(&self.bodies, "body", "a shell is empty or names no face", |body| {
            let mut shells = body.voids.iter().chain([&body.faces]);
            shells.all(|shell| !shell.is_empty() && shell.iter().all(|face| *face < self.faces.len()))
        })?;
        if self.bodies.is_empty() { Err("it has no body".into()) } else { Ok(()) }
    }

    pub(crate) fn is_loop(&self, ring: &[Use]) -> bool {
        !ring.is_empty()
            && ring.iter().all(|(edge, _)| *edge < self.edges.len())
            && ring.iter().zip(ring.iter().cycle().skip(1)).all(|(a, b)| self.ends(*a)[1] == self.ends(*b)[0])
    }
}
