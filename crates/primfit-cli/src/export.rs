//! `primfit export`.

use std::path::PathBuf;

use primfit_io::{Results, Unit};

use crate::Failure;
use crate::console::Console;
use crate::outputs::{Request, UNITS_HELP};

/// Turn a saved result into another format
#[derive(clap::Args)]
#[command(after_help = "Examples:
  primfit export shapes.json -o shapes.step --units mm
  primfit export shapes.json -o shapes.csv -o shapes.glb")]
pub(crate) struct Args {
    /// A .json file written by detect or fit
    result: PathBuf,
    /// Write .csv, .step, .glb, .json, or .html (the surfaces without the points); may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    #[arg(long, value_name = "UNIT", help = format!("{UNITS_HELP} [default: as saved]"))]
    units: Option<Unit>,
    #[command(flatten)]
    console: Console,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let outputs = Request { output: args.output, ..Request::default() }.outputs()?;
    if let Some(output) = outputs.iter().find(|output| output.needs_points()) {
        let path = output.path().display();
        return Err(Failure::WrongCall(format!(
            "cannot write {path}: a saved result holds no points; run detect or fit with --labels {path}"
        )));
    }
    let mut results = Results::load(&args.result)?;
    results.units = args.units.or(results.units);
    outputs.check(&[&results.inputs[..], &[args.result]].concat())?;
    outputs.write(&mut results, None)?;
    results.detection.warnings.iter().for_each(|warning| args.console.warn(warning));
    outputs.tell(&results, None, args.console);
    Ok(())
}
