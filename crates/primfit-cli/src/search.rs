//! The options that `detect` and `fit` pass on to the library.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use primfit::{Kind, Options, Solvers};

use crate::Failure;

#[derive(clap::Args, Default)]
#[group(skip)]
#[command(next_help_heading = "Search (lengths are in the cloud's units)")]
pub(crate) struct Search {
    /// Report only these kinds
    #[arg(long, value_name = "KIND,...", value_delimiter = ',', ignore_case = true,
        value_parser = PossibleValuesParser::new(Kind::ALL.map(Kind::name)).try_map(|name| name.parse::<Kind>()))]
    kinds: Option<Vec<Kind>>,
    /// The greatest distance from a shape to one of its points [default: measured]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// The widest gap that one shape may span [default: measured]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    gap: Option<f64>,
    /// The fewest points that a shape may have [default: measured]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    min_points: Option<usize>,
    /// Fix or bound the radius of spheres, cylinders and the tubes of tori: R, MIN..MAX, MIN.. or ..MAX
    #[arg(long, value_name = "R|MIN..MAX", value_parser = radius, allow_hyphen_values = true)]
    radius: Option<RangeInclusive<f64>>,
    /// Fix the axis of cylinders, cones and tori and the normal of planes; x, y or z will do
    #[arg(long, value_name = "X,Y,Z", value_parser = axis, allow_hyphen_values = true)]
    axis: Option<[f64; 3]>,
    /// Let the axis vary from --axis by up to this many degrees
    #[arg(long, value_name = "DEG", requires = "axis", allow_negative_numbers = true)]
    axis_tolerance: Option<f64>,
    /// Which samples propose shapes: whichever suit, simple points only, mixed minimal samples only, or the
    /// textbook all-oriented ones
    #[arg(long, value_name = "WHICH", default_value = "auto",
        value_parser = PossibleValuesParser::new(["auto", "points", "mixed", "classic"]).try_map(|name| name.parse::<Solvers>()))]
    solvers: Solvers,
    /// The seed of the random samples
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Search {
    pub(crate) fn options(&self) -> Options {
        fn set<T>(options: Options, setter: fn(Options, T) -> Options, value: Option<T>) -> Options {
            value.into_iter().fold(options, setter)
        }
        let options = Options::new().solvers(self.solvers).seed(self.seed);
        let options = set(options, Options::kinds, self.kinds.clone());
        let options = set(options, Options::tolerance, self.tolerance);
        let options = set(options, Options::gap, self.gap);
        let options = set(options, Options::min_points, self.min_points);
        let options = set(options, Options::radius, self.radius.clone());
        let options = set(options, Options::axis, self.axis);
        set(options, Options::axis_tolerance_deg, self.axis_tolerance)
    }
}

/// The library's error, with an option spelled as its flag.
pub(crate) fn failure(error: primfit::Error) -> Failure {
    match error {
        primfit::Error::InvalidArgument { name, reason, .. } => {
            Failure::WrongCall(format!("--{} {reason}", name.trim_end_matches("_deg").replace('_', "-")))
        }
        primfit::Error::Cancelled => Failure::Interrupted,
        other => Failure::failed(other),
    }
}

fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().map_err(|_| format!("{text:?} is not a number"))
}

fn radius(text: &str) -> Result<RangeInclusive<f64>, String> {
    let advice = |fault| format!("{fault}; write R or MIN..MAX, as in 0.05 or 0.02..0.3");
    let end = |text: &str, open| if text.is_empty() { Ok(open) } else { number(text).map_err(advice) };
    match text.split_once("..") {
        _ if text.contains("...") => Err(advice("three dots are ambiguous".into())),
        Some((min, max)) => Ok(end(min, 0.0)?..=end(max, f64::INFINITY)?),
        None => number(text).map(|fixed| fixed..=fixed).map_err(advice),
    }
}

fn axis(text: &str) -> Result<[f64; 3], String> {
    if let Some(index) = ["x", "y", "z"].iter().position(|name| name.eq_ignore_ascii_case(text)) {
        return Ok(std::array::from_fn(|i| f64::from(i == index)));
    }
    let numbers = text.split(',').map(number).collect::<Result<Vec<_>, _>>()?;
    numbers.try_into().map_err(|_| "write three numbers, as in 0,0,1".into())
}
