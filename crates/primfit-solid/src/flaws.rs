//! What a solid shows of a fault in its making. The faces and the wrap of a scan come from random samples, and most such
//! faults are not there with other samples.

use crate::Solid;
use crate::geometry::diagonal;

/// More facets than this are a ragged patch, and no few narrow steps.
const RAGGED: usize = 8;
/// The analytic share under which the facets are the part's own free forms, which no second try removes.
const FREE_FORM: f64 = 0.9;
/// The widest gap of a tight solid, as a share of its size. Lower, the tangent edges of ordinary scans count; higher, a
/// face is on the wrong side of its neighbour unnoticed.
const TIGHT: f64 = 1e-3;
/// How many times the rms deviation of another try a solid may have, and still be the better for having fewer flaws.
/// Higher, one that has lost a whole boss is.
const TRUER: f64 = 1.25;

/// The worst first, which is also how they compare.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Flaws {
    is_open: bool,
    is_ragged: bool,
    leaks: bool,
}

impl Flaws {
    pub(crate) fn of(solid: &Solid) -> Self {
        Self {
            is_open: !solid.closed,
            is_ragged: solid.facets > RAGGED,
            leaks: solid.max_gap > TIGHT * diagonal(solid.boundary.vertices.iter().copied()),
        }
    }
}

/// Whether other samples may give a better solid.
pub(crate) fn is_worth_retrying(solid: &Solid) -> bool {
    Flaws::of(solid) != Flaws::default() && solid.analytic_share > FREE_FORM
}

/// Whether `new` is a better solid of the same scan than `old`.
pub(crate) fn is_better(new: &Solid, old: &Solid) -> bool {
    let rank = |solid: &Solid| (Flaws::of(solid), solid.rms_deviation);
    rank(new) < rank(old) && new.rms_deviation <= TRUER * old.rms_deviation
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::boundary::Boundary;

    fn sound() -> Solid {
        Solid {
            closed: true,
            bodies: 1,
            voids: 0,
            faces: 6,
            facets: 0,
            analytic_share: 1.0,
            max_deviation: 0.1,
            rms_deviation: 0.02,
            max_gap: 1e-6,
            boundary: Boundary { vertices: vec![DVec3::ZERO, DVec3::X * 100.0], ..Boundary::default() },
        }
    }

    #[test]
    fn a_flawed_solid_is_tried_again_unless_it_is_free_form() {
        let flawed = [
            Solid { closed: false, ..sound() },
            Solid { facets: 700, analytic_share: 0.99, ..sound() },
            Solid { max_gap: 0.5, ..sound() },
        ];
        assert!(flawed.iter().all(is_worth_retrying) && !is_worth_retrying(&sound()));
        assert!(
            flawed.windows(2).all(|pair| is_better(&pair[1], &pair[0]) && !is_better(&pair[0], &pair[1]))
        );
        assert!(!is_worth_retrying(&Solid { facets: 700, analytic_share: 0.5, ..sound() }));
    }

    #[test]
    fn a_tidy_solid_that_has_lost_a_feature_is_not_the_better() {
        let ragged = Solid { facets: 700, ..sound() };
        assert!(is_better(&Solid { rms_deviation: 0.021, ..sound() }, &ragged));
        assert!(!is_better(&Solid { rms_deviation: 0.05, ..sound() }, &ragged));
    }
}
