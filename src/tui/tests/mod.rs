//! The editor driven by key events, on a test backend.

mod browsing;
mod driver;
mod files;
mod groups;
mod random;
mod screens;
mod values;
