//! PLY: ASCII and both byte orders, as a cloud or, with faces, as a mesh.

mod header;

use header::{Element, Encoding};

use super::binary::{Field, Record};
use super::columns::Picks;
use super::error::{Place, Result, quoted};
use super::limits;
use super::mesh::Mesh;
use super::sink::{BATCH, Batch, Emit, Sink};
use super::stream::Stream;
use super::text::{Table, number, words};

pub(super) fn read(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    let (encoding, elements) = header::read(stream)?;
    sink.source.details = match encoding {
        Encoding::Ascii => "ASCII",
        Encoding::Binary { big_endian: false } => "binary, little-endian",
        Encoding::Binary { big_endian: true } => "binary, big-endian",
    }
    .into();
    if encoding == Encoding::Ascii {
        stream.begin_text();
    }
    let names = |element: &Element| {
        element.properties.iter().map(|property| property.name.clone()).collect::<Vec<_>>()
    };
    let vertices = elements.iter().position(|element| element.name == "vertex");
    let vertices = vertices.or_else(|| {
        elements.iter().position(|element| ["vertices", "point", "points"].contains(&element.name.as_str()))
    });
    let vertices = vertices.ok_or_else(|| Place::Header.fault("it has no vertex element"))?;
    sink.source.columns = names(&elements[vertices]);
    let picks = Picks::require(&sink.source.columns)?;
    if picks.all().any(|at| elements[vertices].properties[at].list.is_some()) {
        return Err(Place::Header.fault("a coordinate or normal is a list"));
    }
    sink.source.picks = Some(picks);

    let mut mesh = elements.iter().any(|element| corner_list(element).is_some()).then(Mesh::default);
    for (at, element) in elements.iter().enumerate().filter(|(_, element)| !element.properties.is_empty()) {
        let what =
            if at == vertices { "points".into() } else { format!("{} elements", quoted(&element.name)) };
        // PCL announces a camera, and other writers empty faces, that are not always there.
        if at > vertices && mesh.is_none() && stream.peek(1)?.is_empty() && element.count <= 1 {
            break;
        }
        stream.check_claim(element.count, element.least_bytes(encoding) as u64, &what)?;
        let mut items =
            Items { stream, encoding, element, what: &what, values: Vec::new(), list: Vec::new() };
        match (&mut mesh, corner_list(element)) {
            (Some(mesh), _) if at == vertices => {
                items.read_vertices(picks, &mut |batch| mesh.add_vertices(batch))?
            }
            (None, _) if at == vertices => {
                sink.expect(element.count)?;
                items.read_vertices(picks, &mut |batch| sink.push(batch))?;
            }
            (Some(mesh), Some(list)) => items.read_faces(list, elements[vertices].count, mesh)?,
            _ => items.skip()?,
        }
    }
    let excess = match encoding {
        Encoding::Ascii => stream.skip_lines(|line| matches!(line, [] | [b'#' | 0 | 0x1a, ..]))?.is_some(),
        Encoding::Binary { .. } => {
            stream.peek(64)?.iter().take(64).any(|byte| *byte != 0 && !byte.is_ascii_whitespace())
        }
    };
    if excess {
        sink.warn(format!("there is more after {} than the header announces; it is ignored", stream.place()));
    }
    mesh.map_or(Ok(()), |mesh| mesh.deliver(sink))
}

/// The property that lists the corners, if the element holds faces.
fn corner_list(element: &Element) -> Option<usize> {
    let lists = || element.properties.iter().enumerate().filter(|(_, property)| property.list.is_some());
    let (at, _) =
        lists().find(|(_, property)| property.name.starts_with("vertex_ind")).or_else(|| lists().next())?;
    (element.count > 0 && ["face", "tristrips"].contains(&element.name.as_str())).then_some(at)
}

/// Reads the items of one element.
struct Items<'a> {
    stream: &'a mut Stream,
    encoding: Encoding,
    element: &'a Element,
    what: &'a str,
    /// The current item's value for each property; for a list, its length.
    values: Vec<f64>,
    /// The current item's one wanted list.
    list: Vec<f64>,
}

