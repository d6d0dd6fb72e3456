//! The coordinate system of a LAS file, from well-known text or GeoTIFF keys.

use super::header::{Header, text};
use crate::read::binary::{f64_at, u16_at};
use crate::read::sink::Sink;
use crate::read::source::Unit;
use crate::read::system::{Projection, System};

/// GeoTIFF's numbers for the projections of world maps: Mercator, equirectangular, Miller, Robinson, sinusoidal and
/// Van der Grinten.
const WORLD_METHODS: [u16; 6] = [7, 17, 20, 23, 24, 25];

pub(super) fn describe(header: &Header, sink: &mut Sink) {
    let wkt = header.record("LASF_Projection", 2112).or_else(|| header.record("liblas", 2112)).map(text);
    let wkt = wkt.filter(|wkt| wkt.contains(['[', '('])).map(|wkt| (System::parse(&wkt), Some(wkt)));
    let chosen = match (wkt, from_keys(header)) {
        (Some(wkt), Some(keys)) => {
            let conflict = wkt.0.contradicts(&keys.0);
            // Before LAS 1.4 there is no bit to say which counts. The keys do, but the text often says more.
            let by_bit = !header.prefers_wkt && (conflict || header.version[1] >= 4);
            let use_keys = keys.0.is_known() && (by_bit || !wkt.0.is_known());
            if conflict {
                sink.warn(format!(
                    "its WKT and its GeoTIFF keys state different units; the header chooses the {}",
                    if use_keys { "keys" } else { "WKT" }
                ));
            }
            Some(if use_keys { keys } else { wkt })
        }
        (wkt, keys) => wkt.or(keys),
    };
    (sink.system, sink.source.coordinate_system) = chosen.unwrap_or_default();
}

/// The system and its name. The directory is rows of four numbers: the key, the record that holds its value
/// (0 for none), a length, and the value or its offset.
fn from_keys(header: &Header) -> Option<(System, Option<String>)> {
    let directory = header.record("LASF_Projection", 34735)?;
    let row = |key: u16| directory.chunks_exact(8).skip(1).find(|row| u16_at(row, 0) == key);
    // 32767 stands for "defined by the user".
    let code = |key| {
        row(key)
            .filter(|row| u16_at(row, 2) == 0)
            .map(|row| u16_at(row, 6))
            .filter(|code| (1..32767).contains(code))
    };
    let stored = |key, record: u16, size: usize| {
        let row = row(key).filter(|row| u16_at(row, 2) == record)?;
        let values = header.record("LASF_Projection", record)?.get(size * usize::from(u16_at(row, 6))..)?;
        values.get(..size * usize::from(u16_at(row, 4))).filter(|bytes| !bytes.is_empty())
    };
    let citation = |key| {
        Some(text(stored(key, 34737, 1)?).trim_end_matches('|').to_owned()).filter(|name| !name.is_empty())
    };
    let unit = |key| code(key).and_then(Unit::from_code);
    // The next key has the length of a unit that the user has defined.
    let any_unit = |key| unit(key).or_else(|| Unit::from_metres(f64_at(stored(key + 1, 34736, 8)?, 0)));

    let (model, geographic, projected, vertical) = (code(1024), code(2048), code(3072), code(4096));
    let on_map = model == Some(1) || row(3072).is_some() && model != Some(2);
    let horizontal = projected.or(geographic.filter(|_| !on_map));
    let codes = horizontal
        .map(|code| format!("EPSG:{code}{}", vertical.map_or(String::new(), |code| format!("+{code}"))));
    let name = codes.or_else(|| citation(3073)).or_else(|| citation(1026));

    // A key for a unit overrules what a code implies: that is how feet are stated on a metric grid.
    let mut system = System::from_epsg(horizontal.map(u32::from), vertical.map(u32::from));
    let geocentric = model == Some(3);
    system.degrees = !geocentric && (system.degrees || model == Some(2) && projected.is_none());
    system.set_unit(any_unit(if geocentric { 2052 } else { 3076 }).or(system.unit().cloned()));
    system.units[2] = unit(4099).or(system.units[2].take());
    if system.projection.is_none() && code(3075).is_some_and(|method| WORLD_METHODS.contains(&method)) {
        system.projection = Some(Projection::unchecked(name.as_deref().unwrap_or("its own system")));
    }
    Some((system, name))
}
