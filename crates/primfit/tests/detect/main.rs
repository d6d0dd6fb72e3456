//! Detection on small simulated scenes, through the public interface.

mod awkward;
mod invariance;
mod options;
mod parts;
mod scene;
mod sensors;
mod surfaces;
