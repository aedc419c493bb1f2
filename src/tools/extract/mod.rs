//! A self-contained part of a model, as an exchange file.

mod gather;
mod notes;
#[cfg(test)]
mod tests;
mod write;

use crate::command::Result;
use crate::model::{InstanceManager, Row};
use crate::product::things::{is_thing, whole_things};
use crate::progress::Progress;

use gather::Gatherer;

#[derive(Clone, Copy, Debug, Default)]
pub struct ExtractOptions {
    /// Also take what is said about the selection, trimming its aggregates. An element or a part
    /// then comes whole.
    pub users: bool,
}

pub struct Extracted {
    /// An exchange file in the model's encoding.
    pub bytes: Vec<u8>,
    /// What to tell the user, a line each: what was taken, then what was left out. Not yet safe
    /// for a terminal.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The selection and all that it needs, with their ids.
pub fn extract(
    source: &InstanceManager,
    selection: &[Row],
    options: ExtractOptions,
    progress: &Progress,
) -> Result<Extracted> {
    let live = selection.iter().copied().filter(|&row| source.is_live(row));
    let (things, records): (Vec<Row>, Vec<Row>) =
        live.partition(|&row| options.users && is_thing(source, row));
    let whole =
        if things.is_empty() { None } else { Some(whole_things(source, &things, progress)?) };
    let model = whole.as_ref().map_or(source, |whole| &whole.model);

    let mut gatherer = Gatherer::new(model, progress);
    let core = gatherer.take_selection(&records)?;
    if options.users {
        gatherer.take_users(&records, core)?;
    }
    if let Some(whole) = &whole {
        gatherer.take_as_they_are(&whole.rows);
    }
    gatherer.take_essentials()?;
    let gathered = gatherer.finish();

    let (bytes, omissions) = write::write(model, &gathered.rows, progress)?;
    let notes = notes::notes(model, selection, options, &gathered, &omissions);
    Ok(Extracted { bytes, notes, warnings: notes::warnings(model, &omissions) })
}
