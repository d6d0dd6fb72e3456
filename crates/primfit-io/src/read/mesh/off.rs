//! Geomview's OFF, as text, with or without normals, colours and texture coordinates.
//!
//! The format lets line breaks fall anywhere, but for the colour that may end a face's line. Most writers put a
//! vertex on a line, some with values that the keyword does not announce. Only the counts tell which a file does.

use super::{Mesh, vector};
use crate::read::error::{Fault, Place, Result, quoted};
use crate::read::limits;
use crate::read::sink::Sink;
use crate::read::stream::Stream;
use crate::read::text::whole_number;

/// The letters before `OFF` and what follows it. ModelNet's files have no space before the first count.
fn split_keyword(word: &[u8]) -> Option<(&[u8], &[u8])> {
    let (letters, rest) = word.split_at(word.iter().take_while(|byte| b"STCN4n".contains(byte)).count());
    rest.strip_prefix(b"OFF").filter(|rest| rest.iter().all(u8::is_ascii_digit)).map(|rest| (letters, rest))
}

pub(in crate::read) fn is_keyword(word: &[u8]) -> bool {
    split_keyword(word).is_some()
}

/// What line breaks mean.
#[derive(Clone, Copy, PartialEq)]
enum Breaks {
    EndEveryItem,
    Nothing,
    EndFaces,
}

pub(in crate::read) fn read(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    stream.begin_text();
    let mut text = Vec::new();
    while let Some(line) = stream.line()? {
        let line = line.split(|&byte| matches!(byte, b'#' | 0 | 0x1a)).next().unwrap_or_default();
        limits::reserve(&mut text, line.len() + 1)?;
        text.extend(line.iter().chain(b"\n"));
        sink.check_cancel()?;
    }
    let mut words = Words { text: &text, at: 0, line: 1, by_line: false };
    let letters = read_keyword(&mut words)?;

    // The first reading that uses up the file on proper faces is right. Failing that, the one that gets furthest.
    let mut best: Option<(usize, Result<_>)> = None;
    for breaks in [Breaks::EndEveryItem, Breaks::Nothing, Breaks::EndFaces] {
        let (mut words, mut mesh) = (words, Mesh::default());
        let outcome = read_items(&mut words, letters, breaks, &mut mesh);
        sink.check_cancel()?;
        let excess = words.start_item(false).then_some(words.line);
        let attempt = match outcome {
            Ok(()) if excess.is_none() && mesh.faces.iter().all(|&corners| corners >= 3) => {
                return mesh.deliver(sink);
            }
            Ok(()) if breaks == Breaks::EndEveryItem => (usize::MAX, Ok((mesh, excess))),
            Ok(()) => continue,
            Err(fault @ Fault::Invalid(..)) => (mesh.faces.len(), Err(fault)),
            Err(fault) => return Err(fault),
        };
        best = best.filter(|best| best.0 >= attempt.0).or(Some(attempt));
    }
    let (mesh, excess) = best.expect("the first reading always leaves an attempt").1?;
    if let Some(line) = excess {
        sink.warn(format!("there is more from line {line} on than the header announces; it is ignored"));
    }
    mesh.deliver(sink)
}

/// The letters of the keyword, which is optional.
fn read_keyword<'a>(words: &mut Words<'a>) -> Result<&'a [u8]> {
    words.start_item(false);
    let (line, place) = (words.rest_of_line(), Place::Line(words.line));
    let keyword = { *words }.next().unwrap_or_default();
    let (letters, glued) = split_keyword(keyword).unwrap_or((b"", keyword));
    words.at += keyword.len() - glued.len();
    if letters.iter().any(|letter| b"4n".contains(letter)) || { *words }.next() == Some(b"BINARY") {
        return Err(
            place.fault(format!("{} is not read, only OFF as text in three dimensions", quoted(line)))
        );
    }
    Ok(letters)
}

