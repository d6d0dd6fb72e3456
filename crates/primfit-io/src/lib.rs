//! Point cloud readers and result writers for primfit.
