//! Pictures of a wireframe. Nothing here knows a terminal or an entity.

mod camera;
mod cells;
mod raster;
mod svg;

pub use camera::{Camera, View};
pub use cells::{Charset, Picture, Role};
