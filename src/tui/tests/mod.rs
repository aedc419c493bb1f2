//! The editor driven by key events, on a test backend.

mod browsing;
mod driver;
mod files;
mod findings;
mod groups;
#[cfg(feature = "bundled-schemas")]
mod ids;
#[cfg(feature = "bundled-schemas")]
mod meaning;
mod random;
mod screens;
mod values;
