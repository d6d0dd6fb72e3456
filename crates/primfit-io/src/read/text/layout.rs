//! What the first lines of a text file say: its dialect, its header, its count and its columns.

use super::dialect::{Dialect, is_blank, is_comment};
use super::guess::{self, Column};
use super::number::{Marks, whole_number};
use super::table::{Leniency, Table, decimals};
use crate::read::columns::{self, Columns, Picks};
use crate::read::error::{Fault, Place, Result, printable, quoted};

/// How many lines are studied, apart from blank lines, comments and repeats.
const SAMPLE: usize = 400;

/// How to read a text file.
pub(super) struct Layout {
    pub(super) table: Table,
    pub(super) dialect: Dialect,
    pub(super) picks: Picks,
    pub(super) names: Vec<String>,
    /// How many lines come before the first point.
    pub(super) lines_above: usize,
    /// The number of points that one of those lines states, and that line.
    pub(super) count: Option<(u64, u64)>,
    pub(super) warnings: Vec<String>,
}

/// A line of the sample, counted from 0, and its fields.
type Row<'a> = (usize, Vec<&'a [u8]>);

/// Studies the start of a file. Returns none if there is no point in it.
pub(super) fn detect(text: &[u8], chosen: Option<&Columns>) -> Result<Option<Layout>> {
    let mut lines: Vec<&[u8]> = Vec::new();
    let mut sample: Vec<usize> = Vec::new();
    let mut with_digits = 0;
    for line in text.split(|&byte| byte == b'\n') {
        if !is_blank(line) && !is_comment(line) && sample.last().is_none_or(|&last| lines[last] != line) {
            sample.push(lines.len());
            with_digits += usize::from(line.iter().any(u8::is_ascii_digit));
        }
        lines.push(line);
        if with_digits == SAMPLE || sample.len() == 10 * SAMPLE {
            break;
        }
    }
    let (dialect, comma_unclear) = Dialect::detect(&sample.iter().map(|&at| lines[at]).collect::<Vec<_>>());
    let lenient = Dialect { marks: Marks::Either, ..dialect };
    let split: Vec<Row> = sample.iter().map(|&at| (at, dialect.split(lines[at]))).collect();
    let mut rows: Vec<&Row> = split.iter().filter(|(_, fields)| lenient.is_row(fields)).collect();
    if rows.is_empty() {
        return Ok(None);
    }
    if is_numbered_header(&rows) {
        rows.remove(0);
    }
    // Titles can have three numbers too, but not in the places where most rows have them.
    let usual = usual_places(&rows, lenient);
    let is_usual = |fields: &[&[u8]]| {
        usual.iter().all(|&at| fields.get(at).is_some_and(|field| lenient.value(field).is_some()))
    };
    rows.retain(|(_, fields)| is_usual(fields));
    let header = find_header(&lines, &rows, dialect);
    rows.retain(|(at, _)| header.as_ref().is_none_or(|(line, _)| at > line));
    let Some(&&(first_row, _)) = rows.first() else { return Ok(None) };

    let width = rows.iter().map(|(_, fields)| fields.len()).max().unwrap_or(0);
    let at_first_row = |cause: String| Place::Line(first_row as u64 + 1).fault(cause);
    let header_line = header.as_ref().map(|(line, _)| *line);
    let header = header.map(|(_, names)| names).unwrap_or_default();
    let mut names = if fits(&header, width, dialect) { header.clone() } else { Vec::new() };
    names.resize(names.len().max(width), String::new());
    let picks = match chosen {
        Some(chosen) => chosen.resolve(&names),
        None => choose(&rows, &header, &names, lenient),
    };
    let picks = picks.map_err(at_first_row)?;

    let mut warnings = Vec::new();
    if comma_unclear {
        warnings.push(
            "every comma has three digits after it; it is read as a decimal mark, not as grouping thousands"
                .into(),
        );
    }
    // A row of dashes under the header stands for units, not for a point without values.
    let has_point = |fields: &[&[u8]]| {
        let is_value = |at: &usize| fields.get(*at).is_some_and(|field| lenient.value(field).is_some());
        picks.xyz.iter().all(is_value)
            && !picks.xyz.iter().all(|&at| fields[at].iter().all(|&byte| byte == b'-'))
    };
    let first_point = rows.iter().find(|(_, fields)| has_point(fields)).map_or(first_row, |(at, _)| *at);
    let (mut lines_above, mut count) = (first_point, None);
    for row @ (at, fields) in split.iter().rev().filter(|(at, _)| *at < first_point) {
        if let [only] = fields[..]
            && let Some(stated) = whole_number(only)
        {
            count = count.or(Some((stated, *at as u64 + 1)));
        } else if header_line.is_some_and(|line| *at <= line) || is_numbered_header(&[row, rows[0]]) {
            continue;
        } else if count.is_none() && is_flawed_point(fields, width, picks, lenient) {
            lines_above = *at;
        } else if fields.len() >= 2
            && fields[..2].iter().all(|field| lenient.value(field).is_some_and(f64::is_finite))
        {
            warnings.push(format!("line {} is taken for a title: {}", at + 1, quoted(lines[*at])));
        }
    }

    let last = picks.xyz.into_iter().max().unwrap_or(0);
    // The very last row may be the one that is cut.
    let whole_rows = &rows[..rows.len() - 1];
    let places = |(_, fields): &&Row| fields.get(last).map(|field| decimals(field));
    let decimals = whole_rows.first().and_then(places);
    let decimals =
        decimals.filter(|_| whole_rows.len() >= 8 && whole_rows.iter().all(|row| places(row) == decimals));
    let titles = lines[..lines_above].iter().filter(|line| !is_blank(line)).take(100);
    let leniency = Leniency { titles: titles.map(|line| line.trim_ascii().to_vec()).collect(), decimals };
    // Between spaces, a lost value moves the next into its place, which shows only in the count of columns.
    let ends_in_number =
        |(_, fields): &&Row| fields.last().is_some_and(|field| lenient.value(field).is_some());
    let even = dialect.separator == b' ' && rows.iter().all(ends_in_number);
    let width = even.then(|| commonest(rows.iter().map(|(_, fields)| fields.len()))).flatten();
    let table = Table::new(dialect, picks, width, Some(leniency));
    Ok(Some(Layout { table, dialect, picks, names, lines_above, count, warnings }))
}

