//! The input files and the flags that say how to read them, shared by `detect`, `fit` and `info`.

use std::path::PathBuf;

use primfit_io::{ReadError, ReadOptions, Scan};

use crate::Failure;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Input")]
pub(crate) struct Input {
    /// Clouds (text, PLY, PCD, LAS, LAZ, E57, PTX, PTS, .npy) or meshes (STL, OBJ, OFF, PLY), perhaps
    /// gzipped. Several files are one cloud; - is standard input
    #[arg(value_name = "INPUT", required = true, value_hint = clap::ValueHint::FilePath)]
    pub(crate) paths: Vec<PathBuf>,
    /// The columns of a text or .npy file: what each one is (id,y,x,z or x,y,z,_,nx,ny,nz), or the
    /// numbers (3,2,4) or names (East,North,Level) of those that hold x, y and z [default: told from the file]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    columns: Option<String>,
    /// Take the vertices of a mesh as the points, instead of sampling its faces
    #[arg(long, conflicts_with_all = ["mesh_flat", "mesh_samples"])]
    mesh_vertices: bool,
    /// Sample every face of a mesh as flat, even where the faces are steps of a curve
    #[arg(long)]
    mesh_flat: bool,
    /// About how many points to sample on a mesh [default: 200000, and at least one a face]
    #[arg(long, value_name = "N")]
    mesh_samples: Option<usize>,
    /// Keep the points of a LAS file that are marked withheld or classed as noise
    #[arg(long)]
    keep_flagged: bool,
    /// Take only these classes of a LAS file, such as 2,6 [default: all but noise, 7 and 18]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    classes: Option<Vec<u8>>,
    /// Move the points of a PCD file by its VIEWPOINT, if they are in the sensor's own frame
    #[arg(long)]
    apply_viewpoint: bool,
}

impl Input {
    /// Reads the files with the flags added to `options`. The caller shows the scan's warnings.
    pub(crate) fn read(&self, options: ReadOptions) -> Result<Scan, Failure> {
        let options = options.mesh_vertices(self.mesh_vertices).mesh_flat(self.mesh_flat);
        let options = options.keep_flagged(self.keep_flagged).apply_viewpoint(self.apply_viewpoint);
        let options = self.classes.iter().cloned().fold(options, ReadOptions::classes);
        let options = self.columns.iter().fold(options, ReadOptions::columns);
        let options = self.mesh_samples.into_iter().fold(options, ReadOptions::mesh_samples);
        primfit_io::read(&self.paths, &options).map_err(|error| match error {
            ReadError::InvalidArgument { name: "paths", reason, .. } => {
                Failure::WrongCall(format!("INPUT {reason}"))
            }
            ReadError::InvalidArgument { name, reason, .. } => {
                Failure::WrongCall(format!("--{} {reason}", name.replace('_', "-")))
            }
            other => Failure::failed(other),
        })
    }
}
