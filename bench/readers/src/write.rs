//! The files to read, written by the peers where they can.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use e57::{Record, RecordValue};
use pcd_rs::{DataKind, DynRecord, Field, Schema, ValueKind, WriterInit};

use crate::{Points, Result};

/// Intensities and colours that do not compress to nothing.
fn shade(index: usize) -> u8 {
    (index.wrapping_mul(2_654_435_761) >> 13) as u8 / 8 + (index / 500 % 200) as u8
}

pub fn text(path: &Path, points: &Points) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    points.iter().try_for_each(|[x, y, z]| writeln!(file, "{x:.6} {y:.6} {z:.6}"))?;
    Ok(file.flush()?)
}

pub fn ply<const ASCII: bool>(path: &Path, points: &Points) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let format = if ASCII { "ascii" } else { "binary_little_endian" };
    writeln!(file, "ply\nformat {format} 1.0\nelement vertex {}", points.len())?;
    for property in ["float x", "float y", "float z", "uchar red", "uchar green", "uchar blue"] {
        writeln!(file, "property {property}")?;
    }
    writeln!(file, "end_header")?;
    for (index, point) in points.iter().enumerate() {
        let ([x, y, z], grey) = (point.map(|value| value as f32), shade(index));
        if ASCII {
            writeln!(file, "{x} {y} {z} {grey} {grey} {grey}")?;
        } else {
            file.write_all([x, y, z].map(f32::to_le_bytes).as_flattened())?;
            file.write_all(&[grey; 3])?;
        }
    }
    Ok(file.flush()?)
}

pub fn pcd<const COMPRESSED: bool>(path: &Path, points: &Points) -> Result<()> {
    let mut writer = WriterInit {
        width: points.len() as u64,
        height: 1,
        viewpoint: Default::default(),
        data_kind: if COMPRESSED { DataKind::BinaryCompressed } else { DataKind::Binary },
        schema: Some(Schema::from_iter(["x", "y", "z"].map(|name| (name, ValueKind::F32, 1)))),
        version: None,
    }
    .create(path)?;
    for point in points {
        writer.push(&DynRecord(point.iter().map(|&value| Field::F32(vec![value as f32])).collect()))?;
    }
    Ok(writer.finish()?)
}

pub fn las<const FORMAT: u8>(path: &Path, points: &Points) -> Result<()> {
    let mut builder = las::Builder::from((1, 4));
    builder.point_format = las::point::Format::new(FORMAT)?;
    let mut writer = las::Writer::from_path(path, builder.into_header()?)?;
    for (index, &[x, y, z]) in points.iter().enumerate() {
        let grey = u16::from(shade(index)) * 257;
        let (gps_time, color) = (Some(index as f64 * 1e-6), Some(las::Color::new(grey, grey / 2, grey / 3)));
        writer.write_point(las::Point { x, y, z, intensity: grey, gps_time, color, ..Default::default() })?;
    }
    Ok(writer.close()?)
}

pub fn e57(path: &Path, points: &Points) -> Result<()> {
    let mut file = e57::E57Writer::from_file(path, "file")?;
    let position = [Record::CARTESIAN_X_F32, Record::CARTESIAN_Y_F32, Record::CARTESIAN_Z_F32];
    let colour = [Record::COLOR_RED_U8, Record::COLOR_GREEN_U8, Record::COLOR_BLUE_U8];
    let mut scan = file.add_pointcloud("scan", [position, colour].concat())?;
    for (index, point) in points.iter().enumerate() {
        let position = point.iter().map(|&value| RecordValue::Single(value as f32));
        scan.add_point(
            position.chain(std::iter::repeat_n(RecordValue::Integer(shade(index).into()), 3)).collect(),
        )?;
    }
    scan.finalize()?;
    Ok(file.finalize()?)
}
