//! The coordinate system and its unit, from well-known text or GeoTIFF keys.

use super::header::{Header, text};
use crate::read::binary::u16_at;
use crate::read::columns::DEGREES;
use crate::read::sink::Sink;
use crate::read::source::Unit;

pub(super) fn describe(header: &Header, sink: &mut Sink) {
    let wkt = header.record("LASF_Projection", 2112).or_else(|| header.record("liblas", 2112)).map(text);
    match (wkt.filter(|wkt| wkt.contains('[')), header.record("LASF_Projection", 34735)) {
        (Some(wkt), _) => describe_wkt(&wkt, sink),
        (None, Some(keys)) => {
            describe_keys(keys, header.record("LASF_Projection", 34737).unwrap_or_default(), sink)
        }
        (None, None) => {}
    }
}

/// Records a coordinate system in well-known text, version 1 or 2.
fn describe_wkt(wkt: &str, sink: &mut Sink) {
    sink.source.coordinate_system = Some(wkt.into());
    let mut upper = wkt.to_ascii_uppercase();
    // What follows describes another system, that this one can be converted to.
    upper.truncate(upper.find("TARGETCRS[").unwrap_or(upper.len()));
    let find = |keywords: &[&str]| keywords.iter().filter_map(|keyword| upper.find(keyword)).min();
    let vertical = find(&["VERT_CS[", "VERTCS[", "VERTCRS["]).unwrap_or(upper.len());
    if find(&["GEOGCS[", "GEOGCRS["]).is_some() && find(&["PROJCS[", "PROJCRS["]).is_none() {
        return sink.warn(DEGREES);
    }
    // In both versions the unit of a system's axes is the last one in it, after those of its datum and projection.
    let last_unit = |start: usize, end: usize| {
        let units = upper[start..end].rmatch_indices("UNIT[").map(|(at, _)| start + at);
        let at = units
            .into_iter()
            .find(|&at| !["ANGLE", "SCALE", "TIME"].iter().any(|other| upper[..at].ends_with(other)))?;
        let mut parts = wkt[at + 5..].split([',', ']']);
        let (name, metres) =
            (parts.next()?.trim().trim_matches('"'), parts.next()?.trim().parse::<f64>().ok()?);
        (metres.is_normal() && metres > 0.0).then(|| Unit::new(name, metres))
    };
    set_units(last_unit(0, vertical), last_unit(vertical, upper.len()), sink);
}

/// The directory is rows of four numbers: the key, the record that holds its value (0 for none), a length, and the value or its offset.
fn describe_keys(directory: &[u8], strings: &[u8], sink: &mut Sink) {
    let row = |key: u16| directory.chunks_exact(8).skip(1).find(|row| u16_at(row, 0) == key);
    // 32767 stands for "defined by the user".
    let code = |key| {
        row(key)
            .filter(|row| u16_at(row, 2) == 0)
            .map(|row| u16_at(row, 6))
            .filter(|code| (1..32767).contains(code))
    };
    let citation = |key| {
        let row = row(key).filter(|row| u16_at(row, 2) == 34737)?;
        let bytes = strings.get(usize::from(u16_at(row, 6))..)?.get(..usize::from(u16_at(row, 4)))?;
        Some(text(bytes).trim_end_matches('|').to_owned()).filter(|name| !name.is_empty())
    };
    let unit = |key| match code(key)? {
        9001 => Some(Unit::new("metre", 1.0)),
        9002 => Some(Unit::new("foot", 0.3048)),
        9003 => Some(Unit::new("US survey foot", 1200.0 / 3937.0)),
        _ => None,
    };
    let (model, geographic, projected, vertical) = (code(1024), code(2048), code(3072), code(4096));
    let in_degrees = model == Some(2) && projected.is_none();
    let horizontal = projected.or(geographic.filter(|_| model != Some(1)));
    let codes = horizontal
        .map(|code| format!("EPSG:{code}{}", vertical.map_or(String::new(), |code| format!("+{code}"))));
    sink.source.coordinate_system = codes.or_else(|| citation(3073)).or_else(|| citation(1026));
    if in_degrees { sink.warn(DEGREES) } else { set_units(unit(3076), unit(4099), sink) }
}

fn set_units(horizontal: Option<Unit>, vertical: Option<Unit>, sink: &mut Sink) {
    // The two kinds of foot differ by too little to distort a shape, and some writers give a unit a wrong length.
    if let (Some(across), Some(up)) = (&horizontal, &vertical)
        && across.name != up.name
        && (across.metres / up.metres - 1.0).abs() > 1e-4
    {
        sink.warn(format!(
            "x and y are in units of {} but z of {}, which distorts every shape; convert them first",
            across.name, up.name
        ));
    }
    sink.source.unit = horizontal;
}
