//! Read, query, check and edit ISO 10303-21 files against any EXPRESS schema.
//!
//! A [`Model`] is an open STEP or IFC file. Values are read with EXPRESS expressions, changes are commands that can be
//! undone, and a save writes all that was not edited exactly as it was read.
//!
//! ```
//! use dataprobe::{CheckOptions, Model};
//!
//! let mut model = Model::open("sample-data/stool.stp")?;
//! for board in model.select("board where thickness > 10")? {
//!     println!("{} is made of {}", board.id(), board.get("made_of.name")?);
//! }
//! model.run("set board.thickness = thickness + 2")?;
//! for finding in model.check(&CheckOptions::default())?.findings {
//!     println!("{:?}: {}", finding.instance, finding.message);
//! }
//! model.write_to(std::io::sink())?;
//! # Ok::<(), dataprobe::Error>(())
//! ```
#![warn(missing_docs)]

mod api;
mod authoring;
mod catalog;
mod check;
mod cli;
mod command;
mod eval;
mod express;
mod fingerprint;
mod graph;
mod ids;
mod model;
mod ops;
mod order;
mod part21;
mod product;
mod progress;
mod registry;
#[cfg(test)]
mod seeded;
mod store;
mod text;
mod tools;
mod tui;
mod wireframe;

pub use api::{
    Answer, ChangedAttribute, ChangedInstance, CheckOptions, ConvertOptions, DeleteMode,
    DiffOptions, Differences, Error, ErrorKind, Evaluator, ExtractOptions, Fact, Finding, Instance,
    Model, OpenOptions, Outcome, Report, Result, Schema, Transaction, Unevaluated,
};
pub use check::{Impact, Kind, Severity};
pub use cli::run as run_command_line;
pub use ids::{IdsFailure, IdsGap, IdsReport, IdsStatus, SpecificationReport};
pub use model::State;
pub use part21::{InstanceId, Value};
pub use product::step::pmi::{Dimension, Pmi, PmiDetail, PmiItem, Tolerance};
