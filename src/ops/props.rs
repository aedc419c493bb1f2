//! What is known of elements or parts.

use rayon::prelude::*;

use crate::product::facts::{Describer, Facts};
use crate::store::Document;

use super::error::{Error, Result};
use super::selection::select;
use super::task::Task;

const ROWS_PER_TASK: usize = 64;

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct Arguments {
    /// #12, a GlobalId, TYPE or *, each with an optional `where CONDITION` [default: all elements
    /// or parts]
    pub selection: Option<String>,
}

/// What `render` makes of the facts of each selected instance. They are rendered as they are
/// read, in parallel, because the facts of a whole building are many times the size of their text.
pub fn run<T: Send>(
    document: &Document,
    arguments: &Arguments,
    task: &Task<'_>,
    render: impl Fn(&Facts<'_>) -> T + Sync,
) -> Result<Vec<T>> {
    let model = document.model();
    let describer = Describer::new(model).map_err(Error::tool)?;
    let rows = match &arguments.selection {
        Some(selection) => select(document, selection, task)?,
        None => describer.subjects(),
    };
    let progress = task.progress;
    progress.begin(rows.len() as u64);
    let batches = rows.par_chunks(ROWS_PER_TASK).map(|rows| {
        progress.advance(rows.len() as u64)?;
        Ok(rows.iter().map(|&row| render(&describer.facts(row))).collect())
    });
    let batches: Vec<Vec<T>> = batches.collect::<Result<_>>()?;
    Ok(batches.into_iter().flatten().collect())
}
