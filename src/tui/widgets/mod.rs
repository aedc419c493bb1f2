//! What panes and dialogs are drawn with. Nothing here knows the editor's state.

pub mod canvas;
pub mod cursor;
pub mod field;
pub mod theme;
