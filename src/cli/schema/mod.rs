//! `dataprobe schema`

mod check;
mod install;
mod list;
mod show;

use anyhow::Result;

use super::context::{Context, Exit};

const AFTER_HELP: &str = "\
Examples:
  dataprobe schema list                    what is at hand, and what can be fetched
  dataprobe schema fetch ifc4
  dataprobe schema add plant.exp
  dataprobe schema show ap214 circle
  dataprobe schema check resources/ --integration";

/// List, add, download, describe and check EXPRESS schemas
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    List(list::Arguments),
    Add(install::AddArguments),
    Fetch(install::FetchArguments),
    Show(show::Arguments),
    Check(check::Arguments),
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    match arguments.action {
        Action::List(arguments) => list::run(arguments),
        Action::Add(arguments) => install::add(arguments),
        Action::Fetch(arguments) => install::fetch(arguments),
        Action::Show(arguments) => show::run(arguments, context),
        Action::Check(arguments) => check::run(arguments, context),
    }
}