/// Whether a line above the first whole point is a point with a gap or a fault, rather than a title.
fn is_flawed_point(fields: &[&[u8]], width: usize, picks: Picks, dialect: Dialect) -> bool {
    let coordinates = picks.xyz.map(|at| fields.get(at).copied().unwrap_or_default());
    let starts_as_number = coordinates[0].first().is_none_or(|byte| !byte.is_ascii_alphabetic());
    // Two whole numbers are the size of a grid.
    let is_size = fields.len() == 2 && fields.iter().all(|field| whole_number(field).is_some());
    let numbers: Vec<_> =
        coordinates.iter().filter(|field| dialect.value(field).is_some_and(f64::is_finite)).collect();
    let looks_alike = fields.len() == width && numbers.iter().all(|field| decimals(field) > 0);
    numbers.len() >= 2 && (starts_as_number || looks_alike) && !is_size
}

/// Why a file in which [`detect`] finds no point has none.
pub(super) fn explain_no_points(text: &[u8]) -> Fault {
    let lines =
        text.split(|&byte| byte == b'\n').zip(1..).filter(|(line, _)| !is_blank(line) && !is_comment(line));
    match lines
        .into_iter()
        .find(|(line, _)| line.iter().any(u8::is_ascii_digit) && whole_number(line.trim_ascii()).is_none())
    {
        Some((line, number)) => Place::Line(number).fault(format!(
            "{} does not have the three numbers of a point, nor does any other line",
            quoted(line)
        )),
        None => Fault::whole("there are no points in it: no line has three numbers"),
    }
}

