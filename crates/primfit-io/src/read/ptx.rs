//! Leica's PTX: for each scan a grid of points in the scanner's frame, and the transform to the common one.

use glam::{DMat4, DVec3};

use super::columns::Picks;
use super::error::{Result, quoted};
use super::sink::Sink;
use super::stream::Stream;
use super::text::{Table, number, whole_number, words};

pub(super) fn read(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    stream.begin_text();
    let mut scans = 0;
    while stream.skip_lines(is_blank)?.is_some() {
        let count = grid_size(stream)?.saturating_mul(grid_size(stream)?);
        let scanner = DVec3::from(numbers::<3>(stream)?);
        // Its axes, which the matrix repeats.
        for _ in 0..3 {
            numbers::<3>(stream)?;
        }
        // Points are row vectors, so the translation is the last row.
        let [x, y, z, origin]: [[f64; 4]; 4] =
            [numbers(stream)?, numbers(stream)?, numbers(stream)?, numbers(stream)?];
        if [x[3], y[3], z[3]].iter().any(|entry| entry.abs() > 1e-6) {
            return Err(stream.place().fault(
                "the matrix that ends here has its translation in the last column, not in the last row",
            ));
        }
        stream.check_claim(count, 6, "points")?;
        sink.expect_at_least(count)?;
        let width =
            stream.skip_lines(is_blank)?.filter(|_| count > 0).map_or(3, |line| words(line).count().max(3));
        let names =
            ["x", "y", "z", "intensity", "red", "green", "blue"].into_iter().chain(std::iter::repeat(""));
        sink.source.columns = names.take(width).map(String::from).collect();
        // Some writers leave the colour off the cells that have no point.
        Table::strict(Picks::FIRST_THREE, width.min(4)).read_exactly(stream, count, &mut |batch| {
            for point in &mut batch.points {
                let [a, b, c] = *point;
                // A ray that met nothing is written as the origin.
                *point = if *point == [0.0; 3] {
                    [f64::NAN; 3]
                } else {
                    [0, 1, 2].map(|i| a * x[i] + b * y[i] + c * z[i] + origin[i])
                };
            }
            sink.push(batch)
        })?;
        // Points that were moved before they were written have no matrix, and perhaps still the position.
        let moved = DMat4::from_cols_array_2d(&[x, y, z, origin]) != DMat4::IDENTITY;
        let position = if moved { DVec3::from_slice(&origin) } else { scanner };
        sink.claim_station(position, count, moved || scanner != DVec3::ZERO);
        scans += 1;
    }
    sink.source.picks = Some(Picks::FIRST_THREE);
    sink.source.details = format!("{scans} scan{}", if scans == 1 { "" } else { "s" });
    Ok(())
}

fn is_blank(line: &[u8]) -> bool {
    matches!(line, [] | [b'#' | 0x1a, ..])
}

/// The next line of a scan's header, as `parse` reads it.
fn header_line<T>(stream: &mut Stream, what: &str, parse: impl Fn(&[u8]) -> Option<T>) -> Result<T> {
    stream.skip_lines(is_blank)?;
    let value = match stream.line()? {
        Some(line) => parse(line)
            .ok_or_else(|| format!("a scan's header should have {what} here, not {}", quoted(line))),
        None => Err("the file ends inside a scan's header: it is truncated".into()),
    };
    value.map_err(|cause| stream.place().fault(cause))
}

fn grid_size(stream: &mut Stream) -> Result<u64> {
    header_line(stream, "a count of columns or rows", whole_number)
}

fn numbers<const N: usize>(stream: &mut Stream) -> Result<[f64; N]> {
    header_line(stream, &format!("{N} numbers"), |line| {
        let finite = |word| number(word).filter(|value| value.is_finite());
        words(line).map(finite).collect::<Option<Vec<_>>>()?.try_into().ok()
    })
}
