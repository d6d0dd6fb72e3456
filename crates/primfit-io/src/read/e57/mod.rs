//! ASTM E57: several scans, each with its pose, in Cartesian or spherical coordinates.

mod description;
mod packets;

use std::collections::HashSet;
use std::fs::File;

use description::{Kind, Station};
use glam::DVec3;
use packets::{Pages, Records};

use super::error::{Place, Result};
use super::sink::{BATCH, Batch, Sink};
use super::source::Unit;

pub(super) fn read(file: File, sink: &mut Sink) -> Result<()> {
    let (mut pages, xml) = Pages::open(file)?;
    let description = description::parse(&xml)?;
    let scans = description.scans;
    sink.source.details = format!("{} scan{}", scans.len(), if scans.len() == 1 { "" } else { "s" });
    sink.source.coordinate_system = description.coordinate_system;
    // The standard fixes the unit, whatever the coordinate system.
    sink.source.unit = Some(Unit::new("metre", 1.0));
    let (names, mut seen) =
        (scans.iter().flat_map(|scan| &scan.fields).map(|(name, _)| name), HashSet::new());
    sink.source.columns = names.filter(|name| seen.insert(*name)).cloned().collect();

    // Even a scan of constants is held to one bit a point, so that a small file cannot claim endless points.
    let bits =
        |scan: &Station| scan.fields.iter().map(|(_, kind)| u64::from(kind.bits())).sum::<u64>().max(1);
    let points = scans.iter().map(|scan| scan.records).fold(0, u64::saturating_add);
    let length = pages.length();
    if scans.iter().map(|scan| scan.records.saturating_mul(bits(scan))).fold(0, u64::saturating_add) / 8
        > length
    {
        return Err(
            Place::Header.fault(format!("it claims {points} points, more than its {length} bytes can hold"))
        );
    }
    sink.expect(points)?;
    scans
        .iter()
        .zip(1..)
        .filter(|(scan, _)| scan.records > 0)
        .try_for_each(|(scan, number)| read_scan(&mut pages, scan, number, sink))
}

fn read_scan(pages: &mut Pages, scan: &Station, number: usize, sink: &mut Sink) -> Result<()> {
    let find =
        |wanted: &str| scan.fields.iter().position(|(name, kind)| name == wanted && *kind != Kind::Text);
    let three = |[a, b, c]: [&str; 3]| Some([find(a)?, find(b)?, find(c)?]);
    let cartesian = three(["cartesianX", "cartesianY", "cartesianZ"]);
    let position = cartesian.or_else(|| three(["sphericalRange", "sphericalAzimuth", "sphericalElevation"]));
    let position = position.ok_or_else(|| {
        Place::Header.fault(format!("scan {number} has neither Cartesian nor spherical coordinates"))
    })?;
    let normal = three(["normalX", "normalY", "normalZ"]);
    let state = find(if cartesian.is_some() { "cartesianInvalidState" } else { "sphericalInvalidState" });

    let wanted: Vec<_> = position.into_iter().chain(normal.into_iter().flatten()).chain(state).collect();
    let mut records = Records::open(pages, scan, &wanted)?;
    let mut columns = vec![Vec::new(); wanted.len()];
    let mut batch = Batch::default();
    let mut left = scan.records;
    while left > 0 {
        let step = left.min(BATCH as u64) as usize;
        records.read(step, &mut columns)?;
        let vector = |first: usize, at: usize| {
            DVec3::new(columns[first][at], columns[first + 1][at], columns[first + 2][at])
        };
        batch.points.extend((0..step).map(|at| {
            // State 1 is a direction without a range, and 2 is nothing at all.
            if state.is_some() && columns[wanted.len() - 1][at] != 0.0 {
                return [f64::NAN; 3];
            }
            let local = if cartesian.is_some() { vector(0, at) } else { from_spherical(vector(0, at)) };
            (scan.rotation * local + scan.translation).to_array()
        }));
        if normal.is_some() {
            batch.normals.extend((0..step).map(|at| (scan.rotation * vector(3, at)).as_vec3().to_array()));
        }
        sink.push(&mut batch)?;
        left -= step as u64;
    }
    Ok(())
}

/// The azimuth turns from x toward y, and the elevation rises from that plane toward z.
fn from_spherical(DVec3 { x: range, y: azimuth, z: elevation }: DVec3) -> DVec3 {
    let ((sin_a, cos_a), (sin_e, cos_e)) = (azimuth.sin_cos(), elevation.sin_cos());
    range * DVec3::new(cos_e * cos_a, cos_e * sin_a, sin_e)
}
