//! Measures whether points cover an area of their surface, or keep to lines, clumps or a strip.

use std::f64::consts::TAU;

use glam::{DMat3, DVec2, DVec3};

use super::patch::Fit;
use super::sample::Sample;
use crate::Kind;
use crate::evidence::surface::{Cover, is_two_lines};
use crate::statistics::quantile;
use crate::surface::Model;

/// Places at which the sample is looked at. The middle one decides.
const PROBES: usize = 7;
/// The least spread across over that along, for a third of the points, which a face has up to about nine times as
/// long as wide; and for a few neighbours, which scatter more.
const BROAD: [f64; 2] = [0.35, 0.25];
/// The fewest neighbours that show an area.
const FEWEST: usize = 8;
/// Neighbours that show how a strip ends. More would bend away from a circle.
const STRIP_POINTS: usize = 48;
/// The spread across, in radii, from which points wrap around a tube: a sixth of a turn. Noise cannot do that.
const ROUND: f64 = 0.25;

/// The spread of a few points on their surface, about the circle or line that runs along them.
#[derive(Clone, Copy, Default)]
struct Spread {
    along: f64,
    across: f64,
    kurtosis: f64,
}

/// How the sample covers the surface of `fit`, and the area that it takes up, in squares with the side of the noise.
pub(crate) fn cover(sample: &mut Sample, fit: &Fit) -> (Cover, f64) {
    /// A corner or a stray gives any kurtosis, so no place counts for more. Noise has 3.
    const MOST_KURTOSIS: f64 = 4.0;
    let (count, noise, curvature) = (sample.len(), f64::from(fit.noise), fit.model.curvature());
    let middle =
        |spreads: [Spread; PROBES], figure: &dyn Fn(Spread) -> f64| quantile(&mut spreads.map(figure), 0.5);
    let breadth =
        |spread: Spread| if spread.across > Cover::WIDE * noise { spread.across / spread.along } else { 0.0 };
    let most = (count / 3).max(count.min(2 * FEWEST));
    let whole = spreads(sample, &fit.model, most);
    // An even spread over a length has a twelfth of its square for a variance. A tube has a back as well.
    let unrolled = |across: f64| across * (1.0 + 3.0 * (across * curvature).powi(2).min(0.5));
    let area =
        12.0 * middle(whole, &|spread| spread.along * unrolled(spread.across)) * count as f64 / most as f64;
    let normals = || sample.some(STRIP_POINTS).map(|point| fit.model.nearest(point).1);
    let cover = if curvature > 0.0 && is_two_lines(&normals().collect::<Vec<_>>()) {
        Cover::TwoLines
    } else if middle(whole, &breadth) >= BROAD[0] {
        let mut sizes =
            [1, 2, 4].into_iter().map(|times| times * FEWEST).filter(|&neighbours| neighbours < most);
        let is_broad =
            |&neighbours: &usize| middle(spreads(sample, &fit.model, neighbours), &breadth) > BROAD[1];
        Cover::Area { share: (FEWEST as f64 / sizes.find(is_broad).unwrap_or(most) as f64).min(1.0) }
    } else {
        let near = if most > STRIP_POINTS { spreads(sample, &fit.model, STRIP_POINTS) } else { whole };
        let width = middle(near, &|spread| spread.across);
        let kurtosis =
            near.iter().map(|spread| spread.kurtosis.min(MOST_KURTOSIS)).sum::<f64>() / PROBES as f64;
        let is_round = width * curvature > ROUND && width > noise;
        if is_round { Cover::Area { share: 1.0 } } else { Cover::Strip { width: width / noise, kurtosis } }
    };
    (cover, area / (noise * noise))
}

