//! The overview of the file: a few facts, each with the key that shows more.

use ratatui::layout::Rect;

use crate::catalog::Fit;
use crate::text::thousands;
use crate::tui::keys::input::{Hit, Key};
use crate::tui::keys::keymap::{Action, hint_of};
use crate::tui::state::overview::{Overview, date, writers};
use crate::tui::state::workspace::Workspace;
use crate::tui::widgets::canvas::{Canvas, Focus, take_left, take_right, width_of};
use crate::tui::widgets::theme::Tone;

use super::bars::verdict;

const LABEL_WIDTH: u16 = 9;
/// In fewer lines the systems share one, to leave more for the outline.
const ROOMY: u16 = 14;

struct Fact {
    label: &'static str,
    text: String,
    tone: Tone,
    action: Option<Action>,
}

impl Fact {
    fn new(label: &'static str, text: impl Into<String>) -> Self {
        Self { label, text: text.into(), tone: Tone::Plain, action: None }
    }

    fn leading_to(self, action: Action) -> Self {
        Self { action: Some(action), ..self }
    }
}

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, work: &Workspace, overview: &Overview) {
    let (inside, mut edge) = canvas.frame(area, "Overview", Focus::Elsewhere);
    if let Some(date) = date(work.model()) {
        take_right(&mut edge, 1);
        canvas.label_right(&mut edge, &date, Tone::Faint);
    }
    let mut facts = about_the_file(work, overview, inside.height);
    let room = usize::from(inside.height).saturating_sub(facts.len());
    facts.extend(top_of_outline(overview, room));
    for (fact, mut line) in facts.iter().zip(inside.rows()) {
        take_left(&mut line, 1);
        canvas.write(&mut take_left(&mut line, LABEL_WIDTH), fact.label, Tone::Faint);
        if let Some((key, label)) = fact.action.and_then(hint_of) {
            let mut cell = take_right(&mut line, width_of(key) + width_of(label) + 3);
            canvas.hits.extend(Key::named(key).map(|key| (cell, Hit::Key(key))));
            canvas.write(&mut cell, &format!(" {key} "), Tone::Accent);
            canvas.write(&mut cell, label, Tone::Plain);
        }
        canvas.write(&mut line, &fact.text, fact.tone);
    }
}

fn about_the_file(work: &Workspace, overview: &Overview, height: u16) -> Vec<Fact> {
    let mut writers = writers(work.model());
    if height < ROOMY && writers.len() > 1 {
        writers = vec![writers.join("; ")];
    }
    let mut writers = writers.into_iter();
    let system = writers.next().unwrap_or_else(|| "the header names no system".to_owned());
    let mut facts = vec![Fact::new("From", system).leading_to(Action::Header)];
    facts.extend(writers.map(|exporter| Fact::new("", exporter)));
    facts.push(schema(work));
    if let Some(product) = &overview.product {
        facts.push(Fact::new("Units", &product.units));
        facts.extend(product.pmi.iter().map(|pmi| Fact::new("PMI", pmi).leading_to(Action::Pmi)));
    }
    let (text, tone) = verdict(work).unwrap_or(("checking…".to_owned(), Tone::Faint));
    facts.push(Fact { tone, ..Fact::new("Verdict", text).leading_to(Action::Findings) });
    facts
}

fn schema(work: &Workspace) -> Fact {
    let schema = &work.document.schema;
    let names = work.model().schema_names();
    // An object identifier in braces may follow the name.
    let named = names.first().and_then(|name| name.split([' ', '{']).next()).unwrap_or("none");
    let caveat = match schema.fit {
        Fit::Exact => return Fact::new("Schema", named),
        Fit::StandIn => format!("read as {}", schema.label),
        Fit::Missing => "not installed".to_owned(),
    };
    let action = schema.fetchable.map(|_| Action::FetchSchema);
    Fact { tone: Tone::Warning, action, ..Fact::new("Schema", format!("{named}, {caveat}")) }
}

fn top_of_outline(overview: &Overview, room: usize) -> Vec<Fact> {
    let Some(product) = &overview.product else {
        if overview.stamp.is_some() {
            return Vec::new();
        }
        return vec![Fact::new("Outline", "…").leading_to(Action::Outline)];
    };
    let is_cut = product.outline_len > room && room > 1;
    let rows = product.top_of_outline(room - usize::from(is_cut));
    let mut facts: Vec<Fact> =
        rows.map(|(depth, text)| Fact::new("", " ".repeat(*depth) + text)).collect();
    if is_cut {
        let rest = format!("and {} more", thousands(product.outline_len - facts.len()));
        facts.push(Fact { tone: Tone::Faint, ..Fact::new("", rest) });
    }
    if let Some(first) = facts.first_mut() {
        first.label = "Outline";
        first.action = Some(Action::Outline);
    }
    facts
}
