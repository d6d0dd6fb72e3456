//! What the planes around a cylinder say of it: that it is the rounded edge of one, or a column between two.

use glam::{DVec2, DVec3};
use primfit::{Detection, Extent, Face, Shape};

use super::fit::Line;
use super::leg::Leg;
use super::tree::{Capsule, Tree, bounds};

/// A plane's outline, about its normal.
pub(super) struct Sheet {
    pub(super) frame: Line,
    pub(super) outline: Vec<DVec2>,
    /// Of the ball around the outline, whose centre is the frame's origin.
    pub(super) reach: f64,
}

impl Sheet {
    pub(super) fn new(normal: [f64; 3], corners: &[[f64; 3]]) -> Option<Self> {
        let [low, high] = bounds(corners.iter().map(|&corner| corner.into()));
        let frame = Line::new(low.midpoint(high), DVec3::from(normal).try_normalize()?);
        let frame = Line { origin: frame.at(frame.height((*corners.first()?).into())), ..frame };
        let outline: Vec<_> = corners.iter().map(|&corner| frame.aside(corner.into())).collect();
        let reach = outline.iter().map(|corner| corner.length()).fold(0.0, f64::max);
        (reach.is_normal() && frame.origin.is_finite()).then_some(Self { frame, outline, reach })
    }

    /// Whether a point is over the outline: a ray from there crosses it an odd number of times.
    pub(super) fn covers(&self, point: DVec3) -> bool {
        let at = self.frame.aside(point);
        let edges = self.outline.iter().zip(self.outline.iter().cycle().skip(1));
        let crosses = |(a, b): &(&DVec2, &DVec2)| {
            (a.y > at.y) != (b.y > at.y) && at.x < a.x + (at.y - a.y) / (b.y - a.y) * (b.x - a.x)
        };
        edges.filter(crosses).count() % 2 == 1
    }
}

/// The sheets, in classes whose sizes are within a factor of two, each with a tree of its centres.
pub(super) struct Planes(Vec<(Vec<Sheet>, Tree)>);

impl Planes {
    pub(super) fn new(detection: &Detection) -> Self {
        let mut classes = std::collections::BTreeMap::<i32, Vec<Sheet>>::new();
        for face in &detection.shapes {
            if let (Shape::Plane(plane), Extent::Plane { outline, .. }) = (face.shape, &face.extent)
                && let Some(sheet) = Sheet::new(plane.normal, outline)
            {
                classes.entry(sheet.reach.log2().floor() as i32).or_default().push(sheet);
            }
        }
        let indexed = |sheets: Vec<Sheet>| {
            let tree = Tree::of(&sheets.iter().map(|sheet| sheet.frame.origin).collect::<Vec<_>>());
            (sheets, tree)
        };
        Self(classes.into_values().map(indexed).collect())
    }

    /// At least those that come within three diameters of a leg's axis.
    fn near(&self, leg: &Leg) -> impl Iterator<Item = &Sheet> {
        let ([from, to], margin) = (leg.ends(), 3.0 * leg.wall.diameter());
        self.0.iter().flat_map(move |(sheets, tree)| {
            tree.within(Capsule::new(from, to, 2.0 * sheets[0].reach + margin)).map(|index| &sheets[index])
        })
    }

    /// Whether a plane runs into it at a tangent and stops there. A floor goes on under a pipe that lies on it.
    pub(super) fn is_edge(&self, leg: &Leg) -> bool {
        const STATIONS: usize = 5;
        let (radius, tolerance) = (leg.wall.radius, 0.15 * leg.wall.radius + leg.wall.band());
        self.near(leg).any(|sheet| {
            let touches = |end: &DVec3| (sheet.frame.height(*end).abs() - radius).abs() < tolerance;
            let side = sheet.frame.axis.cross(leg.line.axis) * radius;
            let share = |radii: f64| {
                let at =
                    |i: usize| leg.line.at(leg.span[0] + leg.length() * (i as f64 + 0.5) / STATIONS as f64);
                (0..STATIONS).filter(|&i| sheet.covers(at(i) + side * radii)).count()
            };
            // A pipe's own shadow would hide the plane on one side, but not let it come so close on the other.
            let stops = |sign: f64| {
                share(0.7 * sign) >= 4
                    && share(2.0 * sign) >= 4
                    && share(-0.9 * sign) + share(-4.0 * sign) == 0
            };
            leg.ends().iter().all(touches) && (stops(1.0) || stops(-1.0))
        })
    }

    /// Whether an end of a leg stands on a plane that is much broader than itself.
    pub(super) fn abuts(&self, leg: &Leg, end: usize) -> bool {
        let (tip, diameter) = (leg.tip(end), leg.wall.diameter());
        self.near(leg).any(|sheet| {
            let around =
                super::fit::compass(4).map(|side| tip.line.origin + tip.line.sideways(side) * 2.0 * diameter);
            sheet.frame.axis.dot(tip.line.axis).abs() > 0.95
                && sheet.frame.height(tip.line.origin).abs() < diameter
                && around.filter(|&point| sheet.covers(point)).count() >= 2
        })
    }
}

/// About the width and the length of a face, if it is a plane.
pub(super) fn breadth(face: &Face) -> Option<[f64; 2]> {
    let Extent::Plane { outline, area, .. } = &face.extent else { return None };
    let [low, high] = bounds(outline.iter().map(|&corner| corner.into()));
    Some([area / low.distance(high), low.distance(high)])
}
