//! `primfit solve`.

mod line;

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::PathBuf;

use self::line::{Answer, answer};
use crate::Failure;

/// In bytes. A sample takes a few hundred, and may carry other fields.
const LONGEST_LINE: usize = 1 << 20;

/// Find every shape through each minimal sample of points, as JSON lines in and out
#[derive(clap::Args)]
#[command(
    after_help = r#"A line is {"kind": KIND, "points": [...]}. A simple point is [x, y, z], and an oriented one
[x, y, z, nx, ny, nz]; they come in any order.

  plane      3 simple, or 1 oriented
  sphere     4 simple, or 1 oriented and 1 simple
  cylinder   5 simple, or 1 oriented and 2 simple
  cone       6 simple, 1 oriented and 3 simple, or 2 oriented
  torus      2 oriented and 1 simple

Each sample gets one line, whose "status" is "finite" (with "shapes", perhaps none), "infinite" or
"invalid" (with a "reason"). Cones have both nappes; the axis points into the first point's.

Example:
  echo '{"kind": "sphere", "points": [[0, 0, 2, 0, 0, 1], [2, 0, 0]]}' | primfit solve"#
)]
pub(crate) struct Args {
    /// The samples, one a line [default: standard input]
    file: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    match args.file.as_ref().filter(|path| path.as_os_str() != "-") {
        Some(path) => {
            let name = path.display().to_string();
            answer_all(File::open(path).map_err(|error| unreadable(&name, &error))?, &name)
        }
        None => answer_all(io::stdin().lock(), "standard input"),
    }
}

fn unreadable(name: &str, cause: &dyn std::fmt::Display) -> Failure {
    Failure::failed(format_args!("cannot read {name}: {cause}"))
}

fn answer_all(input: impl Read, name: &str) -> Result<(), Failure> {
    let (mut input, mut output) = (BufReader::new(input), BufWriter::new(io::stdout().lock()));
    let mut line = Vec::new();
    for number in 1u64.. {
        // A caller may wait for its answer before it sends the next sample.
        if !input.buffer().contains(&b'\n') {
            output.flush().map_err(Failure::stdout)?;
        }
        let fits = read_line(&mut input, &mut line).map_err(|error| unreadable(name, &error))?;
        if line.is_empty() {
            break;
        } else if number == 1
            && matches!(line[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [b'{', 0, ..] | [0, b'{', ..])
        {
            return Err(unreadable(name, &"it is UTF-16; save it as UTF-8"));
        }
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii_end();
        let mut answer = match (fits, text) {
            (false, _) => Answer::Invalid { reason: format!("longer than {LONGEST_LINE} bytes") },
            (true, []) => continue,
            (true, text) => answer(text),
        };
        if let Answer::Invalid { reason } = &mut answer {
            *reason = format!("line {number}: {reason}");
        }
        serde_json::to_writer(&mut output, &answer).map_err(|error| Failure::stdout(error.into()))?;
        output.write_all(b"\n").map_err(Failure::stdout)?;
    }
    output.flush().map_err(Failure::stdout)
}

/// Reads the next line, or its start and returns `false` if it is too long. At the end, `line` is empty.
fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    input.take(LONGEST_LINE as u64 + 1).read_until(b'\n', line)?;
    let fits = line.len() <= LONGEST_LINE || line.ends_with(b"\n");
    if !fits {
        input.skip_until(b'\n')?;
    }
    Ok(fits)
}
