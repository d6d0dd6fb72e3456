//! The Point Cloud Library's PCD, versions 0.5 to 0.7: ascii, binary and binary_compressed.

use glam::{DQuat, DVec3, DVec4, Vec3};

use super::binary::{self, Field, Record, Scalar, u32_at};
use super::columns::Picks;
use super::error::{Fault, Place, Result, printable, quoted};
use super::limits;
use super::sink::{Batch, Sink};
use super::stream::{BLOCK, Stream};
use super::text::{Table, number, whole_number, words};

/// A field of the header: `count` numbers of one type.
struct Entry {
    scalar: Scalar,
    count: usize,
}

impl Entry {
    fn bytes(&self) -> usize {
        self.scalar.size() * self.count
    }
}

struct Header {
    names: Vec<String>,
    entries: Vec<Entry>,
    points: u64,
    grid: Option<(u64, u64)>,
    viewpoint: Viewpoint,
    data: String,
}

/// The sensor's pose. Some writers give the points in the sensor's frame, and others in the frame of this pose.
#[derive(Clone, Copy, Default, PartialEq)]
struct Viewpoint {
    position: DVec3,
    rotation: DQuat,
}

impl Viewpoint {
    /// From x, y and z, and a quaternion with w first.
    fn parse(words: &[&[u8]]) -> Option<Self> {
        let values = words.iter().map(|word| number(word).filter(|value| value.is_finite()));
        let [x, y, z, w, i, j, k] = values.collect::<Option<Vec<_>>>()?[..] else { return None };
        let rotation = DQuat::from_vec4(DVec4::new(i, j, k, w).normalize_or(DVec4::W));
        Some(Self { position: DVec3::new(x, y, z), rotation })
    }

    /// Whether it places a scan. PCL's camera drivers write half a turn about x, only to show the picture upright.
    fn is_a_pose(self) -> bool {
        self.position != DVec3::ZERO || self.rotation.w.abs() != 1.0 && self.rotation.x.abs() != 1.0
    }
}

impl Header {
    fn deliver(&self, batch: &mut Batch, sink: &mut Sink) -> Result<()> {
        if sink.options.apply_viewpoint {
            let Viewpoint { position, rotation } = self.viewpoint;
            batch
                .points
                .iter_mut()
                .for_each(|point| *point = (rotation * DVec3::from(*point) + position).into());
            batch
                .normals
                .iter_mut()
                .for_each(|normal| *normal = (rotation.as_quat() * Vec3::from(*normal)).into());
        }
        sink.push(batch)
    }
}

pub(super) fn read(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    let header = read_header(stream, sink)?;
    read_points(stream, &header, sink)?;
    let Header { viewpoint, points, .. } = header;
    let applied = sink.options.apply_viewpoint;
    sink.claim_station(viewpoint.position, points, applied && viewpoint.is_a_pose());
    if viewpoint.is_a_pose() && !applied {
        sink.claim_station(DVec3::ZERO, points, false);
        sink.warn(
            "its VIEWPOINT is not applied; if its points are in the sensor's own frame, \
             --apply-viewpoint moves them into place",
        );
    }
    Ok(())
}

fn read_points(stream: &mut Stream, header: &Header, sink: &mut Sink) -> Result<()> {
    let Header { names, entries, points, data, .. } = header;
    let picks = Picks::require(names)?;
    if picks.all().any(|at| entries[at].count == 0) {
        return Err(Place::Header.fault("a coordinate or normal has a COUNT of 0"));
    }
    sink.source.details =
        header.grid.map_or(data.clone(), |(width, height)| format!("{data}, organised {width} x {height}"));
    sink.source.columns = names.clone();
    sink.source.picks = Some(picks);
    match data.as_str() {
        "ascii" => read_ascii(stream, header, picks, sink),
        "binary" => {
            let size = entries.iter().map(Entry::bytes).sum();
            let record = Record::new(size, &fields(entries, Entry::bytes), picks)?;
            stream.check_claim(*points, size as u64, "points")?;
            sink.expect(*points)?;
            record.read(stream, *points, &mut |batch| header.deliver(batch, sink))
        }
        "binary_compressed" if *points == 0 => Ok(()),
        "binary_compressed" => read_compressed(stream, header, picks, sink),
        _ => {
            Err(Place::Header
                .fault(format!("DATA is {}, not ascii, binary or binary_compressed", quoted(data))))
        }
    }
}

/// Each entry's place, if each takes up `size`.
fn fields(entries: &[Entry], size: impl Fn(&Entry) -> usize) -> Vec<Field> {
    let mut end = 0;
    let place = |entry: &Entry| {
        end += size(entry);
        Field { offset: end - size(entry), scalar: entry.scalar, big_endian: false }
    };
    entries.iter().map(place).collect()
}

