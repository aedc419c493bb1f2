//! What an operation must be allowed before it loses anything.

use std::fmt;
use std::path::PathBuf;

/// Its text states the situation. Each front end adds how to answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Question {
    /// The target is some other file.
    Exists(PathBuf),
    /// The target is the model's own file, which something else has changed.
    ChangedOnDisk(PathBuf),
    /// A part of the model would take the place of the whole.
    ReplacesSource(PathBuf),
    /// An exchange file would hold new or incomplete instances. The text names them.
    Unfinished(String),
    /// An exchange file has no place for these, such as `2 noted actions`.
    DropsNotes(String),
    /// A working session would be written without the editing states that it is for.
    DropsStates,
}

impl Question {
    fn bit(&self) -> u8 {
        let position = match self {
            Self::Exists(_) => 0,
            Self::ChangedOnDisk(_) => 1,
            Self::ReplacesSource(_) => 2,
            Self::Unfinished(_) => 3,
            Self::DropsNotes(_) => 4,
            Self::DropsStates => 5,
        };
        1 << position
    }

    /// What a yes does, to follow `--force`.
    pub fn consequence(&self) -> &'static str {
        match self {
            Self::Exists(_) | Self::ChangedOnDisk(_) | Self::ReplacesSource(_) => "overwrites it",
            Self::Unfinished(_) => "exports it as it is",
            Self::DropsNotes(_) | Self::DropsStates => "accepts that",
        }
    }
}

impl fmt::Display for Question {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exists(path) => write!(out, "{} already exists", path.display()),
            Self::ChangedOnDisk(path) => {
                write!(out, "{} has changed on disk since it was read", path.display())
            }
            Self::ReplacesSource(path) => {
                write!(out, "{} is the model itself, of which this is only a part", path.display())
            }
            Self::Unfinished(instances) => out.write_str(instances),
            Self::DropsNotes(notes) => write!(out, "an exchange file does not keep {notes}"),
            Self::DropsStates => out.write_str(
                "a copy does not keep instances marked for deletion, noted actions or drafts",
            ),
        }
    }
}

/// The kinds of question that have been answered with yes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Consent(u8);

impl Consent {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u8::MAX);

    /// For a program, which cannot be asked. It overwrites other files as `cp` does, and is warned
    /// of dropped notes.
    pub fn unattended() -> Self {
        Self::NONE
            .with(&Question::Exists(PathBuf::new()))
            .with(&Question::DropsNotes(String::new()))
    }

    pub fn with(self, question: &Question) -> Self {
        Self(self.0 | question.bit())
    }

    pub fn covers(self, question: &Question) -> bool {
        self.0 & question.bit() != 0
    }
}

// No doc comment here or on other flattened arguments: `clap` would make it the subcommand's help.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[group(skip)]
pub struct Force {
    /// Export unfinished work, and overwrite without asking
    #[arg(long = "force", id = "force")]
    pub is_given: bool,
}
