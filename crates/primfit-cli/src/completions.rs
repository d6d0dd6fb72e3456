//! `primfit completions`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Cli, Failure};

/// Print a script that completes primfit's arguments in a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  primfit completions bash > ~/.local/share/bash-completion/completions/primfit
  primfit completions fish > ~/.config/fish/completions/primfit.fish")]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    // The generator panics if a write fails, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "primfit", &mut script);
    io::stdout().write_all(&script).map_err(Failure::stdout)
}
