//! The title bar, the message line and the hint line.

use ratatui::layout::Rect;

use crate::catalog::Fit;
use crate::text::{counted, shortened, thousands};
use crate::tui::app::App;
use crate::tui::keys::input::{Hit, Key, Pane};
use crate::tui::keys::keymap::Hint;
use crate::tui::state::findings::Coverage;
use crate::tui::state::panel::PanelKind;
use crate::tui::state::workspace::{Stage, Workspace};
use crate::tui::widgets::canvas::{Canvas, take_left, take_right, width_of, wrapped};
use crate::tui::widgets::theme::Tone;

use super::editor;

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
    items.extend(work.is_read_only().then(|| (1, "read-only".into(), Tone::Warning)));
    let unfinished = model.unfinished().len();
    items.extend(
        (unfinished > 0)
            .then(|| (1, format!("{} unfinished", thousands(unfinished)), Tone::Warning)),
    );
    items.extend(work.checked.as_ref().map(|checked| match checked.report.findings.len() {
        0 if checked.coverage == Coverage::Structure => (6, "no findings yet".into(), Tone::Faint),
        0 => (6, "no findings".into(), Tone::Faint),
        count => (
            3,
            counted(count, "finding"),
            if checked.has_errors { Tone::Error } else { Tone::Warning },
        ),
    }));
    items.extend(work.marked.map(|row| (3, format!("{} marked", model.id(row)), Tone::Accent)));
    items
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
    match (work.focus, &work.panel) {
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
        (Pane::List, Some(panel)) if panel.kind != PanelKind::References => panel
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

/// As many as fit. The key for help is always there, at the right.
pub fn hints(canvas: &mut Canvas<'_>, mut line: Rect, (hints, help): (Vec<Hint>, Option<Hint>)) {
    let width = |(key, label): &Hint| width_of(key) + width_of(label) + 3;
    let mut draw = |mut cell: Rect, (key, label): &Hint| {
        canvas.hits.extend(Key::named(key).map(|key| (cell, Hit::Key(key))));
        take_left(&mut cell, 1);
        canvas.write(&mut cell, key, Tone::Accent);
        take_left(&mut cell, 1);
        canvas.write(&mut cell, label, Tone::Plain);
    };
    if let Some(help) = help {
        draw(take_right(&mut line, width(&help)), &help);
    }
    for hint in &hints {
        if width(hint) > line.width {
            break;
        }
        draw(take_left(&mut line, width(hint)), hint);
    }
}
