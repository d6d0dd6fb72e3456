//! NumPy's .npy, versions 1 to 3: an array with one axis for the columns, or a record array with named fields.

use std::ops::RangeInclusive;

use super::binary::{self, Field, Record, Scalar, u16_at, u32_at};
use super::columns::{Columns, Picks};
use super::error::{Fault, Place, Result, printable, quoted};
use super::limits;
use super::sink::Sink;
use super::stream::{BLOCK, Stream};
use super::text::guess::{self, Column};

/// An axis up to this long may hold a point's values: place, normal, colour and a few more. A longer limit would take
/// small clouds for columns.
const FEW_COLUMNS: u64 = 16;
/// An axis longer than this is rather one of points than of features.
const MANY_COLUMNS: u64 = 64;

/// The Python literals that the header is written in. Tuples, lists and the dictionary are all lists.
#[derive(Debug, PartialEq)]
enum Literal {
    Word(String),
    List(Vec<Literal>),
}

/// The array as a table.
struct Array {
    rows: u64,
    names: Vec<String>,
    /// None for a field that is not one number.
    fields: Vec<Option<Field>>,
    row_bytes: usize,
    /// For how many rows each column is stored before the next, if for more than one.
    run: Option<u64>,
}

pub(super) fn read(stream: &mut Stream, chosen: Option<&Columns>, sink: &mut Sink) -> Result<()> {
    let array = read_header(stream, sink)?;
    stream.check_claim(array.rows, array.row_bytes as u64, "points")?;
    sink.expect(array.rows)?;
    // A run is held whole, since none of its points is complete before the last column.
    let run = array.run.unwrap_or(0);
    let read_run = |stream: &mut Stream| -> Result<Vec<Vec<u8>>> {
        let fields = array.fields.iter().flatten();
        fields.map(|field| read_column(stream, run.saturating_mul(field.scalar.size() as u64))).collect()
    };
    let mut columns = if run > 0 { read_run(stream)? } else { Vec::new() };
    let picks = match chosen {
        Some(chosen) => chosen.resolve(&array.names).map_err(Fault::whole)?,
        None if array.names.iter().any(|name| !name.is_empty()) => Picks::from_names(&array.names)
            .ok_or_else(|| {
                Place::Header.fault(format!(
                    "there is no x, y and z among {}; name them with --columns",
                    quoted(array.names.join(" "))
                ))
            })?,
        None => guess::picks(&sample(stream, &array, &columns)?, true).map_err(Fault::whole)?,
    };
    if let Some(at) = picks.all().find(|&at| array.fields[at].is_none()) {
        return Err(Place::Header.fault(format!("the field {} is not a number", quoted(&array.names[at]))));
    }
    let unused = Field { offset: 0, scalar: Scalar::U8, big_endian: false };
    let fields: Vec<_> = array.fields.iter().map(|field| field.unwrap_or(unused)).collect();
    sink.source.columns = array.names.clone();
    sink.source.picks = Some(picks);
    if run == 0 {
        let record = Record::new(array.row_bytes, &fields, picks)?;
        return record.read(stream, array.rows, &mut |batch| sink.push(batch));
    }
    for number in 0..array.rows / run {
        if number > 0 {
            columns = read_run(stream)?;
        }
        let picked: Vec<_> = picks.all().map(|at| (fields[at], std::mem::take(&mut columns[at]))).collect();
        columns.clear();
        binary::emit_columns(&picked, run as usize, &mut |batch| sink.push(batch))?;
    }
    Ok(())
}

fn read_column(stream: &mut Stream, bytes: u64) -> Result<Vec<u8>> {
    let mut column = Vec::new();
    while let left @ 1.. = bytes - column.len() as u64 {
        let (step, place) = (left.min(BLOCK as u64) as usize, stream.place());
        limits::reserve(&mut column, step)?;
        column.extend_from_slice(
            stream
                .take(step)?
                .ok_or_else(|| place.fault("the file ends inside the array: it is truncated"))?,
        );
    }
    Ok(column)
}