fn commonest<T: Ord + Clone>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    // In a tie the least wins.
    items.chunk_by(T::eq).rev().max_by_key(|run| run.len()).map(|run| run[0].clone())
}

/// Where most rows have their first three numbers.
fn usual_places(rows: &[&Row], dialect: Dialect) -> Vec<usize> {
    let places = |(_, fields): &&Row| -> Vec<usize> {
        (0..fields.len())
            .filter(|&at| !fields[at].is_empty() && dialect.value(fields[at]).is_some())
            .take(3)
            .collect()
    };
    let mut usual = commonest(rows.iter().map(places)).unwrap_or_default();
    // Point names such as 17 and 17A share a column, so a first column is no test if three numbers follow it.
    let numbers = commonest(rows.iter().map(|(_, fields)| dialect.numbers(fields))).unwrap_or(0);
    if numbers > 3 && usual.first() == Some(&0) {
        usual = vec![usual[1], usual[2], usual[2] + 1];
        usual.truncate(
            if rows
                .iter()
                .rev()
                .take(2)
                .all(|(_, fields)| fields.get(usual[2]).is_some_and(|field| dialect.value(field).is_some()))
            {
                3
            } else {
                2
            },
        );
    }
    usual
}

/// Whether the first row is `0,1,2`, as pandas names columns, above rows with decimals.
fn is_numbered_header(rows: &[&Row]) -> bool {
    let [(0, first), rest @ ..] = rows else { return false };
    let numbers = first.iter().skip_while(|field| field.is_empty()).map(|field| whole_number(field));
    let has_decimals = |(_, fields): &&Row| fields.iter().rev().take(3).all(|field| decimals(field) > 0);
    numbers.zip(0..).all(|(number, index)| number == Some(index))
        && !rest.is_empty()
        && rest.iter().all(has_decimals)
}

/// The names on a line, without a comment sign before them or units that stand as words of their own.
fn names_on(line: &[u8], dialect: Dialect) -> Vec<String> {
    let signs = line.iter().take_while(|byte| b"#/%! ".contains(byte)).count();
    let mut line = line[signs..].to_vec();
    if dialect.separator == b' ' {
        line = printable(&line).replace(" (", "(").replace(" [", "[").into_bytes();
    }
    dialect.split(&line).into_iter().map(printable).collect()
}

/// The line that names the columns, and the names.
fn find_header(lines: &[&[u8]], rows: &[&Row], dialect: Dialect) -> Option<(usize, Vec<String>)> {
    let lenient = Dialect { marks: Marks::Either, ..dialect };
    let &&(first_row, ref fields) = rows.first()?;
    // A few lines of a preamble can pass for rows, so a header just below them still counts.
    let reach = rows.get(5).filter(|_| rows.len() > 20).map_or(first_row, |(at, _)| *at);
    let candidates =
        (0..reach).rev().filter(|&at| !is_blank(lines[at]) && (at < first_row || !is_comment(lines[at])));
    let candidates: Vec<_> =
        candidates.filter(|&at| !lenient.is_row(&dialect.split(lines[at]))).take(50).collect();
    // The nearest to the top among equals: a header that comes again below points is that of a joined file.
    let named = |&at: &usize| {
        // NumPy and CloudCompare write the header with other separators than the rows.
        [dialect.separator, b',', b' ', b';'].into_iter().find_map(|separator| {
            let names = names_on(lines[at], Dialect { separator, ..dialect });
            names_axes(&names, fields.len()).then_some((at, names))
        })
    };
    let (below, above): (Vec<usize>, Vec<usize>) = candidates.iter().partition(|&&at| at > first_row);
    above.iter().find_map(named).or_else(|| below.iter().find_map(named)).or_else(|| {
        let (at, names) = above.first().map(|&at| (at, names_on(lines[at], dialect)))?;
        let all_words = names.iter().all(|name| name.is_empty() || lenient.value(name.as_bytes()).is_none());
        (all_words && names.len() == fields.len() && !names_x_and_y(&names)).then_some((at, names))
    })
}

