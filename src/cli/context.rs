//! What all subcommands share: the global options, opening and saving, and how they end.

use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail};

use crate::part21::Encoding;
use crate::progress::Progress;
use crate::store::{Document, OpenOptions, Overwrite, SaveError};
use crate::text::printable;

use super::output::{note, print, with_progress};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Done = 0,
    /// Errors or differences.
    Found = 1,
    /// Nothing was written.
    Failed = 2,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct Context {
    /// Read with this schema, not the one that the file names
    #[arg(long, global = true, value_name = "NAME|PATH")]
    pub schema: Option<String>,
    /// The encoding of raw characters in strings, such as latin1, cp1251, gbk or shift-jis
    #[arg(long, global = true, value_name = "NAME", value_parser = encoding_named)]
    pub encoding: Option<Encoding>,
}

fn encoding_named(name: &str) -> Result<Encoding, &'static str> {
    Encoding::named(name).ok_or(
        "try utf-8, latin1, cp1251, gbk or shift-jis; UTF-16 is recognised without this option",
    )
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The end of the process frees a model and its schema at once; dropping them takes milliseconds.
pub fn leave_to_exit<T>(value: T) {
    std::mem::forget(value);
}

/// How messages name an input.
pub fn name_of(file: &Path) -> String {
    if is_standard_stream(file) {
        "standard input".into()
    } else {
        printable(&file.to_string_lossy()).into_owned()
    }
}

impl Context {
    pub fn open_options(&self) -> OpenOptions {
        OpenOptions { schema: self.schema.clone(), encoding: self.encoding }
    }

    /// Opens a FILE argument, and announces a schema that is missing or only stands in.
    pub fn open(&self, file: &Path) -> Result<Document> {
        let document = self.open_quietly(file)?;
        document
            .schema
            .notice
            .iter()
            .chain(&document.notices)
            .for_each(|notice| note(format_args!("note: {notice}")));
        Ok(document)
    }

    pub fn open_quietly(&self, file: &Path) -> Result<Document> {
        if !is_standard_stream(file) {
            return Ok(with_progress("reading", |progress| {
                Document::open(file, &self.open_options(), progress)
            })?);
        }
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).context("cannot read standard input")?;
        Ok(with_progress("reading", |progress| {
            Document::from_bytes(&name_of(file), bytes, &self.open_options(), progress)
        })?)
    }

    /// Writes to OUT, in the form that its extension asks for, or to standard output. `force` exports unfinished
    /// work, and overwrites without asking.
    pub fn save(&self, document: &mut Document, target: &Path, force: bool) -> Result<()> {
        let job = document.prepare_save(target, force).map_err(|error| match error {
            SaveError::Unfinished { .. } => {
                anyhow!("{error}. Write a working session (a name ending in .wf), or export anyway with --force")
            }
            error => error.into(),
        })?;
        if is_standard_stream(target) {
            return print(|out| Ok(job.write(out, &Progress::default())?));
        }
        confirm_overwrite(document, target, force)?;
        document.finish_save(with_progress("writing", |progress| job.run(progress))?);
        Ok(())
    }
}

/// A person is asked. A script overwrites as `cp` does, but never a change made since the file was read.
pub fn confirm_overwrite(document: &Document, target: &Path, force: bool) -> Result<()> {
    let is_attended = io::stdin().is_terminal() && io::stderr().is_terminal();
    let situation = match document.would_overwrite(target).filter(|_| !force) {
        Some(Overwrite::ChangedOnDisk) => "has changed on disk since it was read",
        Some(Overwrite::AnotherFile) if is_attended => "exists",
        _ => return Ok(()),
    };
    let mut answer = String::new();
    if is_attended {
        write!(io::stderr(), "{} {situation}. Overwrite it? [y/N] ", name_of(target))?;
        io::stdin().read_line(&mut answer)?;
    }
    if !["y", "yes"].contains(&answer.trim().to_lowercase().as_str()) {
        bail!("{} {situation}, so nothing was written; --force overwrites it", name_of(target));
    }
    Ok(())
}

/// The one FILE that most subcommands take.
#[derive(clap::Args)]
pub struct Input {
    /// An exchange file, working session or archive; - for standard input
    #[arg(value_name = "FILE")]
    pub file: PathBuf,
}
