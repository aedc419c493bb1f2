//! What the user can press, and what it stands for.

pub mod input;
pub mod keymap;
