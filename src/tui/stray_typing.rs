//! Keeps a word that is typed where no field is open from running as a row of commands.

use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyModifiers};

use crate::model::Intent;

use super::keys::input::Input;
use super::keys::keymap::Action;

/// After a longer pause a letter starts afresh.
pub const PAUSE_BETWEEN_WORDS: Duration = Duration::from_millis(1200);

/// Where a key is pressed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    /// In an editor, on a value that has neither elements nor an instance to follow.
    PlainValue,
    /// Elsewhere in an editor that can edit.
    Editor,
    Pane,
    Dialog,
}

/// What the letters so far look like.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Commands,
    /// The last one did nothing.
    Idle,
    /// The last one closed an editor, so that the next would act on something else.
    Closed,
    Word,
}

pub struct StrayTyping {
    pause: Duration,
    last: Option<(Instant, Reading)>,
}

impl StrayTyping {
    pub fn new(pause: Duration) -> Self {
        Self { pause, last: None }
    }

    /// Whether the input is to be dropped as part of a word. Any other kind of key ends a word.
    pub fn drops(&mut self, input: &Input, action: Option<Action>, site: Site) -> bool {
        let last = self.last.take().filter(|(at, _)| at.elapsed() < self.pause);
        let before = last.map_or(Reading::Commands, |(_, reading)| reading);
        let Input::Key(key) = input else { return false };
        let (KeyCode::Char(character), KeyModifiers::NONE) = (key.code, key.modifiers) else {
            return before == Reading::Word && key.code == KeyCode::Esc;
        };
        if site == Site::Dialog {
            return false;
        }
        let is_in_editor = matches!(site, Site::PlainValue | Site::Editor);
        let reading = match (before, action) {
            (Reading::Word, _) => Reading::Word,
            (Reading::Closed, None) => Reading::Word,
            (_, None) if is_in_editor && character.is_alphanumeric() => Reading::Word,
            (Reading::Idle, Some(action)) if closes(action) || destroys(action) => Reading::Word,
            (Reading::Closed, Some(action)) if destroys(action) => Reading::Word,
            (_, Some(action)) if is_in_editor && closes(action) => Reading::Closed,
            (_, Some(Action::Unfold | Action::AddElement)) if site == Site::PlainValue => {
                Reading::Idle
            }
            _ => Reading::Commands,
        };
        self.last = Some((Instant::now(), reading));
        reading == Reading::Word
    }
}

fn closes(action: Action) -> bool {
    matches!(action, Action::Act(Intent::SaveComplete | Intent::SaveIncomplete) | Action::Revert)
}

fn destroys(action: Action) -> bool {
    matches!(
        action,
        Action::Act(Intent::Delete | Intent::Replicate)
            | Action::Note(Intent::Delete | Intent::Replicate)
            | Action::ReplicateDeep
            | Action::Unset
            | Action::Remove
    )
}
