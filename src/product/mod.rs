//! What a STEP or IFC file is of: its outline and its wireframe. The only module that knows their entities.

mod assembly;
mod geometry;
mod kind;
mod omission;
mod outline;
mod reader;
mod scene;
mod spatial;
mod units;
mod view;
mod wireframe;

pub use geometry::Bounds;
pub use outline::{Outline, OutlineRow, outline};
pub use reader::ProductError;
pub use view::{Camera, Charset, Picture, Role, View};
pub use wireframe::{Wireframe, wireframe};

#[cfg(test)]
mod tests;
