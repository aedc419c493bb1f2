//! For people who read and write schemas: descriptions, diagrams and the integration rules.

mod attributes;
mod dependence;
mod describe;
mod diagram;
mod integration;
mod lines;
#[cfg(test)]
mod mutations;
#[cfg(test)]
mod tests;

pub use describe::{Counts, describe, describe_schema};
pub use diagram::Diagram;
pub use integration::integration_warnings;
pub use lines::{Line, Role};
