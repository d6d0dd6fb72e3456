//! How well points lie on the wall of a pipe, and robust least squares to make them lie better.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

/// The wall of a pipe, as thick as the scan makes it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    pub(super) radius: f64,
    pub(super) noise: f64,
}

impl Wall {
    pub(super) fn diameter(self) -> f64 {
        2.0 * self.radius
    }

    /// A point within this distance is on the wall. Pipes are round to 1 or 2% however good the scan; and a band of
    /// over 0.4 radii would hold any clutter.
    pub(super) fn band(self) -> f64 {
        (2.4 * self.noise + 0.015 * self.radius).min(0.4 * self.radius)
    }

    /// Points up to this far outside speak against the wall. Further out are its neighbours and supports.
    pub(super) fn shell(self) -> f64 {
        (0.3 * self.radius).max(2.5 * self.band())
    }

    /// The radius that holds the wall and its shell.
    pub(super) fn reach(self) -> f64 {
        self.radius + self.shell()
    }

    /// Whether two may be one size of pipe. Neighbouring sizes differ by 10% or more, and a thin pipe's radius is
    /// known to about the noise.
    pub(super) fn matches(self, other: Self) -> bool {
        (self.radius - other.radius).abs()
            < 0.05 * self.radius.max(other.radius) + 0.6 * self.noise.max(other.noise)
    }
}

/// What a point at this distance adds to the score of a surface: 1 on it, and nothing beyond `cutoff`.
#[inline]
pub(super) fn merit(distance: f64, cutoff: f64) -> f64 {
    (1.0 - distance * distance * (cutoff * cutoff).recip()).max(0.0)
}

/// A turn about the axis is divided into this many sectors.
pub(super) const SECTORS: usize = 16;

pub(super) fn sector(aside: DVec2) -> usize {
    // Folding by symmetry is several times quicker than an arc tangent.
    const TAN_EIGHTH: f64 = std::f64::consts::SQRT_2 - 1.0;
    let (x, y) = (aside.x.abs(), aside.y.abs());
    let quarter = usize::from(y > TAN_EIGHTH * x) + usize::from(y > x) + usize::from(TAN_EIGHTH * y > x);
    let half = if aside.x < 0.0 { 7 - quarter } else { quarter };
    if aside.y < 0.0 { 15 - half } else { half }
}

/// The points for and against a piece of wall.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub(super) on: usize,
    pub(super) inside: usize,
    pub(super) outside: usize,
    by_sector: [u32; SECTORS],
}

impl Tally {
    /// Counts a point that lies `aside` of the centre line.
    pub(super) fn add(&mut self, aside: DVec2, wall: Wall) {
        let distance = aside.length() - wall.radius;
        if distance < -wall.band() {
            self.inside += 1;
        } else if distance <= wall.band() {
            self.on += 1;
            self.by_sector[sector(aside)] += 1;
        } else if distance < wall.shell() {
            self.outside += 1;
        }
    }

    pub(super) fn purity(&self) -> f64 {
        self.on as f64 / (self.on + self.inside + self.outside).max(1) as f64
    }

    /// How many sectors have more than stray points.
    pub(super) fn sectors(&self) -> usize {
        self.by_sector.iter().filter(|&&count| 40 * count as usize > self.on).count()
    }

    /// The mean of the directions from the axis to the points on the wall.
    pub(super) fn lean(&self) -> DVec2 {
        let middle = |sector: usize| DVec2::from_angle(TAU * (sector as f64 + 0.5) / SECTORS as f64);
        (0..SECTORS).map(|sector| middle(sector) * f64::from(self.by_sector[sector])).sum::<DVec2>()
            / self.on.max(1) as f64
    }

    /// Whether this is a wall that nothing else vouches for. A plane that touches it fills three sectors, and
    /// clutter has a purity of about a half.
    pub(super) fn is_wall(&self) -> bool {
        self.on >= 10 && self.sectors() >= 4 && self.purity() >= 0.7
    }
}

/// Coordinates along and beside a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) origin: DVec3,
    pub(super) axis: DVec3,
    pub(super) across: [DVec3; 2],
}

impl Line {
    pub(super) fn new(origin: DVec3, axis: DVec3) -> Self {
        Self { origin, axis, across: axis.any_orthonormal_pair().into() }
    }

    pub(super) fn at(&self, height: f64) -> DVec3 {
        self.origin + self.axis * height
    }

