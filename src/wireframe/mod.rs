//! Line pictures of a STEP or IFC model, made without a geometry kernel.

mod build;
mod geometry;
mod scene;
mod view;

pub use build::{Wireframe, wireframe};
pub use geometry::Bounds;
pub use view::{Camera, Charset, Picture, Role, View};

#[cfg(test)]
mod tests;
