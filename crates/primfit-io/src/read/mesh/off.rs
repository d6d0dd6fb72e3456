//! Geomview's OFF, as text, with or without normals, colours and texture coordinates.

use super::{Mesh, vector};
use crate::read::error::{Place, Result, quoted};
use crate::read::limits;
use crate::read::sink::Sink;
use crate::read::stream::Stream;
use crate::read::text::{whole_number, words};

/// The letters before `OFF` and what follows it. ModelNet's files have no space before the first count.
fn split_keyword(word: &[u8]) -> Option<(&[u8], &[u8])> {
    let (letters, rest) = word.split_at(word.iter().take_while(|byte| b"STCN4n".contains(byte)).count());
    rest.strip_prefix(b"OFF").filter(|rest| rest.iter().all(u8::is_ascii_digit)).map(|rest| (letters, rest))
}

pub(in crate::read) fn is_keyword(word: &[u8]) -> bool {
    split_keyword(word).is_some()
}

pub(in crate::read) fn read(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    stream.begin_text();
    let truncated = || Place::Header.fault("the file ends inside the header: it is truncated");
    let (line, mut place) = next_line(stream)?.ok_or_else(truncated)?;
    let keyword = words(line).next().unwrap_or_default();
    // The keyword is optional.
    let (letters, glued) = split_keyword(keyword).unwrap_or((b"", keyword));
    if letters.iter().any(|letter| b"4n".contains(letter)) || words(line).any(|word| word == b"BINARY") {
        return Err(
            place.fault(format!("{} is not read, only OFF as text in three dimensions", quoted(line)))
        );
    }
    let has_normals = letters.contains(&b'N');
    let mut counts = line[keyword.len() - glued.len()..].to_vec();
    if counts.trim_ascii().is_empty() {
        let next = next_line(stream)?.ok_or_else(truncated)?;
        (counts, place) = (next.0.to_vec(), next.1);
    }
    let [Some(vertices), Some(faces), ..] = words(&counts).map(whole_number).collect::<Vec<_>>()[..] else {
        return Err(place.fault(format!("{} should be the counts of vertices and faces", quoted(&counts))));
    };
    stream.check_claim(vertices, 6, "vertices")?;
    stream.check_claim(faces, 2, "faces")?;

    let mut mesh = Mesh::default();
    for index in 0..vertices {
        let Some((line, place)) = next_line(stream)? else {
            return Err(stream.place().truncated(index, vertices, "vertices"));
        };
        let mut words = words(line);
        mesh.add_vertex(vector(&mut words, line, place)?)?;
        if has_normals {
            limits::push(&mut mesh.normals, vector(&mut words, line, place)?.map(|value| value as f32))?;
        }
    }
    for index in 0..faces {
        let Some((line, place)) = next_line(stream)? else {
            return Err(stream.place().truncated(index, faces, "faces"));
        };
        let mut numbers = words(line).map(whole_number);
        let corners = numbers.next().flatten().and_then(|count| {
            (0..count)
                .map(|_| numbers.next()?.filter(|&corner| corner < vertices).map(|corner| corner as u32))
                .collect::<Option<Vec<_>>>()
        });
        mesh.add_face(&corners.ok_or_else(|| {
            place.fault(format!("{} is not a face over {vertices} vertices", quoted(line)))
        })?)?;
    }
    mesh.deliver(sink)
}

/// The next line that has more than a comment, without the comment.
fn next_line(stream: &mut Stream) -> Result<Option<(&[u8], Place)>> {
    stream.skip_lines(|line| matches!(line, [] | [b'#', ..]))?;
    let place = Place::Line(stream.line_number() + 1);
    Ok(stream.line()?.and_then(|line| line.split(|&byte| byte == b'#').next()).map(|line| (line, place)))
}