fn names_x_and_y(names: &[String]) -> bool {
    matches!(columns::find_roles(names), [Some(_), Some(_), ..])
}

/// Whether the words are a header that names the axes, rather than a title such as "North East Wing".
fn names_axes(names: &[String], width: usize) -> bool {
    let is_compass = |at: usize| ["east", "north"].contains(&names[at].to_lowercase().as_str());
    match columns::find_roles(names) {
        [Some(x), Some(y), Some(z), ..] => {
            names.len() == width || !is_compass(x) || x.max(y).max(z) - x.min(y).min(z) == 2
        }
        // With x first, taking a title for a header does no harm.
        [Some(x), Some(y), ..] => !is_compass(x) || x < y || width > 3,
        _ => false,
    }
}

/// Whether the names stand over their columns. Names of several words do not, between spaces.
fn fits(header: &[String], width: usize, dialect: Dialect) -> bool {
    header.len() == width || dialect.separator != b' ' && header.len() > width
}

fn choose(rows: &[&Row], header: &[String], names: &[String], dialect: Dialect) -> Result<Picks, String> {
    if let Some(picks) = Picks::from_names(names) {
        return Ok(picks);
    }
    let column = |(at, name): (usize, &String)| {
        let fields = || rows.iter().map(|(_, fields)| fields.get(at).copied().unwrap_or_default());
        let numbers = fields().filter(|field| !field.is_empty() && dialect.value(field).is_some()).count();
        let words = fields().filter(|field| dialect.value(field).is_none()).count();
        Column {
            values: fields().map(|field| dialect.value(field).unwrap_or(f64::NAN)).collect(),
            eligible: numbers > words && !columns::is_attribute(name),
            decimal: fields().any(|field| field.iter().any(|byte| b".,".contains(byte))),
        }
    };
    let table: Vec<Column> = names.iter().enumerate().take(64).map(column).collect();
    if dialect.separator == b','
        && table.iter().all(|column| !column.decimal)
        && has_split_decimals(rows, header)
    {
        return Err(
            "commas seem to be both separators and decimal marks; save the file with another separator, \
                    or if these are whole numbers say so with --columns 1,2,3"
                .into(),
        );
    }
    if let [Some(x), Some(y), ..] = columns::find_roles(names) {
        let others: Vec<_> =
            (0..table.len()).filter(|&at| table[at].eligible && at != x && at != y).collect();
        return match others[..] {
            [z] => Ok(Picks { xyz: [x, y, z], normal: None }),
            _ => Err(format!(
                "the header {} names no column as z; say which it is with --columns",
                quoted(names.join(","))
            )),
        };
    }
    let mut picks = guess::picks(&table, true)?;
    picks.normal = columns::find_normal(names)
        .filter(|normal| normal.iter().all(|at| !picks.xyz.contains(at)))
        .or(picks.normal);
    // A header that does not line up with the columns still gives the order of the axes.
    if let Some(Picks { xyz, .. }) = Picks::from_names(header) {
        picks.xyz = xyz.map(|column| picks.xyz[xyz.iter().filter(|&&other| other < column).count()]);
    }
    Ok(picks)
}

/// Whether rows of whole numbers between commas look like `1,25,-3,05,7,5` for 1.25, -3.05 and 7.5.
fn has_split_decimals(rows: &[&Row], header: &[String]) -> bool {
    let fields = || rows.iter().flat_map(|(_, fields)| fields.iter().enumerate());
    let widest = rows.iter().map(|(_, fields)| fields.len()).max().unwrap_or(0);
    let odd_spelling =
        fields().any(|(at, field)| at > 0 && matches!(field, [b'0', b'0'..=b'9', ..]) || *field == b"-0");
    let pairs =
        widest >= 6 && fields().all(|(at, field)| !matches!(at, 1 | 3 | 5) || whole_number(field).is_some());
    let colours =
        fields().all(|(at, field)| at + 3 < widest || whole_number(field).is_some_and(|value| value < 256));
    widest > 3 && odd_spelling || pairs && (!colours || header.len() == 3)
}
