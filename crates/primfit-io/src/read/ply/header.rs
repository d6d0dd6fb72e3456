//! The header of a PLY file.

use crate::read::binary::Scalar;
use crate::read::error::{Fault, Place, Result, printable, quoted};
use crate::read::limits;
use crate::read::stream::Stream;
use crate::read::text::{whole_number, words};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Encoding {
    Ascii,
    Binary { big_endian: bool },
}

#[derive(Debug)]
pub(super) struct Property {
    pub(super) name: String,
    pub(super) scalar: Scalar,
    /// For a list, the type of its length.
    pub(super) list: Option<Scalar>,
}

#[derive(Debug)]
pub(super) struct Element {
    pub(super) name: String,
    pub(super) count: u64,
    pub(super) properties: Vec<Property>,
}

impl Element {
    pub(super) fn has_lists(&self) -> bool {
        self.properties.iter().any(|property| property.list.is_some())
    }

    /// The fewest bytes that one item takes: all of them, in binary without lists.
    pub(super) fn least_bytes(&self, encoding: Encoding) -> usize {
        match encoding {
            Encoding::Ascii => 2 * self.properties.len(),
            Encoding::Binary { .. } => {
                self.properties.iter().map(|property| property.list.unwrap_or(property.scalar).size()).sum()
            }
        }
    }
}

pub(super) fn read(stream: &mut Stream) -> Result<(Encoding, Vec<Element>)> {
    // The specification asks for carriage returns, though nearly every writer uses line feeds.
    let line_end = match stream.peek(5)? {
        [_, _, _, b'\r', next, ..] if !matches!(next, b'\n' | b'\r') => b'\r',
        _ => b'\n',
    };
    let mut encoding = None;
    let mut elements: Vec<Element> = Vec::new();
    loop {
        let place = Place::Line(stream.line_number() + 1);
        if stream.offset() > limits::HEADER as u64 {
            return Err(Fault::TooLarge(format!(
                "the header is longer than the limit of {} bytes",
                limits::HEADER
            )));
        }
        let line = stream.line_ending_in(line_end)?;
        let line = line.ok_or_else(|| place.fault("the file ends inside the header: it is truncated"))?;
        let wrong = |what: &str| place.fault(format!("{} {what}", quoted(line)));
        let lower = line.to_ascii_lowercase();
        let words: Vec<_> = words(&lower).collect();
        let scalar = |word: &[u8]| scalar(word).ok_or_else(|| wrong("has an unknown type"));
        let property = match words[..] {
            [b"end_header"] => break,
            [b"format", name, ..] => {
                encoding = Some(match name {
                    b"ascii" => Encoding::Ascii,
                    b"binary_little_endian" => Encoding::Binary { big_endian: false },
                    b"binary_big_endian" => Encoding::Binary { big_endian: true },
                    _ => return Err(wrong("names an unknown format")),
                });
                continue;
            }
            [b"element", name, count] => {
                let count = whole_number(count).ok_or_else(|| wrong("has no valid count"))?;
                elements.push(Element { name: printable(name), count, properties: Vec::new() });
                continue;
            }
            [b"property", b"list", length, item, ref name @ ..] if !name.is_empty() => Property {
                name: printable(&name.join(&b' ')),
                scalar: scalar(item)?,
                list: Some(scalar(length)?),
            },
            [b"property", kind, ref name @ ..] if !name.is_empty() => {
                Property { name: printable(&name.join(&b' ')), scalar: scalar(kind)?, list: None }
            }
            [] | [b"ply" | b"comment" | b"obj_info" | [b'#', ..], ..] => continue,
            // Some exporters sign the file without the word "comment", above the elements.
            [first, ..] if elements.is_empty() && first != b"property" && first != b"element" => continue,
            _ => return Err(wrong("is not a line of a PLY header")),
        };
        elements.last_mut().ok_or_else(|| wrong("comes before any element"))?.properties.push(property);
    }
    Ok((encoding.ok_or_else(|| Place::Header.fault("it has no format line"))?, elements))
}

fn scalar(name: &[u8]) -> Option<Scalar> {
    Some(match name {
        b"char" | b"int8" => Scalar::I8,
        b"uchar" | b"uint8" => Scalar::U8,
        b"short" | b"int16" => Scalar::I16,
        b"ushort" | b"uint16" => Scalar::U16,
        b"int" | b"int32" => Scalar::I32,
        b"uint" | b"uint32" => Scalar::U32,
        b"int64" => Scalar::I64,
        b"uint64" => Scalar::U64,
        b"half" | b"float16" => Scalar::F16,
        b"float" | b"float32" => Scalar::F32,
        b"double" | b"float64" => Scalar::F64,
        _ => return None,
    })
}
