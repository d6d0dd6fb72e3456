//! What the joint refit knows of a face's points.
//!
//! A sample of them, moved onto the face's own fit, stands for them all. Its squared distances from another
//! surface tell how much worse that one fits, as the face's normal equations would; but they stay right when a
//! poorly determined face has far to move.

use glam::DVec3;

use super::figure::{Figure, RADIUS};
use crate::measure::{Local, Points};
use crate::surface::{Limits, Model};
use crate::{Cloud, Face, Kind, Options};

/// The size of the sample. With half as many, uncertainties are off by a fifth; time grows with it.
const SAMPLE: usize = 64;
/// The floor for systematic error, such as that from a neighbour's points: a fit is taken to be off by this
/// share of the noise however many points it has, if it is flat and if it is curved. With less, true relations are
/// refused; with more, small drafts and steps are flattened.
const SYSTEMATIC: [f64; 2] = [0.03, 0.06];
/// The errors behind a cloud's least noise, as of rounding, can be alike all over a face: this share of it is
/// systematic too. At a quarter, the tests allow a face to move by about that noise.
const ALIKE: f64 = 0.25;
/// However wavy the residuals, a fit is not taken to be off by more than this share of them. Above it, the
/// tests would let a rough face move by more than its noise.
const MOST_WAVY: f64 = 0.15;
/// A face of `n` points may move by its noise, or by `√(this / n)` times its noise if that is more.
const MOST_STRAIN: f64 = 50.0;

/// Says by how much the residuals of points from a model raise the variances of its parameters.
pub(super) type Inflation = fn(&Points, &Model) -> f64;

pub(super) struct Body {
    /// The face's own fit.
    pub own: Figure,
    pub sample: Vec<DVec3>,
    /// The standard deviation of its points.
    pub noise: f64,
    pub count: usize,
    /// The weight of a point of the sample in the refit.
    pub weight: f64,
    /// The same in the tests, where the floor lowers it.
    pub wary_weight: f64,
    /// The slots that the caller's limits leave free.
    pub free: Vec<usize>,
}

impl Body {
    /// There must be one of the `members` at least.
    pub(super) fn new(
        cloud: &Cloud,
        face: &Face,
        members: &[u32],
        local: Local,
        options: &Options,
        inflation: Inflation,
    ) -> Self {
        let points = Points::new(cloud.points, members);
        let mut sample: Vec<_> = points.sample(SAMPLE).map(|(i, _)| local.point(cloud.points[i])).collect();
        let own = Figure::new(&face.shape, local, &sample);
        sample.iter_mut().for_each(|p| *p = own.foot(*p));
        let model = Model::from_shape(&face.shape, local.place(off_axis(&own, &sample)).into());

        let count = members.len() as f64;
        let spare = (count - own.slots().len() as f64).max(1.0);
        let noise = (face.rms * (count / spare).sqrt()).max(cloud.least_noise) / local.unit;
        let noise = noise.max(4.0 * local.rounding());
        let is_measured = face.rms > cloud.least_noise;
        let share = if is_measured { inflation(&points, &points.local.model(model)) } else { 1.0 } / count;
        let floor = SYSTEMATIC[usize::from(own.radius != 0.0)];
        let alike = ALIKE * cloud.least_noise / local.unit / noise;
        let wary = share.min(MOST_WAVY.powi(2)).max(count.recip()) + floor * floor + alike * alike;
        let [weight, wary_weight] = [share, wary].map(|s| (s * noise * noise * sample.len() as f64).recip());

        let [radius, direction, _] = Limits::new(options, local.unit).walls(&local.model(model));
        let is_held = |slot: usize| (slot == RADIUS && radius.is_some()) || (slot < 2 && direction.is_some());
        let free = own.slots().iter().copied().filter(|&slot| !is_held(slot)).collect();
        Self { own, sample, noise, count: members.len(), weight, wary_weight, free }
    }

    /// A place of the face at which to anchor a model.
    pub(super) fn off_axis(&self) -> DVec3 {
        off_axis(&self.own, &self.sample)
    }

    /// The corners of a box around its sample.
    pub(super) fn bounds(&self) -> (DVec3, DVec3) {
        self.sample
            .iter()
            .fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(low, high), &p| (low.min(p), high.max(p)))
    }

    /// Whether `figure`, from which the sample has these summed `squares`, can stand for the face.
    pub(super) fn bears(&self, figure: &Figure, squares: f64, limits: &Limits) -> bool {
        const ROUNDING: f64 = 1e-9;
        let most = self.noise.powi(2) * (MOST_STRAIN / self.count as f64).max(1.0);
        let keeps_sign = |own: f64, new: f64| own == 0.0 || own * new > 0.0;
        let is_sized = self.own.angle == 0.0 && self.own.radius != 0.0;
        let radius = limits.radius.filter(|_| is_sized);
        let axis = limits.axis.filter(|_| figure.kind != Kind::Sphere);
        squares <= most * self.sample.len() as f64
            && keeps_sign(self.own.radius, figure.radius)
            && keeps_sign(self.own.angle, figure.angle.tan())
            && radius.is_none_or(|(low, high)| {
                (low * (1.0 - ROUNDING)..=high * (1.0 + ROUNDING)).contains(&figure.radius)
            })
            && axis
                .is_none_or(|(axis, bound)| axis.cross(figure.direction).length() <= bound.sin() + ROUNDING)
    }
}

/// The point of `sample` that is furthest from the axis. On the axis, as at a cone's tip, a model has no anchor.
fn off_axis(figure: &Figure, sample: &[DVec3]) -> DVec3 {
    let out = |p: &DVec3| (*p - figure.point).cross(figure.direction).length_squared();
    sample.iter().copied().max_by(|a, b| out(a).total_cmp(&out(b))).unwrap_or(figure.point)
}
