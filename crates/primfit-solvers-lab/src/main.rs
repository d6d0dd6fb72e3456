//! Prints the figures of docs/solvers.md.

use std::process::ExitCode;

use primfit_solvers_lab::{accuracy, bench, tables};

const USAGE: &str = "usage: primfit-solvers-lab tables|accuracy|bench [SAMPLES]

  tables     how many solutions random samples have, beside the paper's figures
  accuracy   how often the solvers recover a known shape; fails below 99.9%, or if a shape misses its sample
  bench      the time a sample, beside that of the paper's matrix pencils";

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let samples =
        |default: usize| args.get(1).map_or(Some(default), |text| text.parse().ok().filter(|&n| n > 0));
    let passed = match (args.first().map(String::as_str), args.len()) {
        (Some("tables"), ..=2) => samples(1_000_000).map(tables::print).map(|()| true),
        (Some("accuracy"), ..=2) => samples(1_000_000).map(accuracy::print),
        (Some("bench"), ..=2) => samples(20_000).map(bench::print).map(|()| true),
        _ => None,
    };
    let Some(passed) = passed else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    ExitCode::from(u8::from(!passed))
}