/// The first values of each column.
fn sample(stream: &mut Stream, array: &Array, columns: &[Vec<u8>]) -> Result<Vec<Column>> {
    let mut rows = array.run.unwrap_or(array.rows).min(400) as usize;
    let ahead = if array.run.is_some() { &[] } else { stream.peek((rows * array.row_bytes).min(BLOCK))? };
    if array.run.is_none() {
        rows = rows.min(ahead.len().min(BLOCK) / array.row_bytes);
    }
    let column = |(at, field): (usize, &Field)| {
        let bytes = |row: usize| match columns.get(at) {
            Some(column) => &column[row * field.scalar.size()..],
            None => &ahead[row * array.row_bytes + field.offset..],
        };
        // How a number was written says nothing here, so only a column that counts the rows is passed over.
        Column {
            values: (0..rows).map(|row| field.scalar.value(bytes(row), field.big_endian)).collect(),
            eligible: true,
            decimal: true,
        }
    };
    Ok(array.fields.iter().flatten().enumerate().take(64).map(column).collect())
}

fn read_header(stream: &mut Stream, sink: &mut Sink) -> Result<Array> {
    let truncated = || Place::Header.fault("the file ends inside the header: it is truncated");
    let length = match stream.take(8)?.ok_or_else(truncated)?[6] {
        1 => usize::from(u16_at(stream.take(2)?.ok_or_else(truncated)?, 0)),
        2 | 3 => u32_at(stream.take(4)?.ok_or_else(truncated)?, 0) as usize,
        version => {
            return Err(Place::Header.fault(format!("version {version} of the NumPy format is unknown")));
        }
    };
    if length > limits::LINE {
        return Err(Fault::TooLarge(format!(
            "the header is longer than the limit of {} bytes",
            limits::LINE
        )));
    }
    let text = printable(stream.take(length)?.ok_or_else(truncated)?);
    let damaged = || Place::Header.fault(format!("{} does not describe an array", quoted(&text)));
    let Some(Literal::List(entries)) = parse_literal(&mut text.as_str(), 0) else { return Err(damaged()) };
    let entry = |key: &str| {
        entries
            .chunks_exact(2)
            .find(|pair| pair[0].word() == Some(key))
            .map(|pair| &pair[1])
            .ok_or_else(damaged)
    };
    let shape = entry("shape")?.sizes().ok_or_else(damaged)?;
    let fortran = entry("fortran_order")?.word() == Some("True");
    let product = |sizes: &[u64]| sizes.iter().fold(1u64, |product, &size| product.saturating_mul(size));
    let shape_text = shape.iter().map(u64::to_string).collect::<Vec<_>>().join(" x ");

    let code = match entry("descr")? {
        Literal::Word(code) => code,
        Literal::List(fields) => {
            sink.source.details = format!("{shape_text} records");
            return record_array(fields, product(&shape)).ok_or_else(|| {
                Place::Header.fault("its fields are nested, or of types that are not plain data")
            });
        }
    };
    let Some((Some(field), _)) = parse_type(code) else {
        return Err(
            Place::Header.fault(format!("the array's type is {}, not integers or floats", quoted(code)))
        );
    };
    sink.source.details = format!("{shape_text} of {}", format!("{:?}", field.scalar).to_lowercase());
    let axis = column_axis(&shape)
        .map_err(|why| Place::Header.fault(format!("the array's shape is ({shape_text}), {why}")))?;
    let (before, after, width) = (product(&shape[..axis]), product(&shape[axis + 1..]), shape[axis] as usize);
    let rows = before.saturating_mul(after);
    let run = Some(if fortran { before } else { after }).filter(|&run| run > 1 && rows > 0);
    if width as u64 > MANY_COLUMNS || shape.len() > 2 && shape[0] == 3 && width != 3 {
        sink.warn(format!(
            "its shape is ({shape_text}), which is read as {rows} points of {width} values; reshape it if it is not"
        ));
    }
    if fortran && shape.len() > 2 {
        sink.warn("the array is in Fortran order, so labels follow its first axis fastest");
    }
    let size = field.scalar.size();
    let fields = (0..width).map(|at| Some(Field { offset: at * size, ..field })).collect();
    Ok(Array { rows, names: vec![String::new(); width], fields, row_bytes: width * size, run })
}

