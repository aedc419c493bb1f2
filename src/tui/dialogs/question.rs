//! Some text, and a key for each answer.

use crossterm::event::KeyCode;

use crate::tui::app::{App, Dialog, Then};
use crate::tui::keys::input::{Hit, Input, Key};
use crate::tui::keys::keymap::{Action, Context, Hint};
use crate::tui::widgets::canvas::{Canvas, take_bottom, width_of, wrapped};
use crate::tui::widgets::cursor::Motion;
use crate::tui::widgets::theme::Tone;

const WIDEST: u16 = 100;
const ITEM_INDENT: &str = "  ";

struct Answer {
    /// Spelled as in the keymap.
    key: &'static str,
    label: String,
}

pub struct Question {
    title: String,
    paragraphs: Vec<(String, Tone)>,
    answers: Vec<Answer>,
    top: usize,
    /// Whether a letter that follows a stray one is refused as an answer.
    is_wary: bool,
    follows_stray_letter: bool,
    then: Then<&'static str>,
}

impl Question {
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            paragraphs: Vec::new(),
            answers: Vec::new(),
            top: 0,
            is_wary: false,
            follows_stray_letter: false,
            then: Box::new(|_, _| {}),
        }
    }

    pub fn text(mut self, text: impl ToString, tone: Tone) -> Self {
        self.paragraphs.push((text.to_string(), tone));
        self
    }

    /// A line of a list, which is cut where a paragraph would wrap.
    pub fn item(self, text: &str) -> Self {
        self.text(format!("{ITEM_INDENT}{text}"), Tone::Plain)
    }

    /// For a question that one letter opens and another answers, as a word typed by mistake could.
    pub fn wary_of_words(self) -> Self {
        Self { is_wary: true, ..self }
    }

    /// The first word of `label` is its hint.
    pub fn answer(mut self, key: &'static str, label: impl Into<String>) -> Self {
        self.answers.push(Answer { key, label: label.into() });
        self
    }

    /// `then` gets the key of the answer. `Esc` is always one.
    pub fn ask(mut self, app: &mut App, then: impl FnOnce(&mut App, &'static str) + 'static) {
        self.then = Box::new(then);
        let has_escape = self.answers.iter().any(|answer| answer.key == "Esc");
        app.open(Box::new(if has_escape { self } else { self.answer("Esc", "cancel") }));
    }

    /// For one that asks nothing.
    pub fn show(self, app: &mut App) {
        app.open(Box::new(self.answer("Esc", "close")));
    }
}

impl Dialog for Question {
    fn contexts(&self) -> &'static [Context] {
        &[Context::Moving]
    }

    fn handle(mut self: Box<Self>, app: &mut App, action: Option<Action>, input: &Input) {
        let is_notice = self.answers.len() == 1 && *input == Input::Key(Key::ENTER);
        let is_given = |answer: &&Answer| {
            is_notice || Key::named(answer.key).map(Input::Key).as_ref() == Some(input)
        };
        let given = self.answers.iter().find(is_given).map(|answer| answer.key);
        let is_letter = matches!(input, Input::Key(Key { code: KeyCode::Char(_), .. }));
        let is_in_word = self.is_wary && is_letter && self.follows_stray_letter;
        self.follows_stray_letter = is_letter && given.is_none() && action.is_none();
        match given {
            Some(key) if is_in_word => {
                app.warn(format!("That looked like typing. Press {key} again if you meant it."))
            }
            Some(key) => return (self.then)(app, key),
            None => {}
        }
        self.top = match action {
            Some(Action::Move(Motion::Lines(lines))) => self.top.saturating_add_signed(lines),
            Some(Action::Move(Motion::Pages(pages))) => self.top.saturating_add_signed(pages * 10),
            Some(Action::Move(Motion::First)) => 0,
            Some(Action::Move(Motion::Last)) => usize::MAX,
            _ => self.top,
        };
        app.open(self);
    }

    fn draw(&mut self, canvas: &mut Canvas<'_>, _: &App) {
        let room = canvas.body.width.saturating_sub(8).min(WIDEST);
        let wrap = |(text, tone): &(String, Tone)| {
            let lines = if text.starts_with(ITEM_INDENT) {
                vec![text.clone()]
            } else {
                wrapped(text, room)
            };
            std::iter::zip(lines, std::iter::repeat(*tone))
        };
        let lines: Vec<(String, Tone)> = self.paragraphs.iter().flat_map(wrap).collect();
        let widths = lines.iter().map(|(line, _)| width_of(line).min(room));
        let widths = widths
            .chain(self.answers.iter().map(|answer| width_of(&answer.label).saturating_add(6)));
        let width = widths.chain([width_of(&self.title), 40]).max().unwrap_or(0);
        let height = u16::try_from(lines.len() + 1 + self.answers.len()).unwrap_or(u16::MAX);
        let (mut inside, mut edge) = canvas.popup(&self.title, width, height);
        for (answer, mut line) in
            self.answers.iter().zip(take_bottom(&mut inside, self.answers.len() as u16).rows())
        {
            canvas.hits.extend(Key::named(answer.key).map(|key| (line, Hit::Key(key))));
            canvas.write(&mut line, &format!("{:<6}", answer.key), Tone::Accent);
            canvas.write(&mut line, &answer.label, Tone::Plain);
        }
        take_bottom(&mut inside, 1);
        let last_top = lines.len().saturating_sub(inside.height.into());
        self.top = self.top.min(last_top);
        if self.top < last_top {
            canvas.label_right(&mut edge, "↓ more", Tone::Accent);
        }
        for ((text, tone), mut line) in lines[self.top..].iter().zip(inside.rows()) {
            canvas.write(&mut line, text, *tone);
        }
    }

    fn own_hints(&self) -> Vec<Hint> {
        let first_word =
            |label: &str| label.split([' ', ':', ',']).next().unwrap_or_default().to_owned();
        self.answers
            .iter()
            .map(|answer| (answer.key.to_owned(), first_word(&answer.label)))
            .collect()
    }
}
