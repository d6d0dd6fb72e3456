//! Binary glTF 2.0: a named, coloured mesh a shape. Those of a solid are trimmed, and have their edges as lines.

use std::f64::consts::FRAC_1_SQRT_2;
use std::io::{self, Write};

use glam::{DVec3, Vec3};
use primfit_pipes::Piping;
use serde_json::{Value, json};

use super::piping::{self, Legend, Shell};
use super::results::GENERATOR;
use super::sheet::{self, Form, Sheet};
use super::solid::{Looks, Skin, skins};
use super::{Results, color};

/// What a mesh's node says of it.
struct Tag {
    name: String,
    color: [u8; 3],
    extras: Value,
}

fn of_shapes(results: &Results) -> (Vec<Tag>, Vec<Mesh>) {
    let (looks, faces) = (Looks::of(&results.detection.shapes), results.detection.shapes.iter());
    let tag = |id| {
        let extras = looks.shape(id).map_or(json!({}), |face| json!(face));
        Tag { name: looks.name(id), color: looks.color(id), extras }
    };
    match &results.solid {
        Some(solid) => skins(solid).into_iter().map(|(id, skin)| (tag(id), Mesh::of_skin(skin))).unzip(),
        None => faces.map(|face| (tag(Some(face.id)), Mesh::of(&Sheet::of(face)))).unzip(),
    }
}

fn of_pipes(pipes: &Piping) -> (Vec<Tag>, Vec<Mesh>) {
    let legend = Legend::of(pipes);
    let items = pipes.parts.iter().map(|part| {
        let (middle, bodies) = piping::placed(part);
        let Shell { vertices, indices } = Shell::of(&bodies);
        let (positions, normals) =
            vertices.iter().map(|(at, normal)| (at.as_vec3(), normal.as_vec3())).unzip();
        let tag = Tag { name: piping::name(part), color: legend.color(part), extras: json!(part) };
        (tag, Mesh { middle, positions, normals, indices, edges: Vec::new() })
    });
    items.unzip()
}

pub(super) fn write(out: &mut impl Write, results: &Results) -> io::Result<()> {
    let (shapes, surfaces) = results.piping.as_ref().map_or_else(|| of_shapes(results), of_pipes);
    let mut data = Data::default();
    let (mut nodes, mut meshes, mut materials) = (Vec::new(), Vec::new(), Vec::new());
    let origin = origin(&surfaces);
    for (index, (Tag { name, color, extras }, mesh)) in shapes.iter().zip(&surfaces).enumerate() {
        let place = (mesh.middle - origin).to_array();
        let [red, green, blue] = color.map(color::linear);
        materials.push(json!({"name": name, "doubleSided": true, "pbrMetallicRoughness":
            {"baseColorFactor": [red, green, blue, 1.0], "metallicFactor": 0.0, "roughnessFactor": 0.6}}));
        let attributes =
            json!({"POSITION": data.vectors(&mesh.positions), "NORMAL": data.vectors(&mesh.normals)});
        let mut primitives = vec![
            json!({"attributes": attributes, "indices": data.indices(&mesh.indices), "material": index}),
        ];
        if !mesh.edges.is_empty() {
            let (indices, material) = (data.indices(&mesh.edges), shapes.len());
            primitives.push(
                json!({"attributes": attributes, "indices": indices, "material": material, "mode": LINES}),
            );
        }
        meshes.push(json!({"name": name, "primitives": primitives}));
        nodes.push(json!({"name": name, "mesh": index, "translation": place, "extras": extras}));
    }
    if surfaces.iter().any(|mesh| !mesh.edges.is_empty()) {
        materials.push(json!({"name": "edges", "pbrMetallicRoughness":
            {"baseColorFactor": [0.01, 0.01, 0.01, 1.0], "metallicFactor": 0.0}}));
    }

    // glTF is in metres with y up, and scans have z up.
    let metres = results.stated_unit().meters();
    let rotation = [-FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2];
    let translation = [origin.x, origin.z, 0.0 - origin.y].map(|length| length * metres);
    let mut root = json!({"name": results.title(), "translation": translation, "rotation": rotation, "scale": ([metres; 3])});
    let mut document = json!({
        "asset": {"version": "2.0", "generator": GENERATOR},
        "scene": 0,
        "scenes": [{"nodes": [shapes.len()]}],
    });
    // The format forbids empty lists.
    if !shapes.is_empty() {
        root["children"] = (0..shapes.len()).collect();
        document["meshes"] = meshes.into();
        document["materials"] = materials.into();
        document["accessors"] = data.accessors.into();
        document["bufferViews"] = data.views.into();
        document["buffers"] = json!([{"byteLength": data.bytes.len()}]);
    }
    nodes.push(root);
    document["nodes"] = nodes.into();

    let mut text = serde_json::to_vec(&document)?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let chunks = [(b"JSON", &text), (b"BIN\0", &data.bytes)];
    let chunks = chunks.iter().filter(|(_, bytes)| !bytes.is_empty());
    let total = 12 + chunks.clone().map(|(_, bytes)| 8 + bytes.len()).sum::<usize>();
    let total = u32::try_from(total).map_err(|_| io::Error::other("the meshes exceed GLB's 4 GB"))?;
    out.write_all(&[*b"glTF", 2u32.to_le_bytes(), total.to_le_bytes()].concat())?;
    for (tag, bytes) in chunks {
        out.write_all(&[(bytes.len() as u32).to_le_bytes(), **tag].concat())?;
        out.write_all(bytes)?;
    }
    Ok(())
}

