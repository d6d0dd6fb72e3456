//! The `primfit` command. Its subcommands are registered in `lib.rs`.

use std::process::ExitCode;

fn main() -> ExitCode {
    primfit_cli::run(std::env::args_os()).into()
}
