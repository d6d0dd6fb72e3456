//! Turns the cylinders that detection found into legs, and chooses the points that are worth looking at.

use glam::DVec3;
use primfit::{Detection, Extent, Face, Kind, Options, Shape, Side};
use rayon::prelude::*;

use super::Scanned;
use super::field::{Field, thin};
use super::fit::{Line, Wall, best};
use super::leg::{Leg, along, radius_error, stretches};
use super::planes::{Planes, breadth};
use super::prune::STUBBY;
use super::rack;
use super::tree::{Tree, bounds};

/// A cylinder of at least this many diameters is taken for a pipe at once. A shorter one may be a flange, or a slice of
/// an elbow or a valve, so it waits until the longer ones have been followed.
pub(super) const SLENDER: f64 = 2.0;

/// The legs that faces suggest, the likeliest first.
pub(super) fn suggested(detection: &Detection, planes: &Planes) -> Vec<Leg> {
    let mut legs: Vec<_> =
        detection.shapes.iter().filter_map(suggestion).filter(|leg| !planes.is_edge(leg)).collect();
    // A stubby face that is much rougher than the pipes is a patch of some machine.
    let roughest = 2.0 * slender_noise(&legs, 0.75);
    legs.retain(|leg| leg.slenderness() >= STUBBY || leg.wall.noise < roughest);
    legs.sort_by(|a, b| b.slenderness().total_cmp(&a.slenderness()));
    legs
}

fn suggestion(face: &Face) -> Option<Leg> {
    /// A narrower arc, in degrees, leaves the radius open, and is mostly the crown of something flat.
    const NARROWEST: f64 = 60.0;
    /// Points that scatter by more than this share of the radius show no wall.
    const ROUGHEST: f64 = 0.25;
    let (start, end, radius, arc) = match (face.shape, &face.extent) {
        (Shape::Cylinder(pipe), &Extent::Cylinder { start, end, arc, .. }) => (start, end, pipe.radius, arc),
        // A scan's errors can make a pipe seem to taper, but by no more than the noise.
        (_, &Extent::Cone { start, end, start_radius, end_radius, arc, .. })
            if (end_radius - start_radius).abs() < 2.0 * face.rms + 0.03 * end_radius =>
        {
            (start, end, start_radius.midpoint(end_radius), arc)
        }
        _ => return None,
    };
    let (start, along) = (DVec3::from(start), DVec3::from(end) - DVec3::from(start));
    let (line, length) = (Line::new(start, along.try_normalize()?), along.length());
    let wall = Wall { radius, noise: face.rms.max(1e-3 * radius) };
    // A saved result may hold any numbers. With these, no square overflows and no wall is lost in rounding.
    let is_measurable = (1e-60..1e60).contains(&radius) && start.length() + length < 1e13 * radius;
    let is_sound = is_measurable && wall.noise < ROUGHEST * radius;
    (is_sound && arc.angle_deg >= NARROWEST && face.seen_from != Some(Side::Inside)).then(|| {
        let error = radius_error(wall, face.uncertainty.radius.unwrap_or(wall.noise) / radius);
        let stride = wall.diameter().max(12.0 * length / face.inliers.max(1) as f64);
        Leg { stride, ..Leg::new(line, [0.0, length], wall, error, length) }
    })
}

/// The noise of the slender suggestions that this `share` of them have no more than.
pub(super) fn slender_noise(legs: &[Leg], share: f64) -> f64 {
    let slender = legs.iter().filter(|leg| leg.slenderness() >= SLENDER);
    let mut noises: Vec<f64> = slender.map(|leg| leg.wall.noise).collect();
    noises.sort_by(f64::total_cmp);
    noises.get((share * noises.len() as f64) as usize).copied().unwrap_or(f64::INFINITY)
}

/// The pipe within a face that is far rougher than the `usual` noise, having taken in the valves along it and the pump at
/// its end. Some stretch of it is bare.
pub(super) fn bared(field: &Field, leg: &Leg, usual: f64) -> Option<Leg> {
    /// Lower, every far pipe costs several fits; higher, a main is measured over its flanges.
    const ROUGHER: f64 = 2.5;
    const STRETCHES: u8 = 4;
    const POINTS: usize = 200;
    if !field.is_scanned || leg.wall.noise < ROUGHER * usual || leg.slenderness() < STUBBY {
        return None;
    }
    let stretch = |i: u8| {
        let span = [i, i + 1].map(|end| leg.span[0] + leg.length() * f64::from(end) / f64::from(STRETCHES));
        let points: Vec<[f64; 3]> =
            along(field, &leg.line, span, leg.wall, 1.0, POINTS).into_iter().map(Into::into).collect();
        let found = primfit::fit(&points, &Options::new().kinds([Kind::Cylinder])).ok()?;
        let face = found.shapes.first()?;
        let own = suggestion(face).filter(|own| own.line.axis.dot(leg.line.axis).abs() > 0.99)?;
        (own.wall.noise < 0.6 * leg.wall.noise).then_some((own, face.inliers))
    };
    let found: Vec<_> = (0..STRETCHES).into_par_iter().filter_map(stretch).collect();
    let ((mut bare, _), _) = best(found, |found| found.1 as f64 / found.0.wall.noise)?;
    (0..2).for_each(|end| bare.grow(field, end));
    let [a, b] = leg.ends().map(|end| bare.line.height(end));
    Some(Leg { span: [a.min(b), a.max(b)], ..bare })
}

