//! `dataprobe [FILE]`: starts the editor.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::ops;
use crate::tui::{self, Opening, Options, Theme};

use super::context::{Context, Exit, is_standard_stream};

#[derive(clap::Args)]
#[command(next_help_heading = "Editor")]
#[group(skip)]
pub struct Arguments {
    /// An exchange file, working session or archive; - for standard input. A new name starts a
    /// model of --schema
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// Add the failures of this Information Delivery Specification to the findings; may be
    /// repeated
    #[arg(long, value_name = "SPEC.ids")]
    ids: Vec<PathBuf>,
    /// Allow no changes
    #[arg(long)]
    readonly: bool,
    /// Leave the mouse to the terminal
    #[arg(long)]
    no_mouse: bool,
    /// The colours; by default from NO_COLOR, DATAPROBE_THEME or COLORFGBG
    #[arg(long, value_name = "NAME", value_parser = theme_parser())]
    theme: Option<Theme>,
}

fn theme_parser() -> impl TypedValueParser<Value = Theme> {
    PossibleValuesParser::new(Theme::NAMES).try_map(|name| Theme::named(&name).ok_or("unknown"))
}

impl Arguments {
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub fn is_given(&self) -> bool {
        self.file.is_some()
            || self.readonly
            || self.no_mouse
            || self.theme.is_some()
            || !self.ids.is_empty()
    }
}

pub fn run(
    Arguments { file, ids, readonly, no_mouse, theme }: Arguments,
    context: &Context,
) -> Result<Exit> {
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    if !io::stdout().is_terminal() || is_dumb {
        bail!(
            "the editor needs a terminal; without one, use a subcommand such as stats, check, show \
             or edit (--help lists them)"
        );
    }
    let ids = ops::ids::read(&ops::ids::Arguments { specifications: ids })?;
    let empty = |schema| context.perform("reading", |task| ops::open::empty(schema, task));
    let opening = match (file, &context.schema) {
        (Some(file), _) if is_standard_stream(&file) => {
            Opening::Document(context.open(&file)?.into(), None)
        }
        (Some(file), Some(schema)) if !file.exists() => {
            Opening::Document(empty(schema)?.into(), Some(file))
        }
        (Some(file), _) => Opening::File(file, context.schema.clone()),
        (None, _) if !io::stdin().is_terminal() => {
            Opening::Document(context.open(Path::new("-"))?.into(), None)
        }
        (None, Some(schema)) => Opening::Document(empty(schema)?.into(), None),
        (None, None) => Opening::StartScreen,
    };
    tui::run(
        opening,
        Options {
            is_read_only: readonly,
            uses_mouse: !no_mouse,
            theme,
            ids,
            encoding: context.encoding,
        },
    )?;
    Ok(Exit::Done)
}
