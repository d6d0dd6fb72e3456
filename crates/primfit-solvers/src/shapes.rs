//! The five surfaces, unbounded, as plain data. Directions have unit length.

use std::{fmt, str::FromStr};

#[cfg(feature = "serde")]
use serde::{Deserialize, Serialize};

/// A plane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize))]
pub struct Plane {
    /// A point of the plane.
    pub point: [f64; 3],
    /// Its unit normal.
    pub normal: [f64; 3],
}

/// A sphere.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize))]
pub struct Sphere {
    /// Its centre.
    pub center: [f64; 3],
    /// Its radius, positive.
    pub radius: f64,
}

/// A right circular cylinder.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize))]
pub struct Cylinder {
    /// A point of the axis.
    pub point: [f64; 3],
    /// The unit direction of the axis.
    pub axis: [f64; 3],
    /// Its radius, positive.
    pub radius: f64,
}

/// A right circular cone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize))]
pub struct Cone {
    /// Its tip.
    pub apex: [f64; 3],
    /// The unit direction from the apex into the opening.
    pub axis: [f64; 3],
    /// The angle between the axis and the surface in degrees, between 0 and 90.
    pub half_angle_deg: f64,
}

/// A torus: the surface that a circle (the tube) sweeps around an axis in its plane.
///
/// The major radius may be below the minor one, as it is on many fillets. The surface then crosses
/// itself on the axis, and has an outer and an inner sheet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize))]
pub struct Torus {
    /// The centre of the circle that runs along the middle of the tube.
    pub center: [f64; 3],
    /// The unit direction of the axis.
    pub axis: [f64; 3],
    /// The distance from the axis to the middle of the tube.
    pub major_radius: f64,
    /// The radius of the tube, positive.
    pub minor_radius: f64,
}

/// A surface of any kind.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(tag = "kind", rename_all = "lowercase"))]
pub enum Shape {
    /// A plane.
    Plane(Plane),
    /// A sphere.
    Sphere(Sphere),
    /// A cylinder.
    Cylinder(Cylinder),
    /// A cone.
    Cone(Cone),
    /// A torus.
    Torus(Torus),
}

impl Shape {
    /// Which kind of surface this is.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Plane(_) => Kind::Plane,
            Self::Sphere(_) => Kind::Sphere,
            Self::Cylinder(_) => Kind::Cylinder,
            Self::Cone(_) => Kind::Cone,
            Self::Torus(_) => Kind::Torus,
        }
    }
}

macro_rules! into_shape {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Shape {
            fn from(shape: $kind) -> Self {
                Self::$kind(shape)
            }
        }
    )*};
}
into_shape!(Plane, Sphere, Cylinder, Cone, Torus);

/// The kinds of surface, ordered from the simplest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(rename_all = "lowercase"))]
pub enum Kind {
    /// Three parameters.
    Plane,
    /// Four parameters.
    Sphere,
    /// Five parameters.
    Cylinder,
    /// Six parameters.
    Cone,
    /// Seven parameters.
    Torus,
}

impl Kind {
    /// Every kind, from the simplest.
    pub const ALL: [Self; 5] = [Self::Plane, Self::Sphere, Self::Cylinder, Self::Cone, Self::Torus];

    /// The name in lower case, as [`FromStr`] reads it.
    pub fn name(self) -> &'static str {
        ["plane", "sphere", "cylinder", "cone", "torus"][self as usize]
    }

    /// How many numbers fix a surface of this kind.
    pub fn degrees_of_freedom(self) -> usize {
        self as usize + 3
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Kind {
    type Err = ParseKindError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(name.trim())).ok_or(ParseKindError)
    }
}

/// The text names no [`Kind`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseKindError;

impl fmt::Display for ParseKindError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the kinds are plane, sphere, cylinder, cone and torus")
    }
}

impl std::error::Error for ParseKindError {}