/// How evenly the sample spreads across its surface: around a tube, and otherwise across its longest side. It is the
/// share of the strips along the surface that the points fill; or of a wide arc, if that is more, since the outside and
/// the inside of a cup have gaps between them.
pub(crate) fn fill(sample: &Sample, model: &Model) -> f64 {
    const STRIPS: usize = 16;
    /// In radians. Lower, a few thick lines fill it; higher, the one side of a pipe that a scanner sees does not.
    const WIDE: f64 = 2.0;
    /// The quantiles between which the strips lie. At the very ends, one stray would leave most of them empty.
    const INNER: [f64; 2] = [0.02, 0.98];
    let (axes, points) = (sample.axes(), (0..sample.len()).map(|i| sample.point(i)));
    let mut across: Vec<f64> = match model.kind {
        Kind::Plane | Kind::Sphere => {
            let (u, v) = axes.normal.any_orthonormal_pair();
            let mut flat: Vec<DVec2> = points.map(|p| DVec2::new(p.dot(u), p.dot(v))).collect();
            align(&mut flat);
            flat.iter().map(|p| p.y).collect()
        }
        Kind::Cylinder | Kind::Cone => points.map(|p| model.angle_around(p)).collect(),
        Kind::Torus => points.map(|p| model.nearest(p).1.dot(model.axis).clamp(-1.0, 1.0).asin()).collect(),
    };
    let [low, high] = INNER.map(|share| quantile(&mut across, share));
    let inner = across.iter().filter(|x| (low..high).contains(x));
    let share = filled::<STRIPS>(inner.map(|x| (x - low) / (high - low)));
    match model.kind {
        Kind::Plane | Kind::Sphere => share,
        _ => share.max(
            filled::<{ 4 * STRIPS }>(across.iter().map(|angle| (angle / TAU).rem_euclid(1.0))) * TAU / WIDE,
        ),
    }
}

/// The share of `N` strips that these `positions` from 0 to 1 fill, from the chance that two are in one strip.
fn filled<const N: usize>(positions: impl Iterator<Item = f64>) -> f64 {
    let mut counts = [0.0f64; N];
    positions.for_each(|x| counts[((x * N as f64) as usize).min(N - 1)] += 1.0);
    let pairs = |count: f64| count * (count - 1.0);
    pairs(counts.iter().sum()) / counts.into_iter().map(pairs).sum::<f64>().max(1.0) / N as f64
}

fn spreads(sample: &mut Sample, model: &Model, neighbours: usize) -> [Spread; PROBES] {
    let mut flat = Vec::with_capacity(neighbours + 1);
    std::array::from_fn(|probe| {
        let i = (2 * probe + 1) * sample.len() / (2 * PROBES);
        let (u, v) = model.nearest(sample.point(i)).1.normalize_or(DVec3::Z).as_vec3().any_orthonormal_pair();
        let offsets = sample.nearest(i, neighbours).map(|j| sample.offset(j) - sample.offset(i));
        flat.clear();
        offsets.for_each(|w| flat.push(DVec2::new(w.dot(u).into(), w.dot(v).into())));
        Spread::of(&mut flat)
    })
}

/// Moves the points' centroid to the origin, and turns their longest side onto the x axis.
fn align(points: &mut [DVec2]) {
    let centre = points.iter().sum::<DVec2>() / points.len() as f64;
    // Squared as complex numbers, the offsets along one line all point one way.
    let twice: DVec2 = points.iter().map(|&p| (p - centre).rotate(p - centre)).sum();
    // Half the angle lies halfway to the x axis.
    let half =
        (twice + DVec2::X * twice.length()).normalize_or(if twice.x < 0.0 { DVec2::Y } else { DVec2::X });
    let back = DVec2::new(half.x, -half.y);
    points.iter_mut().for_each(|p| *p = back.rotate(*p - centre));
}

impl Spread {
    fn of(points: &mut [DVec2]) -> Self {
        align(points);
        let count = points.len() as f64;
        let along = (points.iter().map(|p| p.x * p.x).sum::<f64>() / count).sqrt();
        // A circle is `y = a + b x + c (x² + y²)`.
        let scale = along.recip();
        let terms = |p: &DVec2| DVec3::new(1.0, p.x * scale, p.length_squared() * (scale * scale));
        let (mut matrix, mut right) = (DMat3::from_diagonal(DVec3::splat(1e-6)), DVec3::ZERO);
        for p in &*points {
            let t = terms(p);
            (matrix, right) = (matrix + DMat3::from_cols(t, t * t.y, t * t.z), right + t * p.y);
        }
        let circle = matrix.inverse() * right;
        let squares = points.iter().map(|p| (p.y - circle.dot(terms(p))).powi(2));
        let (second, fourth) =
            squares.fold((0.0, 0.0), |sums, square| (sums.0 + square, sums.1 + square * square));
        let across = (second / (count - 3.0).max(1.0)).sqrt();
        if across > 0.0 {
            Self { along, across, kurtosis: count * fourth / (second * second) }
        } else {
            Self::default()
        }
    }
}
