//! ASTM E57: several scans, each with its pose, in Cartesian or spherical coordinates.
//!
//! The `e57` crate reads the XML that describes the scans. Their points are unpacked here, and only the fields wanted.

mod packets;

use std::fs::File;
use std::io::BufReader;

use e57::{E57Reader, PointCloud, RecordName};
use glam::{DMat3, DQuat, DVec3};
use packets::{Pages, Records};

use super::error::{Place, Result, printable};
use super::las::describe_wkt;
use super::sink::{BATCH, Batch, Sink};
use super::source::Unit;

pub(super) fn read(file: File, sink: &mut Sink) -> Result<()> {
    let mut pages = Pages::open(file.try_clone()?)?;
    let mut file = BufReader::new(file);
    std::io::Seek::rewind(&mut file)?;
    let reader =
        E57Reader::new(file).map_err(|error| Place::Header.fault(printable(error.to_string().as_bytes())))?;
    let scans = reader.pointclouds();
    sink.source.details = format!("{} scan{}", scans.len(), if scans.len() == 1 { "" } else { "s" });
    if let Some(system) = reader.coordinate_metadata().map(str::trim).filter(|system| !system.is_empty()) {
        describe_wkt(&printable(system.as_bytes()), sink);
    }
    // The standard fixes the unit, whatever the coordinate system.
    sink.source.unit = Some(Unit::new("metre", 1.0));

    let mut total = 0u64;
    for scan in &scans {
        total = total.saturating_add(scan.records);
        // Even a scan of constants is held to one bit a point, so that a small file cannot claim endless points.
        let bits: u64 = scan.prototype.iter().map(|field| u64::from(packets::bits(&field.data_type))).sum();
        if total.max(scan.records.saturating_mul(bits)) / 8 > pages.length() {
            let (points, length) = (scan.records, pages.length());
            return Err(Place::Header
                .fault(format!("a scan claims {points} points, more than {length} bytes can hold")));
        }
        for name in scan.prototype.iter().map(|field| field_name(&field.name)) {
            if !sink.source.columns.contains(&name) {
                sink.source.columns.push(name);
            }
        }
    }
    sink.expect(total)?;
    scans
        .iter()
        .zip(1..)
        .filter(|(scan, _)| scan.records > 0)
        .try_for_each(|(scan, number)| read_scan(&mut pages, scan, number, sink))
}

fn field_name(name: &RecordName) -> String {
    match name {
        RecordName::Unknown { name, .. } => printable(name.as_bytes()),
        standard => {
            let name = format!("{standard:?}");
            name[..1].to_lowercase() + &name[1..]
        }
    }
}

fn read_scan(pages: &mut Pages, scan: &PointCloud, number: usize, sink: &mut Sink) -> Result<()> {
    let names: Vec<_> = scan.prototype.iter().map(|field| field_name(&field.name)).collect();
    let find = |name: &str| names.iter().position(|known| known == name);
    let three = |[a, b, c]: [&str; 3]| Some([find(a)?, find(b)?, find(c)?]);
    let cartesian = three(["cartesianX", "cartesianY", "cartesianZ"]);
    let position = cartesian.or_else(|| three(["sphericalRange", "sphericalAzimuth", "sphericalElevation"]));
    let position = position.ok_or_else(|| {
        Place::Header.fault(format!("scan {number} has neither Cartesian nor spherical coordinates"))
    })?;
    let normal = three(["normalX", "normalY", "normalZ"]);
    let state = find(if cartesian.is_some() { "cartesianInvalidState" } else { "sphericalInvalidState" });
    let pose =
        pose(scan).ok_or_else(|| Place::Header.fault(format!("the pose of scan {number} is not finite")))?;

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
            (pose.0 * local + pose.1).to_array()
        }));
        if normal.is_some() {
            batch.normals.extend((0..step).map(|at| (pose.0 * vector(3, at)).as_vec3().to_array()));
        }
        sink.push(&mut batch)?;
        left -= step as u64;
    }
    Ok(())
}

/// The rotation and then the translation from the scan's frame to the file's.
fn pose(scan: &PointCloud) -> Option<(DMat3, DVec3)> {
    let Some(pose) = &scan.transform else { return Some((DMat3::IDENTITY, DVec3::ZERO)) };
    let (q, t) = (&pose.rotation, &pose.translation);
    let (turn, shift) = (DQuat::from_xyzw(q.x, q.y, q.z, q.w), DVec3::new(t.x, t.y, t.z));
    // Writers round the quaternion, and some leave it zero for no rotation.
    let turn = if turn.length_squared() == 0.0 { DQuat::IDENTITY } else { turn / turn.length() };
    (turn.is_finite() && turn.is_normalized() && shift.is_finite()).then(|| (DMat3::from_quat(turn), shift))
}

/// The azimuth turns from x toward y, and the elevation rises from that plane toward z.
fn from_spherical(DVec3 { x: range, y: azimuth, z: elevation }: DVec3) -> DVec3 {
    let ((sin_a, cos_a), (sin_e, cos_e)) = (azimuth.sin_cos(), elevation.sin_cos());
    range * DVec3::new(cos_e * cos_a, cos_e * sin_a, sin_e)
}
