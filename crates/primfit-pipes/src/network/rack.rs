//! Finds the lines that run beside a leg, as in a rack. Thin ones that lie close together pass for one rough sheet in
//! detection, but along their common direction each is a circle.

use std::cmp::Reverse;
use std::f64::consts::PI;

use glam::{DVec2, DVec3};
use primfit::{Face, Shape};

use super::field::{Among, Field, thin};
use super::fit::{Line, Wall, best, circle_through, merit, refine, scatter};
use super::graph::Graph;
use super::leg::{Leg, radius_error, stretches};
use super::planes::breadth;
use super::tree::{Capsule, Tree};

/// The diameters over which two lines must be seen side by side. With fewer, a row of bolts is a pipe.
const TOGETHER: f64 = 10.0;
/// How many radii from the axis a neighbour is looked for. Lines that are further apart are detected by themselves.
const REACH: f64 = 7.0;
/// Its least and greatest radius, beside the leg's.
const SIZES: std::ops::Range<f64> = 0.4..2.2;
/// The fewest points that show it, and the most neighbours of one leg.
const FEWEST: usize = 60;
const MOST: usize = 4;

/// Whether a face is a plane that may be a rack: far rougher than the `usual` noise of pipes, and narrow for that.
pub(super) fn is_suspect(face: &Face, usual: f64) -> bool {
    /// Lower, every wavy cabinet is searched; higher, a rack of the thinnest lines is not.
    const ROUGHER: f64 = 3.0;
    /// Its width in its rms: some 20 lines side by side. Higher, the points of a whole uneven floor are indexed.
    const WIDEST: f64 = 100.0;
    face.rms > ROUGHER * usual && breadth(face).is_some_and(|[width, _]| width < WIDEST * face.rms)
}

/// Some of the lines that such a plane is made of, if it is a rack of pipes with this `noise`.
pub(super) fn within(field: &Field, face: &Face, noise: f64) -> Vec<Leg> {
    /// How far from its middle it is looked at, in its rms, which is about half a radius. Less holds too little of a line.
    const AROUND: f64 = 24.0;
    const STRIPS: usize = 96;
    let Shape::Plane(plane) = face.shape else { return Vec::new() };
    let (frame, reach) = (Line::new(plane.point.into(), plane.normal.into()), AROUND * face.rms);
    let is_on = |point| frame.height(point).abs() < 4.0 * face.rms;
    let points = field.sample(Capsule::ball(frame.origin, reach), Among::Free, 10 * FEWEST, is_on);
    let local: Vec<_> =
        points.iter().map(|&point| (frame.aside(point) / reach, frame.height(point))).collect();
    // Along the lines, the height over the plane stays the same; and its square does if both sides are seen.
    let ridges = |angle: &f64| {
        let (along, mut strips) = (DVec2::from_angle(*angle), [DVec3::ZERO; STRIPS]);
        for &(aside, height) in &local {
            let strip = &mut strips[((along.perp_dot(aside) + 1.0) / 2.0 * STRIPS as f64) as usize % STRIPS];
            let height = height / face.rms;
            *strip += DVec3::new(height, (height * height).min(4.0) - 1.0, 1.0);
        }
        strips.iter().map(|sums| sums.truncate().length_squared() / (sums.z + 1.0)).sum()
    };
    let sharpest = |near: f64, steps: i32| {
        [(PI / 90.0, steps), (PI / 600.0, 7), (PI / 2400.0, 4)].into_iter().fold(
            near,
            |near, (step, steps)| {
                best((-steps..steps).map(|i| near + step * f64::from(i)), ridges).map_or(near, |best| best.0)
            },
        )
    };
    let along = |angle: f64| {
        let line = Line::new(frame.origin, frame.sideways(DVec2::from_angle(angle)));
        let wall = Wall { radius: 2.0 * face.rms, noise };
        let mut found = parallels(field, points.clone(), (&line, [-reach, reach]), wall, None);
        // The ribs of a motor are short.
        found.retain(|leg| leg.slenderness() >= 2.0 * TOGETHER);
        found
    };
    let angle = sharpest(0.0, 45);
    let found = along(angle);
    // The strut that the lines rest on may be the sharper ridge, and runs about square to them.
    if found.is_empty() { along(sharpest(angle + PI / 2.0, 8)) } else { found }
}