/// What the shapes' nodes are placed from. Viewers round a node's place to single precision, which is half a metre
/// on a map; on the root, that moves all shapes alike.
fn origin(meshes: &[Mesh]) -> DVec3 {
    /// Within this many units of zero, single precision is good to 0.0001 and the cloud's own origin is kept. An
    /// origin in whole multiples of it is exact in single precision.
    const STEP: f64 = 1000.0;
    DVec3::from([0, 1, 2].map(|axis| {
        // The median stays with the shapes, however far off a stray one is.
        let mut places: Vec<_> = meshes.iter().map(|mesh| mesh.middle[axis]).collect();
        places.sort_by(f64::total_cmp);
        places.get(places.len() / 2).map_or(0.0, |median| median - median % STEP)
    }))
}

/// Triangles about their own middle, so that single precision serves in map coordinates.
struct Mesh {
    middle: DVec3,
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    indices: Vec<u32>,
    /// Two indices a line.
    edges: Vec<u32>,
}

impl Mesh {
    fn of_skin(Skin { positions, normals, triangles, edges }: Skin) -> Self {
        let middle = positions.iter().sum::<DVec3>() / positions.len() as f64;
        Self {
            middle,
            positions: positions.iter().map(|position| (*position - middle).as_vec3()).collect(),
            normals: normals.iter().map(DVec3::as_vec3).collect(),
            indices: triangles,
            edges,
        }
    }

    fn of(Sheet { frame, form }: &Sheet) -> Self {
        let (mut vertices, mut indices) = (Vec::new(), Vec::new());
        match form {
            Form::Flat(corners) => {
                vertices.extend(corners.iter().map(|corner| (corner.extend(0.0), DVec3::Z)));
                indices = sheet::triangulate(corners);
            }
            Form::Turned { profile, angle } => {
                let (samples, steps) = (profile.samples(), sheet::facets(*angle));
                for step in 0..=steps {
                    let u = angle * step as f64 / steps as f64;
                    vertices.extend(samples.iter().map(|&(p, n)| (sheet::turn(p, u), sheet::turn(n, u))));
                }
                for (step, row) in (0..steps).flat_map(|step| (1..samples.len()).map(move |row| (step, row)))
                {
                    let upper = (step * samples.len() + row) as u32;
                    let next = upper + samples.len() as u32;
                    // At a pole, one triangle of the pair has no area.
                    if samples[row - 1].0.x > 0.0 {
                        indices.extend([upper - 1, next - 1, next]);
                    }
                    if samples[row].0.x > 0.0 {
                        indices.extend([upper - 1, next, upper]);
                    }
                }
            }
        }
        let middle = vertices.iter().map(|vertex| vertex.0).sum::<DVec3>() / vertices.len() as f64;
        Self {
            middle: frame.origin + frame.rotate(middle),
            positions: vertices.iter().map(|vertex| frame.rotate(vertex.0 - middle).as_vec3()).collect(),
            normals: vertices.iter().map(|vertex| frame.rotate(vertex.1).as_vec3()).collect(),
            indices,
            edges: Vec::new(),
        }
    }
}

/// The binary chunk, with a view and an accessor for each array in it.
#[derive(Default)]
struct Data {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

// OpenGL's numbers, which glTF keeps.
const LINES: u32 = 1;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

impl Data {
    fn vectors(&mut self, vectors: &[Vec3]) -> usize {
        let [min, max] = [Vec3::min, Vec3::max].map(|pick| vectors.iter().copied().reduce(pick));
        let [min, max] = [min, max].map(|bound| bound.unwrap_or_default().as_dvec3().to_array());
        let accessor =
            json!({"componentType": FLOAT, "type": "VEC3", "count": vectors.len(), "min": min, "max": max});
        self.push(vectors.iter().flat_map(Vec3::to_array).map(f32::to_le_bytes), ARRAY_BUFFER, accessor)
    }

    fn indices(&mut self, indices: &[u32]) -> usize {
        let accessor = json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()});
        self.push(indices.iter().map(|index| index.to_le_bytes()), ELEMENT_ARRAY_BUFFER, accessor)
    }

    fn push(&mut self, words: impl Iterator<Item = [u8; 4]>, target: u32, mut accessor: Value) -> usize {
        let offset = self.bytes.len();
        self.bytes.extend(words.flatten());
        let length = self.bytes.len() - offset;
        accessor["bufferView"] = self.views.len().into();
        self.views.push(json!({"buffer": 0, "byteOffset": offset, "byteLength": length, "target": target}));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }
}
