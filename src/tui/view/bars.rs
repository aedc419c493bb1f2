//! The title bar, the message line and the hint line.

use ratatui::layout::Rect;

use crate::catalog::Fit;
use crate::check::Impact;
use crate::text::{counted, shortened, thousands};
use crate::tui::app::App;
use crate::tui::contexts::Hints;
use crate::tui::keys::input::{Hit, Key, Pane};
use crate::tui::keys::keymap::Hint;
use crate::tui::state::findings::Coverage;
use crate::tui::state::panel::Label;
use crate::tui::state::workspace::{Stage, Workspace};
use crate::tui::widgets::canvas::{Canvas, take_left, take_right, width_of, wrapped};
use crate::tui::widgets::theme::Tone;

use super::{editor, table};

/// Where the line is short, the items with the highest rank are left out.
fn title_items(work: &Workspace) -> Vec<(u8, String, Tone)> {
    let model = work.model();
    let schema = &work.document.schema;
    let mut items = vec![(
        0,
        format!("{}{}", work.name(), if work.is_modified() { "*" } else { "" }),
        Tone::Strong,
    )];
    let name = schema.registry.as_ref().map_or("", |registry| registry.name());
    items.push(match schema.fit {
        Fit::Exact if name.len() > 24 => (5, schema.label.clone(), Tone::Plain),
        Fit::Exact => (5, name.to_ascii_uppercase(), Tone::Plain),
        Fit::StandIn => (2, format!("{} stands in", schema.label), Tone::Warning),
        Fit::Missing => (2, "no schema".into(), Tone::Warning),
    });
    if work.stage == Stage::PartialLoad {
        return items;
    }
    items.push((4, counted(model.len(), "instance"), Tone::Plain));
    if work.is_read_only() {
        items.push((1, "read-only".into(), Tone::Warning));
    }
    let unfinished = model.unfinished().len();
    if unfinished > 0 {
        items.push((1, format!("{} unfinished", thousands(unfinished)), Tone::Warning));
    }
    if let Some((text, tone)) = verdict(work) {
        items.push((if tone == Tone::Faint { 6 } else { 3 }, text, tone));
    }
    items.extend(work.marked.map(|row| (3, format!("{} marked", model.id(row)), Tone::Accent)));
    items
}

/// For the title bar and the overview. None until the first check has ended.
pub fn verdict(work: &Workspace) -> Option<(String, Tone)> {
    let checked = work.checked.as_ref()?;
    let Some((impact, count)) = checked.summary.worst else {
        let text = match (checked.coverage, work.document.schema.fit) {
            (Coverage::Structure, _) => "no findings yet",
            (Coverage::Whole, Fit::Exact) => "no findings",
            (Coverage::Whole, Fit::StandIn | Fit::Missing) => "no findings, no rules run",
        };
        return Some((text.into(), Tone::Faint));
    };
    let (mut text, tone) = match impact {
        Impact::Broken => (format!("{} broken", thousands(count)), Tone::Error),
        Impact::Suspect => (format!("{} suspect", thousands(count)), Tone::Warning),
        Impact::Formal => (counted(count, "formality"), Tone::Faint),
    };
    if checked.summary.added > 0 {
        text += &format!(", {} new", thousands(checked.summary.added));
    }
    Some((text, tone))
}

pub fn title(canvas: &mut Canvas<'_>, mut line: Rect, app: &App) {
    if let Some(status) = app.jobs.status() {
        canvas.write_right(&mut line, &format!(" {status} "), Tone::Accent);
    }
    let mut items = if app.work.stage == Stage::Blank {
        vec![(0, "dataprobe".into(), Tone::Strong)]
    } else {
        title_items(&app.work)
    };
    while items.len() > 1
        && items.iter().map(|(_, text, _)| usize::from(width_of(text)) + 2).sum::<usize>()
            > line.width.into()
    {
        let least = (0..items.len()).max_by_key(|&at| items[at].0).unwrap_or(0);
        items.remove(least);
    }
    for (_, text, tone) in items {
        take_left(&mut line, 1);
        canvas.write(&mut line, &text, tone);
        take_left(&mut line, 1);
    }
}

/// The message, or without one, advice on the line that the cursor is on.
pub fn message_lines(app: &App, width: u16, most: u16) -> Vec<(String, Tone)> {
    let (message, most) = match &app.message {
        None if app.dialogs.is_empty() && app.work.stage == Stage::Open => {
            (advice(&app.work, width), most.min(3))
        }
        message => (message.clone(), most),
    };
    let Some((text, tone)) = message else { return Vec::new() };
    let mut lines = wrapped(&shortened(&text, 4000), width.saturating_sub(3));
    if lines.len() > most.into() {
        lines.truncate(most.into());
        if let Some(last) = lines.last_mut() {
            last.push('…');
        }
    }
    lines.into_iter().map(|line| (line, tone)).collect()
}

fn advice(work: &Workspace, width: u16) -> Option<(String, Tone)> {
    if let Some(focused) = work.focused_table() {
        let (text, tone) = table::advice(work, focused)?;
        return Some((shortened(&text, width.saturating_sub(3).into()).into_owned(), tone));
    }
    match (work.focus, work.panel_in(work.focus)) {
        (Pane::Editor, _) => editor::advice(work, work.editors.current()?),
        (Pane::Types, _) if work.model().len() == 0 => {
            Some(("Choose a type, and press a to create the first instance.".into(), Tone::Faint))
        }
        (Pane::Types, _) => {
            let line = work
                .types
                .lines
                .get(work.types.cursor.index)
                .filter(|line| width_of(line.source.name()) > width / 5)?;
            Some((
                shortened(line.source.name(), width.saturating_sub(3).into()).into_owned(),
                Tone::Faint,
            ))
        }
        (_, Some(panel)) if !matches!(panel.selected()?.label, Label::Reference(_)) => panel
            .selected_words()
            .filter(|(text, _)| width_of(text) > width / 2)
            .map(|(text, _)| (text, Tone::Plain)),
        _ => None,
    }
}

pub fn message(canvas: &mut Canvas<'_>, lines: &[(String, Tone)]) {
    let last = canvas.prompt_line;
    for (above, (text, tone)) in (0..).zip(lines.iter().rev()) {
        let mut line = Rect { y: last.y.saturating_sub(above), ..last };
        canvas.clear(line);
        take_left(&mut line, 1);
        canvas.write(&mut line, text, *tone);
    }
}

/// The fixed hints end the last line. The others fill the room in the order of their rank.
pub fn hints(canvas: &mut Canvas<'_>, area: Rect, hints: &Hints) {
    let mut lines: Vec<Rect> = area.rows().collect();
    let Some(last) = lines.last_mut() else { return };
    for hint in hints.fixed.iter().rev() {
        if hint_width(hint) <= last.width {
            draw_hint(canvas, take_right(last, hint_width(hint)), hint);
        }
    }
    for hint in &hints.ranked {
        let Some(line) = lines.iter_mut().find(|line| line.width >= hint_width(hint)) else {
            break;
        };
        draw_hint(canvas, take_left(line, hint_width(hint)), hint);
    }
}

fn hint_width((key, label): &Hint) -> u16 {
    width_of(key) + width_of(label) + 3
}

fn draw_hint(canvas: &mut Canvas<'_>, mut cell: Rect, (key, label): &Hint) {
    canvas.hits.extend(Key::named(key).map(|key| (cell, Hit::Key(key))));
    take_left(&mut cell, 1);
    canvas.write(&mut cell, key, Tone::Accent);
    take_left(&mut cell, 1);
    canvas.write(&mut cell, label, Tone::Plain);
}
