//! `dataprobe edit`

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use clap::ArgGroup;

use crate::model::InstanceManager;
use crate::store::Document;
use crate::text::{counted, printable, shortened};

use super::context::{Context, Exit, is_standard_stream, name_of};
use super::output::{note, print, with_progress};

const AFTER_HELP: &str = "\
Commands:
  new ENTITY[+ENTITY] [ATTRIBUTE=VALUE]... [as NAME]
  set SELECTION.PATH = VALUE [where CONDITION]
  delete SELECTION [--detach | --cascade]      restore #ID,... | *
  copy SELECTION [--deep] [as NAME]            append FILE
  complete SELECTION                           incomplete SELECTION
  record TEXT-OF-A-WHOLE-RECORD;               undo, redo

Examples:
  dataprobe edit part.stp -c 'set #12.coordinates[2] = 9.5' --in-place
  dataprobe edit part.stp -c 'set circle.radius = radius * 2 where radius < 5' --dry-run
  dataprobe edit --schema ap214 -c \"new cartesian_point name='' coordinates=(0,0,0)\" -o new.stp";

/// Change a file by commands: all of them, or none
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, group(ArgGroup::new("destination").required(true)))]
pub struct Arguments {
    /// The file to start from; without it, an empty model of --schema
    file: Option<PathBuf>,
    /// A command; may be repeated
    #[arg(short, long = "command", value_name = "COMMAND")]
    commands: Vec<String>,
    /// A file of commands, one a line, run after those of -c; lines starting with # or -- are remarks
    #[arg(long, value_name = "F")]
    script: Option<PathBuf>,
    /// Write to this file, in the form that its extension asks for; - for standard output
    #[arg(short, long, value_name = "OUT", group = "destination")]
    output: Option<PathBuf>,
    /// Write over FILE
    #[arg(long, group = "destination", requires = "file")]
    in_place: bool,
    /// Print the records that would change, and write nothing
    #[arg(long, group = "destination")]
    dry_run: bool,
    /// Export unfinished work, and overwrite without asking
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let reads_standard_input = arguments.file.as_deref().is_some_and(is_standard_stream);
    if reads_standard_input
        && (arguments.in_place || arguments.script.as_deref().is_some_and(is_standard_stream))
    {
        bail!("when FILE is standard input, it cannot be changed in place or hold the script too");
    }
    let commands = commands_with_places(&arguments)?;
    let mut document = match (&arguments.file, &context.schema) {
        (Some(file), _) => context.open(file)?,
        (None, Some(schema)) => Document::empty(schema)?,
        (None, None) => bail!("name a FILE to change, or a --schema to start an empty model from"),
    };
    let read_file = |path: &str| match context.open_quietly(Path::new(path)) {
        Ok(other) => Ok(other.model().clone()),
        Err(error) => Err(error.to_string()),
    };
    let mut messages = Vec::new();
    for (place, command) in &commands {
        let outcome = with_progress("editing", |progress| {
            document.commands.run(command, &read_file, progress)
        });
        let context = || format!("nothing was written: {place}`{}`", shortened(command, 100));
        messages.push(outcome.with_context(context)?.message);
    }
    messages.extend(document.signature_warning().map(|warning| format!("warning: {warning}")));
    match arguments.output.or(arguments.file.filter(|_| arguments.in_place)) {
        Some(target) => context.save(&mut document, &target, arguments.force)?,
        None => {
            print_changes(document.saved_model(), document.model())?;
            messages
                .extend(document.ensure_finished().err().map(|unfinished| unfinished.to_string()));
        }
    }
    if messages.len() > 20 {
        messages.splice(..commands.len(), [format!("ran {}", counted(commands.len(), "command"))]);
    }
    messages.iter().for_each(note);
    Ok(Exit::Done)
}

/// Each command, after how an error says where it stands.
fn commands_with_places(arguments: &Arguments) -> Result<Vec<(String, String)>> {
    let mut commands: Vec<_> =
        arguments.commands.iter().map(|command| (String::new(), command.clone())).collect();
    if let Some(script) = &arguments.script {
        let mut text = String::new();
        let read = match is_standard_stream(script) {
            true => io::stdin().read_to_string(&mut text),
            false => {
                std::fs::File::open(script).and_then(|mut file| file.read_to_string(&mut text))
            }
        };
        read.with_context(|| {
            format!("cannot read the script {}, which must be UTF-8 text", name_of(script))
        })?;
        let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim).zip(1..);
        let lines = lines.filter(|(line, _)| {
            !(line.is_empty() || line.starts_with('#') || line.starts_with("--"))
        });
        commands
            .extend(lines.map(|(line, number)| {
                (format!("{}:{number}: ", name_of(script)), line.to_owned())
            }));
    }
    Ok(commands)
}

fn print_changes(before: &InstanceManager, after: &InstanceManager) -> Result<()> {
    let text = |model: &InstanceManager, row: crate::model::Row| {
        let exists = row.index() < model.row_limit() && !model.is_deleted(row);
        exists.then(|| printable(&model.instance(row).readable(usize::MAX)).into_owned())
    };
    let mut rows: Vec<_> = after.touched().chain(before.touched()).collect();
    rows.sort_unstable();
    rows.dedup();
    print(|out| {
        for (old, new) in rows
            .iter()
            .map(|&row| (text(before, row), text(after, row)))
            .filter(|(old, new)| old != new)
        {
            old.iter().try_for_each(|old| writeln!(out, "- {old}"))?;
            new.iter().try_for_each(|new| writeln!(out, "+ {new}"))?;
        }
        Ok(())
    })
}
