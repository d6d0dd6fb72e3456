//! Cuts the legs into parts, and joins those end to end.

use std::collections::BTreeMap;

use super::extents::{SLIVER, extents};
use super::fit::Wall;
use super::graph::{Graph, Joint, Link, Port};
use super::leg::{Leg, outwards};
use super::survey::Survey;
use crate::body::Bend;
use crate::{End, Part, PartKind};

/// A gap of more than this many diameters becomes an inferred straight. A shorter one is a support or a clamp.
const SHADOW: f64 = 3.0;

/// A length of a leg that becomes one part.
struct Piece {
    kind: PartKind,
    span: [f64; 2],
    inferred: bool,
    body_diameter: Option<f64>,
    /// A tee's branches, and the height at which they meet it.
    branches: Vec<Port>,
    center: f64,
}

impl Piece {
    fn new(kind: PartKind, span: [f64; 2], inferred: bool) -> Self {
        Self {
            kind,
            span,
            inferred,
            body_diameter: None,
            branches: Vec::new(),
            center: span[0].midpoint(span[1]),
        }
    }
}

/// A part, and an end of it.
type Socket = (usize, usize);

/// The parts, and the wall that each was measured with.
pub(super) fn parts(graph: &mut Graph, surveys: &[Survey]) -> (Vec<Part>, Vec<Wall>) {
    unlink_reversed(graph, surveys);
    // A tee needs a place on its leg, and cannot be within an elbow.
    let rough = extents(graph, surveys);
    for (main, branches) in graph.branches().into_iter().enumerate() {
        for port in branches {
            if !foot(graph, main, port).is_some_and(|foot| rough[main][0] < foot && foot < rough[main][1]) {
                graph.unlink(port);
            }
        }
    }
    let (extents, branches) = (extents(graph, surveys), graph.branches());
    let end_of = |port: Port| {
        let leg = &graph.legs[port.leg];
        end(leg, extents[port.leg][port.end], -outwards(port.end))
    };
    let (mut parts, mut walls) = (Vec::new(), Vec::new());
    // What lies beyond each port, and each leg's own parts.
    let (mut beyond, mut chains) = (BTreeMap::<Port, Socket>::new(), Vec::new());
    for index in graph.alive() {
        let (leg, first) = (&graph.legs[index], parts.len());
        let tees = tees(graph, index, &branches[index]);
        for piece in pieces(leg, &surveys[index], tees, extents[index]) {
            let mut ends = vec![end(leg, piece.span[0], -1.0), end(leg, piece.span[1], 1.0)];
            for port in piece.branches {
                beyond.insert(port, (parts.len(), ends.len()));
                ends.push(end_of(port));
            }
            parts.push(Part {
                inferred: piece.inferred,
                body_diameter: piece.body_diameter,
                ..Part::new(piece.kind, ends)
            });
            walls.push(leg.wall);
        }
        chains.push((index, first..parts.len()));
    }
    for port in graph.ports() {
        let Link::Joined { to, joint, seen, .. } = graph.link(port) else { continue };
        if port < to {
            beyond.extend([(port, (parts.len(), 0)), (to, (parts.len(), 1))]);
            parts.push(Part { inferred: !seen, ..joining(joint, [end_of(port), end_of(to)]) });
            walls.push(graph.legs[port.leg].wall);
        }
    }
    for (leg, own) in chains {
        let mut last = beyond.get(&Port { leg, end: 0 }).copied();
        for part in own {
            connect(&mut parts, last, Some((part, 0)));
            last = Some((part, 1));
        }
        connect(&mut parts, last, beyond.get(&Port { leg, end: 1 }).copied());
    }
    fuse_bends(parts, walls)
}

/// Takes out the elbows and reducers whose ends have been pushed past each other. Such an elbow would go all the way round.
fn unlink_reversed(graph: &mut Graph, surveys: &[Survey]) {
    loop {
        let extents = extents(graph, surveys);
        let at = |port: Port| graph.legs[port.leg].line.at(extents[port.leg][port.end]);
        let is_reversed = |&port: &Port| match graph.link(port) {
            Link::Joined { to, joint: Joint::Bend(_) | Joint::Taper, .. } => {
                (at(to) - at(port)).dot(graph.tip(port).line.axis - graph.tip(to).line.axis) < 0.0
            }
            _ => false,
        };
        let reversed: Vec<_> = graph.ports().filter(is_reversed).collect();
        if reversed.is_empty() {
            return;
        }
        reversed.into_iter().for_each(|port| graph.unlink(port));
    }
}

fn end(leg: &Leg, height: f64, sign: f64) -> End {
    End::new(leg.line.at(height), leg.line.axis * sign, leg.wall.diameter(), Some(2.0 * leg.radius_error))
}

