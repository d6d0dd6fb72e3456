//! How far a map's lengths are from those on the ground.

use glam::{DVec2, DVec3};
use proj_core::{CrsDef, GeographicCrsDef, LinearUnit, ProjectedCrsDef, Transform};

use crate::read::error::quoted;

/// The error of scale that is worth a warning. UTM has up to 0.1% and national grids up to 0.3%, which their users
/// live with; Web Mercator has 0.67% at its best, on the equator.
const TOLERATED: f64 = 0.005;

/// A map projection, by the name of its system.
#[derive(Clone, Debug)]
pub(in crate::read) struct Projection {
    name: String,
    /// In metres, with the length of the system's own unit. None if `proj-core` cannot compute it.
    definition: Option<(ProjectedCrsDef, f64)>,
}

impl Projection {
    pub(super) fn of(system: &ProjectedCrsDef, name: &str) -> Self {
        // Without its code, the system has no area of use and no datum shift to be searched for.
        let bare = ProjectedCrsDef::new(0, system.datum().clone(), system.method(), LinearUnit::metre(), "");
        Self { name: name.into(), definition: Some((bare, system.linear_unit_to_meter())) }
    }

    /// One that may be far from true, and cannot be checked.
    pub(in crate::read) fn unchecked(name: &str) -> Self {
        Self { name: name.into(), definition: None }
    }

    /// A warning, if lengths at `place` are untrue. Its unit has these `metres`, or is the system's.
    pub(super) fn distortion(&self, place: [f64; 2], metres: Option<f64>) -> Option<String> {
        let (name, advice) = (quoted(&self.name), "reproject the cloud first, to UTM or a local grid");
        let Some((system, own_metres)) = &self.definition else {
            return Some(format!(
                "the projection of {name} may stretch x and y; unless it is true to scale here, {advice}"
            ));
        };
        let [least, most] = scales(system, DVec2::from(place) * metres.unwrap_or(*own_metres))?;
        let (low, high) = (format!("{least:.3}"), format!("{most:.3}"));
        let factor = if low == high { low } else { format!("{low} to {high}") };
        ((1.0 - least).max(most - 1.0) > TOLERATED).then(|| {
            format!("the projection of {name} stretches x and y by {factor} here, which distorts every shape; {advice}")
        })
    }
}

/// The least and the greatest ratio of a length on the map to that on the ellipsoid, over all directions.
fn scales(system: &ProjectedCrsDef, place: DVec2) -> Option<[f64; 2]> {
    /// Metres on the map: far above the error of an inverse projection, and far below the Earth's radius.
    const STEP: f64 = 100.0;
    let globe = CrsDef::Geographic(GeographicCrsDef::new(0, system.datum().clone(), ""));
    let inverse = Transform::from_crs_defs(&CrsDef::Projected(system.clone()), &globe).ok()?;
    let ellipsoid = system.datum().ellipsoid();
    let on_earth = |at: DVec2| {
        let (longitude, latitude): (f64, f64) = inverse.convert((at.x, at.y)).ok()?;
        let (around, (sin, cos)) =
            (DVec2::from_angle(longitude.to_radians()), latitude.to_radians().sin_cos());
        Some(ellipsoid.n_radius(latitude.to_radians()) * (around * cos).extend((1.0 - ellipsoid.e2()) * sin))
    };
    let slope = |step: DVec2| Some((on_earth(place + step)? - on_earth(place - step)?) / (2.0 * STEP));
    let (x, y): (DVec3, DVec3) = (slope(DVec2::X * STEP)?, slope(DVec2::Y * STEP)?);
    // The eigenvalues of the metric are the squares of the extreme ratios, the other way round.
    let mean = x.length_squared().midpoint(y.length_squared());
    let spread = (x.length_squared() - mean).hypot(x.dot(y));
    Some([mean + spread, mean - spread].map(|square| square.sqrt().recip()))
        .filter(|both| both[1].is_finite())
}