/// For each leg, whether it lies in a row with one of so many `diameters`.
pub(super) fn members(graph: &Graph, diameters: f64) -> Vec<bool> {
    let mut legs = graph.alive();
    legs.retain(|&leg| graph.legs[leg].slenderness() >= TOGETHER);
    let middles = Tree::of(&legs.iter().map(|&leg| graph.legs[leg].middle()).collect::<Vec<_>>());
    let mut next: Vec<_> =
        legs.iter().copied().filter(|&leg| graph.legs[leg].slenderness() >= diameters).collect();
    let mut is_member = vec![false; graph.legs.len()];
    while let Some(own) = next.pop() {
        if !std::mem::replace(&mut is_member[own], true) {
            let (leg, [from, to]) = (&graph.legs[own], graph.legs[own].ends());
            let near = middles
                .within(Capsule::new(from, to, 2.0 * REACH * leg.wall.radius))
                .map(|index| legs[index]);
            next.extend(near.filter(|&other| graph.legs[other].line.axis.dot(leg.line.axis).abs() > 0.999));
        }
    }
    is_member
}

/// The neighbours that the free points beside a leg show.
pub(super) fn neighbours(field: &Field, known: &Leg) -> Vec<Leg> {
    if known.slenderness() < TOGETHER {
        return Vec::new();
    }
    let (line, wall) = (&known.line, known.wall);
    // Further along, lines that are not quite parallel blur.
    let (middle, half) =
        (known.span[0].midpoint(known.span[1]), known.length().min(2.0 * TOGETHER * wall.diameter()) / 2.0);
    let span = [middle - half, middle + half];
    let region = Capsule::new(line.at(span[0]), line.at(span[1]), REACH * wall.radius);
    let points = field.sample(region, Among::Free, 10 * FEWEST, |point| line.distance(point) > wall.reach());
    parallels(field, points, (line, span), wall, Some(wall.radius))
}

/// The legs of about this `wall` that some points show along a stretch of a line. They are clear of a leg that is `known`
/// to lie there, with that radius.
fn parallels(
    field: &Field,
    points: Vec<DVec3>,
    stretch @ (line, _): (&Line, [f64; 2]),
    wall: Wall,
    known: Option<f64>,
) -> Vec<Leg> {
    if points.len() < FEWEST {
        return Vec::new();
    }
    // A circle that lies on one line's arc and touches the next has more points than the true one.
    let arcs = arcs(&points, line, wall);
    let is_parted = arcs.first().is_some_and(|arc| arc.len() < points.len());
    let found: Vec<_> = arcs.into_iter().flat_map(|arc| on_arcs(field, arc, stretch, wall, known)).collect();
    // A scanner whose lines run along a pipe leaves no arc.
    if found.is_empty() && is_parted { on_arcs(field, points, stretch, wall, known) } else { found }
}

/// The groups of points that hang together when seen along a line, the largest first.
fn arcs(points: &[DVec3], line: &Line, wall: Wall) -> Vec<Vec<DVec3>> {
    /// The widest gap within an arc, in radii. Lower, a sparse arc falls apart; higher, the lines of a rack are one.
    const GAP: f64 = 0.3;
    /// The squares in that gap. With fewer, their first points may be further apart than it.
    const SQUARES: f64 = 2.5;
    let gap = (GAP * wall.radius).max(wall.band());
    // Points in one small square hang together, and the first stands for them.
    let square = |point: &DVec3| (line.aside(*point) * SQUARES / gap).floor().to_array().map(f64::to_bits);
    let mut points = points.to_vec();
    points.sort_by_cached_key(square);
    let squares = points.chunk_by(|a, b| square(a) == square(b));
    let mut rest: Vec<_> = squares.map(|points| (line.aside(points[0]), points)).collect();
    let mut arcs = Vec::new();
    while let Some(first) = rest.pop() {
        let (mut arc, mut next) = (vec![first], 0);
        while let Some(&(from, _)) = arc.get(next) {
            arc.extend(rest.extract_if(.., |(aside, _)| aside.distance_squared(from) < gap * gap));
            next += 1;
        }
        arcs.push(Vec::from_iter(arc.into_iter().flat_map(|(_, points)| points).copied()));
    }
    arcs.sort_by_key(|arc| Reverse(arc.len()));
    arcs
}

