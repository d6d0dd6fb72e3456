//! Finds every shape in a cloud. `docs/detection.md` describes the stages.

mod attempt;
mod bend;
mod cells;
mod choose;
mod classic;
mod context;
mod draw;
mod flood;
mod grow;
mod judge;
mod kernels;
mod pages;
mod patch;
mod prepare;
mod propose;
mod report;
mod rivals;
mod sample;
mod search;
mod settle;
mod statistics;
mod worker;

use std::time::Instant;

use crate::{Cloud, Detection, Error, Options};
use context::Context;
use kernels::Kernels;

macro_rules! tune {
    ($name:literal, $value:expr) => {{
        static VALUE: std::sync::OnceLock<f32> = std::sync::OnceLock::new();
        *VALUE.get_or_init(|| std::env::var($name).map_or($value, |text| text.parse().unwrap()))
    }};
}
use tune;
macro_rules! trace {
    ($($all:tt)*) => {
        if $crate::detect::tune!("trace", 0.0) > 0.0 {
            eprintln!($($all)*);
        }
    };
}
use trace;

/// Finds the planes, spheres, cylinders, cones and tori in a cloud, and labels its points.
pub fn detect<'a>(cloud: impl Into<Cloud<'a>>, options: &Options) -> Result<Detection, Error> {
    run(&cloud.into(), options, Kernels(fearless_simd::Level::new()))
}

fn run(cloud: &Cloud, options: &Options, kernels: Kernels) -> Result<Detection, Error> {
    options.validate()?;
    let mut detection = Detection::default();
    let mut clock = Instant::now();
    let mut lap = |stage: &str| {
        let start = std::mem::replace(&mut clock, Instant::now());
        detection.seconds.push((stage.into(), (clock - start).as_secs_f64()));
    };
    let Some(cells) = prepare::prepare(cloud.points, kernels, options)? else {
        return Ok(Detection { labels: vec![-1; cloud.points.len()], ..detection });
    };
    lap("prepare");
    let mut context = Context::new(cloud, &cells, options);
    let patches = search::search(&mut context)?;
    lap("search");
    let patches = settle::settle(&context, patches)?;
    let members = report::members(&context, patches);
    drop(context);
    let points = cells.index.len() + cells.copies.len();
    let copies = { cells }.copies;
    lap("settle");
    let (shapes, labels) = report::faces(cloud, options, &members, &copies);
    lap("measure");
    Ok(Detection { shapes, labels, points, ..detection })
}
