//! Removes what is round but no pipe: vessels, the bodies and stems of valves, hangers and casings.

use glam::DVec3;

use super::bend::Bend;
use super::field::{Among, Field};
use super::graph::{Graph, Joint, Link, Port};
use super::leg::Leg;
use super::seeds::SLENDER;
use super::survey::Survey;
use super::tree::{Capsule, Tree};

/// A cylinder of fewer diameters than this is a pipe only if fittings say so. Tanks, motors and cans have up to 4.
pub(super) const STUBBY: f64 = 4.5;

/// With fewer diameters than this, it is no pipe on its own even with a flange.
pub(super) const SHORTEST: f64 = 3.0;

fn is_seen(link: Link) -> bool {
    matches!(link, Link::Joined { seen: true, .. } | Link::Branch { seen: true, .. })
}

/// Removes a leg, and frees its points for the fitting that they belong to.
fn release(graph: &mut Graph, field: &mut Field, leg: usize) {
    field.mark(&graph.legs[leg].slots(field, Among::All), false);
    graph.remove(leg);
}

/// Those of the new legs that do not lie around or within a leg that is known, as a flange does.
pub(super) fn unsleeved(graph: &Graph, legs: Vec<Leg>) -> Vec<Leg> {
    let middles = Tree::of(&legs.iter().map(Leg::middle).collect::<Vec<_>>());
    let mut is_kept = vec![true; legs.len()];
    for known in graph.alive().into_iter().map(|leg| &graph.legs[leg]) {
        let [from, to] = known.ends();
        for index in middles.within(Capsule::new(from, to, 2.0 * known.wall.radius)) {
            let (new, height) = (&legs[index], known.line.height(legs[index].middle()));
            let is_around = known.line.distance(new.middle()) < new.wall.radius.max(known.wall.radius);
            is_kept[index] &= !(is_around && (known.span[0]..known.span[1]).contains(&height));
        }
    }
    legs.into_iter().zip(is_kept).filter_map(|(leg, kept)| kept.then_some(leg)).collect()
}

/// Removes the legs that have a much thinner one within them: they are the rims of a row of flanges.
pub(super) fn sleeves(graph: &mut Graph, field: &mut Field) {
    let ports: Vec<_> = graph.ports().collect();
    let tips = Tree::of(&ports.iter().map(|&port| graph.tip(port).line.origin).collect::<Vec<_>>());
    let is_sleeve = |&index: &usize| {
        let (leg, radius) = (&graph.legs[index], graph.legs[index].wall.radius);
        let core = Capsule::new(
            leg.line.at(leg.span[0] + radius / 2.0),
            leg.line.at(leg.span[1] - radius / 2.0),
            0.2 * radius,
        );
        let is_core =
            |inner: &Leg| inner.wall.radius < 0.8 * radius && inner.line.axis.dot(leg.line.axis).abs() > 0.99;
        let is_beyond =
            |inner: &Leg| leg.fitted < inner.fitted.max(2.0 * STUBBY * radius) && leg.slenderness() < 1.0;
        let around =
            Capsule::new(leg.line.at(leg.span[0] - radius), leg.line.at(leg.span[1] + radius), 0.2 * radius);
        let inner = |region| {
            tips.within(region).map(|tip| &graph.legs[ports[tip].leg]).filter(|inner| is_core(inner))
        };
        leg.slenderness() < 2.0 * STUBBY && (inner(core).next().is_some() || inner(around).any(is_beyond))
    };
    let found: Vec<_> = graph.alive().into_iter().filter(is_sleeve).collect();
    found.into_iter().for_each(|leg| release(graph, field, leg));
}

