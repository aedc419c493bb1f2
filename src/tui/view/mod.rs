//! Draws the editor's state. It changes nothing but how far each list is scrolled.

mod bars;
mod editor;
mod lists;
mod overview;
mod picture;
mod screen;
mod start;
mod table;

pub use screen::draw;
