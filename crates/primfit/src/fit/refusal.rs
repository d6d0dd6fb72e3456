//! Why a cloud has no shape.

use std::fmt;

use crate::Kind;

#[derive(Clone, Copy, Debug)]
pub(super) enum Refusal {
    NoPoints,
    /// How many different points there are, and how many the simplest wanted kind takes.
    TooFew(usize, Kind, usize),
    Collinear,
    /// Many shapes of the kind fit alike.
    Many(Kind),
    /// The best shape of the kind is the limit in which it becomes a simpler one.
    Limit(Kind),
    /// How many points there are, and the kind if only one is wanted.
    NoSurface(usize, Option<Kind>),
    /// The best shape's points, and the fewest allowed.
    TooSmall(Kind, usize, usize),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoPoints => write!(f, "the cloud has no finite points"),
            Self::TooFew(count, kind, needed) => {
                write!(f, "too few points: a {kind} takes {needed} different ones, and the cloud has {count}")
            }
            Self::Collinear => write!(f, "the points lie on one line, which fixes no shape"),
            Self::Many(Kind::Cylinder) | Self::Limit(Kind::Cylinder) => {
                write!(f, "the points fix no cylinder: they lie in one plane, and on no circle")
            }
            Self::Many(kind) => {
                write!(
                    f,
                    "the points fix no {kind}: many fit alike, since they lie on a curve or a simpler shape"
                )
            }
            Self::Limit(kind) => {
                let simpler = if kind == Kind::Torus { "plane, cylinder or cone" } else { "plane" };
                let simpler = if kind == Kind::Cone { "plane or cylinder" } else { simpler };
                write!(f, "the points fix no {kind}: they lie on a {simpler}")
            }
            Self::NoSurface(count @ ..12, None) => {
                write!(
                    f,
                    "too few points: {count} cannot show which kind of shape they lie on; name the kind"
                )
            }
            Self::NoSurface(_, kind) => write!(
                f,
                "no {} stands out from the points; to fit one regardless, use all points or give a tolerance",
                kind.map_or("surface", Kind::name)
            ),
            Self::TooSmall(kind, count, least) => {
                write!(f, "too few points: the best {kind} has {count}, and at least {least} are needed")
            }
        }
    }
}
