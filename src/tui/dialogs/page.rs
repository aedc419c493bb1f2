//! A page of text over all the panes: the help, or a description in which names can be followed.

use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use crate::authoring::{Line, Role, describe};
use crate::registry::{Item, Registry};
use crate::tui::app::{App, Dialog};
use crate::tui::keys::input::{Hit, Input, Key};
use crate::tui::keys::keymap::{Action, Context};
use crate::tui::matching::Needle;
use crate::tui::widgets::canvas::{Canvas, Focus, take_left};
use crate::tui::widgets::cursor::Motion;
use crate::tui::widgets::theme::Tone;

use super::prompt::Prompt;

pub struct Page {
    title: String,
    lines: Vec<Line>,
    /// The one whose names are on the page.
    registry: Option<Arc<Registry>>,
    /// The lines broken to fit `width`.
    rows: Vec<Line>,
    width: usize,
    height: usize,
    /// The row and the piece of each name that can be followed.
    links: Vec<(usize, usize, Item)>,
    selected: Option<usize>,
    top: usize,
    /// The row of the last match.
    found: Option<usize>,
    earlier: Option<Box<Page>>,
}

impl Page {
    pub fn new(
        title: impl Into<String>,
        lines: Vec<Line>,
        registry: Option<Arc<Registry>>,
    ) -> Box<Self> {
        let title = title.into();
        let rows = Vec::new();
        let links = Vec::new();
        let mut page = Self {
            title,
            lines,
            registry,
            rows,
            width: 0,
            height: 20,
            links,
            selected: None,
            top: 0,
            found: None,
            earlier: None,
        };
        page.lay_out(usize::MAX);
        Box::new(page)
    }

    pub fn describing(registry: &Arc<Registry>, item: Item) -> Box<Self> {
        Self::new(registry.item_name(item), describe(registry, item), Some(registry.clone()))
    }

    fn lay_out(&mut self, width: usize) {
        self.rows = self.lines.iter().flat_map(|line| broken(line, width)).collect();
        let links_of = |(row, line): (usize, &Line)| -> Vec<_> {
            let link = |(piece, (role, _)): (usize, &(Role, String))| {
                if let Role::Link(item) = role { Some((row, piece, *item)) } else { None }
            };
            line.pieces.iter().enumerate().filter_map(link).collect()
        };
        self.width = width;
        self.links = self.rows.iter().enumerate().flat_map(links_of).collect();
    }

    fn is_in_view(&self, row: usize) -> bool {
        (self.top..self.top + self.height).contains(&row)
    }

    fn bring_into_view(&mut self, row: usize) {
        if !self.is_in_view(row) {
            self.top = row.saturating_sub(self.height / 2);
        }
    }

    fn select_link(&mut self, step: isize) {
        let position = match self.selected.filter(|&link| self.is_in_view(self.links[link].0)) {
            Some(link) => link as isize + step,
            None => self.links.partition_point(|link| link.0 < self.top) as isize,
        };
        self.selected =
            position.checked_rem_euclid(self.links.len() as isize).map(|link| link as usize);
        if let Some(link) = self.selected {
            self.bring_into_view(self.links[link].0);
        }
    }

    fn follow(self: Box<Self>, link: usize) -> Box<Self> {
        let Some((registry, &(.., item))) = self.registry.as_ref().zip(self.links.get(link)) else {
            return self;
        };
        let mut next = Self::describing(registry, item);
        next.earlier = Some(self);
        next
    }

    fn search(&mut self, app: &mut App, step: isize) {
        let (Some(needle), len) = (&app.search, self.rows.len() as isize) else { return };
        let from = self
            .found
            .filter(|&row| self.is_in_view(row))
            .map_or(self.top as isize, |row| row as isize + step);
        let mut order = (0..len).map(|offset| (from + offset * step).rem_euclid(len) as usize);
        self.found = order.find(|&row| needle.is_in(&self.rows[row].to_string()));
        match self.found {
            Some(row) => self.bring_into_view(row),
            None => app.warn("no match"),
        }
    }
}

