//! Follows each open end through the free points, to whatever comes next.

use rayon::prelude::*;

use super::bend::{self, Bend, elbow_wall};
use super::collars::{FACE_TO_FACE, collars, proud};
use super::field::{Among, Field};
use super::graph::{Graph, Joint, Port};
use super::leg::{Leg, is_taken, stretches};
use super::taper::{self, Taper};
use super::tree::Capsule;

/// How far ahead the pipe is looked for, in diameters. A small valve or pump is up to 10 long.
const AHEAD: f64 = 14.0;

enum Next {
    /// The same leg, grown.
    Onward(Leg),
    Bend(Bend, Leg),
    Taper(Taper, Leg),
}

/// Takes one step from every open end that has not been tried. Returns whether any led somewhere.
pub(super) fn step(graph: &mut Graph, field: &mut Field) -> bool {
    let mut ports = graph.open_ports();
    ports.retain(|port| !graph.legs[port.leg].followed[port.end]);
    // A ring that nothing leads to is no start.
    ports.retain(|port| graph.legs[port.leg].slenderness() > 1.2 || !graph.is_open(port.opposite()));
    // Two ends may come upon the same fitting, and the surer one gets it.
    ports.sort_by(|a, b| graph.legs[a.leg].tilt.total_cmp(&graph.legs[b.leg].tilt));
    let look = |port: &Port| {
        let old = &graph.legs[port.leg];
        let next = next(field, old, port.end)?;
        let slots = match &next {
            Next::Onward(leg) => {
                let mut span = leg.span;
                span[1 - port.end] = leg.line.height(old.ends()[port.end]);
                Leg { span, ..leg.clone() }.slots(field, Among::All)
            }
            Next::Bend(bend, leg) => {
                [bend.slots(field, elbow_wall(old.wall)), leg.slots(field, Among::All)].concat()
            }
            Next::Taper(taper, leg) => [taper.slots(field), leg.slots(field, Among::All)].concat(),
        };
        Some((next, field.free_share(&slots), slots))
    };
    let found: Vec<_> = ports.par_iter().map(look).collect();
    let (mut has_led, mut grown) = (false, vec![false; graph.legs.len()]);
    for (port, found) in ports.into_iter().zip(found) {
        graph.legs[port.leg].followed[port.end] = found.is_none();
        let Some((next, was_free, slots)) = found else { continue };
        has_led = true;
        // It is tried again in the next step, when the joints have been looked for.
        if field.free_share(&slots) < 0.7 * was_free || grown[port.leg] {
            continue;
        }
        field.mark(&slots, true);
        let (joint, at, leg) = match next {
            Next::Onward(leg) => {
                let old = &mut graph.legs[port.leg];
                *old = Leg { links: old.links, followed: old.followed, fresh: true, ..leg };
                grown[port.leg] = true;
                continue;
            }
            Next::Bend(bend, leg) => (Joint::Bend(bend.radius), [bend.start, bend.exit().origin], leg),
            Next::Taper(taper, leg) => (Joint::Taper, taper.ends(), leg),
        };
        let leg = graph.add(leg);
        graph.join([port, Port { leg, end: 0 }], joint, at, true);
    }
    has_led
}