fn read_items(words: &mut Words, letters: &[u8], breaks: Breaks, mesh: &mut Mesh) -> Result<()> {
    let by_line = breaks == Breaks::EndEveryItem;
    if !words.start_item(by_line) {
        return Err(Place::Header.fault("the file ends inside the header: it is truncated"));
    }
    let (line, place) = (words.rest_of_line(), Place::Line(words.line));
    let [Some(vertices), Some(faces), _edges] = [(); 3].map(|()| words.next().and_then(whole_number)) else {
        return Err(place.fault(format!("{} should be the counts of vertices and faces", quoted(line))));
    };
    words.end_item(by_line);
    let left = (words.text.len() - words.at) as u64;
    if vertices.saturating_mul(6).saturating_add(faces.saturating_mul(2)) > left {
        return Err(place.fault(format!(
            "the header claims {vertices} vertices and {faces} faces, more than the text that follows can hold: \
             the file is truncated or damaged"
        )));
    }

    // A colour is four numbers, and a place in the texture two.
    let unused = 4 * usize::from(letters.contains(&b'C')) + 2 * usize::from(letters.contains(&b'S'));
    for index in 0..vertices {
        if !words.start_item(by_line) {
            return Err(Place::Line(words.line - 1).truncated(index, vertices, "vertices"));
        }
        let (line, place) = (words.excerpt(), Place::Line(words.line));
        mesh.add_vertex(vector(words, line, place)?)?;
        if letters.contains(&b'N') {
            limits::push(&mut mesh.normals, vector(words, line, place)?.map(|value| value as f32))?;
        }
        if words.take(unused).count() < unused && !by_line {
            return Err(place.truncated(index, vertices, "vertices"));
        }
        words.end_item(by_line);
    }
    let mut corners = Vec::new();
    for index in 0..faces {
        if !words.start_item(by_line) {
            return Err(Place::Line(words.line - 1).truncated(index, faces, "faces"));
        }
        let (line, place) = (words.excerpt(), Place::Line(words.line));
        let wrong = || place.fault(format!("{} is not a face over {vertices} vertices", quoted(line)));
        corners.clear();
        for _ in 0..words.next().and_then(whole_number).ok_or_else(wrong)? {
            let corner = words.next().and_then(whole_number).filter(|&corner| corner < vertices);
            limits::push(&mut corners, corner.ok_or_else(wrong)? as u32)?;
        }
        mesh.add_face(&corners)?;
        words.end_item(breaks != Breaks::Nothing);
    }
    Ok(())
}

/// A place in the text, every line of which has its end, and the words from there on.
#[derive(Clone, Copy)]
struct Words<'a> {
    text: &'a [u8],
    at: usize,
    line: u64,
    /// Whether they stop at the end of the line.
    by_line: bool,
}

impl<'a> Words<'a> {
    fn skip_space(&mut self) {
        while let Some(&byte) = self.text.get(self.at)
            && byte.is_ascii_whitespace()
            && !(self.by_line && byte == b'\n')
        {
            self.line += u64::from(byte == b'\n');
            self.at += 1;
        }
    }

    /// Moves to the next word, and returns whether there is one.
    fn start_item(&mut self, by_line: bool) -> bool {
        self.by_line = false;
        self.skip_space();
        self.by_line = by_line;
        self.at < self.text.len()
    }

    fn end_item(&mut self, skip_line: bool) {
        if skip_line {
            self.at += self.rest_of_line().len();
        }
    }

    fn rest_of_line(&self) -> &'a [u8] {
        first_line(&self.text[self.at..])
    }

    /// Enough of the line for a message. One line may hold a whole mesh.
    fn excerpt(&self) -> &'a [u8] {
        first_line(&self.text[self.at..self.text.len().min(self.at + 80)])
    }
}

fn first_line(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr(b'\n', text).unwrap_or(text.len())]
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        self.skip_space();
        let word = self.text[self.at..].split(u8::is_ascii_whitespace).next()?;
        self.at += word.len();
        Some(word).filter(|word| !word.is_empty())
    }
}
