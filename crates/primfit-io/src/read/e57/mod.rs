//! ASTM E57: several scans, each with its pose, in Cartesian or spherical coordinates.

mod description;
mod packets;

use std::collections::HashSet;
use std::fs::File;

use description::{Entry, Kind};
use glam::{DMat3, DVec3};
use packets::{Pages, Records};

use super::error::{Place, Result};
use super::sink::{BATCH, Batch, Sink};
use super::source::Unit;
use super::system::System;

pub(super) fn read(file: File, sink: &mut Sink) -> Result<()> {
    let (mut pages, xml) = Pages::open(file)?;
    let description = description::parse(&xml)?;
    let scans = description.scans;
    sink.source.details = format!("{} scan{}", scans.len(), if scans.len() == 1 { "" } else { "s" });
    describe_system(description.coordinate_system, sink);
    let (names, mut seen) =
        (scans.iter().flat_map(|scan| &scan.fields).map(|(name, _)| name), HashSet::new());
    sink.source.columns = names.filter(|name| seen.insert(*name)).cloned().collect();

    // Even a scan of constants is held to one bit a point, so that a small file cannot claim endless points.
    let bits = |scan: &Entry| scan.fields.iter().map(|(_, kind)| u64::from(kind.bits())).sum::<u64>().max(1);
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

/// The standard has all lengths in metres, whatever the coordinate system.
fn describe_system(text: Option<String>, sink: &mut Sink) {
    let (mut system, metre) =
        (text.as_deref().map(System::parse).unwrap_or_default(), Unit::new("metre", 1.0));
    if let Some(unit) = system.units.iter().flatten().find(|unit| !system.degrees && unit.differs(&metre)) {
        sink.source.foreign_unit = Some(unit.metres);
        sink.warn(format!(
            "its coordinate system has units of {}, but E57 is in metres, and so it is read; \
             if its writer did otherwise, give --units",
            unit.name
        ));
    }
    system.units = [(); 3].map(|()| Some(metre.clone()));
    (sink.system, sink.source.coordinate_system) = (system, text);
}

/// Three coordinates among the columns that are read, and the column that says whether they are valid.
#[derive(Clone, Copy)]
struct Form {
    first: usize,
    state: Option<usize>,
}

impl Form {
    fn get(self, columns: &[Vec<f64>], at: usize) -> Option<DVec3> {
        // State 1 is a direction without a range, and 2 is nothing at all.
        let valid = self.state.is_none_or(|state| columns[state][at] == 0.0);
        valid.then(|| DVec3::from([0, 1, 2].map(|axis| columns[self.first + axis][at])))
    }
}

fn read_scan(pages: &mut Pages, scan: &Entry, number: usize, sink: &mut Sink) -> Result<()> {
    let find =
        |wanted: &str| scan.fields.iter().position(|(name, kind)| name == wanted && *kind != Kind::Text);
    let mut wanted = Vec::new();
    let mut form = |[a, b, c]: [&str; 3], state: Option<&str>| {
        let (first, state) = (wanted.len(), state.and_then(find));
        wanted.extend([find(a)?, find(b)?, find(c)?].into_iter().chain(state));
        Some(Form { first, state: state.map(|_| first + 3) })
    };
    let cartesian = form(["cartesianX", "cartesianY", "cartesianZ"], Some("cartesianInvalidState"));
    let spherical = match cartesian {
        Some(Form { state: None, .. }) => None,
        _ => {
            form(["sphericalRange", "sphericalAzimuth", "sphericalElevation"], Some("sphericalInvalidState"))
        }
    };
    if cartesian.or(spherical).is_none() {
        return Err(
            Place::Header.fault(format!("scan {number} has neither Cartesian nor spherical coordinates"))
        );
    }
    let normal = form(["normalX", "normalY", "normalZ"], None);

    let mut records = Records::open(pages, scan, &wanted)?;
    let mut columns = vec![Vec::new(); wanted.len()];
    let mut batch = Batch::default();
    let mut left = scan.records;
    while left > 0 {
        let step = left.min(BATCH as u64) as usize;
        records.read(step, &mut columns)?;
        let get = |form: Option<Form>, at: usize| form?.get(&columns, at);
        batch.points.extend((0..step).map(|at| {
            // Writers that mark only the Cartesian form give a ray that met nothing a range of zero.
            let measured =
                || get(spherical, at).filter(|ray| cartesian.is_none() || ray.x != 0.0).map(from_spherical);
            let local = get(cartesian, at).or_else(measured);
            local.map_or([f64::NAN; 3], |local| (scan.rotation * local + scan.translation).to_array())
        }));
        let normals = (0..step).map_while(|at| get(normal, at));
        batch.normals.extend(normals.map(|normal| (scan.rotation * normal).as_vec3().to_array()));
        sink.push(&mut batch)?;
        left -= step as u64;
    }

    // A pose without a turn is also how a merged cloud is shifted to map coordinates.
    let gridded = find("rowIndex").or(find("columnIndex")).is_some() && scan.translation != DVec3::ZERO;
    let stated = scan.rotation != DMat3::IDENTITY || gridded || find("sphericalRange").is_some();
    sink.claim_station(scan.translation, scan.records, stated);
    Ok(())
}

/// The azimuth turns from x toward y, and the elevation rises from that plane toward z.
fn from_spherical(DVec3 { x: range, y: azimuth, z: elevation }: DVec3) -> DVec3 {
    let ((sin_a, cos_a), (sin_e, cos_e)) = (azimuth.sin_cos(), elevation.sin_cos());
    range * DVec3::new(cos_e * cos_a, cos_e * sin_a, sin_e)
}
