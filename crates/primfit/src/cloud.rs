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
}

impl<'a> Cloud<'a> {
    /// A cloud without normals, which is all that primfit needs.
    pub fn new(points: &'a [[f64; 3]]) -> Self {
        Self { points, normals: None }
    }

    /// Adds one normal a point, of any length and sign. Each is used only where it agrees with the
    /// points around it; one that is zero or not finite counts as missing.
    #[must_use]
    pub fn with_normals(self, normals: &'a [[f32; 3]]) -> Self {
        Self { normals: Some(normals), ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if i32::try_from(self.points.len()).is_err() {
            return Err(Error::invalid("points", "must be fewer than 2³¹"));
        }
        if self.normals.is_some_and(|normals| normals.len() != self.points.len()) {
            return Err(Error::invalid("normals", "must be as many as the points"));
        }
        Ok(())
    }
}

impl<'a, T: AsRef<[[f64; 3]]> + ?Sized> From<&'a T> for Cloud<'a> {
    fn from(points: &'a T) -> Self {
        Self::new(points.as_ref())
    }
}