/// The stretches of a suggestion that the points bear out. Detection may have joined what only lies in line.
pub(super) fn confirmed(field: &Field, leg: &Leg) -> Vec<Leg> {
    let (margin, noise, leg) = (leg.wall.diameter(), leg.wall.noise, &remeasured(field, leg));
    // A stubby face that fits only the best of the points around it is a patch of something else.
    if leg.wall.noise > 1.5 * noise && leg.slenderness() < STUBBY && leg.wall.noise > 0.04 * leg.wall.radius {
        return Vec::new();
    }
    match stepped(field, leg) {
        Some([first, second]) => {
            [borne_out(field, &first, [margin, 0.0]), borne_out(field, &second, [0.0, margin])].concat()
        }
        None => borne_out(field, leg, [margin; 2]),
    }
}

/// The leg fitted anew, if its face's rms is not the noise: the face took in a flange, or only the best of its points.
fn remeasured(field: &Field, leg: &Leg) -> Leg {
    /// The median distance of a normal error, in standard deviations.
    const MEDIAN: f64 = 0.6745;
    let mut leg = leg.clone();
    for _ in 0..if field.is_scanned { 2 } else { 0 } {
        let points = along(field, &leg.line, leg.span, leg.wall, 4.0, 50);
        let mut errors: Vec<_> =
            points.iter().map(|&point| (leg.line.distance(point) - leg.wall.radius).abs()).collect();
        errors.retain(|&error| error < 2.0 * leg.wall.band());
        errors.sort_unstable_by(f64::total_cmp);
        let Some(median) = errors.get(errors.len() / 2).filter(|_| errors.len() >= 60) else { break };
        let noise = (median / MEDIAN).min(1.6 * leg.wall.noise).max(1e-3 * leg.wall.radius);
        if (0.75..1.3).contains(&(noise / leg.wall.noise)) {
            break;
        }
        // Unless the face is far off, its fit to all of its points is the better one.
        if 0.6 * std::mem::replace(&mut leg.wall.noise, noise) < noise {
            break;
        }
        let fitted = std::mem::replace(&mut leg.fitted, 0.0);
        leg.refit(field);
        leg.fitted = fitted;
    }
    leg
}

/// The two legs that a cylinder really is, if it spans a reducer. Small sizes differ by little more than the noise.
fn stepped(field: &Field, leg: &Leg) -> Option<[Leg; 2]> {
    let (line, wall) = (&leg.line, leg.wall);
    // Detection does not overlook a step of several times the noise.
    if wall.radius > 40.0 * wall.noise || leg.slenderness() < 6.0 {
        return None;
    }
    let points = along(field, line, leg.span, wall, 12.0, 50);
    let mut errors: Vec<_> =
        points.iter().map(|&point| (line.height(point), line.distance(point) - wall.radius)).collect();
    errors.retain(|error| error.1.abs() < 2.0 * wall.band());
    errors.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    // The cut that takes most from the sum of squares, when each side gets its own mean.
    let (total, count) = (errors.iter().map(|error| error.1).sum::<f64>(), errors.len() as f64);
    let cuts = errors.iter().zip(1..).scan(0.0, |sum, (error, before)| {
        *sum += error.1;
        let (before, after) = (f64::from(before), count - f64::from(before));
        Some((error.0, (*sum / before - (total - *sum) / after).abs(), before * after / count))
    });
    let room = 2.0 * wall.diameter();
    let cuts = cuts.filter(|cut| cut.2 >= 20.0 && (leg.span[0] + room..leg.span[1] - room).contains(&cut.0));
    let ((cut, ..), _) =
        best(cuts, |cut| cut.1 * cut.1 * cut.2).filter(|best| best.0.1 > 0.8 * wall.noise)?;
    let halves =
        [[leg.span[0], cut - wall.radius / 2.0], [cut + wall.radius / 2.0, leg.span[1]]].map(|span| {
            let mut half = Leg { span, fitted: 0.0, ..leg.clone() };
            half.refit(field);
            half
        });
    (!halves[0].wall.matches(halves[1].wall)).then_some(halves)
}

