//! A self-contained part of a model, as an exchange file.

mod gather;
#[cfg(test)]
mod tests;
mod write;

pub use write::{ExtractOptions, extract};