/// Removes the stubby legs that a thinner one passes right through: they are the casings and motors of pumps.
pub(super) fn pierced(graph: &mut Graph, field: &mut Field) {
    let mut stubby = graph.alive();
    stubby.retain(|&leg| graph.legs[leg].slenderness() < STUBBY);
    let middles = Tree::of(&stubby.iter().map(|&leg| graph.legs[leg].middle()).collect::<Vec<_>>());
    let mut found = Vec::new();
    for pipe in graph.alive().into_iter().map(|leg| &graph.legs[leg]) {
        let [from, to] = pipe.ends();
        let is_pierced = |&index: &usize| {
            let drum = &graph.legs[index];
            let (radius, is_wider) =
                (drum.wall.radius, drum.wall.radius > pipe.wall.radius && !drum.wall.matches(pipe.wall));
            pipe.line.meeting(&drum.line).is_some_and(|[here, there]| {
                is_wider
                    && (pipe.span[0] + radius..pipe.span[1] - radius).contains(&here)
                    && (drum.span[0] - 2.0 * radius..drum.span[1] + 2.0 * radius).contains(&there)
                    && pipe.line.at(here).distance(drum.line.at(there)) < 0.5 * radius
            })
        };
        let near = middles.within(Capsule::new(from, to, 12.0 * pipe.wall.diameter()));
        found.extend(near.map(|index| stubby[index]).filter(is_pierced));
    }
    found.into_iter().for_each(|leg| release(graph, field, leg));
}

/// Removes the bends that lead nowhere and are part of something bigger, as the volute of a pump is.
pub(super) fn casings(graph: &mut Graph, field: &Field) {
    /// The turn, in one sense and one plane, of a tube that winds around something. A return bend has π.
    const VOLUTE: f64 = 4.0;
    // The tongue of a volute meets its outlet as a branch does.
    let is_last = |&port: &Port| !matches!(graph.link(port), Link::Joined { .. });
    for mut port in graph.ports().filter(is_last).collect::<Vec<_>>() {
        // From the end back to the last real straight. Whatever follows a casing goes with it.
        let (mut legs, mut casing, mut winding, is_open) = (Vec::new(), 0, DVec3::ZERO, graph.is_open(port));
        while let Link::Joined { to, joint, .. } = graph.link(port.opposite())
            && graph.legs[port.leg].slenderness() < SHORTEST
            && legs.len() < 12
        {
            let (from, into) = (graph.tip(to), graph.tip(port.opposite()).line);
            legs.push(port.leg);
            let (Joint::Bend(radius), Some([height, _])) = (joint, from.line.meeting(&into)) else {
                port = to;
                continue;
            };
            let bend = Bend::round(from.line.at(height), from.line.axis, -into.axis, radius);
            winding += from.line.axis.cross(into.axis).normalize_or_zero() * bend.angle;
            if winding.length() > VOLUTE || is_open && bend.is_embedded(field, from.wall) {
                casing = legs.len();
            }
            port = to;
        }
        legs[..casing].iter().for_each(|&leg| graph.remove(leg));
    }
}

/// Removes the stubby legs that are joined to nothing, so that the valve or pump which they are part of can be seen.
pub(super) fn loners(graph: &mut Graph, field: &mut Field) {
    for run in graph.runs() {
        if run
            .iter()
            .all(|&leg| graph.legs[leg].slenderness() < if run.len() == 1 { SHORTEST } else { SLENDER })
        {
            run.into_iter().for_each(|leg| release(graph, field, leg));
        }
    }
}

/// Removes stubby legs that no seen elbow or reducer leads to, and that are no branch and no header.
pub(super) fn vessels(graph: &mut Graph, field: &mut Field) {
    /// A header has a branch of at least this share of its diameter, and a tank only thinner nozzles.
    const HEADER: f64 = 0.3;
    let branches = graph.branches();
    let is_vessel = |&index: &usize| {
        let leg = &graph.legs[index];
        let is_vouched = (0..2).any(|end| {
            matches!(
                graph.link(Port { leg: index, end }),
                Link::Joined { joint: Joint::Bend(_) | Joint::Taper, seen: true, .. } | Link::Branch { .. }
            )
        });
        let is_header = branches[index].iter().any(|port| {
            let branch = &graph.legs[port.leg];
            branch.wall.radius > HEADER * leg.wall.radius && branch.slenderness() > 1.0
        });
        // Shadows may have cut it from a longer pipe.
        let [from, to] = leg.ends();
        let is_stubby = leg.fitted.max(from.distance(to)) < STUBBY * leg.wall.diameter();
        is_stubby && !is_vouched && !is_header && (leg.slenderness() < 1.5 || !branches[index].is_empty())
    };
    let found: Vec<_> = graph.alive().into_iter().filter(is_vessel).collect();
    found.into_iter().for_each(|leg| release(graph, field, leg));
}

