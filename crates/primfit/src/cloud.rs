//! The caller's points, borrowed.

use crate::Error;

/// Points, and their normals if there are any.
///
/// Points that are not finite stay in place, so that labels line up with the input, and get no shape.
/// A slice, array or `Vec` of points converts into a cloud by itself.
#[derive(Clone, Copy, Debug)]
pub struct Cloud<'a> {
    pub(crate) points: &'a [[f64; 3]],
    pub(crate) normals: Option<&'a [[f32; 3]]>,
    pub(crate) least_noise: f64,
}

impl<'a> Cloud<'a> {
    /// A cloud without normals, which is all that primfit needs.
    pub fn new(points: &'a [[f64; 3]]) -> Self {
        Self { points, normals: None, least_noise: 0.0 }
    }

    /// Adds one normal a point, of any length and sign. Each is used only where it agrees with the
    /// points around it; one that is zero or not finite counts as missing.
    #[must_use]
    pub fn with_normals(self, normals: &'a [[f32; 3]]) -> Self {
        Self { normals: Some(normals), ..self }
    }

    /// Says that the points' errors have at least this standard deviation, however smooth they look, as
    /// those of points sampled on a mesh do. Detection then takes no finer detail for a shape.
    #[must_use]
    pub fn with_least_noise(self, least_noise: f64) -> Self {
        Self { least_noise, ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if i32::try_from(self.points.len()).is_err() {
            return Err(Error::invalid("points", "must be fewer than 2³¹"));
        }
        if self.normals.is_some_and(|normals| normals.len() != self.points.len()) {
            return Err(Error::invalid("normals", "must be as many as the points"));
        }
        if !(0.0..f64::INFINITY).contains(&self.least_noise) {
            return Err(Error::invalid("least_noise", "must be finite and not negative"));
        }
        Ok(())
    }
}

impl<'a, T: AsRef<[[f64; 3]]> + ?Sized> From<&'a T> for Cloud<'a> {
    fn from(points: &'a T) -> Self {
        Self::new(points.as_ref())
    }
}
