//! All the editor's state. `actions` change it, `refresh` brings the panes up to date, and `view`
//! draws it.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::time::Duration;

use ratatui::layout::Rect;
use rustc_hash::FxHashMap;

use crate::part21::Encoding;
use crate::store::Document;

use super::jobs::{JobKind, Jobs, Message};
use super::keys::input::{Hit, Input};
use super::keys::keymap::{Action, Context, Hint};
use super::matching::Needle;
use super::state::start::Start;
use super::state::workspace::{Stage, Workspace};
use super::stray_typing::StrayTyping;
use super::unsent::Unsent;
use super::widgets::canvas::Canvas;
use super::widgets::theme::{Theme, Tone};

pub struct Settings {
    pub theme: Theme,
    pub is_unicode: bool,
    pub uses_mouse: bool,
    pub is_read_only: bool,
    pub encoding: Option<Encoding>,
    /// For the list of recent files. Without it that is not kept, and neither are journals.
    pub state_folder: Option<PathBuf>,
    /// Letters that follow each other sooner than this may be a word.
    pub pause_between_words: Duration,
}

/// Something on top of the panes that takes every key.
pub trait Dialog {
    fn contexts(&self) -> &'static [Context];

    /// `action` is what the keymap makes of `input`. A dialog that stays open must `App::open`
    /// itself again.
    fn handle(self: Box<Self>, app: &mut App, action: Option<Action>, input: &Input);

    fn draw(&mut self, canvas: &mut Canvas<'_>, app: &App);

    /// Whether an action of its contexts has any effect in it.
    fn offers(&self, _: Action) -> bool {
        true
    }

    /// What the user has typed in it and would lose.
    fn unsent(&self) -> Option<Unsent> {
        None
    }

    /// Keys and their labels for the hint line, before those of the keymap.
    fn own_hints(&self) -> Vec<Hint> {
        Vec::new()
    }
}

/// What happens next, once the user has answered or a job has ended.
pub type Then<T = ()> = Box<dyn FnOnce(&mut App, T)>;

/// What only the event loop can do, as it has the terminal.
pub enum Request {
    Copy(String),
    UseMouse(bool),
    Redraw,
    Suspend,
    /// Hands text to the user's own editor, and what comes back, or why nothing does, to the
    /// continuation.
    EditOutside(String, Then<Result<String, String>>),
    Quit(anyhow::Result<()>),
}

pub struct App {
    pub work: Workspace,
    /// The last is on top.
    pub dialogs: Vec<Box<dyn Dialog>>,
    pub jobs: Jobs<App>,
    /// Shown until the next key.
    pub message: Option<(String, Tone)>,
    /// What was typed and not yet handled.
    pub waiting: VecDeque<Input>,
    pub requests: VecDeque<Request>,
    pub settings: Settings,
    pub start: Start,
    pub search: Option<Needle>,
    pub stray_typing: StrayTyping,
    /// Recovered text that waits for its field to be opened.
    pub unsent: Option<Unsent>,
    /// What was entered at each prompt, oldest first.
    pub histories: FxHashMap<&'static str, Vec<String>>,
    /// Of the last frame.
    pub hits: Vec<(Rect, Hit)>,
}

impl App {
    pub fn new(settings: Settings, sender: Sender<Message>) -> anyhow::Result<Self> {
        Ok(Self {
            work: Workspace::new(Document::blank()?, Stage::Blank),
            dialogs: Vec::new(),
            jobs: Jobs::new(sender),
            message: None,
            waiting: VecDeque::new(),
            requests: VecDeque::new(),
            start: Start::new(settings.state_folder.as_deref()),
            stray_typing: StrayTyping::new(settings.pause_between_words),
            unsent: None,
            settings,
            search: None,
            histories: FxHashMap::default(),
            hits: Vec::new(),
        })
    }

    pub fn open(&mut self, dialog: Box<dyn Dialog>) {
        self.dialogs.push(dialog);
    }

    /// The recovered text of a field, once.
    pub fn take_unsent(&mut self, field: &str) -> Option<String> {
        self.unsent.take_if(|unsent| unsent.field == field).map(|unsent| unsent.text)
    }

    pub fn say(&mut self, text: impl ToString) {
        self.tell(text.to_string(), Tone::Plain);
    }

    pub fn warn(&mut self, text: impl ToString) {
        self.tell(text.to_string(), Tone::Warning);
    }

    pub fn fail(&mut self, text: impl ToString) {
        self.tell(text.to_string(), Tone::Error);
    }

    /// Further lines under the message that is there.
    pub fn add_to_message(&mut self, text: &str) {
        match &mut self.message {
            Some((message, _)) => *message += &format!("\n{text}"),
            None => self.say(text),
        }
    }

    /// A warning or an error is never pushed off the screen before it was seen, and a warning does
    /// not hide the result that it is about.
    fn tell(&mut self, text: String, tone: Tone) {
        let earlier = self.message.take().filter(|(earlier, earlier_tone)| {
            *earlier != text && (*earlier_tone != Tone::Plain || tone == Tone::Warning)
        });
        self.message = Some(match earlier {
            Some((earlier, Tone::Error)) => (format!("{earlier}\n{text}"), Tone::Error),
            Some((earlier, _)) if tone == Tone::Error => (format!("{earlier}\n{text}"), tone),
            Some((earlier, _)) => (format!("{earlier}\n{text}"), Tone::Warning),
            None => (text, tone),
        });
    }

    /// If a job of this kind is running, has `input` handled again after its end. Returns whether
    /// it is.
    pub fn defers(&mut self, input: &Input, kind: JobKind) -> bool {
        let is_running = self.jobs.hold_for(kind);
        if is_running {
            self.waiting.push_front(input.clone());
        }
        is_running
    }
}
