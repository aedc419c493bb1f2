//! Where a subcommand that changes a model puts it: in another file, in place, or nowhere.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::ArgGroup;

use crate::model::{InstanceManager, Row};
use crate::ops::{self, Force};
use crate::store::Document;
use crate::text::printable;

use super::context::{Context, is_standard_stream};
use super::output::print;

#[derive(clap::Args)]
#[group(skip)]
#[command(group(ArgGroup::new("destination").required(true)))]
pub struct Destination {
    /// Write to this file, in the form that its extension asks for; - for standard output
    #[arg(short, long, value_name = "OUT", group = "destination")]
    output: Option<PathBuf>,
    /// Write over FILE
    #[arg(long, group = "destination", requires = "file")]
    in_place: bool,
    /// Print the records that would change, and write nothing
    #[arg(long, group = "destination")]
    dry_run: bool,
    #[command(flatten)]
    force: Force,
}

impl Destination {
    /// The file to write; None for a dry run.
    pub fn target<'a>(&'a self, file: Option<&'a Path>) -> Result<Option<&'a Path>> {
        if !self.in_place {
            return Ok(self.output.as_deref());
        }
        if file.is_some_and(is_standard_stream) {
            bail!("when FILE is standard input, it cannot be changed in place");
        }
        Ok(file)
    }

    /// Warns of what the changes broke, and then saves or prints them. `before` is `file` as
    /// opened.
    pub fn finish(
        &self,
        file: Option<&Path>,
        before: &Document,
        after: &mut Document,
        context: &Context,
    ) -> Result<()> {
        let target = self.target(file)?;
        context
            .perform("checking the changes", |task| ops::edit::review_all(before, after, task))?;
        let Some(target) = target else {
            print_changes(before.model(), after.model())?;
            if let Some(unfinished) = after.unfinished_work() {
                super::output::warn(unfinished);
            }
            return Ok(());
        };
        context.perform("writing", |task| {
            task.obey(self.force);
            ops::save::save(after, target, task)
        })
    }
}

fn print_changes(before: &InstanceManager, after: &InstanceManager) -> Result<()> {
    let mut rows: Vec<Row> = after.touched().chain(before.touched()).collect();
    rows.sort_unstable();
    rows.dedup();
    print(|out| {
        for row in rows {
            let old = record_text(before, row);
            let new = record_text(after, row);
            if old == new {
                continue;
            }
            if let Some(old) = old {
                writeln!(out, "- {old}")?;
            }
            if let Some(new) = new {
                writeln!(out, "+ {new}")?;
            }
        }
        Ok(())
    })
}

fn record_text(model: &InstanceManager, row: Row) -> Option<String> {
    if row.index() >= model.row_limit() || model.is_deleted(row) {
        return None;
    }
    Some(printable(&model.instance(row).readable(usize::MAX)).into_owned())
}