/// Removes stubby legs that are wider than the pipe at both ends, or at one with no reducer between.
/// Returns whether there were any.
pub(super) fn bodies(graph: &mut Graph, field: &mut Field) -> bool {
    let is_body = |&index: &usize| {
        let leg = &graph.legs[index];
        let links = [0, 1].map(|end| graph.link(Port { leg: index, end }));
        let is_step = |link: &Link| match *link {
            Link::Joined { to, joint: Joint::Body, .. }
            | Link::Joined { to, joint: Joint::Taper, seen: false, .. } => {
                graph.legs[to.leg].wall.radius < leg.wall.radius
            }
            _ => false,
        };
        let narrows = |link: &Link| matches!(*link, Link::Joined { to, joint: Joint::Taper | Joint::Body, .. } if graph.legs[to.leg].wall.radius < leg.wall.radius);
        let is_dead_end = links.iter().any(is_step) && links.iter().any(|link| matches!(link, Link::Open));
        leg.slenderness() < STUBBY && (is_dead_end || links.iter().all(narrows))
    };
    let found: Vec<_> = graph.alive().into_iter().filter(is_body).collect();
    found.iter().for_each(|&leg| release(graph, field, leg));
    !found.is_empty()
}

/// Removes branches that lead nowhere and stand on a valve or a pump, or that a pipe hangs from. Returns the legs that
/// they were on.
pub(super) fn stems(graph: &mut Graph, field: &mut Field, surveys: &[Survey]) -> Vec<usize> {
    /// A stem or a motor reaches up to this many diameters of its pipe from the axis.
    const TALLEST: f64 = 12.0;
    /// A rod is at most this share of its pipe's diameter, and this many times the noise in radius.
    const ROD: [f64; 2] = [0.4, 7.0];
    let (branches, mut mains) = (graph.branches(), Vec::new());
    for main in graph.alive() {
        for &port in &branches[main] {
            let (pipe, stem) = (&graph.legs[main], &graph.legs[port.leg]);
            // A bonnet may narrow into its stem.
            let (mut legs, mut top) = (vec![port.leg], port.opposite());
            while let Link::Joined { to, joint: Joint::Taper | Joint::Body, .. } = graph.link(top)
                && legs.len() < 4
            {
                legs.push(to.leg);
                top = to.opposite();
            }
            if !graph.is_alive(main) || !graph.is_alive(port.leg) || is_seen(graph.link(top)) {
                continue;
            }
            let (foot, tip) = (pipe.line.height(graph.tip(port).line.origin), graph.tip(top).line);
            let is_stem = pipe.line.distance(tip.origin) < TALLEST * pipe.wall.diameter()
                && surveys[main].is_valve_at(foot);
            let is_rod = tip.axis.z > 0.99
                && stem.wall.radius < (ROD[0] * pipe.wall.radius).min(ROD[1] * pipe.wall.noise);
            if is_stem || is_rod {
                legs.into_iter().for_each(|leg| release(graph, field, leg));
                mains.push(main);
            }
        }
    }
    mains.dedup();
    mains
}

/// Removes the legs that lie wholly within a longer one of about their size, which grew over them.
pub(super) fn doubles(graph: &mut Graph) {
    let legs = graph.alive();
    let middles = Tree::of(&legs.iter().map(|&leg| graph.legs[leg].middle()).collect::<Vec<_>>());
    for &index in &legs {
        let long = &graph.legs[index];
        let ([from, to], radius) = (long.ends(), long.wall.radius);
        let region = Capsule::new(from, to, 0.5 * radius);
        let is_double = |&other: &usize| {
            let short = &graph.legs[other];
            graph.is_alive(index)
                && short.length() < long.length()
                && short.length() > 0.0
                && (0.9..1.3).contains(&(short.wall.radius / radius))
                && short.line.axis.dot(long.line.axis).abs() > 0.99
                && short.ends().iter().all(|&end| region.touches(end, 0.0))
        };
        let found: Vec<_> = middles.within(region).map(|other| legs[other]).filter(is_double).collect();
        found.into_iter().for_each(|leg| graph.remove(leg));
    }
}
