//! The coordinates of a file, by each crate's quickest interface.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{PropertyAccess, PropertyAccessResult};

use crate::{Points, Result};

pub fn text(path: &Path) -> Result<Points> {
    let (mut file, mut line, mut points) = (BufReader::new(File::open(path)?), Vec::new(), Vec::new());
    while file.read_until(b'\n', &mut line)? > 0 {
        let mut words = line.split(u8::is_ascii_whitespace);
        let mut next = || fast_float2::parse(words.next().unwrap_or_default());
        points.push([next()?, next()?, next()?]);
        line.clear();
    }
    Ok(points)
}

struct Vertex([f64; 3]);

impl PropertyAccess for Vertex {
    fn new() -> Self {
        Self([0.0; 3])
    }

    fn set_float(&mut self, name: &str, value: f32) -> PropertyAccessResult {
        self.0[usize::from(name.as_bytes()[0] - b'x')] = value.into();
        PropertyAccessResult::Set
    }
}

pub fn ply(path: &Path) -> Result<Points> {
    let (parser, mut file) = (Parser::<Vertex>::new(), Reader::new(BufReader::new(File::open(path)?)));
    let header = parser.read_header(&mut file)?;
    let vertices = parser.read_payload_for_element(&mut file, &header.elements["vertex"], &header)?;
    Ok(vertices.into_iter().map(|vertex| vertex.0).collect())
}

pub fn pcd(path: &Path) -> Result<Points> {
    #[derive(pcd_rs::PcdDeserialize)]
    struct Point {
        x: f32,
        y: f32,
        z: f32,
    }
    let points = pcd_rs::Reader::<Point, _>::open(path)?;
    points.map(|point| Ok(point.map(|Point { x, y, z }| [x, y, z].map(f64::from))?)).collect()
}

pub fn las(path: &Path) -> Result<Points> {
    let mut reader = las::Reader::from_path(path)?;
    let mut points = Vec::with_capacity(reader.header().number_of_points() as usize);
    let mut data = reader.read_points(0)?;
    while reader.fill_points(400_000, &mut data)? > 0 {
        points.extend(data.x().zip(data.y()).zip(data.z()).map(|((x, y), z)| [x, y, z]));
    }
    Ok(points)
}

pub fn e57(path: &Path) -> Result<Points> {
    let mut reader = e57::E57Reader::from_file(path)?;
    let scan = &reader.pointclouds()[0];
    let mut points = Vec::with_capacity(scan.records as usize);
    for values in reader.pointcloud_raw(scan)? {
        let values = values?;
        let value = |at: usize| values[at].to_f64(&scan.prototype[at].data_type);
        points.push([value(0)?, value(1)?, value(2)?]);
    }
    Ok(points)
}
