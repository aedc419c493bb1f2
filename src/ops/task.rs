//! One run of an operation: what the front end allows it, and what it has to tell the user.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::path::Path;

use crate::progress::Progress;
use crate::store::OpenOptions;
use crate::text::printable;

use super::error::{Error, Result};
use super::question::{Consent, Force, Question};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// What was done. It may be silenced.
    Note,
    /// What a user must know in order to trust the result.
    Warning,
}

/// It may quote any text from a file, so it is not yet safe for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub level: Level,
    pub text: String,
}

impl Message {
    pub fn note(text: impl fmt::Display) -> Self {
        Self { level: Level::Note, text: text.to_string() }
    }

    pub fn warning(text: impl fmt::Display) -> Self {
        Self { level: Level::Warning, text: text.to_string() }
    }
}

/// What the file name `-` means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Streams {
    /// A file of that name.
    #[default]
    None,
    /// Standard input or standard output.
    Standard,
}

/// What a front end decides for the operations that it runs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub reading: OpenOptions,
    pub consent: Consent,
    pub streams: Streams,
}

/// What came of an operation. One that failed has messages too: damage in the file may be why.
#[must_use]
pub struct Performed<T> {
    result: Result<T>,
    messages: Vec<Message>,
}

impl<T> Performed<T> {
    /// The only way to the result, so that no front end can take it and leave the warnings.
    pub fn tell(self, mut listener: impl FnMut(Message)) -> Result<T> {
        // After a question the operation is run again, and says it all again.
        if !matches!(self.result, Err(Error::Question(_))) {
            self.messages.into_iter().for_each(&mut listener);
        }
        self.result
    }
}

impl Settings {
    /// The only way to run an operation.
    pub fn perform<T>(
        &self,
        progress: &Progress,
        operation: impl FnOnce(&Task<'_>) -> Result<T>,
    ) -> Performed<T> {
        let task = Task {
            settings: self,
            progress,
            consent: Cell::new(self.consent),
            messages: RefCell::default(),
        };
        let result = operation(&task);
        Performed { result, messages: task.messages.into_inner() }
    }
}

pub struct Task<'a> {
    settings: &'a Settings,
    pub progress: &'a Progress,
    consent: Cell<Consent>,
    messages: RefCell<Vec<Message>>,
}

impl Task<'_> {
    pub fn reading(&self) -> &OpenOptions {
        &self.settings.reading
    }

    pub fn note(&self, text: impl fmt::Display) {
        self.say(Message::note(text));
    }

    /// Says that the result is incomplete, guessed or invalid.
    pub fn warn(&self, text: impl fmt::Display) {
        self.say(Message::warning(text));
    }

    pub fn say(&self, message: Message) {
        self.messages.borrow_mut().push(message);
    }

    /// With `--force`, every later question is answered with yes.
    pub fn obey(&self, force: Force) {
        if force.is_given {
            self.consent.set(Consent::ALL);
        }
    }

    /// Ends the operation unless there is consent. Ask before anything is changed or written.
    pub fn ask(&self, question: Question) -> Result<()> {
        if self.consent.get().covers(&question) { Ok(()) } else { Err(Error::Question(question)) }
    }

    /// Whether the name stands for standard input or output.
    pub fn is_stream(&self, path: &Path) -> bool {
        self.settings.streams == Streams::Standard && path.as_os_str() == "-"
    }

    /// How messages name an input.
    pub fn name_of(&self, path: &Path) -> String {
        if self.is_stream(path) {
            return "standard input".into();
        }
        printable(&path.to_string_lossy()).into_owned()
    }
}