/// Which axis holds x, y and z. It is the last in tables and images, and an earlier one in the arrays of neural nets.
fn column_axis(shape: &[u64]) -> Result<usize, &'static str> {
    let unfit = "not N x 3 or N x more";
    let last = shape.iter().rposition(|&size| size != 1).filter(|_| shape.len() > 1).ok_or(unfit)?;
    let earlier = |sizes: RangeInclusive<u64>| (0..last).filter(move |&axis| sizes.contains(&shape[axis]));
    let is_table = shape.iter().filter(|&&size| size != 1).count() <= 2;
    let (threes, short): (Vec<_>, Vec<_>) = (earlier(3..=3).collect(), earlier(3..=FEW_COLUMNS).collect());
    match (shape[last], &threes[..], &short[..]) {
        // A single column is not a point.
        _ if last == 0 => Err(unfit),
        (..3, ..) => Err(unfit),
        (..=FEW_COLUMNS, ..) => Ok(last),
        (_, &[axis], _) => Ok(axis),
        (..=MANY_COLUMNS, ..) if is_table => Ok(last),
        (..=4096, _, []) => Ok(last),
        (size, _, &[axis]) if size > MANY_COLUMNS => Ok(axis),
        (_, _, []) => Err(unfit),
        _ => Err("which leaves open the axis of x, y and z; reshape it to N x 3"),
    }
}

/// Each field is a name, a type and perhaps a shape. A field of three numbers gives three columns.
fn record_array(entries: &[Literal], rows: u64) -> Option<Array> {
    let mut array = Array { rows, names: Vec::new(), fields: Vec::new(), row_bytes: 0, run: None };
    for entry in entries {
        let Literal::List(parts) = entry else { return None };
        let (name, (field, size)) = (parts.first()?.word()?, parse_type(parts.get(1)?.word()?)?);
        let count = parts
            .get(2)
            .map_or(Some(Vec::new()), Literal::sizes)?
            .into_iter()
            .try_fold(1u64, u64::checked_mul)?;
        let suffixes: &[&str] = if count == 3 { &["_x", "_y", "_z"] } else { &[""] };
        for (at, suffix) in suffixes.iter().enumerate() {
            array.names.push(format!("{}{suffix}", if name == "xyz" { "point" } else { name }));
            let field = field.filter(|_| count == suffixes.len() as u64);
            array.fields.push(field.map(|field| Field { offset: array.row_bytes + at * size, ..field }));
        }
        array.row_bytes = array.row_bytes.checked_add(size.checked_mul(usize::try_from(count).ok()?)?)?;
        if array.row_bytes > limits::LINE {
            return None;
        }
    }
    (array.row_bytes > 0).then_some(array)
}

/// A type such as `<f8`: the number that it is, if it is one, and its size in bytes.
fn parse_type(code: &str) -> Option<(Option<Field>, usize)> {
    let &[order, letter, ..] = code.as_bytes() else { return None };
    let size: u16 = code.get(2..)?.split('[').next()?.parse().ok()?;
    let field = Scalar::from_code(letter, size.into()).filter(|_| letter.is_ascii_lowercase());
    let bytes = usize::from(size) * if letter == b'U' { 4 } else { 1 };
    (letter != b'O')
        .then_some((field.map(|scalar| Field { offset: 0, scalar, big_endian: order == b'>' }), bytes))
}

fn parse_literal(text: &mut &str, depth: usize) -> Option<Literal> {
    let skip = |text: &mut &str| *text = text.trim_start_matches([' ', ',', ':']);
    skip(text);
    match text.chars().next()? {
        '{' | '[' | '(' if depth < 8 => {
            *text = &text[1..];
            let mut items = Vec::new();
            loop {
                skip(text);
                if let Some(rest) = text.strip_prefix(['}', ']', ')']) {
                    *text = rest;
                    return Some(Literal::List(items));
                }
                items.push(parse_literal(text, depth + 1)?);
            }
        }
        quote @ ('\'' | '"') => {
            let (word, rest) = text[1..].split_once(quote)?;
            *text = rest;
            Some(Literal::Word(word.into()))
        }
        _ => {
            let (word, rest) = text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric())?);
            *text = rest;
            (!word.is_empty()).then(|| Literal::Word(word.into()))
        }
    }
}

impl Literal {
    fn word(&self) -> Option<&str> {
        match self {
            Self::Word(word) => Some(word),
            Self::List(_) => None,
        }
    }

    fn sizes(&self) -> Option<Vec<u64>> {
        let Self::List(items) = self else { return None };
        // Python 2 wrote long integers with an L.
        items.iter().map(|item| item.word()?.trim_end_matches('L').parse().ok()).collect()
    }
}
