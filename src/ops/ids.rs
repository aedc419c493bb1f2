//! Checking a building against Information Delivery Specifications.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::ids::{self, Ids, Verdict};
use crate::model::InstanceManager;
use crate::product::ifc::is_ifc;

use super::error::{Error, Result};
use super::task::Task;

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct Arguments {
    /// Files in the XML format of IDS 1.0
    #[arg(required = true, value_name = "SPEC.ids")]
    pub specifications: Vec<PathBuf>,
}

pub fn read(arguments: &Arguments) -> Result<Vec<Ids>> {
    arguments.specifications.iter().map(|path| Ids::open(path).map_err(Error::tool)).collect()
}

/// Refuses an IDS that cannot be checked on this model, and warns of one that may not suit it.
pub fn admit(ids: &Ids, model: &InstanceManager, task: &Task<'_>) -> Result<()> {
    if !is_ifc(model) {
        return Err(Error::refused("an IDS applies to IFC, and this is no IFC file"));
    }
    for warning in ids::audit(ids, model).map_err(Error::tool)? {
        task.warn(warning);
    }
    Ok(())
}

/// A verdict for each specification, with a warning for whatever could not be judged.
pub fn run(ids: &Ids, model: &InstanceManager, task: &Task<'_>) -> Result<Vec<Verdict>> {
    admit(ids, model, task)?;
    let verdicts = ids::check(ids, model, task.progress)?;
    let gaps = verdicts.iter().flat_map(|verdict| verdict.gaps.keys());
    for reason in gaps.map(|&(_, reason)| reason).collect::<BTreeSet<_>>() {
        task.warn(format_args!("{}: not all could be judged: {reason}", ids.source));
    }
    Ok(verdicts)
}