fn next(field: &Field, leg: &Leg, end: usize) -> Option<Next> {
    let (tip, diameter) = (leg.tip(end), leg.wall.diameter());
    let (line, wall, reach) = (&tip.line, tip.wall, AHEAD * diameter);
    let region = Capsule::new(line.origin, line.at(reach), 2.5 * diameter);
    if !field.has_free(region, 10, |point| line.height(point) > 0.0) {
        return None;
    }
    let ahead = stretches(field, line, [0.0, reach], wall, leg.stride);
    let ahead = ahead.iter().find(|seen| seen.tally.is_wall() && seen.length() > 0.6 * wall.radius);
    let limit = ahead.map_or(reach, |seen| seen.span[0]);
    let ahead = ahead.filter(|seen| !is_taken(field, line, seen.span, wall));
    let onward = || {
        let mut leg = leg.clone();
        let span = ahead?.span;
        // A valve's body may have the diameter of a wider line that ends before it.
        (span[0] < diameter || !tip.has_thinner_ahead(field, span[0])).then_some(())?;
        leg.extend(end, span[1]);
        leg.refit(field).then_some(())?;
        leg.grow(field, end);
        Some(Next::Onward(leg))
    };
    if ahead.is_some_and(|seen| seen.span[0] < diameter && seen.length() > diameter) {
        return onward();
    }
    // A fitting may be welded straight to a flange, so each flange ahead is a start as well.
    let (mut starts, mut ends_in_body) = (vec![0.0], false);
    for collar in collars(&proud(field, line, [-2.5 * wall.radius, limit], wall), wall) {
        if collar.is_flange && collar.span[0] - starts[starts.len() - 1] < FACE_TO_FACE * collar.radius {
            starts.push(collar.span[1]);
        }
        // A flange and then a body are a valve.
        ends_in_body = !collar.is_flange
            && starts.len() > 1
            && collar.span[0] - starts[starts.len() - 1] < collar.radius + diameter;
    }
    let is_through = limit < reach && starts.len() > 1 && ahead.is_none_or(|seen| seen.length() > diameter);
    let fitting = |(index, &from): (usize, &f64)| {
        // Most ends have nothing beyond them but their cap.
        let region = Capsule::ball(line.at(from + diameter), 2.0 * diameter);
        if !field.has_free(region, 8, |point| line.height(point) > from + wall.band()) {
            return None;
        }
        // The line goes straight on to the last flange, unless that is itself the end of a clear elbow.
        let (is_first, is_last) = (index == 0, index + 1 == starts.len());
        let floor = if is_first { f64::NEG_INFINITY } else { from };
        let turn = || {
            bend::leaving(
                field,
                &tip,
                [floor, from],
                match (is_first, is_last) {
                    (true, true) => 0.7,
                    (true, false) => 0.9,
                    _ => 0.78,
                },
            )
        };
        let bend = ((is_first || is_last) && !is_through && (is_first || !ends_in_body)).then(turn).flatten();
        // What widens within a pipe's own flanges is a valve.
        fitting(field, leg, end, from, bend, limit >= reach && (is_first || is_last))
    };
    starts.iter().enumerate().find_map(fitting).or_else(onward)
}

/// The reducer or elbow that begins at about `from` beyond an end, and the leg that it leads to.
fn fitting(
    field: &Field,
    old: &Leg,
    end: usize,
    from: f64,
    bend: Option<Bend>,
    may_widen: bool,
) -> Option<Next> {
    let tip = old.tip(end);
    let grown = |mut leg: Leg| {
        leg.stride = leg.stride.max(old.stride);
        leg.grow(field, 1);
        leg
    };
    let is_possible = |(_, leg): &(Taper, Leg)| may_widen || leg.wall.radius < old.wall.radius;
    if let Some((taper, leg)) = taper::leaving(field, &tip, from).filter(is_possible)
        && !is_taken(field, &leg.line, leg.span, leg.wall)
    {
        return Some(Next::Taper(taper, grown(leg)));
    }
    let cone = taper::ending(field, &tip, from).filter(is_possible);
    // One side of a cone looks like a gentle bend, and the inside of a bend like a cone.
    let is_better = |bend: &Bend| {
        cone.as_ref().is_none_or(|(taper, _)| {
            let region = Capsule::ball(tip.line.at(from + tip.wall.radius), 4.0 * tip.wall.radius);
            let points = field.sample(region, Among::Free, 200, |_| true);
            bend.score(&points, tip.wall, tip.wall.band()) > 1.15 * taper.score(&points, tip.wall.band())
        })
    };
    match bend.filter(is_better) {
        Some(bend) => {
            Some(Next::Bend(bend, grown(Leg::new(bend.exit(), [0.0; 2], old.wall, old.radius_error, 0.0))))
        }
        None => cone.map(|(taper, leg)| Next::Taper(taper, leg)),
    }
}
