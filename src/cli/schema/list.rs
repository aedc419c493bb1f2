//! `dataprobe schema list`

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use crate::catalog::{Catalog, Listing, Origin, schema_folder};
use crate::cli::context::{Exit, name_of};
use crate::cli::output::{print, write_json};
use crate::text::{listed, printable};

/// A longer name pushes only its own row out of line.
const WIDEST_NAME_COLUMN: usize = 36;

/// List the schemas at hand, and those that can be fetched
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dataprobe schema list\n  DATAPROBE_SCHEMA_PATH=~/exp dataprobe schema list --json"
)]
pub struct Arguments {
    /// Print one JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<Exit> {
    let listings = Catalog::new(Some(Path::new("."))).list();
    print(|out| match arguments.json {
        true => write_json(out, &listings.iter().map(as_json).collect()),
        false => write_table(out, &listings),
    })?;
    Ok(Exit::Done)
}

fn state(listing: &Listing) -> &'static str {
    match listing.origin {
        Some(Origin::SearchPath) => "search path",
        Some(Origin::Installed) => "installed",
        Some(Origin::Given | Origin::BesideFile) => "this folder",
        Some(Origin::BuiltIn) => "built in",
        None => "not installed",
    }
}

fn as_json(listing: &Listing) -> Value {
    json!({
        "name": listing.name,
        "schemas": listing.schemas,
        "title": listing.published.map(|published| published.title),
        "state": state(listing),
        "path": listing.path.as_ref().map(|path| path.to_string_lossy()),
    })
}

fn write_table(out: &mut dyn Write, listings: &[Listing]) -> Result<()> {
    let widths = listings.iter().map(|listing| listing.name.chars().count());
    let width = widths.filter(|&width| width <= WIDEST_NAME_COLUMN).max().unwrap_or(0);
    for listing in listings {
        let content = match (listing.published, &listing.path) {
            (Some(published), _) => published.title.to_owned(),
            (None, Some(path)) => name_of(path),
            (None, None) => listed(&listing.schemas, 3),
        };
        writeln!(out, "{:<width$}  {:<13}  {content}", printable(&listing.name), state(listing))?;
    }
    writeln!(out)?;
    if listings.iter().any(|listing| listing.origin.is_none()) {
        writeln!(out, "`dataprobe schema fetch NAME` downloads one that is not installed.")?;
    }
    if let Some(folder) = schema_folder() {
        writeln!(out, "Installed schemas are kept in {}", name_of(&folder))?;
    }
    Ok(())
}