/// Narrows a gap between columns if that is enough, and otherwise breaks the line between words.
/// The rest is indented to the last column that starts in the left half.
fn broken(line: &Line, width: usize) -> Vec<Line> {
    let text = line.to_string();
    if text.width() <= width {
        return vec![line.clone()];
    }
    let excess = text.width() - width;
    let gap = " ".repeat(excess + 2);
    if let Some(piece) =
        line.pieces.iter().rposition(|(_, piece)| piece.contains(&gap)).filter(|&piece| piece > 0)
    {
        let mut squeezed = line.clone();
        squeezed.pieces[piece].1 = squeezed.pieces[piece].1.replacen(&gap, "  ", 1);
        return vec![squeezed];
    }
    let columns = text
        .match_indices("  ")
        .map(|(at, _)| at + 2 + usize::from(text[at + 2..].starts_with(' ')));
    let indent = columns.take_while(|&column| column < width / 2).last().unwrap_or(2);
    let mut rows = Vec::new();
    let mut row = Line::default();
    let mut used = 0;
    for (role, piece) in &line.pieces {
        for word in piece.split_inclusive([' ', ',', '(']) {
            if used + word.trim_end().width() > width && used > indent {
                rows.push(std::mem::replace(&mut row, Line::of(Role::Plain, &" ".repeat(indent))));
                used = indent;
            }
            row = row.with(*role, word);
            used += word.width();
        }
    }
    rows.push(row);
    rows
}

impl Dialog for Page {
    fn contexts(&self) -> &'static [Context] {
        if self.links.is_empty() && self.earlier.is_none() {
            &[Context::Page, Context::Moving]
        } else {
            &[Context::Description, Context::Page, Context::Moving]
        }
    }

    fn handle(mut self: Box<Self>, app: &mut App, action: Option<Action>, input: &Input) {
        match (action, input, self.selected) {
            (Some(Action::Escape), ..) => return app.search = None,
            (Some(Action::Back), ..) => {
                return app.dialogs.extend(self.earlier.map(|page| page as Box<dyn Dialog>));
            }
            (_, &Input::Click(Hit::DialogLine(link)), _)
            | (Some(Action::Accept), _, Some(link)) => self = self.follow(link),
            (Some(Action::Accept), ..) => self.select_link(1),
            (Some(Action::CycleChoices(step)), ..) => self.select_link(step),
            (Some(Action::SearchAgain(step)), ..) => self.search(app, step),
            (Some(Action::Search), ..) => {
                self.found = None;
                app.open(self);
                let search = |app: &mut App, text: String| {
                    app.search = Some(Needle::new(&text));
                    if let Some(key) = Key::named("n") {
                        app.waiting.push_front(Input::Key(key));
                    }
                };
                return Prompt::new("/", "", search).ask(app);
            }
            (Some(Action::Move(motion)), ..) => {
                let top = match motion {
                    Motion::Lines(lines) => self.top.saturating_add_signed(lines),
                    Motion::Pages(pages) => {
                        self.top.saturating_add_signed(pages * self.height as isize)
                    }
                    Motion::First => 0,
                    Motion::Last | Motion::To(_) => usize::MAX,
                };
                self.top = top.min(self.rows.len().saturating_sub(self.height));
            }
            _ => {}
        }
        app.open(self);
    }

    fn offers(&self, action: Action) -> bool {
        action != Action::Back || self.earlier.is_some()
    }

    fn draw(&mut self, canvas: &mut Canvas<'_>, app: &App) {
        let (mut inside, mut edge) = canvas.frame(canvas.body, &self.title, Focus::Here);
        take_left(&mut inside, 1);
        if self.width != usize::from(inside.width) {
            self.lay_out(inside.width.into());
        }
        self.height = inside.height.into();
        self.top = self.top.min(self.rows.len().saturating_sub(self.height));
        if self.top + self.height < self.rows.len() {
            canvas.label_right(&mut edge, "↓ more", Tone::Accent);
        }
        canvas.needle.clone_from(&app.search);
        for ((number, row), whole) in self.rows.iter().enumerate().skip(self.top).zip(inside.rows())
        {
            let mut line = whole;
            for (piece, (role, text)) in row.pieces.iter().enumerate() {
                let link =
                    self.links.binary_search_by_key(&(number, piece), |link| (link.0, link.1)).ok();
                let tone = match role {
                    Role::Plain => Tone::Plain,
                    Role::Heading => Tone::Strong,
                    Role::Aside => Tone::Faint,
                    Role::Link(_) if link == self.selected => Tone::Selected,
                    Role::Link(_) => Tone::Accent,
                };
                let mut start = line;
                canvas.write(&mut line, text, tone);
                let width = line.x - start.x;
                canvas
                    .hits
                    .extend(link.map(|link| (take_left(&mut start, width), Hit::DialogLine(link))));
            }
            canvas.show_needle(whole);
        }
        canvas.needle = None;
    }
}
