//! What the caller may choose. Nothing has to be chosen.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::{fmt, str::FromStr};

use glam::DVec3;

use crate::{CancelToken, Error, Kind, Progress};

/// Which samples propose shapes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solvers {
    /// Whichever suits each place in the cloud.
    #[default]
    Auto,
    /// Samples of simple points only.
    Points,
    /// Minimal samples that mix oriented and simple points.
    Mixed,
    /// The textbook samples, all oriented: 2 for a cylinder, 3 for a cone, 4 for a torus.
    Classic,
}

impl FromStr for Solvers {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "auto" => Ok(Self::Auto),
            "points" => Ok(Self::Points),
            "mixed" => Ok(Self::Mixed),
            "classic" => Ok(Self::Classic),
            _ => Err(Error::invalid("solvers", "must be auto, points, mixed or classic")),
        }
    }
}

#[derive(Clone)]
struct Listener(Arc<dyn Fn(Progress) + Send + Sync>);

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Listener")
    }
}

/// Options for detection and fitting. Lengths are in the cloud's units.
///
/// ```
/// use primfit::{Kind, Options};
///
/// let upright_pipes = Options::new().kinds([Kind::Cylinder]).radius(0.02..=0.3).axis([0.0, 0.0, 1.0]);
/// assert!(upright_pipes.validate().is_ok());
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) kinds: Option<Vec<Kind>>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) gap: Option<f64>,
    pub(crate) min_points: Option<usize>,
    pub(crate) radius: Option<RangeInclusive<f64>>,
    pub(crate) axis: Option<[f64; 3]>,
    pub(crate) axis_tolerance_deg: Option<f64>,
    pub(crate) solvers: Solvers,
    pub(crate) seed: u64,
    pub(crate) all_points: bool,
    pub(crate) regularize: bool,
    /// Whether every small face matters, whatever the sensor.
    pub(crate) is_thorough: bool,
    cancel: Option<CancelToken>,
    progress: Option<Listener>,
}

impl Options {
    /// Every kind, no constraint, and thresholds measured from the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reports these kinds only.
    pub fn kinds(self, kinds: impl IntoIterator<Item = Kind>) -> Self {
        Self { kinds: Some(kinds.into_iter().collect()), ..self }
    }

    /// The greatest distance from a shape to one of its points.
    pub fn tolerance(self, distance: f64) -> Self {
        Self { tolerance: Some(distance), ..self }
    }

    /// The widest gap that one shape may span.
    pub fn gap(self, distance: f64) -> Self {
        Self { gap: Some(distance), ..self }
    }

    /// The fewest points that a shape may have.
    pub fn min_points(self, count: usize) -> Self {
        Self { min_points: Some(count), ..self }
    }

    /// Bounds the radius of spheres and cylinders and the tube radius of tori; `r..=r` fixes it.
    /// The end may be infinite. Planes and cones have no radius, and are not affected.
    pub fn radius(self, range: RangeInclusive<f64>) -> Self {
        Self { radius: Some(range), ..self }
    }

    /// Fixes the axis of cylinders, cones and tori and the normal of planes, up to sign.
    pub fn axis(self, direction: [f64; 3]) -> Self {
        Self { axis: Some(direction), ..self }
    }

    /// Lets the direction given to [`axis`](Self::axis) vary by up to this angle.
    pub fn axis_tolerance_deg(self, degrees: f64) -> Self {
        Self { axis_tolerance_deg: Some(degrees), ..self }
    }

    /// Which samples propose shapes.
    pub fn solvers(self, solvers: Solvers) -> Self {
        Self { solvers, ..self }
    }

    /// The seed of the random samples. The result depends on it, and never on the number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// For fitting only: plain orthogonal least squares, with no point rejected.
    pub fn all_points(self, all_points: bool) -> Self {
        Self { all_points, ..self }
    }

    /// For detection only: makes the shapes exactly parallel, perpendicular, coaxial, coplanar, tangent or equal in
    /// size wherever their points allow it, and lists those [`relations`](crate::Detection::relations).
    pub fn regularize(self, regularize: bool) -> Self {
        Self { regularize, ..self }
    }

    /// Stops the work soon after `token` is cancelled.
    pub fn cancel_token(self, token: CancelToken) -> Self {
        Self { cancel: Some(token), ..self }
    }

    /// Calls `listener` now and then while the work runs, from any thread.
    pub fn on_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Listener(Arc::new(listener))), ..self }
    }

    /// Checks the values, as detection and fitting do before they start.
    pub fn validate(&self) -> Result<(), Error> {
        let need = |holds: bool, name, reason| if holds { Ok(()) } else { Err(Error::invalid(name, reason)) };
        let positive = |x: f64| x > 0.0 && x.is_finite();
        need(self.kinds.as_ref().is_none_or(|k| !k.is_empty()), "kinds", "must name at least one kind")?;
        need(self.tolerance.is_none_or(positive), "tolerance", "must be a positive number")?;
        need(self.gap.is_none_or(positive), "gap", "must be a positive number")?;
        need(self.min_points != Some(0), "min_points", "must be at least 1")?;
        if let Some(range) = &self.radius {
            let (low, high) = (*range.start(), *range.end());
            let sound = low >= 0.0 && low.is_finite() && high > 0.0 && low <= high;
            need(sound, "radius", "must be positive, with its minimum not above its maximum")?;
        }
        let direction = |axis| DVec3::from(axis).try_normalize().is_some();
        need(self.axis.is_none_or(direction), "axis", "must be finite and not zero")?;
        if let Some(degrees) = self.axis_tolerance_deg {
            need(self.axis.is_some(), "axis_tolerance_deg", "needs an axis")?;
            need((0.0..=90.0).contains(&degrees), "axis_tolerance_deg", "must be between 0 and 90 degrees")?;
        }
        need(!(self.all_points && self.tolerance.is_some()), "all_points", "cannot go with a tolerance")
    }

    /// The same for a step of the work, which must not report its own progress.
    pub(crate) fn without_progress(&self) -> Self {
        Self { progress: None, ..self.clone() }
    }

    pub(crate) fn wants(&self, kind: Kind) -> bool {
        self.kinds.as_ref().is_none_or(|kinds| kinds.contains(&kind))
    }

    /// Whether the token has been cancelled.
    #[doc(hidden)]
    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(CancelToken::is_cancelled)
    }

    /// Reports progress, and fails if the work has been cancelled.
    pub(crate) fn checkpoint(&self, stage: &'static str, fraction: f64) -> Result<(), Error> {
        if let Some(Listener(listener)) = &self.progress {
            listener(Progress { stage, fraction });
        }
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