impl Items<'_> {
    fn read_vertices(&mut self, picks: Picks, emit: Emit) -> Result<()> {
        let Element { count, properties, .. } = self.element;
        match self.encoding {
            _ if self.element.has_lists() => {}
            Encoding::Ascii => {
                return Table::strict(picks, properties.len()).read_exactly(self.stream, *count, emit);
            }
            Encoding::Binary { big_endian } => {
                let (mut fields, mut offset) = (Vec::new(), 0);
                for property in properties {
                    fields.push(Field { offset, scalar: property.scalar, big_endian });
                    offset += property.scalar.size();
                }
                return Record::new(offset, &fields, picks)?.read(self.stream, *count, emit);
            }
        }
        let mut batch = Batch::default();
        for index in 0..*count {
            self.next(index, None)?;
            batch.points.push(picks.xyz.map(|at| self.values[at]));
            batch.normals.extend(picks.normal.map(|normal| normal.map(|at| self.values[at] as f32)));
            if batch.points.len() == BATCH || index + 1 == *count {
                emit(&mut batch)?;
            }
        }
        Ok(())
    }

    fn read_faces(&mut self, list: usize, vertices: u64, mesh: &mut Mesh) -> Result<()> {
        let strips = self.element.name == "tristrips";
        let mut corners = Vec::new();
        for index in 0..self.element.count {
            self.next(index, Some(list))?;
            // An index of -1 starts a new strip.
            for run in self.list.split(|&corner| strips && corner == -1.0) {
                corners.clear();
                for &corner in run {
                    if !(0.0..vertices.min(limits::POINTS) as f64).contains(&corner) || corner.fract() != 0.0
                    {
                        return Err(self
                            .stream
                            .place()
                            .fault(format!("face {index} names vertex {corner}, but there are {vertices}")));
                    }
                    limits::push(&mut corners, corner as u32)?;
                }
                if !strips {
                    mesh.add_face(&corners)?;
                    continue;
                }
                for (step, three) in corners.windows(3).enumerate() {
                    mesh.add_face(&[three[step % 2], three[1 - step % 2], three[2]])?;
                }
            }
        }
        Ok(())
    }

    fn skip(&mut self) -> Result<()> {
        if self.encoding == Encoding::Ascii || self.element.has_lists() {
            return (0..self.element.count).try_for_each(|index| self.next(index, None));
        }
        let (start, size) = (self.stream.offset(), self.element.least_bytes(self.encoding) as u64);
        if !self.stream.skip(self.element.count.saturating_mul(size))? {
            return Err(self.truncated((self.stream.offset() - start) / size));
        }
        Ok(())
    }

    fn truncated(&self, index: u64) -> super::error::Fault {
        self.stream.place().truncated(index, self.element.count, self.what)
    }

    /// Reads item number `index`, and keeps the list of the property `wanted`.
    fn next(&mut self, index: u64, wanted: Option<usize>) -> Result<()> {
        self.values.clear();
        self.list.clear();
        let complete = match self.encoding {
            Encoding::Ascii => self.next_ascii(wanted)?,
            Encoding::Binary { big_endian } => self.next_binary(wanted, big_endian)?,
        };
        if complete { Ok(()) } else { Err(self.truncated(index)) }
    }

    fn next_ascii(&mut self, wanted: Option<usize>) -> Result<bool> {
        self.stream.skip_lines(|line| line.is_empty() || line.starts_with(b"comment"))?;
        let place = Place::Line(self.stream.line_number() + 1);
        let Some(line) = self.stream.line()? else { return Ok(false) };
        let mut words = words(line);
        let mut next = || match words.next() {
            Some(word) => {
                number(word).ok_or_else(|| place.fault(format!("{} is not a number", quoted(word))))
            }
            None => {
                Err(place.fault(format!("{} has too few values for one of the {}", quoted(line), self.what)))
            }
        };
        for (at, property) in self.element.properties.iter().enumerate() {
            let value = next()?;
            self.values.push(value);
            for _ in 0..property.list.map_or(Ok(0), |_| list_length(value, place))? {
                let item = next()?;
                self.list.extend((wanted == Some(at)).then_some(item));
            }
        }
        Ok(true)
    }

    fn next_binary(&mut self, wanted: Option<usize>, big_endian: bool) -> Result<bool> {
        for (at, property) in self.element.properties.iter().enumerate() {
            let (first, item) = (property.list.unwrap_or(property.scalar), property.scalar);
            let place = self.stream.place();
            let Some(bytes) = self.stream.take(first.size())? else { return Ok(false) };
            let value = first.value(bytes, big_endian);
            self.values.push(value);
            let length = property.list.map_or(Ok(0), |_| list_length(value, place))?;
            if wanted != Some(at) {
                if !self.stream.skip(length * item.size() as u64)? {
                    return Ok(false);
                }
                continue;
            }
            for _ in 0..length {
                let Some(bytes) = self.stream.take(item.size())? else { return Ok(false) };
                limits::push(&mut self.list, item.value(bytes, big_endian))?;
            }
        }
        Ok(true)
    }
}

fn list_length(value: f64, place: Place) -> Result<u64> {
    let valid = (0.0..=f64::from(u32::MAX)).contains(&value) && value.fract() == 0.0;
    if valid { Ok(value as u64) } else { Err(place.fault(format!("{value} is not the length of a list"))) }
}
