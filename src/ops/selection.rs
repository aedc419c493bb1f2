//! Selections, for the operations that take one.

use crate::eval;
use crate::model::Row;
use crate::store::Document;

use super::error::Result;
use super::task::Task;

/// The instances of a selection, with a warning if faults of the file may have kept some out.
pub fn select(document: &Document, selection: &str, task: &Task<'_>) -> Result<Vec<Row>> {
    let model = document.model();
    let selected = eval::select(model, selection, document.commands.names(), task.progress)?;
    if let Some(warning) = selected.warning(model) {
        task.warn(warning);
    }
    Ok(selected.rows)
}
