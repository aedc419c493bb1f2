//! What all subcommands share: the global options, running operations, and how they end.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::ColorChoice;

use crate::ops::{self, Consent, Level, Message, Question, Settings, Streams, Task};
use crate::part21::Encoding;
use crate::store::{Document, OpenOptions};
use crate::text::printable;

use super::output::{note, warn, with_progress};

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
    /// Print no notes and no progress; warnings are still printed
    #[arg(short, long, global = true, help_heading = "Printing")]
    pub quiet: bool,
    /// When to print in colour
    #[arg(long, alias = "colour", global = true, help_heading = "Printing", value_name = "WHEN")]
    #[arg(default_value = "auto")]
    pub color: ColorChoice,
    /// The warnings so far. Many files may lack the same schema, which is said once.
    #[arg(skip)]
    warned: RefCell<HashSet<String>>,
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
    /// Runs an operation with a progress bar, prints its messages and puts its questions.
    pub fn perform<T>(
        &self,
        label: &str,
        mut operation: impl FnMut(&Task<'_>) -> ops::Result<T>,
    ) -> Result<T> {
        let mut settings = Settings {
            reading: OpenOptions { schema: self.schema.clone(), encoding: self.encoding },
            consent: Consent::unattended(),
            streams: Streams::Standard,
        };
        if is_attended() {
            settings.consent = Consent::NONE;
        }
        loop {
            let performed =
                with_progress(label, |progress| settings.perform(progress, &mut operation));
            match performed.tell(|message| self.tell(message)) {
                Err(ops::Error::Question(question)) => {
                    confirm(&question)?;
                    settings.consent = settings.consent.with(&question);
                }
                result => return Ok(result?),
            }
        }
    }

    /// Opens a FILE argument, and prints its warnings.
    pub fn open(&self, file: &Path) -> Result<Document> {
        self.perform("reading", |task| ops::open::file(file, task))
    }

    fn tell(&self, message: Message) {
        match message.level {
            Level::Note => note(message.text),
            Level::Warning => {
                if self.warned.borrow_mut().insert(message.text.clone()) {
                    warn(message.text);
                }
            }
        }
    }
}

fn is_attended() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// A person is asked. For a script the question is a refusal.
fn confirm(question: &Question) -> Result<()> {
    let consequence = question.consequence();
    let request = match question {
        Question::Unfinished(_) => bail!(
            "{question}, so nothing was written. Write a working session (a name ending in .wf), \
             or export anyway with --force"
        ),
        Question::DropsNotes(_) | Question::DropsStates => "Write it anyway?",
        _ => "Overwrite it?",
    };
    let mut answer = String::new();
    if is_attended() {
        write!(io::stderr(), "{}. {request} [y/N] ", printable(&question.to_string()))?;
        io::stdin().read_line(&mut answer)?;
    }
    if !["y", "yes"].contains(&answer.trim().to_lowercase().as_str()) {
        bail!("{question}, so nothing was written; --force {consequence}");
    }
    Ok(())
}

// The one FILE that most subcommands take.
#[derive(clap::Args)]
pub struct Input {
    /// An exchange file, working session or archive; - for standard input
    #[arg(value_name = "FILE")]
    pub file: PathBuf,
}
