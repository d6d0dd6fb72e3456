//! Whether a position that a file gives is really where its scanner stood.
//!
//! Merged, shifted and converted clouds have poses too, and a wrong station is worse than none: detection would
//! take the surfaces that it sees edge on for streaks along its rays. So the points are asked.

use std::ops::Range;

use glam::DVec3;
use primfit::Station;

/// How many points are looked at. The shares below are then good to a few percent, in about a millisecond.
const SAMPLE: usize = 1024;
/// Fewer points than this show nothing either way.
const FEWEST: usize = 32;
/// The cosine of 15°, the widest step between a scanner's successive rays. The end of a row is a wider one, and so
/// are the steps of shuffled points, which may line up by chance.
const NEXT_RAY: f64 = 0.966;
/// How closely the kinks must point at a station, as a share of the angle that the rays fan out by. Depth cameras,
/// tripods and a spinning LiDAR have under 0.03, and over 0.08 once their clouds are moved by a fifth of their range.
const AIM: f64 = 0.05;
/// One point hides another if their ranges differ by this many times their distance across the rays. Below, floors
/// that are seen at a slant count; above, the far side of a thin object does not.
const BEHIND: f64 = 10.0;
/// The share of points that may hide or be hidden. Single scans have up to 0.1, at their edges and on far ground;
/// buildings and airborne scans, seen from their origin, have over 0.5.
const HIDDEN: f64 = 0.2;

/// A place from which a run of points may have been measured.
#[derive(Clone, Debug)]
pub(super) struct Claim {
    pub(super) position: DVec3,
    pub(super) points: Range<usize>,
    /// Whether the file means it as a scanner's position. Otherwise it may be a default, or a mere shift.
    pub(super) stated: bool,
}

/// The claims that hold. Of those for the same points, the first that holds counts.
pub(super) fn verify<'a>(claims: impl Iterator<Item = &'a Claim>, points: &[[f64; 3]]) -> Vec<Station> {
    let mut stations: Vec<Station> = Vec::new();
    for Claim { position, points: range, stated } in claims {
        let own = &points[range.clone()];
        if stations.last().is_none_or(|last| last.points.end <= range.start)
            && (kinks_point_at(*position, own) || *stated && is_in_view(*position, own))
        {
            stations.push(Station::new(position.to_array(), range.clone()));
        }
    }
    stations
}

/// The first usable run of `N` points in each of [`SAMPLE`] stretches, as seen from `station`.
fn sample<const N: usize>(station: DVec3, points: &[[f64; 3]]) -> Vec<[DVec3; N]> {
    let rays = |run: &[[f64; 3]]| {
        let rays: [DVec3; N] = std::array::from_fn(|i| DVec3::from(run[i]) - station);
        rays.iter().all(|ray| ray.length_squared().is_normal()).then_some(rays)
    };
    let stretch = points.len().div_ceil(SAMPLE).max(N);
    // Starts that vary keep the sample from falling into step with the rows of a grid.
    let first = |(number, part): (usize, &[[f64; 3]])| {
        let start = ((number as f64 * 0.618_034).fract() * (stretch - N + 1) as f64) as usize;
        part.get(start..)?.windows(N).find_map(rays)
    };
    points.chunks(stretch).enumerate().filter_map(first).collect()
}

/// A scanner steps evenly in angle, so where three successive points are out of line, from noise, an edge or a jump
/// in depth, the middle one is off along its ray. Those rays meet in the station, and nowhere else.
fn kinks_point_at(station: DVec3, points: &[[f64; 3]]) -> bool {
    let mut runs = sample::<3>(station, points);
    let sampled = runs.len();
    runs.retain(|[a, b, c]| [a, c].iter().all(|end| end.normalize().dot(b.normalize()) > NEXT_RAY));
    if runs.len() < FEWEST.max(sampled / 2) {
        return false;
    }
    // In the sharpest eighth, rounding and the curve of the scan lines matter least.
    let kink = |[a, b, c]: &[DVec3; 3]| (a + c - 2.0 * b).length() / b.length();
    runs.sort_by(|p, q| kink(q).total_cmp(&kink(p)));
    runs.truncate(runs.len() / 8);
    let across = |direction: DVec3, ray: DVec3| direction.cross(ray.normalize()).length();
    let miss =
        |run @ [a, b, c]: &[DVec3; 3]| (across(a.normalize() + c.normalize(), *b) / kink(run)).min(1.0);
    let middle = runs.iter().map(|run| run[1].normalize()).sum::<DVec3>().normalize_or(DVec3::Z);
    median(runs.iter().map(miss)) < AIM * median(runs.iter().map(|run| across(middle, run[1])))
}

/// Whether few points lie behind others, as is so from the place that they were measured from.
fn is_in_view(station: DVec3, points: &[[f64; 3]]) -> bool {
    let rays: Vec<_> = sample(station, points).iter().map(|[ray]| ray.normalize_and_length()).collect();
    let is_hidden = |&(at, &(direction, range)): &(usize, &(DVec3, f64))| {
        let others = rays.iter().enumerate().filter(|&(other, _)| other != at);
        let gaps = others.map(|(_, other)| (other.0.distance_squared(direction), other.1));
        let nearest = gaps.min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.is_some_and(|(angle, other)| (range - other).abs() > BEHIND * angle.sqrt() * range.min(other))
    };
    rays.len() >= FEWEST
        && (rays.iter().enumerate().filter(is_hidden).count() as f64) < HIDDEN * rays.len() as f64
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
