//! Byte-order marks and wide encodings. Code pages need no decoding, since their digits are ASCII's.

use std::io::{self, Cursor, Read};

use crate::read::error::Result;
use crate::read::stream::Stream;

pub(super) const BOM: &[u8] = b"\xef\xbb\xbf";

/// The bytes in a code unit, and whether the high one comes first.
fn wide_units(head: &[u8]) -> Option<(usize, bool)> {
    // Without a mark, wide text shows by the zero bytes beside nearly every character.
    let unmarked = |&(width, big_endian): &(usize, bool)| {
        let units = head[..head.len().min(1024)].chunks_exact(width).map(|unit| code_unit(unit, big_endian));
        let (count, ascii) = (units.len(), units.filter(|unit| matches!(unit, 9..=13 | 32..127)).count());
        count >= 5 && ascii * 10 >= count * 9
    };
    match head {
        [0xff, 0xfe, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xfe, 0xff, ..] => Some((4, true)),
        [0xff, 0xfe, ..] => Some((2, false)),
        [0xfe, 0xff, ..] => Some((2, true)),
        _ => [(2, false), (2, true), (4, false), (4, true)].into_iter().find(unmarked),
    }
}

fn code_unit(bytes: &[u8], big_endian: bool) -> u32 {
    let shift_in = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    if big_endian { bytes.iter().fold(0, shift_in) } else { bytes.iter().rev().fold(0, shift_in) }
}

pub(in crate::read) fn is_wide(head: &[u8]) -> bool {
    wide_units(head).is_some()
}

/// Makes the stream give UTF-8 for UTF-16 or UTF-32, and moves past a byte-order mark.
pub(in crate::read) fn decode(stream: &mut Stream) -> Result<()> {
    if let Some((width, big_endian)) = wide_units(stream.peek(1024)?) {
        stream.filter(|reader| Box::new(Narrow { reader, width, big_endian, ready: Cursor::default() }));
    }
    if stream.peek(BOM.len())?.starts_with(BOM) {
        stream.consume(BOM.len());
    }
    Ok(())
}

struct Narrow {
    reader: Box<dyn Read>,
    width: usize,
    big_endian: bool,
    ready: Cursor<Vec<u8>>,
}

impl Read for Narrow {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() == self.ready.get_ref().len() as u64 {
            let mut wide = Vec::new();
            self.reader.by_ref().take(64 << 10).read_to_end(&mut wide)?;
            // No digit or column name lies outside the basic plane, so surrogates need not be paired.
            let character = |unit| {
                char::from_u32(code_unit(unit, self.big_endian)).unwrap_or(char::REPLACEMENT_CHARACTER)
            };
            self.ready =
                Cursor::new(wide.chunks_exact(self.width).map(character).collect::<String>().into_bytes());
        }
        self.ready.read(buffer)
    }
}
