//! A line typed at the foot of the screen, with history and completion.

use ratatui::layout::Rect;

use crate::tui::app::{App, Dialog, Then};
use crate::tui::jobs::JobKind;
use crate::tui::keys::input::Input;
use crate::tui::keys::keymap::{Action, Context};
use crate::tui::unsent::Unsent;
use crate::tui::widgets::canvas::{Canvas, take_left, width_of};
use crate::tui::widgets::cursor::Motion;
use crate::tui::widgets::field::Field;
use crate::tui::widgets::theme::Tone;

/// Candidates with descriptions take a line each, up to this many.
const MOST_DESCRIBED: usize = 6;

/// What could follow the text so far.
#[derive(Debug, Default)]
pub struct Completions {
    /// The text that stays before a candidate.
    pub kept: String,
    pub candidates: Vec<String>,
    /// One for each candidate, or none.
    pub descriptions: Vec<String>,
    /// Shown while there are no candidates.
    pub advice: String,
    /// The advice is shown in place of the candidates until Tab is pressed.
    pub is_quiet: bool,
}

type OnChange = Box<dyn Fn(&mut App, &str)>;

pub struct Prompt {
    /// It names the history too.
    label: &'static str,
    field: Field,
    complete: Option<fn(&App, &str) -> Completions>,
    completions: Completions,
    chosen: Option<usize>,
    /// How far back in the history the text is from, and what was typed before going there.
    recalled: Option<(usize, String)>,
    on_change: Option<OnChange>,
    on_cancel: Then,
    steer: Option<fn(&mut App, Motion)>,
    awaited: Option<JobKind>,
    then: Then<String>,
}

impl Prompt {
    pub fn new(
        label: &'static str,
        text: &str,
        then: impl FnOnce(&mut App, String) + 'static,
    ) -> Self {
        Self {
            label,
            field: Field::line(text),
            complete: None,
            completions: Completions::default(),
            chosen: None,
            recalled: None,
            on_change: None,
            on_cancel: Box::new(|_, ()| {}),
            steer: None,
            awaited: None,
            then: Box::new(then),
        }
    }

    pub fn completing(self, complete: fn(&App, &str) -> Completions) -> Self {
        Self { complete: Some(complete), ..self }
    }

    /// For a prompt that acts while the user types, and must be able to take that back.
    pub fn incremental(
        self,
        on_change: impl Fn(&mut App, &str) + 'static,
        on_cancel: impl FnOnce(&mut App) + 'static,
    ) -> Self {
        Self {
            on_change: Some(Box::new(on_change)),
            on_cancel: Box::new(|app, ()| on_cancel(app)),
            ..self
        }
    }

    /// Up and Down move in a list, not in the history.
    pub fn steering(self, steer: fn(&mut App, Motion)) -> Self {
        Self { steer: Some(steer), ..self }
    }

    /// Enter waits for a job of this kind.
    pub fn after(self, kind: JobKind) -> Self {
        Self { awaited: Some(kind), ..self }
    }

    pub fn ask(mut self, app: &mut App) {
        if let Some(text) = app.take_unsent(self.label) {
            self.field = Field::line(&text);
        }
        self.find_completions(app);
        app.open(Box::new(self));
    }

    fn find_completions(&mut self, app: &App) {
        self.completions =
            self.complete.map(|complete| complete(app, &self.field.text())).unwrap_or_default();
        self.chosen = None;
    }

    fn changed(&mut self, app: &mut App) {
        self.find_completions(app);
        if let Some(on_change) = &self.on_change {
            on_change(app, &self.field.text());
        }
    }

    fn cycle(&mut self, app: &App, step: isize) {
        let Completions { kept, candidates, .. } = &self.completions;
        let position = self.chosen.map_or(step.min(0), |chosen| chosen as isize + step);
        let Some(chosen) = position.checked_rem_euclid(candidates.len() as isize) else { return };
        self.field = Field::line(&format!("{kept}{}", candidates[chosen as usize]));
        self.chosen = Some(chosen as usize);
        if candidates.len() == 1 {
            self.find_completions(app);
        }
    }

    fn recall(&mut self, app: &mut App, step: isize) {
        let history = app.histories.get(self.label).map_or(&[][..], Vec::as_slice);
        let (age, typed) = self.recalled.take().unwrap_or_else(|| (0, self.field.text()));
        let age = age.saturating_add_signed(-step).min(history.len());
        self.field = Field::line(history.get(history.len() - age).unwrap_or(&typed));
        self.recalled = if age > 0 { Some((age, typed)) } else { None };
        self.changed(app);
    }