fn read_header(stream: &mut Stream, sink: &mut Sink) -> Result<Header> {
    let (mut names, mut types, mut sizes, mut counts) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let (mut width, mut height, mut points) = (None, None, None);
    let mut viewpoint = Viewpoint::default();
    // Only text can have carriage returns alone for line ends.
    if memchr::memchr(b'\n', stream.peek(4096)?).is_none() {
        stream.begin_text();
    }
    let data = loop {
        let place = Place::Line(stream.line_number() + 1);
        if stream.offset() > limits::HEADER as u64 {
            return Err(Fault::TooLarge(format!(
                "the header is longer than the limit of {} bytes",
                limits::HEADER
            )));
        }
        let line =
            stream.line()?.ok_or_else(|| place.fault("the file ends inside the header: it is truncated"))?;
        let mut words = words(line);
        let keyword = words.next().unwrap_or(b"#").to_ascii_uppercase();
        let values: Vec<_> = words.collect();
        let wrong = || place.fault(format!("{} is not a line of a PCD header", quoted(line)));
        let numbers =
            || values.iter().map(|word| whole_number(word)).collect::<Option<Vec<_>>>().ok_or_else(wrong);
        let single = || numbers()?.first().copied().ok_or_else(wrong);
        match &keyword[..] {
            b"FIELDS" | b"COLUMNS" => names = values.iter().map(|word| printable(word)).collect(),
            b"TYPE" => types = values.iter().map(|word| word[0]).collect(),
            b"SIZE" => sizes = numbers()?,
            b"COUNT" => counts = numbers()?,
            b"WIDTH" => width = Some(single()?),
            b"HEIGHT" => height = Some(single()?),
            b"POINTS" => points = Some(single()?),
            b"DATA" => break printable(values.first().ok_or_else(wrong)?).to_lowercase(),
            b"VIEWPOINT" => match Viewpoint::parse(&values) {
                Some(stated) => viewpoint = stated,
                None if sink.options.apply_viewpoint => return Err(wrong()),
                None => {
                    sink.warn(format!("{} is not a position and a quaternion, and is ignored", quoted(line)))
                }
            },
            [b'#', ..] | b"VERSION" => {}
            _ => return Err(wrong()),
        }
    };

    for (keyword, given) in [("TYPE", types.len()), ("SIZE", sizes.len()), ("COUNT", counts.len())] {
        if given != 0 && given != names.len() {
            return Err(Place::Header
                .fault(format!("there are {} FIELDS, but {keyword} has {given} entries", names.len())));
        }
    }
    let entry = |at: usize| {
        let (letter, size) = (types.get(at).copied().unwrap_or(b'F'), sizes.get(at).copied().unwrap_or(4));
        let count = counts.get(at).copied().unwrap_or(1);
        // PCL writes `B` for a boolean.
        match Scalar::from_code(if letter.eq_ignore_ascii_case(&b'B') { b'U' } else { letter }, size) {
            Some(scalar) if count <= limits::LINE as u64 => Ok(Entry { scalar, count: count as usize }),
            _ => Err(Place::Header
                .fault(format!("the field {} has no valid TYPE, SIZE and COUNT", quoted(&names[at])))),
        }
    };
    let entries = (0..names.len()).map(entry).collect::<Result<Vec<_>>>()?;
    if entries.iter().map(|entry| entry.bytes() as u64).sum::<u64>() > limits::LINE as u64 {
        return Err(Fault::TooLarge(format!("a point has more than the limit of {} bytes", limits::LINE)));
    }
    let cells = width.map(|width| width.saturating_mul(height.unwrap_or(1)));
    let points = match (points, cells) {
        (Some(points), Some(cells @ 1..)) if points != cells => {
            return Err(Place::Header.fault(format!("POINTS is {points}, but WIDTH times HEIGHT is {cells}")));
        }
        _ => points.or(cells).ok_or_else(|| Place::Header.fault("it has neither POINTS nor WIDTH"))?,
    };
    let grid = width.zip(height).filter(|&(width, height)| width > 1 && height > 1);
    Ok(Header { names, entries, points, grid, viewpoint, data })
}

fn read_ascii(stream: &mut Stream, header: &Header, picks: Picks, sink: &mut Sink) -> Result<()> {
    stream.begin_text();
    let given = stream.skip_lines(<[u8]>::is_empty)?.map_or(0, |line| words(line).count());
    let total = |entries: &[Entry]| entries.iter().map(|entry| entry.count).sum::<usize>();
    let unpadded = without_padding(header);
    let entries = if given < total(&header.entries) { &unpadded } else { &header.entries };
    let fields = fields(entries, |entry| entry.count);
    let columns = |three: [usize; 3]| three.map(|at| fields[at].offset);
    let picks = Picks { xyz: columns(picks.xyz), normal: picks.normal.map(columns) };
    stream.check_claim(header.points, 2 * total(entries) as u64, "points")?;
    sink.expect(header.points)?;
    Table::strict(picks, total(entries))
        .read_exactly(stream, header.points, &mut |batch| header.deliver(batch, sink))?;
    if stream.skip_lines(|line| matches!(line, [] | [b'#' | 0 | 0x1a, ..]))?.is_some() {
        let line = stream.line_number() + 1;
        sink.warn(format!(
            "the header announces {} points; what follows them, from line {line} on, is ignored",
            header.points
        ));
    }
    Ok(())
}

