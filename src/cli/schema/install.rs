//! `dataprobe schema add` and `dataprobe schema fetch`

use std::path::PathBuf;

use anyhow::Result;

use crate::catalog::{self, Addition, Change, FetchError, PUBLISHED, Published};
use crate::cli::context::{Exit, name_of};
use crate::cli::output::{complain, note, print_verdict, with_progress};
use crate::text::listed;

const FETCH_HELP: &str = "\
Examples:
  dataprobe schema fetch ifc4 ap242e2
  DATAPROBE_SCHEMA_MIRROR=https://example.org/schemas dataprobe schema fetch --all

A mirror holds each schema as NAME.exp. HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY are honoured.";

/// Copy schemas into the data folder, where every subcommand finds them
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dataprobe schema add plant.exp\n  dataprobe schema add resources/ AP214E3_2010.zip"
)]
pub struct AddArguments {
    /// An EXPRESS file, or a folder or zip of .exp files
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

/// Download published schemas into the data folder, and verify them
#[derive(clap::Args)]
#[command(after_help = FETCH_HELP)]
pub struct FetchArguments {
    /// As in `schema list`; ap242 or ifc4 means the newest edition
    #[arg(value_name = "NAME", required_unless_present = "all")]
    names: Vec<String>,
    /// Every published schema
    #[arg(long, conflicts_with = "names")]
    all: bool,
}

pub fn add(arguments: AddArguments) -> Result<Exit> {
    for addition in catalog::add(&arguments.paths)? {
        report(&outcome_of(&addition))?;
    }
    Ok(Exit::Done)
}

fn outcome_of(addition: &Addition) -> String {
    let name = match addition.verified_as {
        Some(published) => format!("{} (verified)", published.name),
        None => listed(&addition.schemas, 3),
    };
    let path = name_of(&addition.path);
    match addition.change {
        Change::Added => format!("added {name}: {path}"),
        Change::Replaced => format!("replaced {name}: {path}"),
        Change::Unchanged => format!("already installed {name}: {path}"),
        Change::Skipped => format!("skipped a second file of {name}"),
    }
}

pub fn fetch(arguments: FetchArguments) -> Result<Exit> {
    let wanted: Vec<&'static Published> = match arguments.all {
        true => PUBLISHED.iter().collect(),
        false => arguments
            .names
            .iter()
            .map(|name| catalog::published_called(name))
            .collect::<Result<_, _>>()?,
    };
    let mut exit = Exit::Done;
    for (place, published) in wanted.iter().enumerate() {
        let name = published.name;
        if let Some(path) = catalog::installed_copy(published) {
            report(&format!("already installed {name}: {}", name_of(&path)))?;
            continue;
        }
        match with_progress(name, |progress| catalog::fetch(published, progress)) {
            Ok(path) => report(&format!("fetched {name} (verified): {}", name_of(&path)))?,
            Err(error) => {
                let others_may_work = matches!(error, FetchError::Failed { is_offline: false, .. });
                let others = &wanted[place + 1..];
                complain(&error.into());
                exit = Exit::Failed;
                if !others_may_work && !others.is_empty() {
                    note(format_args!(
                        "not tried: {}",
                        listed(others.iter().map(|other| other.name), 12)
                    ));
                    break;
                }
            }
        }
    }
    Ok(exit)
}

/// A reader that stops early does not stop the work.
fn report(line: &str) -> Result<()> {
    print_verdict(|out| Ok(writeln!(out, "{line}")?))
}