    /// A line each, upwards from `last`.
    fn draw_described(&self, canvas: &mut Canvas<'_>, last: Rect) {
        let Completions { candidates, descriptions, .. } = &self.completions;
        let height = candidates.len().min(MOST_DESCRIBED).min(canvas.body.height.into());
        let first = self.chosen.map_or(0, |chosen| (chosen + 1).saturating_sub(height));
        let area =
            Rect { y: (last.y + 1).saturating_sub(height as u16), height: height as u16, ..last };
        let shown = &candidates[first..first + height];
        let name_width =
            shown.iter().map(|name| width_of(name)).max().unwrap_or(0).saturating_add(3);
        for (number, mut line) in (first..).zip(area.rows()) {
            let whole = line;
            canvas.clear(line);
            canvas.write(
                &mut take_left(&mut line, name_width),
                &format!(" {}", candidates[number]),
                Tone::Accent,
            );
            let others = candidates.len() - number - 1;
            if number + 1 == first + height && others > 0 {
                canvas.write_right(&mut line, &format!(" {others} more "), Tone::Accent);
            }
            canvas.write(&mut line, &descriptions[number], Tone::Faint);
            if self.chosen == Some(number) {
                canvas.tint(whole, Tone::Selected);
            }
        }
    }

    fn draw_candidates(&self, canvas: &mut Canvas<'_>, mut line: Rect) {
        let candidates = &self.completions.candidates;
        let chosen = self.chosen.unwrap_or(0);
        let mut room = line.width;
        let fits = |candidate: &&String| {
            room.checked_sub(width_of(candidate).saturating_add(2))
                .map(|rest| room = rest)
                .is_some()
        };
        let first =
            (chosen + 1 - candidates[..=chosen].iter().rev().take_while(fits).count()).min(chosen);
        for (number, candidate) in candidates.iter().enumerate().skip(first).take(line.width.into())
        {
            canvas.write(&mut line, " ", Tone::Plain);
            canvas.write(
                &mut line,
                candidate,
                if self.chosen == Some(number) { Tone::Selected } else { Tone::Accent },
            );
            canvas.write(&mut line, " ", Tone::Plain);
        }
    }
}

impl Dialog for Prompt {
    fn contexts(&self) -> &'static [Context] {
        &[Context::Prompt]
    }

    fn handle(mut self: Box<Self>, app: &mut App, action: Option<Action>, input: &Input) {
        match action {
            Some(Action::Escape) => return (self.on_cancel)(app, ()),
            Some(Action::Accept) if self.awaited.is_some_and(|kind| app.defers(input, kind)) => {}
            Some(Action::Accept) => {
                let text = self.field.text();
                let history = app.histories.entry(self.label).or_default();
                history.retain(|earlier| *earlier != text);
                if !text.trim().is_empty() {
                    history.push(text.clone());
                }
                return (self.then)(app, text);
            }
            Some(Action::CycleChoices(step)) => self.cycle(app, step),
            Some(Action::Move(Motion::Lines(step))) => match self.steer {
                Some(steer) => steer(app, Motion::Lines(step)),
                None => self.recall(app, step.signum()),
            },
            _ if self.field.edit(input) => self.changed(app),
            _ => {}
        }
        app.open(self);
    }

    fn unsent(&self) -> Option<Unsent> {
        // A search is no work to lose.
        let text = self.field.text();
        if self.on_change.is_some() || text.trim().is_empty() {
            return None;
        }
        Some(Unsent { field: self.label.to_owned(), text })
    }

    fn offers(&self, action: Action) -> bool {
        match action {
            Action::CycleChoices(_) => !self.completions.candidates.is_empty(),
            Action::Move(_) => self.steer.is_none(),
            _ => true,
        }
    }

    fn draw(&mut self, canvas: &mut Canvas<'_>, app: &App) {
        let mut line = canvas.prompt_line;
        let mut above = Rect { y: line.y.saturating_sub(1), ..line };
        let advice =
            Some((&self.completions.advice, Tone::Faint)).filter(|(advice, _)| !advice.is_empty());
        if !self.completions.candidates.is_empty()
            && (self.chosen.is_some() || !self.completions.is_quiet && app.message.is_none())
        {
            if self.completions.descriptions.is_empty() {
                canvas.clear(above);
                self.draw_candidates(canvas, above);
            } else {
                self.draw_described(canvas, above);
            }
        } else if let Some((text, tone)) =
            app.message.as_ref().map(|(text, tone)| (text, *tone)).or(advice)
        {
            canvas.clear(above);
            canvas.write(&mut above, &format!(" {text}"), tone);
        }
        canvas.clear(line);
        canvas.write(&mut line, &format!(" {}", self.label), Tone::Accent);
        self.field.draw(canvas, line, Tone::Plain);
    }
}
