//! Tests that run the real binary. They form one program, so that it is linked once.

#[cfg(feature = "bundled-schemas")]
mod downloads;
#[cfg(unix)]
mod editor;
#[cfg(all(unix, feature = "bundled-schemas"))]
mod editor_jobs;
mod expressions;
mod files;
mod findings;
mod floors;
#[cfg(unix)]
mod front_ends;
mod library;
#[cfg(feature = "bundled-schemas")]
mod offline;
mod product;
#[cfg(feature = "bundled-schemas")]
mod properties;
mod reading;
mod schemas;
#[cfg(feature = "sqlite")]
mod sqlite;
mod support;
mod tools;
mod warnings;
