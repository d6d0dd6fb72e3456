//! Wavefront OBJ: its vertices, normals and polygons. Without faces it is a cloud.

use super::{Mesh, vector};
use crate::read::error::{Fault, Place, Result, quoted};
use crate::read::limits;
use crate::read::sink::Sink;
use crate::read::stream::Stream;
use crate::read::text::{whole_number, words};

pub(in crate::read) fn is_keyword(word: &[u8]) -> bool {
    matches!(
        word,
        b"v" | b"vn" | b"vt" | b"vp" | b"f" | b"l" | b"p" | b"o" | b"g" | b"s" | b"mtllib" | b"usemtl"
    )
}

pub(in crate::read) fn read(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    stream.begin_text();
    let mut mesh = Mesh::default();
    let (mut line, mut corners) = (Vec::new(), Vec::new());
    // A face may name a vertex that comes later, so the highest is checked at the end.
    let mut highest = None;
    let mut normals_follow_vertices = true;
    while let Some(place) = next_statement(stream, &mut line)? {
        let mut words = words(&line).take_while(|word| word[0] != b'#');
        match words.next().unwrap_or_default() {
            b"v" => drop(mesh.add_vertex(vector(&mut words, &line, place)?)?),
            b"vn" => {
                limits::push(&mut mesh.normals, vector(&mut words, &line, place)?.map(|value| value as f32))?
            }
            b"f" | b"fo" => {
                corners.clear();
                for word in words {
                    // A corner is vertex/texture/normal.
                    let mut parts = word.split(|&byte| byte == b'/');
                    let vertex = parts.next().and_then(|part| index(part, mesh.vertices.len()));
                    let vertex =
                        vertex.ok_or_else(|| place.fault(format!("{} names no vertex", quoted(word))))?;
                    normals_follow_vertices &=
                        parts.nth(1).is_none_or(|part| index(part, mesh.normals.len()) == Some(vertex));
                    if highest.is_none_or(|(highest, _)| vertex > highest) {
                        highest = Some((vertex, place));
                    }
                    corners.push(vertex);
                }
                if corners.len() < 3 {
                    return Err(
                        place.fault(format!("the face {} has fewer than three corners", quoted(&line)))
                    );
                }
                mesh.add_face(&corners)?;
            }
            b"surf" => sink.warn("its free-form surfaces are not read; export them as polygons"),
            [first, ..] if !first.is_ascii_alphabetic() && *first != 0x1a => {
                return Err(place.fault(format!("{} is not a statement of OBJ", quoted(&line))));
            }
            _ => {}
        }
    }
    let vertices = mesh.vertices.len();
    if let Some((vertex, place)) = highest.filter(|&(vertex, _)| vertex as usize >= vertices) {
        return Err(place.fault(format!("a face names vertex {}, but there are {vertices}", vertex + 1)));
    }
    if vertices == 0 {
        return Err(Fault::whole("there are no vertices in it"));
    }
    if !normals_follow_vertices || mesh.normals.len() != vertices {
        mesh.normals.clear();
    }
    mesh.deliver(sink)
}

/// Reads a line, and those that a backslash joins to it. Returns where it starts.
fn next_statement(stream: &mut Stream, statement: &mut Vec<u8>) -> Result<Option<Place>> {
    let place = Place::Line(stream.line_number() + 1);
    statement.clear();
    while let Some(line) = stream.line()? {
        // The names of files and groups may end in a backslash of their own.
        let continues = line.strip_suffix(b"\\").filter(|_| {
            matches!(statement.first().or(line.first()), Some(b'v' | b'f' | b'l' | b'p' | b'c' | b's'))
        });
        statement.extend_from_slice(continues.unwrap_or(line));
        if continues.is_none() {
            return Ok(Some(place));
        }
        if statement.len() > limits::LINE {
            return Err(Fault::TooLarge(format!(
                "{place}: it is longer than the limit of {} bytes",
                limits::LINE
            )));
        }
        statement.push(b' ');
    }
    Ok((!statement.is_empty()).then_some(place))
}

/// An index that counts from 1, or back from the `count` items so far if it is negative.
fn index(word: &[u8], count: usize) -> Option<u32> {
    let index = match word.strip_prefix(b"-") {
        Some(back) => (count as u64).checked_sub(whole_number(back).filter(|&back| back > 0)?)?,
        None => whole_number(word)?.checked_sub(1)?,
    };
    (index < limits::POINTS).then_some(index as u32)
}