fn borne_out(field: &Field, leg: &Leg, margins: [f64; 2]) -> Vec<Leg> {
    let seen = stretches(
        field,
        &leg.line,
        [leg.span[0] - margins[0], leg.span[1] + margins[1]],
        leg.wall,
        leg.stride,
    );
    let is_long = |length: f64| length > (0.5 * leg.wall.radius).max(3.0 * leg.wall.band());
    // Beyond an eccentric reducer, a narrow strip of the next pipe lies on the wall.
    let least = seen.iter().map(|seen| (seen.tally.sectors() * 3).div_ceil(5)).max().unwrap_or(0).clamp(3, 6);
    let seen = seen.iter().filter(|seen| is_long(seen.length()) && seen.tally.sectors() >= least);
    seen.map(|seen| Leg { span: seen.span, ..leg.clone() }).collect()
}

/// Which faces are too broad to be a piece of piping, by their index. Narrow planes stay, as they may be the face of
/// a flange or a slice off a valve, and so do those that may be a rack of thin lines.
pub(super) fn broad(detection: &Detection, legs: &[Leg]) -> Vec<bool> {
    let widest = |least: f64| {
        legs.iter().filter(|leg| leg.slenderness() >= least).map(|leg| leg.wall.diameter()).reduce(f64::max)
    };
    let widest = widest(STUBBY).or(widest(SLENDER)).unwrap_or(0.0);
    // A rack that is too smooth to be searched by itself is still found from a line beside it.
    let bare = slender_noise(legs, 0.25);
    let is_broad = |face: &Face| match (face.shape, breadth(face)) {
        // The flange of a thin pipe is four of its diameters across, but no flange is long.
        (_, Some([width, length])) => {
            width > widest && length > 6.0 * widest && !rack::is_suspect(face, bare)
        }
        (Shape::Cylinder(round), _) => round.radius > 2.5 * widest,
        (Shape::Sphere(round), _) => round.radius > 2.5 * widest,
        _ => false,
    };
    detection.shapes.iter().map(is_broad).collect()
}

/// The points that are on no broad face, and not far from all the legs.
pub(super) fn field(detection: &Detection, Scanned { cloud, labels }: Scanned<'_>, legs: &[Leg]) -> Field {
    const CHUNK: usize = 1 << 16;
    let points = cloud.points();
    let ids = detection.shapes.iter().map(|face| face.id.saturating_add(1)).max().unwrap_or(0);
    let mut is_left_out = vec![false; ids.min(points.len())];
    for (face, is_broad) in detection.shapes.iter().zip(broad(detection, legs)) {
        is_left_out.get_mut(face.id).into_iter().for_each(|entry| *entry = is_broad);
    }
    // A stray point far away would coarsen the tree.
    let [low, high] = bounds(legs.iter().flat_map(Leg::ends));
    let margin = 10.0 * low.distance(high);
    let is_near = |point: DVec3| point.cmpge(low - margin).all() && point.cmple(high + margin).all();
    let chunks = labels.par_chunks(CHUNK).enumerate().map(|(chunk, labels)| {
        let mut ids = Vec::new();
        for (id, &label) in (chunk * CHUNK..).zip(labels) {
            if is_left_out.get(label as usize) != Some(&true) && is_near(points[id].into()) {
                ids.push(id as u32);
            }
        }
        ids
    });
    let ids = chunks.collect::<Vec<_>>().concat();
    Field::new(Tree::new(&ids, |id| points[id as usize].into()), true)
}

/// The legs that a second search finds among the points which have neither a shape nor a part, if those are many.
pub(super) fn overlooked(field: &Field, scanned: Scanned<'_>, planes: &Planes) -> Vec<Leg> {
    /// The search gets at most this share of the cloud, so that it is quick, and needs a third of that. Mixed pixels
    /// alone are about 0.3% of a cloud, and 2% of the points on its pipes.
    const SHARE: f64 = 0.02;
    /// It shows no pipe among fewer points than this.
    const FEWEST: usize = 1000;
    // Strays in the air lie further apart than the points of any pipe.
    let (leaves, mut sizes) = (field.tree.all_leaves(), Vec::new());
    sizes.extend(leaves.clone().filter(|(slots, _)| field.taken[slots.start]).map(|(_, size)| size));
    let rank = sizes.len() * 99 / 100;
    let sparsest =
        if sizes.is_empty() { f64::INFINITY } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 };
    let is_left = |&slot: &usize| !field.taken[slot] && scanned.labels[field.tree.ids[slot] as usize] < 0;
    let left: Vec<_> =
        leaves.filter(|leaf| leaf.1 <= sparsest).flat_map(|leaf| leaf.0).filter(is_left).collect();
    let most = (SHARE * scanned.labels.len() as f64) as usize;
    // Far more than that are clutter, of which a thin sample shows nothing.
    let is_many = 16 * left.len() > field.taken.iter().filter(|&&taken| taken).count();
    if !is_many || !(most / 3..6 * most).contains(&left.len()) || left.len().min(most) < FEWEST {
        return Vec::new();
    }
    let points: Vec<_> = thin(&left, most).map(|slot| field.tree.points[slot].to_array()).collect();
    // Leftovers that cannot be searched are no fault of the input.
    primfit::detect(&points, &primfit::Options::new()).map_or(Vec::new(), |found| suggested(&found, planes))
}
