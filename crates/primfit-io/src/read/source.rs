//! What was understood of one input.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::columns::Picks;
use super::stations::Claim;

/// A file format. It prints as its usual name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Columns of numbers, under any extension.
    #[default]
    Text,
    /// Leica's text with a count before each scan.
    Pts,
    /// Leica's gridded text with a transform for each scan.
    Ptx,
    /// Stanford's polygon format.
    Ply,
    /// The Point Cloud Library's format.
    Pcd,
    /// ASPRS LAS.
    Las,
    /// Compressed LAS, including COPC.
    Laz,
    /// ASTM E57.
    E57,
    /// A NumPy array.
    Npy,
    /// An STL mesh.
    Stl,
    /// A Wavefront OBJ mesh.
    Obj,
    /// A Geomview OFF mesh.
    Off,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text => f.pad("text"),
            _ => f.pad(&format!("{self:?}").to_uppercase()),
        }
    }
}

/// A unit of length.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unit {
    pub(super) name: String,
    pub(super) metres: f64,
}

impl Unit {
    pub(super) fn new(name: &str, metres: f64) -> Self {
        Self { name: name.into(), metres }
    }

    /// A unit as a file defines it, if its length makes sense.
    pub(super) fn checked(name: &str, metres: f64) -> Option<Self> {
        (metres.is_normal() && metres > 0.0).then(|| Self::new(name, metres))
    }

    /// Whether mixing the two distorts a shape. The two kinds of foot do not, and some writers give a unit a wrong
    /// length.
    pub(super) fn differs(&self, other: &Self) -> bool {
        self.name != other.name && (self.metres / other.metres - 1.0).abs() > 1e-4
    }
}

/// What was understood of one input.
#[derive(Clone, Debug)]
pub struct Source {
    pub(super) path: PathBuf,
    pub(super) format: Format,
    pub(super) details: String,
    pub(super) gzip: bool,
    pub(super) points: Range<usize>,
    pub(super) records: Range<usize>,
    pub(super) skipped: usize,
    pub(super) bounds: [[f64; 3]; 2],
    pub(super) columns: Vec<String>,
    pub(super) picks: Option<Picks>,
    pub(super) has_normals: bool,
    pub(super) faces: usize,
    /// For a mesh that was sampled on its curves, the error of those samples.
    pub(super) least_noise: f64,
    /// For a sampled mesh, how many points each face got.
    pub(super) face_samples: Option<Vec<u32>>,
    pub(super) coordinate_system: Option<String>,
    pub(super) unit: Option<Unit>,
    /// The metres in the unit of the coordinate system, if the format prescribes another for the numbers.
    pub(crate) foreign_unit: Option<f64>,
    /// The sound points that were left out on purpose, in order, with their indices. Only a scan keeps them.
    pub(crate) left_out: Vec<(usize, [f64; 3])>,
    /// Where its scanners may have stood, in the order of the points.
    pub(super) claims: Vec<Claim>,
    pub(super) warnings: Vec<String>,
}

impl Source {
    /// An input with no points yet, which follows `previous` in the cloud.
    pub(super) fn new(path: &Path, previous: Option<&Self>) -> Self {
        let (point, record) = previous.map_or((0, 0), |source| (source.points.end, source.records.end));
        Self {
            path: path.to_owned(),
            format: Format::Text,
            details: String::new(),
            gzip: false,
            points: point..point,
            records: record..record,
            skipped: 0,
            bounds: [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]],
            columns: Vec::new(),
            picks: None,
            has_normals: false,
            faces: 0,
            least_noise: 0.0,
            face_samples: None,
            coordinate_system: None,
            unit: None,
            foreign_unit: None,
            left_out: Vec::new(),
            claims: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Widens the box to hold a finite point.
    #[inline]
    pub(super) fn include(bounds: &mut [[f64; 3]; 2], point: &[f64; 3]) {
        let [min, max] = *bounds;
        // Plain comparisons are one instruction each, which `f64::min` is not.
        bounds[0] = [0, 1, 2].map(|i| if point[i] < min[i] { point[i] } else { min[i] });
        bounds[1] = [0, 1, 2].map(|i| if point[i] > max[i] { point[i] } else { max[i] });
    }

    /// The path as it was given; `-` for standard input.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The format, as told by the content.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The format with its version and flavour, in words for people. The wording may change.
    pub fn description(&self) -> String {
        let parts: [&str; 3] = [&self.format.to_string(), &self.details, if self.gzip { "gzip" } else { "" }];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
    }

    /// Whether the input was compressed with gzip.
    pub fn is_gzip(&self) -> bool {
        self.gzip
    }

    /// Where this input's points lie in [`Scan::points`](super::Scan::points).
    pub fn points(&self) -> Range<usize> {
        self.points.clone()
    }

    /// Where this input's records lie in [`Scan::record_labels`](super::Scan::record_labels).
    /// A record is a point of a cloud, or a face of a sampled mesh.
    pub fn records(&self) -> Range<usize> {
        self.records.clone()
    }

    /// How many of its points are not finite, are marked invalid, or are left out for their flags or class.
    /// They stay in place, as NaN.
    pub fn skipped(&self) -> usize {
        self.skipped
    }

    /// The lowest and the highest corner of the box around its usable points (for a mesh, its vertices), if there are any.
    pub fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        (self.bounds[0][0] <= self.bounds[1][0]).then_some(self.bounds)
    }

    /// The names of all its columns or fields, in the file's order. A column without a name is empty.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Which of [`columns`](Self::columns) gave x, y and z, for the formats that leave a choice.
    pub fn coordinate_columns(&self) -> Option<[usize; 3]> {
        self.picks.map(|picks| picks.xyz)
    }

    /// Which of [`columns`](Self::columns) gave the normals, for the formats that leave a choice.
    pub fn normal_columns(&self) -> Option<[usize; 3]> {
        self.picks?.normal
    }

    /// Whether it gave normals.
    pub fn has_normals(&self) -> bool {
        self.has_normals
    }

    /// How many faces it has: 0 unless it is a mesh.
    pub fn faces(&self) -> usize {
        self.faces
    }

    /// Whether its points are samples of a mesh's faces.
    pub fn is_sampled(&self) -> bool {
        self.face_samples.is_some()
    }

    /// The coordinate system as the file states it: well-known text, or a code such as `EPSG:26917`.
    pub fn coordinate_system(&self) -> Option<&str> {
        self.coordinate_system.as_deref()
    }

    /// The name of the unit of length, such as `metre`, if the file states or implies one.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_ref().map(|unit| unit.name.as_str())
    }

    /// The length of [`unit`](Self::unit) in metres.
    pub fn metres_per_unit(&self) -> Option<f64> {
        self.unit.as_ref().map(|unit| unit.metres)
    }

    /// What the user should know about this input, a line each, starting with its name.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