fn joining(joint: Joint, [a, b]: [End; 2]) -> Part {
    match joint {
        Joint::Bend(_) => Part::new(PartKind::Elbow, [a, b]),
        Joint::Taper => Part::new(PartKind::Reducer, [a, b]),
        Joint::Body => Part::new(PartKind::Inline, [a, b]),
        Joint::Kink => {
            Part::straight([a.at(), b.at()], a.diameter.midpoint(b.diameter), a.diameter_uncertainty)
        }
    }
}

fn connect(parts: &mut [Part], a: Option<Socket>, b: Option<Socket>) {
    if let Some((a, b)) = a.zip(b).filter(|(a, b)| a.0 != b.0) {
        parts[b.0].ends[b.1].point = parts[a.0].ends[a.1].point;
        (parts[a.0].ends[a.1].to, parts[b.0].ends[b.1].to) = (Some(b.0), Some(a.0));
    }
}

/// The height on a leg at which a branch meets it.
fn foot(graph: &Graph, main: usize, port: Port) -> Option<f64> {
    graph.legs[main].line.meeting(&graph.legs[port.leg].line).map(|heights| heights[0])
}

/// The tees on a leg. Branches at one height make one cross.
fn tees(graph: &Graph, main: usize, branches: &[Port]) -> Vec<Piece> {
    let leg = &graph.legs[main];
    let mut feet: Vec<_> =
        branches.iter().filter_map(|&port| Some((foot(graph, main, port)?, port))).collect();
    feet.sort_by(|a, b| a.0.total_cmp(&b.0));
    let tee = |feet: &[(f64, Port)]| {
        let half = |&(_, port): &(f64, Port)| {
            let branch = &graph.legs[port.leg];
            let sine = branch.line.axis.cross(leg.line.axis).length();
            (1.6 * branch.wall.radius + leg.wall.radius * branch.line.axis.dot(leg.line.axis).abs()) / sine
        };
        let (center, half) = (feet[0].0, feet.iter().map(half).fold(0.0, f64::max));
        let inferred = !feet.iter().any(|foot| matches!(graph.link(foot.1), Link::Branch { seen: true, .. }));
        let branches = feet.iter().map(|foot| foot.1).collect();
        Piece { branches, ..Piece::new(PartKind::Tee, [center - half, center + half], inferred) }
    };
    feet.chunk_by(|a, b| b.0 - a.0 < graph.legs[a.1.leg].wall.radius).map(tee).collect()
}

/// The pieces that fill a leg's extent without a gap.
fn pieces(leg: &Leg, survey: &Survey, mut fittings: Vec<Piece>, [from, to]: [f64; 2]) -> Vec<Piece> {
    let sliver = SLIVER * leg.wall.radius;
    let tees: Vec<_> = fittings.iter().map(|tee| tee.center).collect();
    for item in survey.items(leg, &tees) {
        // Of a flange that was seen face on, there is no thickness.
        let grow = (0.1 * item.radius - (item.span[1] - item.span[0]) / 2.0).max(0.0);
        let span = [(item.span[0] - grow).max(from), (item.span[1] + grow).min(to)];
        if span[0] < span[1] {
            fittings
                .push(Piece { body_diameter: Some(2.0 * item.radius), ..Piece::new(item.kind, span, false) });
        }
    }
    fittings.sort_by(|a, b| a.center.total_cmp(&b.center));
    let (mut pieces, mut reached) = (Vec::<Piece>::new(), from);
    for mut piece in fittings {
        if piece.span[0] - reached > sliver {
            pieces.extend(straights(leg, survey, [reached, piece.span[0].min(to)]));
        } else if let Some(last) = pieces.last_mut() {
            // A tee's length is only a convention, so it is the one to give way.
            let border = match (last.kind, piece.kind) {
                (PartKind::Tee, PartKind::Tee) => last.center.midpoint(piece.center),
                (PartKind::Tee, _) => piece.span[0].max(last.center),
                _ => reached.min(piece.center),
            };
            (last.span[1], piece.span[0]) = (border, border);
        } else {
            piece.span[0] = from;
        }
        piece.span[1] = piece.span[1].min(to).max(piece.span[0]);
        reached = piece.span[1];
        pieces.push(piece);
    }
    match pieces.last_mut() {
        Some(last) if to - reached <= sliver => last.span[1] = to,
        _ if to - reached > 1e-3 * sliver => pieces.extend(straights(leg, survey, [reached, to])),
        _ => {}
    }
    pieces
}

