//! Turns one representation item into polylines, without a geometry kernel.

mod clip;
mod curve;
mod face;
mod facets;
mod item;
mod meridians;
mod path;
mod pen;
mod placement;
mod profile;
mod sketch;
mod spline;
mod surface;
mod sweep;
mod tessellation;

pub use item::trace;
pub use pen::{Job, is_reasonable};
pub use placement::{cartesian_point, direction, frame, placement};
pub use sketch::{Bounds, Sketch, Stroke, scattered};
