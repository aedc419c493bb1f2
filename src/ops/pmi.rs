//! Reading the dimensions, tolerances and datums of a part.

use crate::model::InstanceManager;
use crate::product::step::pmi::{Pmi, read_pmi};
use crate::text::listed;

use super::error::Result;
use super::task::Task;

const MOST_NAMED: usize = 5;

pub fn run(model: &InstanceManager, task: &Task<'_>) -> Result<Pmi> {
    let pmi = read_pmi(model, task.progress)?;
    let incomplete = pmi.items.iter().filter(|item| item.is_incomplete);
    let incomplete = listed(incomplete.map(|item| item.id), MOST_NAMED);
    if !incomplete.is_empty() {
        task.warn(format_args!("part of {incomplete} is missing or cannot be read"));
    }
    Ok(pmi)
}
