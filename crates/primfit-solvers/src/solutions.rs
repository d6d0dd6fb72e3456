//! What a solver answers.

use std::{fmt, ops::Deref};

use arrayvec::ArrayVec;

use crate::{Kind, Shape};

/// The shapes through a sample: at most `N` of type `S`, infinitely many, or no answer to a bad sample.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub enum Solutions<S, const N: usize> {
    /// Every shape through the sample, in no particular order; perhaps none. A multiple root counts once.
    Finite(ShapeList<S, N>),
    /// The sample is in a position that leaves the shape free.
    Infinite(InfiniteReason),
    /// The input is not a sample.
    Invalid(InvalidReason),
}

impl<S, const N: usize> Solutions<S, N> {
    /// The shapes if they are finitely many, and otherwise none.
    #[inline]
    pub fn shapes(&self) -> &[S] {
        match self {
            Self::Finite(list) => list,
            Self::Infinite(_) | Self::Invalid(_) => &[],
        }
    }

    #[inline]
    pub(crate) fn none() -> Self {
        Self::Finite(ShapeList(ArrayVec::new()))
    }

    /// Adds those of the `shapes` that exist. One beyond the problem's bound can only be a copy, and is dropped.
    #[inline(always)]
    pub(crate) fn extend<const K: usize>(&mut self, shapes: [Option<S>; K]) {
        if let Self::Finite(list) = self {
            for shape in shapes {
                let Some(shape) = shape else { continue };
                let _ = list.0.try_push(shape);
            }
        }
    }

    pub(crate) fn of(shapes: impl IntoIterator<Item = S>) -> Self {
        Self::Finite(ShapeList(shapes.into_iter().take(N).collect()))
    }

    /// A full list. It is quicker than pushing each shape.
    #[inline(always)]
    pub(crate) fn all(shapes: [S; N]) -> Self {
        Self::Finite(ShapeList(shapes.into()))
    }

    /// The same answer with shapes of any kind.
    #[inline(always)]
    pub(crate) fn widened(&self) -> Solutions<Shape, 12>
    where
        S: Copy + Into<Shape>,
    {
        match *self {
            Self::Finite(ref list) => {
                let mut shapes = ArrayVec::new();
                list.iter().for_each(|&shape| shapes.push(shape.into()));
                Solutions::Finite(ShapeList(shapes))
            }
            Self::Infinite(reason) => Solutions::Infinite(reason),
            Self::Invalid(reason) => Solutions::Invalid(reason),
        }
    }
}

impl<S> Solutions<S, 2> {
    #[inline(always)]
    pub(crate) fn of_two(shapes: [Option<S>; 2]) -> Self {
        match shapes {
            [Some(first), Some(second)] => Self::all([first, second]),
            [first, second] => Self::of(first.or(second)),
        }
    }
}

/// Up to `N` shapes, stored inline. It dereferences to a slice.
#[derive(Clone, PartialEq)]
pub struct ShapeList<S, const N: usize>(ArrayVec<S, N>);

impl<S, const N: usize> Deref for ShapeList<S, N> {
    type Target = [S];

    #[inline]
    fn deref(&self) -> &[S] {
        &self.0
    }
}

impl<'a, S, const N: usize> IntoIterator for &'a ShapeList<S, N> {
    type Item = &'a S;
    type IntoIter = std::slice::Iter<'a, S>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<S: fmt::Debug, const N: usize> fmt::Debug for ShapeList<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Why infinitely many shapes pass through a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InfiniteReason {
    /// Two points coincide.
    RepeatedPoint,
    /// So many points lie on one line that one of them adds no condition.
    Collinear,
    /// The points lie on two parallel lines.
    ParallelLines,
    /// The points lie on one plane section of the shape: a circle for a sphere, any conic for a cone.
    OnOneConic,
    /// Two points are mirror images in the normal line of the oriented point.
    SymmetricAboutNormal,
    /// Two oriented points have the same tangent plane.
    SharedTangentPlane,
    /// Two normal lines meet at the same distance from their points, which thus touch one sphere.
    NormalsMeetAtEqualDistances,
    /// The conditions depend on each other in another way, as they do in some symmetric samples.
    DependentConditions,
}

impl fmt::Display for InfiniteReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::RepeatedPoint => "two points coincide",
            Self::Collinear => "too many points lie on one line",
            Self::ParallelLines => "the points lie on two parallel lines",
            Self::OnOneConic => "the points lie on one circle or other conic in a plane",
            Self::SymmetricAboutNormal => "two points are symmetric about the normal line",
            Self::SharedTangentPlane => "the oriented points have the same tangent plane",
            Self::NormalsMeetAtEqualDistances => "the normal lines meet at equal distances from their points",
            Self::DependentConditions => "the sample's conditions depend on each other",
        })
    }
}

/// Why the input is not a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InvalidReason {
    /// A coordinate is NaN or infinite.
    NotFinite,
    /// A coordinate of a point is beyond ±1e290, so that a shape through it might overflow.
    TooLarge,
    /// A normal is the zero vector.
    ZeroNormal,
    /// The numbers of oriented and simple points make no minimal sample of this kind of shape.
    WrongCount(Kind),
}

impl fmt::Display for InvalidReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFinite => f.write_str("a coordinate is not finite"),
            Self::TooLarge => f.write_str("a coordinate is beyond 1e290"),
            Self::ZeroNormal => f.write_str("a normal is zero"),
            Self::WrongCount(kind) => {
                let samples = match kind {
                    Kind::Plane => "3 simple points, or 1 oriented",
                    Kind::Sphere => "4 simple points, or 1 oriented and 1 simple",
                    Kind::Cylinder => "5 simple points, or 1 oriented and 2 simple",
                    Kind::Cone => "6 simple points, 1 oriented and 3 simple, or 2 oriented",
                    Kind::Torus => "2 oriented points and 1 simple",
                };
                write!(f, "a {kind} takes {samples}")
            }
        }
    }
}

impl std::error::Error for InvalidReason {}

/// Unwraps a checked input, or returns [`Solutions::Invalid`].
macro_rules! valid {
    ($checked:expr) => {
        match $checked {
            Ok(value) => value,
            Err(reason) => return $crate::Solutions::Invalid(reason),
        }
    };
}
pub(crate) use valid;
