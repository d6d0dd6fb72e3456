//! Finds the lines that run beside a leg, as in a rack. Thin ones that lie close together pass for one rough sheet in
//! detection, but along their common direction each is a circle.

use glam::{DVec2, DVec3};
use primfit::Face;

use super::field::{Among, Field, thin};
use super::fit::{Line, Wall, best, merit, refine, scatter};
use super::leg::{Leg, radius_error, stretches};
use super::prune::STUBBY;
use super::tree::Capsule;

/// The diameters over which two lines must be seen side by side. With fewer, a row of bolts is a pipe.
const TOGETHER: f64 = 10.0;
/// How many radii from the axis a neighbour is looked for. Lines that are further apart are detected by themselves.
const REACH: f64 = 7.0;
/// Its least and greatest radius, beside the leg's.
const SIZES: std::ops::Range<f64> = 0.4..2.2;
/// The fewest points that show it, and the most neighbours of one leg.
const FEWEST: usize = 60;
const MOST: usize = 4;

/// Whether a plane, within these `bounds`, runs through the length of a leg. No wall does, so it is a rack.
pub(super) fn lies_in(leg: &Leg, plane: &Face, [low, high]: [DVec3; 2]) -> bool {
    let (middle, radius) = (leg.middle(), leg.wall.radius);
    leg.slenderness() >= STUBBY
        && plane.rms > leg.wall.noise
        && middle.distance(middle.clamp(low, high)) < REACH * radius
        && leg.ends().iter().all(|&end| plane.shape.distance(end.into()).abs() < radius)
}

/// The neighbours that the free points beside a leg show.
pub(super) fn neighbours(field: &Field, known: &Leg) -> Vec<Leg> {
    let mut found = Vec::new();
    if known.slenderness() < TOGETHER {
        return found;
    }
    let (line, wall) = (&known.line, known.wall);
    // Further along, lines that are not quite parallel blur.
    let (middle, half) =
        (known.span[0].midpoint(known.span[1]), known.length().min(2.0 * TOGETHER * wall.diameter()) / 2.0);
    let span = [middle - half, middle + half];
    let region = Capsule::new(line.at(span[0]), line.at(span[1]), REACH * wall.radius);
    let mut points =
        field.sample(region, Among::Free, 10 * FEWEST, |point| line.distance(point) > wall.reach());
    for _ in 0..MOST {
        let Some((axis, own)) = (points.len() >= FEWEST).then(|| circle(known, &points)).flatten() else {
            break;
        };
        let (on, off): (Vec<DVec3>, _) =
            points.iter().partition(|&&point| axis.distance(point) < own.radius + 2.0 * own.band());
        points = off;
        found.extend((on.len() >= FEWEST).then(|| neighbour(field, &on, axis, span, own)).flatten());
    }
    found
}

/// The wall, parallel to a leg and clear of it, that has most of the points.
fn circle(known: &Leg, points: &[DVec3]) -> Option<(Line, Wall)> {
    let (line, wall) = (&known.line, known.wall);
    let mut flat: Vec<DVec2> = thin(points, 96).map(|point| line.aside(point)).collect();
    // In this order, points that follow each other mostly lie on one pipe.
    flat.sort_by(|a, b| a.to_angle().total_cmp(&b.to_angle()));
    let guesses = (0..96).filter_map(|i| {
        let [first, second, third] = scatter(i);
        let at = |ahead: f64| flat[((first + 0.2 * ahead) * flat.len() as f64) as usize % flat.len()];
        let (a, u, v) = (at(0.0), at(second) - at(0.0), at(-third) - at(0.0));
        // The centre is where the perpendicular bisectors of two chords meet.
        let spoke = (u * v.length_squared() - v * u.length_squared()).perp() / (2.0 * u.perp_dot(v));
        let (center, radius) = (a + spoke, spoke.length());
        (SIZES.contains(&(radius / wall.radius)) && center.length() > 0.9 * (radius + wall.radius))
            .then_some((center, radius))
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