/// As [`parallels`], among points that may all be of one line.
fn on_arcs(
    field: &Field,
    mut points: Vec<DVec3>,
    (line, span): (&Line, [f64; 2]),
    wall: Wall,
    known: Option<f64>,
) -> Vec<Leg> {
    let mut found = Vec::new();
    for _ in 0..MOST {
        let Some((axis, own)) =
            (points.len() >= FEWEST).then(|| circle(&points, line, wall, known)).flatten()
        else {
            break;
        };
        let (on, off): (Vec<DVec3>, _) =
            points.iter().partition(|&&point| axis.distance(point) < own.radius + 2.0 * own.band());
        points = off;
        found.extend((on.len() >= FEWEST).then(|| neighbour(field, &on, axis, span, own)).flatten());
    }
    found
}

/// The wall of such a leg that has most of the points.
fn circle(points: &[DVec3], line: &Line, wall: Wall, known: Option<f64>) -> Option<(Line, Wall)> {
    let mut flat: Vec<DVec2> = thin(points, 96).map(|point| line.aside(point)).collect();
    // In this order, points that follow each other mostly lie on one pipe.
    flat.sort_by_cached_key(|point| (point.to_angle() + PI).to_bits());
    let guesses = (0..96).filter_map(|i| {
        let [first, second, third] = scatter(i);
        let at = |ahead: f64| flat[((first + 0.2 * ahead) * flat.len() as f64) as usize % flat.len()];
        let (center, radius) = circle_through([0.0, second, -third].map(at));
        let is_clear = known.is_none_or(|known| center.length() > 0.9 * (radius + known));
        (SIZES.contains(&(radius / wall.radius)) && is_clear).then_some((center, radius))
    });
    let score = |&(center, radius): &(DVec2, f64)| {
        let band = Wall { radius, ..wall }.band();
        // Nothing is seen within a pipe.
        let say = |beyond: f64| if beyond < -band { -1.0 } else { merit(beyond, band) };
        flat.iter().map(|point| say(point.distance(center) - radius)).sum()
    };
    let ((center, radius), _) = best(guesses, score)?;
    Some((Line::new(line.origin + line.sideways(center), line.axis), Wall { radius, ..wall }))
}

/// The leg that some points near a wall are part of, if they are on a pipe.
fn neighbour(field: &Field, points: &[DVec3], start: Line, span: [f64; 2], wall: Wall) -> Option<Leg> {
    let moved = |[x, y, grow]: [f64; 3]| {
        (
            Line::new(start.origin + start.sideways(DVec2::new(x, y)) * wall.radius, start.axis),
            wall.radius * (1.0 + grow),
        )
    };
    let (values, error) = refine(points, wall, |values| {
        let (line, radius) = moved(values);
        move |point| line.distance(point) - radius
    });
    let (line, radius) = Some(moved(values)).filter(|_| values[2].abs() < 0.3)?;
    let wall = Wall { radius, ..wall };
    let (seen, length) =
        best(stretches(field, &line, span, wall, 2.0 * wall.diameter()), |seen| seen.length())?;
    let is_pipe =
        length > 0.5 * TOGETHER * wall.diameter() && seen.tally.is_wall() && seen.tally.sectors() >= 5;
    let mut leg = Leg {
        stride: 2.0 * wall.diameter(),
        ..Leg::new(line, seen.span, wall, radius_error(wall, error), 0.0)
    };
    (is_pipe && leg.refit(field)).then(|| {
        (0..2).for_each(|end| leg.grow(field, end));
        leg
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_does_not_reach_from_one_lines_arc_to_the_next() {
        // Seen at a slant, the far side of a wider circle touches the near side of the next line.
        let (radius, noise, line) = (0.0225, 0.0015, Line::new(DVec3::ZERO, DVec3::Z));
        let points = (0..3000).map(|i| {
            let [along, around, off] = scatter(i / 3);
            let spoke = DVec2::from_angle(2.6 + 2.3 * around) * (radius + 3.5 * noise * (off - 0.5));
            (DVec2::X * 0.068 * (i % 3) as f64 + spoke).extend(along)
        });
        let points: Vec<_> = points.collect();
        let field = Field::new(Tree::of(&points), true);
        for guess in [0.018, 0.024, 0.03] {
            let sample = thin(&field.tree.points, 10 * FEWEST).collect();
            let found = parallels(&field, sample, (&line, [0.0, 1.0]), Wall { radius: guess, noise }, None);
            let radii: Vec<_> = found.iter().map(|leg| leg.wall.radius).collect();
            assert!(radii.len() == 3 && radii.iter().all(|own| (own - radius).abs() < 0.001), "{radii:?}");
        }
    }
}
