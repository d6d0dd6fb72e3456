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
mod summary;
mod worker;

use std::time::Instant;

use crate::{Cloud, Detection, Error, Options};
use context::Context;
use kernels::Kernels;

/// Finds the planes, spheres, cylinders, cones and tori in a cloud, and labels its points.
///
/// It needs no normals and no thresholds. It runs on rayon's current thread pool, so
/// `pool.install(|| detect(..))` chooses the threads, and their number does not affect the result.
///
/// ```
/// use primfit::{Options, Shape};
///
/// // Half a pipe of radius 0.1.
/// let points: Vec<[f64; 3]> = (0..3000)
///     .map(|i| {
///         let (sin, cos) = (f64::from(i % 30) * 0.1).sin_cos();
///         [0.1 * cos, 0.1 * sin, f64::from(i / 30) * 0.01]
///     })
///     .collect();
/// let found = primfit::detect(&points, &Options::new())?;
/// assert!(matches!(found.shapes[0].shape, Shape::Cylinder(pipe) if (pipe.radius - 0.1).abs() < 1e-9));
/// assert!(found.labels.iter().all(|&label| label == 0));
/// # Ok::<(), primfit::Error>(())
/// ```
///
/// # Errors
///
/// If an option is invalid, if the normals are not as many as the points, if there are more than
/// 2³¹ points, or if the work is cancelled. Finding nothing is no error: the warnings then say why.
pub fn detect<'a>(cloud: impl Into<Cloud<'a>>, options: &Options) -> Result<Detection, Error> {
    run(&cloud.into(), options, Kernels(fearless_simd::Level::new()))
}

fn run(cloud: &Cloud, options: &Options, kernels: Kernels) -> Result<Detection, Error> {
    options.validate()?;
    cloud.validate()?;
    crate::memory::check(cloud, crate::memory::DETECTION)?;
    if options.all_points {
        return Err(Error::invalid("all_points", "is for fitting only"));
    }
    // From inside the pool, each of the many short parallel steps starts without waking a thread.
    rayon::scope(|_| stages(cloud, options, kernels))
}

fn stages(cloud: &Cloud, options: &Options, kernels: Kernels) -> Result<Detection, Error> {
    let (mut seconds, mut clock) = (Vec::new(), Instant::now());
    let mut lap = |stage: &str| {
        let start = std::mem::replace(&mut clock, Instant::now());
        seconds.push((stage.into(), (clock - start).as_secs_f64()));
    };
    let cells = prepare::prepare(cloud, kernels, options)?;
    lap("prepare");
    let mut context = Context::new(cloud, &cells, options);
    let patches = search::search(&mut context)?;
    lap("search");
    let patches = settle::settle(&context, patches)?;
    let (measured, why_nothing) =
        (summary::measured(&context, &patches), summary::why_nothing(&context, &patches));
    let members = report::members(&context, patches);
    drop(context);
    let points = cells.index.len() + cells.copies.len();
    // The cells go before the labels come, to save memory.
    let copies = { cells }.copies;
    lap("settle");
    options.checkpoint("measure", 0.9)?;
    let (shapes, labels) = report::faces(cloud, options, members, &copies);
    options.checkpoint("measure", 1.0)?;
    lap("measure");
    let warnings = if shapes.is_empty() { vec![why_nothing] } else { Vec::new() };
    Ok(Detection { shapes, labels, points, measured, seconds, warnings })
}
