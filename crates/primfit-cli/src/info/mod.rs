//! `primfit info`: what was understood of the input.

use std::io::{self, Write};

use primfit::Station;
use primfit_io::{ReadOptions, Scan, Source};
use serde_json::{Value, json};

use crate::Failure;
use crate::input::Input;

/// Show what is read from the input: format, counts, columns, box, spacing and coordinate system
#[derive(clap::Args)]
#[command(after_help = "Examples:
  primfit info scan.e57
  primfit info survey.csv --columns id,y,x,z
  primfit info tiles/*.laz --json")]
pub(crate) struct Args {
    /// Print JSON instead of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let scan = args.input.read(ReadOptions::new())?;
    for warning in scan.warnings() {
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
    let spacing = scan.cloud().spacing();
    let text = if args.json { format!("{:#}\n", to_json(&scan, spacing)) } else { to_text(&scan, spacing) };
    io::stdout().write_all(text.as_bytes()).map_err(Failure::stdout)
}

/// The figures of one input, or of several together.
struct Totals {
    points: usize,
    skipped: usize,
    records: usize,
    faces: usize,
    normals: bool,
    bounds: Option<[[f64; 3]; 2]>,
}

impl Totals {
    fn of(sources: &[Source]) -> Self {
        let sum = |figure: fn(&Source) -> usize| sources.iter().map(figure).sum();
        let union = |a: [[f64; 3]; 2], b: [[f64; 3]; 2]| {
            [[0, 1, 2].map(|i| a[0][i].min(b[0][i])), [0, 1, 2].map(|i| a[1][i].max(b[1][i]))]
        };
        Self {
            points: sum(|source| source.points().len() - source.skipped()),
            skipped: sum(Source::skipped),
            records: sum(|source| source.records().len()),
            faces: sum(Source::faces),
            normals: sources.iter().any(Source::has_normals),
            bounds: sources.iter().filter_map(Source::bounds).reduce(union),
        }
    }

    fn to_json(&self) -> Value {
        json!({
            "points": self.points,
            "skipped": self.skipped,
            "records": self.records,
            "faces": self.faces,
            "normals": self.normals,
            "min": self.bounds.map(|[min, _]| min),
            "max": self.bounds.map(|[_, max]| max),
        })
    }

    fn rows(&self) -> Vec<(&'static str, String)> {
        let skipped =
            if self.skipped > 0 { format!(", and {} skipped", self.skipped) } else { String::new() };
        let mut rows = vec![("points", format!("{}{skipped}", self.points))];
        rows.extend((self.faces > 0).then(|| ("faces", self.faces.to_string())));
        rows.push(("normals", if self.normals { "yes" } else { "no" }.into()));
        if let Some([min, max]) = self.bounds {
            let size = [0, 1, 2].map(|i| max[i] - min[i]);
            let scale = size.into_iter().fold(0.0, f64::max);
            let three = |values: [f64; 3]| values.map(|value| rounded(value, scale, 6)).join("  ");
            rows.extend([("min", three(min)), ("max", three(max)), ("size", three(size))]);
        }
        rows
    }
}

fn to_json(scan: &Scan, spacing: Option<f64>) -> Value {
    let file = |source: &Source| {
        let from_one = |columns: [usize; 3]| columns.map(|column| column + 1);
        let mut file = Totals::of(std::slice::from_ref(source)).to_json();
        file["path"] = json!(source.path().to_string_lossy());
        file["format"] = json!(source.format().to_string().to_lowercase());
        file["description"] = json!(source.description());
        file["sampled"] = json!(source.is_sampled());
        file["columns"] = json!(source.columns());
        file["coordinate_columns"] = json!(source.coordinate_columns().map(from_one));
        file["normal_columns"] = json!(source.normal_columns().map(from_one));
        file["coordinate_system"] = json!(source.coordinate_system());
        file["unit"] = json!(source.unit());
        file["metres_per_unit"] = json!(source.metres_per_unit());
        file
    };
    let mut all = Totals::of(scan.sources()).to_json();
    all["spacing"] = json!(spacing);
    let station = |station: &Station| json!({"position": station.position, "first": station.points.start, "count": station.points.len()});
    all["stations"] = scan.stations().iter().map(station).collect();
    all["warnings"] = json!(scan.warnings());
    all["sources"] = scan.sources().iter().map(file).collect();
    all
}

fn to_text(scan: &Scan, spacing: Option<f64>) -> String {
    let describe = |source: &Source| {
        let mut rows = vec![("format", source.description())];
        rows.extend((!source.columns().is_empty()).then(|| ("columns", columns(source))));
        rows.extend(source.coordinate_system().map(|system| ("system", system_name(system).into())));
        rows.extend(source.unit().map(|unit| ("unit", unit.into())));
        rows.extend(Totals::of(std::slice::from_ref(source)).rows());
        let stations =
            scan.stations().iter().filter(|station| source.points().contains(&station.points.start));
        rows.extend(
            stations.map(|station| ("station", station.position.map(|x| format!("{x:.3}")).join("  "))),
        );
        (source.path().display().to_string(), rows)
    };
    let mut blocks: Vec<_> = scan.sources().iter().map(describe).collect();
    if blocks.len() > 1 {
        blocks.push((format!("all {} files", blocks.len()), Totals::of(scan.sources()).rows()));
    }
    if let Some(((_, rows), spacing)) = blocks.last_mut().zip(spacing) {
        rows.push((
            "spacing",
            format!("{} (median distance to the nearest neighbour)", rounded(spacing, spacing, 3)),
        ));
    }
    let block = |(title, rows): &(String, Vec<(&str, String)>)| {
        rows.iter().fold(format!("{title}\n"), |text, (name, value)| text + &format!("  {name:9}{value}\n"))
    };
    blocks.iter().map(block).collect::<Vec<_>>().join("\n")
}

/// Each column's name, and what it is read as where that differs: `Point, Northing (y), Easting (x), z, unused`.
fn columns(source: &Source) -> String {
    let picked = source.coordinate_columns().into_iter().chain(source.normal_columns()).flatten();
    let roles: Vec<_> = picked.zip(["x", "y", "z", "nx", "ny", "nz"]).collect();
    let column = |(at, name): (usize, &String)| match roles.iter().find(|(column, _)| *column == at) {
        Some(&(_, role)) if name.is_empty() => role.into(),
        Some((_, role)) if !name.eq_ignore_ascii_case(role) => format!("{name} ({role})"),
        _ if name.is_empty() => "unused".into(),
        _ => name.clone(),
    };
    source.columns().iter().enumerate().map(column).collect::<Vec<_>>().join(", ")
}

/// Well-known text runs to many lines, and starts with the name in quotes.
fn system_name(system: &str) -> &str {
    system.split('"').nth(1).filter(|name| !name.is_empty()).unwrap_or(system)
}

/// The value to the decimal place at which `scale` has `digits` significant digits.
fn rounded(value: f64, scale: f64, digits: i32) -> String {
    if value.abs().max(scale) >= 1e15 || (f64::MIN_POSITIVE..1e-9).contains(&scale) {
        return format!("{value:e}");
    }
    if scale == 0.0 {
        return value.to_string();
    }
    format!("{value:.*}", (digits - 1 - scale.log10().floor() as i32).max(0) as usize)
}
