//! The same content in another order, numbering or layout.

mod order;
#[cfg(test)]
mod tests;
mod tidy;
mod write;

pub use write::{ArrangeOptions, arrange};
