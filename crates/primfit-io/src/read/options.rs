//! How to read.

use std::fmt;
use std::sync::Arc;

use primfit::CancelToken;

/// Settings for [`read`](super::read) and [`read_chunks`](super::read_chunks). Ordinary files need none.
#[derive(Clone, Default)]
pub struct ReadOptions {
    pub(super) columns: Option<String>,
    pub(super) mesh_vertices: bool,
    pub(super) mesh_flat: bool,
    pub(super) mesh_samples: Option<usize>,
    pub(super) keep_flagged: bool,
    pub(super) classes: Option<Vec<u8>>,
    pub(super) apply_viewpoint: bool,
    pub(super) cancel: CancelToken,
    pub(super) progress: Option<Arc<dyn Fn(f64) + Send + Sync>>,
}

impl ReadOptions {
    /// The defaults: everything is told from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says which columns of a text, PTS or NumPy file hold the coordinates and the normals, in one of three ways:
    ///
    /// - what each column is, from the left: `id,y,x,z` or `x,y,z,_,nx,ny,nz` (any other word skips a column);
    /// - the numbers of the columns for x, y, z and perhaps nx, ny, nz, from 1: `3,2,4`;
    /// - their names in the file's header: `East,North,Level`.
    #[must_use]
    pub fn columns(mut self, columns: impl Into<String>) -> Self {
        self.columns = Some(columns.into());
        self
    }

    /// Takes the vertices of a mesh as the points, instead of sampling its faces.
    #[must_use]
    pub fn mesh_vertices(mut self, vertices: bool) -> Self {
        self.mesh_vertices = vertices;
        self
    }

    /// Samples every face of a mesh as flat. Otherwise facets that are steps of a curve, such as the sides
    /// of an exported pipe, are sampled on that curve.
    #[must_use]
    pub fn mesh_flat(mut self, flat: bool) -> Self {
        self.mesh_flat = flat;
        self
    }

    /// About how many points to spread over each mesh. Every face with an area gets at least one.
    #[must_use]
    pub fn mesh_samples(mut self, samples: usize) -> Self {
        self.mesh_samples = Some(samples);
        self
    }

    /// Keeps the points of a LAS file that are marked withheld or classed as noise (7 and 18). Otherwise they
    /// are skipped.
    #[must_use]
    pub fn keep_flagged(mut self, keep: bool) -> Self {
        self.keep_flagged = keep;
        self
    }

    /// Takes only these classes of a LAS file, such as 2 for the ground and 6 for buildings, and skips the others.
    /// A class of noise is taken if it is named.
    #[must_use]
    pub fn classes(mut self, classes: impl IntoIterator<Item = u8>) -> Self {
        self.classes = Some(classes.into_iter().collect());
        self
    }

    /// Moves the points of a PCD file by its `VIEWPOINT`. That is right if they are in the sensor's own frame,
    /// which the file does not say.
    #[must_use]
    pub fn apply_viewpoint(mut self, apply: bool) -> Self {
        self.apply_viewpoint = apply;
        self
    }

    /// Lets another thread stop the reading.
    #[must_use]
    pub fn cancel_token(mut self, token: CancelToken) -> Self {
        self.cancel = token;
        self
    }

    /// Calls `report` now and then, on the calling thread, with the share that is read: from 0 to 1, never decreasing.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }
}

impl fmt::Debug for ReadOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadOptions")
            .field("columns", &self.columns)
            .field("mesh_vertices", &self.mesh_vertices)
            .field("mesh_flat", &self.mesh_flat)
            .field("mesh_samples", &self.mesh_samples)
            .field("keep_flagged", &self.keep_flagged)
            .field("classes", &self.classes)
            .field("apply_viewpoint", &self.apply_viewpoint)
            .finish_non_exhaustive()
    }
}
