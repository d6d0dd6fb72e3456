//! Telling the format from the content. The extension only settles what the content leaves open.

use std::path::Path;

use memchr::memmem;

use super::error::{Fault, Result};
use super::mesh;
use super::source::Format;
use super::stream::Stream;
use super::text::{self, words};

const HEAD: usize = 64 << 10;

const SIGNATURES: [(&[u8], Format); 3] =
    [(b"LASF", Format::Las), (b"ASTM-E57", Format::E57), (b"\x93NUMPY", Format::Npy)];

/// What people hand over by mistake, and what to do about it.
const OTHERS: [(&[u8], &str); 13] = [
    (b"PK\x03\x04", "a zip archive (or .npz, .xlsx, .3mf); unpack it, or save it as CSV, .npy or STL"),
    (b"\x1f\x8b", "compressed twice, or a damaged gzip file; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"BZh9", "compressed with bzip2; unpack it first"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it first"),
    (b"\xd0\xcf\x11\xe0", "an Office document; save it as CSV"),
    (b"\x89HDF", "an HDF5 file; save its points as .npy"),
    (b"glTF", "a glTF model; export it as STL, OBJ or PLY"),
    (b"ISO-10303-21", "a STEP model; export it as STL, OBJ or PLY"),
    (b"# vtk DataFile", "a VTK file; export it as PLY"),
    (b"CCB2", "a CloudCompare project; export it as E57, LAS or PLY"),
    (b"version https://git-lfs", "a Git LFS pointer; fetch the file itself with `git lfs pull`"),
];

/// Tells the format, and leaves the stream at the start of the content, decoded to UTF-8 if it is wide text.
pub(super) fn format(path: &Path, stream: &mut Stream) -> Result<Format> {
    let extension = extension(path);
    stream.peek(HEAD)?;
    let size = stream.remaining();
    let head = head(stream)?;
    if let Some(&(_, format)) = SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Ok(format);
    }
    if mesh::stl::has_binary_size(head, size) {
        return Ok(Format::Stl);
    }
    if let Some((_, what)) = OTHERS.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Err(Fault::whole(format!("it is {what}")));
    }
    if head.get(257..262) == Some(b"ustar") {
        return Err(Fault::whole("it is a tar archive; unpack it first"));
    }
    if !is_binary(head) || text::encoding::is_wide(head) {
        text::encoding::decode(stream)?;
    }

    let head = self::head(stream)?;
    if head.trim_ascii().is_empty() && head.len() < HEAD {
        return Err(Fault::whole("the file is empty"));
    }
    let lines = head.split(|&byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii);
    let lines: Vec<_> = lines.filter(|line| !line.is_empty() && line[0] != b'#').take(64).collect();
    let keyword = |line: usize| lines.get(line).and_then(|line| words(line).next()).unwrap_or_default();
    let any_line = |word: &[u8]| (0..lines.len()).any(|line| keyword(line).eq_ignore_ascii_case(word));

    if keyword(0).eq_ignore_ascii_case(b"ply") && (any_line(b"format") || extension == "ply") {
        Ok(Format::Ply)
    } else if [&b"VERSION"[..], b"FIELDS", b"COLUMNS"].contains(&keyword(0))
        && (any_line(b"DATA") || extension == "pcd")
    {
        Ok(Format::Pcd)
    } else if mesh::off::is_keyword(keyword(0))
        || extension == "off"
            && lines.first().is_some_and(|line| words(line).all(|word| text::whole_number(word).is_some()))
    {
        Ok(Format::Off)
    } else if is_binary(head) {
        if extension == "stl" || mesh::stl::looks_binary(head) {
            return Ok(Format::Stl);
        }
        Err(unknown(&extension))
    } else if mesh::stl::looks_ascii(head) {
        Ok(Format::Stl)
    } else if 2 * (0..lines.len()).filter(|&line| mesh::obj::is_keyword(keyword(line))).count() > lines.len()
        && any_line(b"v")
        || extension == "obj" && (lines.is_empty() || any_line(b"v") || mesh::obj::is_keyword(keyword(0)))
    {
        Ok(Format::Obj)
    } else if is_ptx(&lines, extension == "ptx") {
        Ok(Format::Ptx)
    } else if memmem::find(head, b"end_header").is_some() || lines.contains(&&b"DATA ascii"[..]) {
        Err(Fault::whole("it has the end of a PLY or PCD header but not the start: it is damaged"))
    } else if keyword(0).starts_with(b"<?xml") || keyword(0).eq_ignore_ascii_case(b"<!doctype") {
        Err(Fault::whole("it is a web page or XML, not a point cloud"))
    } else {
        Ok(if extension == "pts" { Format::Pts } else { Format::Text })
    }
}

fn head(stream: &mut Stream) -> Result<&[u8]> {
    let ahead = stream.peek(HEAD)?;
    Ok(&ahead[..ahead.len().min(HEAD)])
}

/// The extension in lower case, under any `.gz`.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

/// Whether the start has several control characters. A stray one in text is reported with its line, if it matters.
pub(super) fn is_binary(head: &[u8]) -> bool {
    head.iter().take(512).filter(|byte| matches!(byte, 0..8 | 14..26)).count() > 2
}

/// A PTX file starts with two counts, four rows of three numbers and four rows of four.
fn is_ptx(lines: &[&[u8]], named_so: bool) -> bool {
    let widths: Vec<_> = lines.iter().take(10).map(|line| words(line).count()).collect();
    let counts = lines.iter().take(2).filter(|line| text::whole_number(line).is_some()).count();
    counts == 2 && (named_so || widths == [1, 1, 3, 3, 3, 3, 4, 4, 4, 4])
}

fn unknown(extension: &str) -> Fault {
    Fault::whole(match extension {
        "ply" | "pcd" | "las" | "laz" | "e57" | "npy" => {
            format!(
                "it does not start as a {} file must: it is damaged, or of another format",
                extension.to_uppercase()
            )
        }
        _ => {
            "it is neither text nor PLY, PCD, LAS, LAZ, E57, NumPy or STL; export the points as one of those"
                .into()
        }
    })
}
