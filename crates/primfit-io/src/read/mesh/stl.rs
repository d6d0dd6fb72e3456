//! STL, binary and ASCII. Its stored normals are often wrong, so the corners alone are read.

use std::collections::HashMap;

use super::{Mesh, vector};
use crate::read::binary::{Scalar, u32_at};
use crate::read::error::{Fault, Place, Result, quoted};
use crate::read::sink::Sink;
use crate::read::sniff::is_binary;
use crate::read::stream::Stream;
use crate::read::text::words;

/// A binary file has 80 free bytes and a count, then for each triangle a normal, three corners and two spare bytes.
const HEADER: usize = 84;
const TRIANGLE: usize = 50;

/// Whether the size is exactly that of a binary file with the count in `head`. Many of them start with "solid" too.
pub(in crate::read) fn has_binary_size(head: &[u8], size: Option<u64>) -> bool {
    head.len() >= HEADER
        && is_binary(head)
        && size == Some(HEADER as u64 + TRIANGLE as u64 * u64::from(u32_at(head, 80)))
}

/// Whether the first triangles have normals of length one or zero and corners of a sane size, for when the size is unknown.
pub(in crate::read) fn looks_binary(head: &[u8]) -> bool {
    let plausible = |triangle: &[u8]| {
        let values: Vec<_> =
            triangle[..48].chunks_exact(4).map(|bytes| Scalar::F32.value(bytes, false)).collect();
        let length = values[..3].iter().map(|value| value * value).sum::<f64>();
        (length == 0.0 || (length - 1.0).abs() < 0.01)
            && values.iter().all(|value| value.abs() < 1e12)
            && values[3..6] != values[6..9]
    };
    let triangles = head.get(HEADER..).unwrap_or_default().chunks_exact(TRIANGLE).take(20);
    triangles.len() > 0
        && u32_at(head, 80) > 0
        && 10 * triangles.clone().filter(|triangle| plausible(triangle)).count() >= 9 * triangles.len()
}

pub(in crate::read) fn looks_ascii(head: &[u8]) -> bool {
    let mut words = words(head).take(100).map(<[u8]>::to_ascii_lowercase);
    words.next().is_some_and(|word| word.starts_with(b"solid"))
        && words.any(|word| word == b"facet" || word == b"endsolid")
}

pub(in crate::read) fn read(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    let mut mesh = Welder::default();
    let head = stream.peek(512)?;
    if !is_binary(head) && looks_ascii(head) {
        sink.source.details = "ASCII".into();
        read_ascii(stream, &mut mesh)?;
    } else {
        sink.source.details = "binary".into();
        read_binary(stream, &mut mesh, sink)?;
    }
    let Welder { mesh, known } = mesh;
    drop(known);
    mesh.deliver(sink)
}

fn read_binary(stream: &mut Stream, mesh: &mut Welder, sink: &mut Sink) -> Result<()> {
    let header = stream
        .take(HEADER)?
        .ok_or_else(|| Place::Header.fault("the file ends inside the header: it is truncated"))?;
    let count = u64::from(u32_at(header, 80));
    stream.check_claim(count, TRIANGLE as u64, "triangles")?;
    // A writer that cannot seek leaves the count at zero.
    for index in 0..if count == 0 { u64::MAX } else { count } {
        let Some(triangle) = stream.take(TRIANGLE)? else {
            return if count == 0 {
                Ok(())
            } else {
                Err(stream.place().truncated(index, count, "triangles"))
            };
        };
        let corner = |start: usize| [0, 4, 8].map(|axis| Scalar::F32.value(&triangle[start + axis..], false));
        let corners = [mesh.vertex(corner(12))?, mesh.vertex(corner(24))?, mesh.vertex(corner(36))?];
        mesh.mesh.add_face(&corners)?;
    }
    if stream.peek(TRIANGLE)?.len() >= TRIANGLE {
        sink.warn(format!(
            "there is more than the {count} triangles that the header announces; it is ignored"
        ));
    }
    Ok(())
}

fn read_ascii(stream: &mut Stream, mesh: &mut Welder) -> Result<()> {
    stream.begin_text();
    let (mut corners, mut open) = (Vec::new(), false);
    loop {
        let place = Place::Line(stream.line_number() + 1);
        let Some(line) = stream.line()? else { break };
        let mut words = words(line);
        // Most writers put one keyword on a line, but a whole facet may stand on one.
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
            if is("vertex") {
                corners.push(mesh.vertex(vector(&mut words, line, place)?)?);
            } else if is("normal") {
                words.nth(2);
            } else if is("endfacet") {
                if corners.len() < 3 {
                    return Err(place.fault("the facet that ends here has fewer than three vertices"));
                }
                mesh.mesh.add_face(&corners)?;
                corners.clear();
            } else if is("facet") && !corners.is_empty() {
                return Err(place.fault("a facet starts before the last one has ended"));
            } else if let Some(keyword) = ["solid", "endsolid", "end", "color"].into_iter().find(|keyword| {
                is(keyword)
                    || keyword.ends_with("solid") && word.to_ascii_lowercase().starts_with(keyword.as_bytes())
            }) {
                open = matches!(keyword, "solid" | "color");
                break;
            } else if !(is("facet") || is("outer") || is("loop") || is("endloop") || is("\x1a")) {
                return Err(place.fault(format!("{} is not a word of STL", quoted(word))));
            }
        }
    }
    if open || !corners.is_empty() {
        return Err(stream.place().fault("the file ends without \"endsolid\": it is truncated"));
    }
    Ok(())
}

/// Makes one vertex of the corners that coincide, since STL repeats them for each triangle.
#[derive(Default)]
struct Welder {
    mesh: Mesh,
    known: HashMap<[u64; 3], u32>,
}

impl Welder {
    fn vertex(&mut self, point: [f64; 3]) -> Result<u32> {
        // Adding zero makes the two zeros one.
        let key = point.map(|value| (value + 0.0).to_bits());
        if let Some(&index) = self.known.get(&key) {
            return Ok(index);
        }
        self.known
            .try_reserve(1)
            .map_err(|_| Fault::TooLarge("the mesh is too large for the memory".into()))?;
        let index = self.mesh.add_vertex(point)?;
        self.known.insert(key, index);
        Ok(index)
    }
}