    #[inline]
    pub(super) fn height(&self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.axis)
    }

    #[inline]
    pub(super) fn aside(&self, point: DVec3) -> DVec2 {
        DVec2::from(self.across.map(|across| (point - self.origin).dot(across)))
    }

    #[inline]
    pub(super) fn distance(&self, point: DVec3) -> f64 {
        self.aside(point).length()
    }

    pub(super) fn sideways(&self, aside: DVec2) -> DVec3 {
        self.across[0] * aside.x + self.across[1] * aside.y
    }

    /// The height on each line at which it comes nearest to the other, unless they are parallel.
    pub(super) fn meeting(&self, other: &Self) -> Option<[f64; 2]> {
        let (normal, offset) = (self.axis.cross(other.axis), other.origin - self.origin);
        let square = normal.length_squared();
        (square > 1e-8).then(|| [other.axis, self.axis].map(|axis| offset.cross(axis).dot(normal) / square))
    }
}

/// The `index`th of a sequence that fills 0..1 evenly in each of three dimensions: multiples of the inverse powers of
/// the root of x⁴ = x + 1. It stands in for random numbers.
pub(super) fn scatter(index: usize) -> [f64; 3] {
    [0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_2].map(|step| {
        let turns = 0.5 + step * index as f64;
        turns - turns as u64 as f64
    })
}

/// The centre and radius of the circle through three points: where the perpendicular bisectors of two chords meet.
pub(super) fn circle_through([a, b, c]: [DVec2; 3]) -> (DVec2, f64) {
    let (u, v) = (b - a, c - a);
    let spoke = (u * v.length_squared() - v * u.length_squared()).perp() / (2.0 * u.perp_dot(v));
    (a + spoke, spoke.length())
}

/// `count` unit vectors, evenly around a circle.
pub(super) fn compass(count: usize) -> impl Iterator<Item = DVec2> + Clone {
    (0..count).map(move |i| DVec2::from_angle(TAU * i as f64 / count as f64 - PI))
}

/// Gauss-Newton steps with Tukey's weights, from all parameters at zero.
///
/// `surface` turns parameters into a signed distance, and 1 in any of them moves it by about `wall`'s radius. One that
/// changes nothing stays at zero. Also returns the standard error of the last one.
pub(super) fn refine<const N: usize, D: Fn(DVec3) -> f64>(
    points: &[DVec3],
    wall: Wall,
    surface: impl Fn([f64; N]) -> D,
) -> ([f64; N], f64) {
    const NUDGE: f64 = 1e-5;
    /// A step of under this many noises is the last, once the cutoff has narrowed. The next would be a tenth of it.
    const SETTLED: f64 = 0.3;
    let (mut values, mut error) = ([0.0; N], f64::INFINITY);
    // A wide cutoff first draws in a poor start.
    for (round, cutoff) in
        [wall.shell(), 2.0 * wall.band(), 1.6 * wall.band(), 1.6 * wall.band()].into_iter().enumerate()
    {
        let here = surface(values);
        let nudged: [D; N] = std::array::from_fn(|i| {
            surface(std::array::from_fn(|j| values[j] + if i == j { NUDGE } else { 0.0 }))
        });
        let (mut normal, mut right) = ([[0.0; N]; N], [0.0; N]);
        for &point in points {
            let distance = here(point);
            let weight = merit(distance, cutoff).powi(2);
            if weight > 0.0 {
                let slope: [f64; N] = std::array::from_fn(|i| (nudged[i](point) - distance) * NUDGE.recip());
                for i in 0..N {
                    right[i] -= weight * slope[i] * distance;
                    (0..N).for_each(|j| normal[i][j] += weight * slope[i] * slope[j]);
                }
            }
        }
        // The damping holds back what the points leave open.
        (0..N).for_each(|i| normal[i][i] += 4.0 * wall.band().powi(2));
        for i in 0..N {
            for j in i + 1..N {
                let (factor, pivot) = (normal[j][i] / normal[i][i], normal[i]);
                right[j] -= factor * right[i];
                (i..N).for_each(|k| normal[j][k] -= factor * pivot[k]);
            }
        }
        for i in (0..N).rev() {
            right[i] = (right[i] - (i + 1..N).map(|j| normal[i][j] * right[j]).sum::<f64>()) / normal[i][i];
        }
        if !right.iter().all(|step| step.is_finite()) {
            break;
        }
        (0..N).for_each(|i| values[i] += right[i].clamp(-1.0, 1.0));
        error = wall.noise / normal[N - 1][N - 1].sqrt();
        if round > 0 && right.iter().all(|step| step.abs() * wall.radius < SETTLED * wall.noise) {
            break;
        }
    }
    (values, error)
}

/// The item with the highest score, and that score.
pub(super) fn best<T>(items: impl IntoIterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<(T, f64)> {
    let scored = items.into_iter().map(|item| (score(&item), item)).filter(|(score, _)| !score.is_nan());
    scored.reduce(|a, b| if b.0 > a.0 { b } else { a }).map(|(score, item)| (item, score))
}
