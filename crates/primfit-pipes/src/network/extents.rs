//! Settles where each leg begins and ends, so that the fittings at its ends leave room for what sits on it.

use super::graph::{Graph, Joint, Link, Port};
use super::leg::outwards;
use super::survey::Survey;

/// A straight of less than this many radii is taken to be a weld, and the fittings on either side to touch.
pub(super) const SLIVER: f64 = 0.4;

/// The height on a port's leg where the axes of its elbow or tee meet.
fn node(graph: &Graph, port: Port) -> Option<f64> {
    let other = match graph.link(port) {
        Link::Joined { to, joint: Joint::Bend(_), .. } => to.leg,
        Link::Branch { main, .. } => main,
        _ => return None,
    };
    graph.legs[port.leg].line.meeting(&graph.legs[other].line).map(|heights| heights[0])
}

/// The heights between which each leg's own parts lie. The second is not below the first.
pub(super) fn extents(graph: &Graph, surveys: &[Survey]) -> Vec<[f64; 2]> {
    // An elbow or a tee takes an arm's length out of the leg, measured back from its node.
    let (mut nodes, mut arms) = (vec![[0.0; 2]; graph.legs.len()], vec![[0.0; 2]; graph.legs.len()]);
    for port in graph.ports() {
        let (leg, sign) = (&graph.legs[port.leg], outwards(port.end));
        let collars = || surveys[port.leg].collars.iter().map(|collar| collar.span[port.end]);
        let (node, arm) = match (graph.link(port), node(graph, port)) {
            (Link::Joined { to, joint: Joint::Bend(radius), .. }, Some(node)) => {
                let turn = graph.tip(port).line.axis.angle_between(-graph.tip(to).line.axis);
                (node, radius * (turn / 2.0).tan())
            }
            (Link::Branch { main, .. }, Some(node)) => {
                let main = &graph.legs[main];
                let sine = main.line.axis.cross(leg.line.axis).length();
                (node, (main.wall.radius + 0.6 * leg.wall.radius) / sine)
            }
            (Link::Joined { at, .. }, _) => (leg.line.height(at), 0.0),
            _ => {
                (sign * collars().map(|height| sign * height).fold(sign * leg.span[port.end], f64::max), 0.0)
            }
        };
        // It gives way to a flange, but not to one that cannot be there.
        let room = collars().map(|height| (node - height) * sign).filter(|&room| room > 0.6 * arm);
        (nodes[port.leg][port.end], arms[port.leg][port.end]) = (node, room.fold(arm, f64::min));
    }
    // Both arms of an elbow are equal.
    let set = |arms: &mut [[f64; 2]], port: Port, arm: f64| {
        arms[port.leg][port.end] = arm;
        if let Link::Joined { to, joint: Joint::Bend(_), .. } = graph.link(port) {
            arms[to.leg][to.end] = arm;
        }
    };
    for port in graph.ports() {
        if let Link::Joined { to, joint: Joint::Bend(_), .. } = graph.link(port) {
            let arm = arms[port.leg][port.end].min(arms[to.leg][to.end]);
            set(&mut arms, port, arm);
        }
    }
    // Arms that nearly meet grow until they do. Then those that overlap shrink.
    for most in [SLIVER, 0.0] {
        for leg in graph.alive() {
            let (room, taken) = (nodes[leg][1] - nodes[leg][0], arms[leg][0] + arms[leg][1]);
            let ports = [0, 1].map(|end| Port { leg, end });
            let is_held = !ports.iter().any(|&port| graph.is_open(port));
            if is_held && taken > 0.0 && room - taken < most * graph.legs[leg].wall.radius {
                for port in ports {
                    let arm = arms[leg][port.end] * (room / taken).max(0.3);
                    set(&mut arms, port, arm);
                }
            }
        }
    }
    let extent = |leg: usize| {
        let [from, to] = [nodes[leg][0] + arms[leg][0], nodes[leg][1] - arms[leg][1]];
        let is_open = [0, 1].map(|end| graph.is_open(Port { leg, end }));
        let is_void = to - from < SLIVER * graph.legs[leg].wall.radius;
        match is_open {
            [true, _] if is_void => [to; 2],
            [_, true] if is_void => [from; 2],
            // An elbow that was moved would no longer be round, so whatever lies before it gives way.
            _ if to < from && arms[leg][0] == 0.0 && arms[leg][1] > 0.0 => [to; 2],
            _ if to < from && arms[leg][1] == 0.0 && arms[leg][0] > 0.0 => [from; 2],
            _ if to < from => [from.midpoint(to); 2],
            _ => [from, to],
        }
    };
    (0..graph.legs.len()).map(extent).collect()
}
