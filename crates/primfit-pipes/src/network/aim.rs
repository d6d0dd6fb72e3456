//! Aims the elbows that lead nowhere. Their angle is a guess, which an open end beyond them knows better.

use glam::DVec3;

use super::fit::best;
use super::graph::{Graph, Joint, Link, Port};
use super::tree::{Capsule, Tree};

/// An elbow turns towards an end that is up to this many diameters from its corner, and this far off its aim in
/// radians. With more of either, it finds the ends of other lines.
const REACH: f64 = 8.0;
const ASKEW: f64 = 0.7;

/// A reducing elbow's ends differ by at most this ratio.
const WIDEST_RATIO: f64 = 1.5;

pub(super) fn at_open_ends(graph: &mut Graph) {
    let ports = graph.open_ports();
    let tips = Tree::of(&ports.iter().map(|&port| graph.tip(port).line.origin).collect::<Vec<_>>());
    for &port in &ports {
        let is_loose = |port: Port| graph.is_alive(port.leg) && graph.is_open(port);
        let Some((parent, radius, at)) = loose_elbow(graph, port) else { continue };
        let (own, aim) = (graph.tip(parent), graph.tip(port).line);
        let reach = REACH * own.wall.diameter();
        let near = tips.within(Capsule::ball(at, reach)).map(|index| ports[index]);
        let fits = near
            .filter(|&other| is_loose(other) && other.leg != port.leg && other.leg != parent.leg)
            .filter_map(|end| {
                // One elbow may have been found from both of its ends.
                let twin = loose_elbow(graph, end).filter(|twin| {
                    twin.0.leg != parent.leg
                        && twin.2.distance(at) < 2.5 * own.wall.diameter()
                        && graph.tip(twin.0).line.axis.dot(aim.axis) < -ASKEW.cos()
                });
                let other = twin.map_or(end, |twin| twin.0);
                let tip = graph.tip(other);
                let [here, there] = own.line.meeting(&tip.line)?;
                let (corner, ratio) = (own.line.at(here), tip.wall.radius / own.wall.radius);
                let is_met = corner.distance(tip.line.at(there))
                    < (own.slack(here) + tip.slack(there)).min(0.6 * own.wall.radius);
                // It is the same corner that the elbow was fitted to.
                let is_near = aim.distance(corner) < own.wall.diameter()
                    && (own.wall.radius..reach).contains(&there)
                    && here > 0.0;
                let is_like =
                    aim.axis.angle_between(-tip.line.axis) < ASKEW && ratio.max(1.0 / ratio) < WIDEST_RATIO;
                // A gap may hold a reducer, and then the elbow is none, unless both ends have seen it.
                let is_one_part = twin.is_some() || own.may_match(&tip) || there < 2.0 * tip.wall.diameter();
                (is_met && is_near && is_like && is_one_part).then_some((
                    other,
                    corner,
                    here.min(there + tip.wall.radius),
                    there,
                    twin.map(|_| end.leg),
                ))
            });
        let Some(((other, corner, room, _, twin), _)) = best(fits, |fit| -fit.3) else { continue };
        let onwards = -graph.tip(other).line.axis;
        let lever = (own.line.axis.angle_between(onwards) / 2.0).tan();
        let radius = radius.min((room + own.wall.radius) / lever);
        twin.into_iter().chain([port.leg]).for_each(|leg| graph.remove(leg));
        let ends = [corner - own.line.axis * radius * lever, corner + onwards * radius * lever];
        graph.join([parent, other], Joint::Bend(radius), ends, true);
    }
}

/// If an open end is just beyond a seen elbow: the port that this leaves, its radius, and where it ends.
fn loose_elbow(graph: &Graph, port: Port) -> Option<(Port, f64, DVec3)> {
    let is_loose = graph.is_alive(port.leg)
        && graph.is_open(port)
        && graph.legs[port.leg].slenderness() < super::seeds::SLENDER;
    match graph.link(port.opposite()) {
        Link::Joined { to, joint: Joint::Bend(radius), at, seen: true } if is_loose => Some((to, radius, at)),
        _ => None,
    }
}
