//! `dataprobe diff`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use crossterm::style::Stylize;
use serde_json::{Value as Json, json};

use crate::model::{Instance, InstanceManager, Row};
use crate::ops;
use crate::part21::Value;
use crate::store::Document;
use crate::tools::diff::{Differences, LineKind};

use super::context::{Context, Exit, is_standard_stream};
use super::output::{is_coloured, print_verdict, with_progress, write_json_array};

const AFTER_HELP: &str = "\
Examples:
  dataprobe diff before.stp after.stp
  dataprobe diff sent.stp returned.stp --tolerance 1e-6 --json
  git difftool -y -x 'dataprobe diff' -- part.stp

Exit codes: 0 no differences; 1 differences; 2 could not compare.";

/// Compare the content of two files, whatever their numbering, order and spelling
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// The old file; - for standard input
    #[arg(value_name = "A")]
    old: PathBuf,
    /// The new file
    #[arg(value_name = "B")]
    new: PathBuf,
    #[command(flatten)]
    diff: ops::diff::Arguments,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    if is_standard_stream(&arguments.old) && is_standard_stream(&arguments.new) {
        bail!("only one of the two files can be standard input");
    }
    let [old, new] = open_both(context, [&arguments.old, &arguments.new])?;
    let differences =
        context.perform("comparing", |task| ops::diff::run(&old, &new, arguments.diff, task))?;
    print_verdict(|out| {
        if arguments.json { print_json(out, &differences) } else { print_lines(out, &differences) }
    })?;
    Ok(if differences.is_empty() { Exit::Done } else { Exit::Found })
}

/// Git passes /dev/null for the side on which a file does not exist.
fn open_both(context: &Context, paths: [&Path; 2]) -> Result<[Document; 2]> {
    let open = |path: &Path| {
        if path == Path::new("/dev/null") {
            return Ok(None);
        }
        context.perform("reading", |task| ops::open::second_file(path, task)).map(Some)
    };
    let without_instances = |other: &Document| {
        let text = b"ISO-10303-21;HEADER;ENDSEC;DATA;ENDSEC;END-ISO-10303-21;";
        with_progress("reading", |progress| other.with_content(text.into(), progress))
    };
    Ok(match (open(paths[0])?, open(paths[1])?) {
        (Some(old), Some(new)) => [old, new],
        (None, Some(new)) => [without_instances(&new)?, new],
        (Some(old), None) => [old.clone(), without_instances(&old)?],
        (None, None) => bail!("there is nothing to compare"),
    })
}

fn print_lines(out: &mut dyn Write, differences: &Differences) -> Result<()> {
    let is_coloured = is_coloured();
    for line in differences.lines() {
        match line.kind {
            LineKind::Added if is_coloured => writeln!(out, "{}", line.text.dark_green()),
            LineKind::Removed if is_coloured => writeln!(out, "{}", line.text.dark_red()),
            LineKind::Changed if is_coloured => writeln!(out, "{}", line.text.bold()),
            _ => writeln!(out, "{}", line.text),
        }?;
    }
    Ok(writeln!(out, "{}", differences.summary())?)
}

/// Written piece by piece: a million entries as one tree would take gigabytes.
fn print_json(out: &mut dyn Write, differences: &Differences) -> Result<()> {
    let Differences { old, new, added, removed, .. } = differences;
    write!(out, r#"{{"added":"#)?;
    write_json_array(out, added.iter().map(|&row| whole_instance(new, row)))?;
    write!(out, r#","removed":"#)?;
    write_json_array(out, removed.iter().map(|&row| whole_instance(old, row)))?;
    write!(out, r#","changed":"#)?;
    write_json_array(out, changed_instances(differences))?;
    Ok(writeln!(out, "}}")?)
}

fn whole_instance(model: &InstanceManager, row: Row) -> Json {
    let instance = model.instance(row);
    json!({
        "id": id_of(&instance),
        "type": &*instance.instance_type.name,
        "record": instance.readable(usize::MAX),
    })
}

fn changed_instances(differences: &Differences) -> impl Iterator<Item = Json> {
    differences.changed.iter().map(|changed| {
        let old = differences.old.instance(changed.old);
        let new = differences.new.instance(changed.new);
        let attributes = changed.attributes.iter().map(|attribute| {
            json!({
                "name": attribute.name,
                "old": attribute.old.as_ref().map(Value::to_json),
                "new": attribute.new.as_ref().map(Value::to_json),
            })
        });
        json!({
            "id": id_of(&new),
            "type": &*new.instance_type.name,
            "old_id": id_of(&old),
            "old_type": &*old.instance_type.name,
            "attributes": attributes.collect::<Json>(),
        })
    })
}

/// A header record has none.
fn id_of(instance: &Instance<'_>) -> Option<u64> {
    if instance.instance_type.key.in_header { None } else { Some(instance.id().0) }
}
