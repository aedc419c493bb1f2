//! A choice among many, narrowed by typing. The search runs in the background, as it may be through
//! millions.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use crate::progress::Progress;
use crate::text::thousands;
use crate::tui::app::{App, Dialog, Then};
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::{Hit, Input};
use crate::tui::keys::keymap::{Action, Context};
use crate::tui::matching::best_matches;
use crate::tui::widgets::canvas::{Canvas, List, take_right, take_top, width_of};
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::field::Field;
use crate::tui::widgets::theme::Tone;

#[derive(Clone)]
pub struct Choice<T> {
    pub value: T,
    pub text: String,
    /// At the right.
    pub aside: String,
    pub tone: Tone,
    /// The cursor starts here while nothing is typed.
    pub is_current: bool,
}

impl<T> Choice<T> {
    pub fn new(value: T, text: impl Into<String>) -> Self {
        Self {
            value,
            text: text.into(),
            aside: String::new(),
            tone: Tone::Plain,
            is_current: false,
        }
    }

    /// One that leads on to something else.
    pub fn detour(value: T, text: impl Into<String>) -> Self {
        Self { tone: Tone::Accent, ..Self::new(value, text) }
    }

    pub fn aside(self, aside: impl Into<String>) -> Self {
        Self { aside: aside.into(), ..self }
    }

    pub fn current_if(self, is_current: bool) -> Self {
        Self { is_current, ..self }
    }
}

/// The choices whose text the query abbreviates, best first.
pub fn narrowed<T: Clone>(choices: &[Choice<T>], query: &str) -> Vec<Choice<T>> {
    best_matches(query, choices, |choice| &choice.text).into_iter().cloned().collect()
}

type Search<T> = dyn Fn(&str, &Progress) -> Vec<Choice<T>> + Send + Sync;

struct Found<T> {
    choices: Vec<Choice<T>>,
    cursor: Cursor,
    /// The most there have been, so that the box keeps its size while the user types.
    most: usize,
}

pub struct Picker<T> {
    title: String,
    query: Field,
    search: Arc<Search<T>>,
    found: Rc<RefCell<Found<T>>>,
    then: Then<T>,
}

impl<T: Clone + Send + Sync + 'static> Picker<T> {
    pub fn open(
        app: &mut App,
        title: impl Into<String>,
        search: impl Fn(&str, &Progress) -> Vec<Choice<T>> + Send + Sync + 'static,
        then: impl FnOnce(&mut App, T) + 'static,
    ) {
        let found = Rc::new(RefCell::new(Found {
            choices: Vec::new(),
            cursor: Cursor::default(),
            most: 0,
        }));
        let picker = Self {
            title: title.into(),
            query: Field::line(""),
            search: Arc::new(search),
            found,
            then: Box::new(then),
        };
        picker.look(app);
        app.open(Box::new(picker));
    }

    pub fn among(
        app: &mut App,
        title: impl Into<String>,
        choices: Vec<Choice<T>>,
        then: impl FnOnce(&mut App, T) + 'static,
    ) {
        Self::open(app, title, move |query, _| narrowed(&choices, query), then);
    }

    fn look(&self, app: &mut App) {
        let search = self.search.clone();
        let query = self.query.text();
        let found = self.found.clone();
        let is_untouched = query.is_empty();
        let work = move |progress: &Progress| search(&query, progress);
        app.jobs.start(
            Job::new(JobKind::Choices, "searching", Hold::Nothing),
            work,
            move |_, choices| {
                let mut found = found.borrow_mut();
                found.cursor.index = choices
                    .iter()
                    .position(|choice| is_untouched && choice.is_current)
                    .unwrap_or(0);
                found.most = found.most.max(choices.len());
                found.choices = choices;
            },
        );
    }
}

impl<T: Clone + Send + Sync + 'static> Dialog for Picker<T> {
    fn contexts(&self) -> &'static [Context] {
        &[Context::Picker]
    }

    fn handle(mut self: Box<Self>, app: &mut App, action: Option<Action>, input: &Input) {
        let chosen = match (action, input) {
            (Some(Action::Escape), _) => return app.jobs.cancel(JobKind::Choices),
            (Some(_), _) if app.defers(input, JobKind::Choices) => None,
            (Some(Action::Accept), _) => Some(self.found.borrow().cursor.index),
            (_, Input::Click(Hit::DialogLine(index))) => Some(*index),
            (Some(Action::Move(motion)), _) => {
                let Found { choices, cursor, .. } = &mut *self.found.borrow_mut();
                cursor.apply(motion, choices.len());
                None
            }
            _ => {
                if self.query.edit(input) {
                    self.look(app);
                }
                None
            }
        };
        let value =
            chosen.and_then(|index| Some(self.found.borrow().choices.get(index)?.value.clone()));
        match value {
            Some(value) => (self.then)(app, value),
            None => app.open(self),
        }
    }

    fn draw(&mut self, canvas: &mut Canvas<'_>, app: &App) {
        let Found { choices, cursor, most } = &mut *self.found.borrow_mut();
        let height =
            (*most).clamp(1, usize::from(canvas.body.height.saturating_sub(3)).clamp(1, 30)) as u16
                + 1;
        let (mut inside, mut edge) =
            canvas.popup(&self.title, (canvas.body.width * 3 / 5).max(68), height);
        let mut line = take_top(&mut inside, 1);
        if choices.len() > inside.height.into() && edge.width > 12 {
            canvas.label_right(
                &mut edge,
                &format!("{} of {}", thousands(cursor.index + 1), thousands(choices.len())),
                Tone::Faint,
            );
        }
        canvas.write(&mut line, "› ", Tone::Accent);
        self.query.draw(canvas, line, Tone::Plain);
        if self.query.text().is_empty() {
            canvas.write_right(&mut line, "type to narrow", Tone::Faint);
        }
        if choices.is_empty() && !app.jobs.is_running(JobKind::Choices) {
            canvas.write(&mut { inside }, "nothing matches", Tone::Faint);
        }
        let list = List {
            area: inside,
            cursor,
            len: choices.len(),
            selection: Some(Tone::Selected),
            hit: Hit::DialogLine,
        };
        canvas.list(list, |canvas, mut line, index| {
            let Choice { text, aside, tone, .. } = &choices[index];
            let room = line.width.saturating_sub(width_of(text).min(line.width * 2 / 3) + 2);
            canvas.write(&mut take_right(&mut line, width_of(aside).min(room)), aside, Tone::Faint);
            take_right(&mut line, u16::from(!aside.is_empty()));
            canvas.write(&mut line, text, *tone);
        });
    }
}