/// Straights over a span: seen ones, and inferred ones through the long shadows.
fn straights(leg: &Leg, survey: &Survey, [from, to]: [f64; 2]) -> Vec<Piece> {
    let shadow = (SHADOW * leg.wall.diameter()).max(2.0 * leg.stride);
    let seen = survey.stretches.iter().map(|seen| [seen.span[0].max(from), seen.span[1].min(to)]);
    let mut pieces: Vec<Piece> = Vec::new();
    let mut add = |until: f64, inferred: bool| match pieces.last_mut() {
        Some(last) if last.inferred == inferred => last.span[1] = until,
        last => {
            let start = last.map_or(from, |last| last.span[1]);
            pieces.push(Piece::new(PartKind::Straight, [start, until], inferred));
        }
    };
    let mut reached = None;
    for [start, end] in seen.filter(|span| span[0] < span[1]) {
        if start - reached.unwrap_or(from) > shadow {
            add(start, true);
        }
        add(end, false);
        reached = Some(end);
    }
    add(to, reached.is_none_or(|reached| to - reached > shadow));
    pieces
}

/// Makes one elbow of two that touch and turn about one centre, as the halves of a return bend do.
fn fuse_bends(mut parts: Vec<Part>, walls: Vec<Wall>) -> (Vec<Part>, Vec<Wall>) {
    /// A coil is left in pieces of less than this, in degrees.
    const MOST_TURN: f64 = 200.0;
    let arc =
        |part: &Part| Bend::between(&part.ends[0], &part.ends[1]).filter(|_| part.kind == PartKind::Elbow);
    let mut is_kept = vec![true; parts.len()];
    for (own, end) in (0..parts.len()).flat_map(|part| [(part, 0), (part, 1)]) {
        let Some(other) = parts[own].ends[end].to.filter(|_| is_kept[own]) else { continue };
        let Some((a, b)) = arc(&parts[own]).zip(arc(&parts[other])) else { continue };
        let far = parts[other].ends[usize::from(parts[other].ends[0].to == Some(own))].clone();
        let is_one = a.center.distance(b.center) < 0.2 * a.radius && a.axis.dot(b.axis).abs() > 0.995;
        if is_one && (a.angle + b.angle).to_degrees() < MOST_TURN && far.to != Some(own) {
            if let Some(next) = far.to {
                parts[next]
                    .ends
                    .iter_mut()
                    .filter(|end| end.to == Some(other))
                    .for_each(|end| end.to = Some(own));
            }
            parts[own].inferred &= parts[other].inferred;
            (parts[own].ends[end], is_kept[other]) = (far, false);
        }
    }
    let numbers: Vec<_> = is_kept
        .iter()
        .scan(0, |count, &kept| Some(std::mem::replace(count, *count + usize::from(kept))))
        .collect();
    parts.iter_mut().flat_map(|part| &mut part.ends).for_each(|end| end.to = end.to.map(|to| numbers[to]));
    parts.into_iter().zip(walls).zip(is_kept).filter_map(|(part, kept)| kept.then_some(part)).unzip()
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::network::fit::Line;

    /// The angle of the elbow, if there is one, whose leg has a reducer that spans these heights, counted from the corner.
    fn elbow_after_reducer(start: f64, end: f64) -> Option<f64> {
        let mut graph = Graph::default();
        let mut add = |axis, span, radius| {
            graph.add(Leg::new(Line::new(DVec3::ZERO, axis), span, Wall { radius, noise: 0.001 }, 0.001, 1.0))
        };
        let legs = [
            add(DVec3::X, [-2.0, start], 0.1),
            add(DVec3::X, [end, end], 0.08),
            add(DVec3::Y, [0.1, 2.0], 0.08),
        ];
        let ports = |i: usize| [Port { leg: legs[i], end: 1 }, Port { leg: legs[i + 1], end: 0 }];
        graph.join(ports(0), Joint::Taper, [start, end].map(|x| DVec3::X * x), true);
        graph.join(ports(1), Joint::Bend(0.2), [DVec3::X * -0.2, DVec3::Y * 0.2], true);
        let (mut parts, _) = parts(&mut graph, &[(); 3].map(|()| Survey::default()));
        parts.iter_mut().for_each(Part::measure);
        assert!(parts.iter().all(|part| part.length < 2.5), "{parts:?}");
        parts.iter().find_map(|part| part.angle_deg)
    }

    #[test]
    fn a_reducer_that_reaches_over_an_elbow_gives_way() {
        for (start, end) in [(-0.6, -0.4), (-0.3, 0.3), (0.2, 0.5)] {
            assert!((elbow_after_reducer(start, end).unwrap() - 90.0).abs() < 1e-6, "{end}");
        }
    }
}
