//! What the editor is built from. Nothing here knows the editor's state.

pub mod canvas;
pub mod cursor;
pub mod field;
pub mod input;
pub mod jobs;
pub mod keymap;
pub mod matching;
pub mod paths;
pub mod theme;
