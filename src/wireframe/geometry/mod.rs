//! Turns one representation item into polylines, without a geometry kernel.

mod clip;
mod curve;
mod face;
mod facets;
mod item;
mod meridians;
mod path;
mod placement;
mod primitive;
mod profile;
mod sketch;
mod spline;
mod surface;
mod sweep;
mod tessellation;
mod tracer;

pub use item::trace;
pub use placement::{cartesian_point, direction, frame, placement};
pub use sketch::{Bounds, Sketch, Stroke, hashable, scattered};
pub use tracer::{TraceJob, is_reasonable};
