//! The XML that describes an E57 file. Only what the points need is looked at, so a flaw in a photograph's
//! or a sensor's entry does no harm.

use std::str::FromStr;

use glam::{DMat3, DQuat, DVec3};
use roxmltree::{Document, Node};

use crate::read::error::{Place, Result, printable, quoted};

pub(super) struct Description {
    pub(super) scans: Vec<Entry>,
    pub(super) coordinate_system: Option<String>,
}

/// One scan.
pub(super) struct Entry {
    /// The physical offset of its points.
    pub(super) offset: u64,
    pub(super) records: u64,
    /// In the order of their streams.
    pub(super) fields: Vec<(String, Kind)>,
    /// The turn and then the shift from the scan's frame to the file's.
    pub(super) rotation: DMat3,
    pub(super) translation: DVec3,
}

/// How a field's values are stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Single,
    Double,
    /// As its distance from `min`, in just enough bits for the greatest allowed.
    Integer {
        min: i64,
        bits: u32,
        scale: f64,
        offset: f64,
    },
    Text,
}

impl Kind {
    pub(super) fn bits(self) -> u32 {
        match self {
            Self::Single => 32,
            Self::Double => 64,
            Self::Integer { bits, .. } => bits,
            Self::Text => 0,
        }
    }
}

pub(super) fn parse(xml: &[u8]) -> Result<Description> {
    // Some writers put names in their own code page, or pad the section.
    let xml = String::from_utf8_lossy(xml);
    let document = Document::parse(xml.trim_end_matches('\0'));
    let document = document.map_err(|error| {
        Place::Header.fault(format!("its XML is damaged ({})", printable(error.to_string().as_bytes())))
    })?;
    let root = document.root_element();
    if !root.has_tag_name("e57Root") {
        return Err(Place::Header.fault("its XML does not start with e57Root"));
    }
    let scans =
        child(root, "data3D").into_iter().flat_map(|list| list.children().filter(Node::is_element)).zip(1..);
    let scans = scans.map(|(scan, number)| {
        entry(scan).map_err(|why| Place::Header.fault(format!("scan {number}: {why}")))
    });
    let system = child(root, "coordinateMetadata").and_then(|node| node.text()).map(str::trim);
    Ok(Description {
        scans: scans.collect::<Result<_>>()?,
        coordinate_system: system
            .filter(|system| !system.is_empty())
            .map(|system| printable(system.as_bytes())),
    })
}

fn child<'a, 'input>(node: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    node.children().find(|child| child.has_tag_name(name))
}

fn number<T: FromStr>(text: &str, name: &str) -> Result<T, String> {
    text.trim().parse().map_err(|_| format!("its {name} is {}, which is not a valid number", quoted(text)))
}

fn attribute<T: FromStr>(node: Node, name: &str, default: Option<T>) -> Result<T, String> {
    node.attribute(name)
        .map_or_else(|| default.ok_or_else(|| format!("it has no {name}")), |text| number(text, name))
}

fn entry(scan: Node) -> Result<Entry, String> {
    let points = child(scan, "points").ok_or("it has no points")?;
    let prototype = child(points, "prototype").ok_or("its points have no prototype")?;
    // Each leaf of the prototype has a stream, in document order.
    let leaves = prototype
        .descendants()
        .filter(|node| node.is_element() && !matches!(node.attribute("type"), Some("Structure" | "Vector")));
    let fields = leaves.map(|leaf| Ok((printable(leaf.tag_name().name().as_bytes()), kind(leaf)?)));

    // An element without text is zero.
    let pose = |part: &str, name: &str| {
        let node = child(scan, "pose").and_then(|pose| child(child(pose, part)?, name));
        node.and_then(|node| node.text())
            .filter(|text| !text.trim().is_empty())
            .map_or(Ok(0.0), |text| number(text, part))
    };
    let vector =
        |part: &str| Ok::<_, String>(DVec3::new(pose(part, "x")?, pose(part, "y")?, pose(part, "z")?));
    let (turn, translation) = (vector("rotation")?.extend(pose("rotation", "w")?), vector("translation")?);
    if !turn.is_finite() || !translation.is_finite() {
        return Err("its pose is not finite".into());
    }
    Ok(Entry {
        offset: attribute(points, "fileOffset", None)?,
        records: attribute(points, "recordCount", None)?,
        fields: fields.collect::<Result<_, String>>()?,
        // Writers round the quaternion, and some leave it zero for no rotation.
        rotation: turn
            .try_normalize()
            .map_or(DMat3::IDENTITY, |turn| DMat3::from_quat(DQuat::from_vec4(turn))),
        translation,
    })
}

fn kind(field: Node) -> Result<Kind, String> {
    match (field.attribute("type").unwrap_or_default(), field.attribute("precision")) {
        ("Float", Some("single")) => Ok(Kind::Single),
        ("Float", Some("double") | None) => Ok(Kind::Double),
        ("String", _) => Ok(Kind::Text),
        ("Integer" | "ScaledInteger", _) => {
            let (min, max) =
                (attribute(field, "minimum", Some(i64::MIN))?, attribute(field, "maximum", Some(i64::MAX))?);
            if max < min {
                return Err(format!("a field's maximum, {max}, is below its minimum, {min}"));
            }
            let (scale, offset) =
                (attribute(field, "scale", Some(1.0))?, attribute(field, "offset", Some(0.0))?);
            Ok(Kind::Integer { min, bits: 64 - max.abs_diff(min).leading_zeros(), scale, offset })
        }
        _ => Err(format!("its field {} has no known type", quoted(field.tag_name().name()))),
    }
}
