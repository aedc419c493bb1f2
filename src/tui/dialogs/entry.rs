//! Typing a value in its place in the editor, or a long text in a box. What is refused stays, with
//! the reason.

use std::rc::Rc;

use ratatui::layout::Rect;

use crate::text::is_unprintable;
use crate::tui::app::{App, Dialog, Then};
use crate::tui::keys::input::Input;
use crate::tui::keys::keymap::{Action, Context};
use crate::tui::unsent::Unsent;
use crate::tui::widgets::canvas::{Canvas, take_bottom, wrapped};
use crate::tui::widgets::field::Field;
use crate::tui::widgets::theme::Tone;

/// To be called with the reason if the text is refused.
pub type Refuse = Then<String>;

type Submit = dyn Fn(&mut App, String, Refuse);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    /// Over the value under the editor's cursor.
    InPlace,
    OneLineBox,
    Box,
}

pub struct Entry {
    title: String,
    placement: Placement,
    field: Field,
    /// What the field held at first.
    original: String,
    advice: String,
    refusal: Option<String>,
    submit: Rc<Submit>,
    keep_draft: Option<Then<String>>,
}

impl Entry {
    /// Text that one line cannot show gets a box whatever `placement` says.
    pub fn new(
        title: String,
        placement: Placement,
        text: &str,
        submit: impl Fn(&mut App, String, Refuse) + 'static,
    ) -> Self {
        let placement = if text.len() > 1000 || text.contains(is_unprintable) {
            Placement::Box
        } else {
            placement
        };
        let field =
            if placement == Placement::Box { Field::lines(text) } else { Field::selected(text) };
        Self {
            title,
            placement,
            field,
            original: text.to_owned(),
            advice: String::new(),
            refusal: None,
            submit: Rc::new(submit),
            keep_draft: None,
        }
    }

    pub fn advising(self, advice: impl Into<String>) -> Self {
        Self { advice: advice.into(), ..self }
    }

    pub fn refused(self, reason: String) -> Self {
        Self { refusal: Some(reason), ..self }
    }

    pub fn keeping_drafts(self, keep: impl FnOnce(&mut App, String) + 'static) -> Self {
        Self { keep_draft: Some(Box::new(keep)), ..self }
    }

    pub fn open(mut self, app: &mut App) {
        if let Some(text) = app.take_unsent(&self.title) {
            if text.contains(is_unprintable) {
                self.placement = Placement::Box;
            }
            self.field = if self.placement == Placement::Box {
                Field::lines(&text)
            } else {
                Field::line(&text)
            };
        }
        app.open(Box::new(self));
    }

    fn footnote(&self) -> (&str, Tone) {
        self.refusal.as_ref().map_or((&self.advice, Tone::Faint), |refusal| (refusal, Tone::Error))
    }

    fn draw_in_place(&mut self, canvas: &mut Canvas<'_>, cell: Rect) {
        let (footnote, tone) = self.footnote();
        let lines = wrapped(footnote, canvas.prompt_line.width.saturating_sub(2));
        let height = lines.len().min(4) as u16;
        // Where the reason would cover the field, it goes above it.
        let y = (canvas.prompt_line.y + 1).saturating_sub(height);
        let y = if y > cell.y { y } else { cell.y.saturating_sub(height) };
        canvas.clear(canvas.prompt_line);
        for (text, mut line) in lines.iter().zip(Rect { y, height, ..canvas.prompt_line }.rows()) {
            canvas.clear(line);
            canvas.write(&mut line, &format!(" {text}"), tone);
        }
        self.field.draw(canvas, cell, Tone::Field);
    }
}

impl Dialog for Entry {
    fn contexts(&self) -> &'static [Context] {
        if self.placement == Placement::Box { &[Context::TextArea] } else { &[Context::ValueField] }
    }

    fn handle(mut self: Box<Self>, app: &mut App, action: Option<Action>, input: &Input) {
        match (action, self.field.text()) {
            (Some(Action::Escape), _) => {}
            (Some(Action::Accept), text) => {
                self.submit.clone()(
                    app,
                    text,
                    Box::new(|app, reason| app.open(Box::new(self.refused(reason)))),
                );
            }
            (Some(Action::KeepDraft), text) => match self.keep_draft.take() {
                Some(keep) => (self.submit)(app, text.clone(), Box::new(|app, _| keep(app, text))),
                None => app.open(self),
            },
            _ => {
                if matches!(input, Input::Paste(text) if text.trim_end().contains(['\r', '\n'])) {
                    self.placement = Placement::Box;
                    self.field.allow_lines();
                }
                self.field.edit(input);
                app.open(self);
            }
        }
    }

    fn unsent(&self) -> Option<Unsent> {
        Some(Unsent { field: self.title.clone(), text: self.field.text() })
            .filter(|unsent| unsent.text != self.original)
    }

    fn offers(&self, action: Action) -> bool {
        action != Action::KeepDraft || self.keep_draft.is_some()
    }

    fn draw(&mut self, canvas: &mut Canvas<'_>, _: &App) {
        if let Some(cell) =
            canvas.value_cell.filter(|cell| self.placement == Placement::InPlace && cell.width >= 8)
        {
            return self.draw_in_place(canvas, cell);
        }
        let (footnote, tone) = self.footnote();
        let width = canvas.body.width.saturating_sub(8).min(if self.placement == Placement::Box {
            140
        } else {
            80
        });
        let lines = wrapped(footnote, width);
        let foot = lines.len().min(4) as u16;
        let height =
            if self.placement == Placement::Box { (canvas.body.height / 2).max(8) } else { 1 };
        let (mut inside, _) = canvas.popup(&self.title, width, height + foot);
        for (text, mut line) in lines.iter().zip(take_bottom(&mut inside, foot).rows()) {
            canvas.write(&mut line, text, tone);
        }
        self.field.draw(
            canvas,
            inside,
            if self.placement == Placement::Box { Tone::Plain } else { Tone::Field },
        );
    }
}