/// The entries with nothing for the padding fields, named `_`, which PCL leaves out of text and compressed data.
fn without_padding(header: &Header) -> Vec<Entry> {
    let entries = header.entries.iter().zip(&header.names);
    entries
        .map(|(entry, name)| Entry { count: if name == "_" { 0 } else { entry.count }, ..*entry })
        .collect()
}

/// The data is one LZF stream of all the values of the first field, then all those of the next.
fn read_compressed(stream: &mut Stream, header: &Header, picks: Picks, sink: &mut Sink) -> Result<()> {
    let place = stream.place();
    let sizes = stream.take(8)?.ok_or_else(|| place.truncated(0, header.points, "points"))?;
    let (packed, unpacked) = (u64::from(u32_at(sizes, 0)), u64::from(u32_at(sizes, 4)));
    let unpadded = without_padding(header);
    let fits = |entries: &&Vec<Entry>| {
        header.points.checked_mul(entries.iter().map(Entry::bytes).sum::<usize>() as u64) == Some(unpacked)
    };
    // Three bytes of LZF give at most 264.
    let Some(entries) =
        [&header.entries, &unpadded].into_iter().find(fits).filter(|_| unpacked <= 88 * packed)
    else {
        let points = header.points;
        return Err(place.fault(format!(
            "{packed} bytes that unpack to {unpacked} cannot be the header's {points} points"
        )));
    };
    stream.check_claim(packed, 1, "compressed bytes")?;
    sink.expect(header.points)?;

    let points = header.points as usize;
    let fields = fields(entries, Entry::bytes);
    let mut columns: Vec<_> = picks.all().map(|at| (fields[at], Vec::new())).collect();
    let mut position = 0;
    unpack_lzf(stream, packed, unpacked, |bytes| {
        for ((field, column), at) in columns.iter_mut().zip(picks.all()) {
            let within = |offset: usize| (offset * points).clamp(position, position + bytes.len()) - position;
            let part = &bytes[within(field.offset)..within(field.offset + entries[at].bytes())];
            limits::reserve(column, part.len())?;
            column.extend_from_slice(part);
        }
        position += bytes.len();
        Ok(())
    })?;
    if picks.all().any(|at| entries[at].count != 1) {
        return Err(Place::Header.fault("a coordinate or normal has a COUNT other than 1"));
    }
    binary::emit_columns(&columns, points, &mut |batch| header.deliver(batch, sink))
}

/// Unpacks `packed` bytes of LZF to exactly `unpacked`, and hands them over piece by piece.
fn unpack_lzf(
    stream: &mut Stream,
    packed: u64,
    unpacked: u64,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    /// How far back a copy can reach.
    const WINDOW: usize = 8192;
    /// The longest instruction: a control byte and 32 literal bytes.
    const LONGEST: usize = 33;
    let (mut out, mut left, mut given) = (Vec::new(), packed, 0);
    while left > 0 {
        let offset = stream.offset();
        let ahead = stream.peek(LONGEST)?;
        let input = &ahead[..(ahead.len() as u64).min(left) as usize];
        let (kept, mut at) = (out.len(), 0);
        let damaged =
            |at: usize| Place::Byte(offset + at as u64).fault("the compressed data is truncated or damaged");
        // Stop short of an instruction that may go on past the buffer; the first is always whole.
        while at == 0 || at + LONGEST <= input.len() && out.len() < BLOCK {
            let byte = |index: usize| {
                input.get(at + index).map(|&byte| usize::from(byte)).ok_or_else(|| damaged(at))
            };
            let control = byte(0)?;
            if control < 32 {
                out.extend_from_slice(input.get(at + 1..at + 2 + control).ok_or_else(|| damaged(at))?);
                at += 2 + control;
                continue;
            }
            let long = usize::from(control >> 5 == 7);
            let mut length = 2 + (control >> 5) + long * byte(1)?;
            let distance = ((control & 31) << 8 | byte(1 + long)?) + 1;
            let from = out.len().checked_sub(distance).ok_or_else(|| damaged(at))?;
            // A copy that overlaps its own output repeats it.
            while length > 0 {
                let step = length.min(out.len() - from);
                out.extend_from_within(from..from + step);
                length -= step;
            }
            at += 2 + long;
        }
        given += (out.len() - kept) as u64;
        left -= at as u64;
        if given > unpacked || left == 0 && given < unpacked {
            return Err(damaged(at));
        }
        stream.consume(at);
        take(&out[kept..])?;
        out.drain(..out.len().saturating_sub(WINDOW));
    }
    Ok(())
}
