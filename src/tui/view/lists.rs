//! The type list, the instance list, and the panels that take its place.

use ratatui::layout::Rect;

use crate::check::state_of;
use crate::model::{InstanceManager, Row, State, Status};
use crate::text::thousands;
use crate::tui::keys::input::{Hit, Pane};
use crate::tui::state::findings::Coverage;
use crate::tui::state::listing::ListSource;
use crate::tui::state::panel::PanelKind;
use crate::tui::state::workspace::{Stage, Workspace};
use crate::tui::widgets::canvas::{Canvas, List, take_left, take_right};
use crate::tui::widgets::theme::Tone;

/// A longer record is not checked again for every frame: the findings tell of its faults.
const LONGEST_RECORD_CHECKED: usize = 8 << 10;

fn selection(is_focused: bool) -> Option<Tone> {
    Some(if is_focused { Tone::Selected } else { Tone::Resting })
}

/// The editing state, as far as it can be told at once.
pub fn quick_state(model: &InstanceManager, row: Row, stage: Stage) -> Option<State> {
    let is_quick = model.marks(row).status != Status::Settled
        || model.record(row).0.len() <= LONGEST_RECORD_CHECKED;
    (stage == Stage::Open && is_quick).then(|| state_of(model, row))
}

pub fn state_words(state: State) -> (&'static str, Tone) {
    match state {
        State::New => ("new", Tone::Warning),
        State::Complete => ("complete", Tone::Good),
        State::Incomplete => ("incomplete", Tone::Warning),
        State::Deleted => ("deleted", Tone::Error),
    }
}

pub fn types(canvas: &mut Canvas<'_>, area: Rect, work: &mut Workspace) {
    let is_focused = work.focus == Pane::Types;
    let types = &mut work.types;
    let is_counted = work.stage == Stage::Open;
    let (inside, _) =
        canvas.frame(area, if types.shows_all { "All types" } else { "Types" }, is_focused);
    let is_listed = types.selected() == Some(&work.listing.source);
    let len = types.lines.len();
    let selection = selection(is_focused).filter(|_| is_focused || is_listed);
    let list = List {
        area: inside,
        cursor: &mut types.cursor,
        len,
        selection,
        hit: |index| Hit::Line(Pane::Types, index),
    };
    canvas.list(list, |canvas, mut line, index| {
        let source = &types.lines[index].source;
        let count = types.lines[index].count;
        take_left(&mut line, 1);
        if count > 0 && is_counted {
            canvas.write_right(&mut line, &format!(" {}", thousands(count)), Tone::Faint);
        }
        let tone = if matches!(source, ListSource::Type(_) | ListSource::Combination(_)) {
            Tone::Plain
        } else {
            Tone::Accent
        };
        canvas.write(&mut line, source.name(), tone);
    });
}

pub fn instances(canvas: &mut Canvas<'_>, area: Rect, work: &mut Workspace) {
    let is_focused = work.focus == Pane::List;
    let model = work.document.model();
    let listing = &work.listing;
    let title = match &listing.source {
        ListSource::All => "Instances".to_owned(),
        ListSource::Header => "Header".to_owned(),
        source => format!("Instances: {}", source.name()),
    };
    let (inside, _) = canvas.frame(area, &title, is_focused);
    if listing.len() == 0 && listing.is_ready() {
        canvas.write(&mut { inside }, " none", Tone::Faint);
    } else if work.stage == Stage::Open {
        position(canvas, area, listing.cursor.index, listing.len());
    }
    let mut cursor = listing.cursor;
    let list = List {
        area: inside,
        cursor: &mut cursor,
        len: listing.len(),
        selection: selection(is_focused),
        hit: |index| Hit::Line(Pane::List, index),
    };
    canvas.list(list, |canvas, mut line, index| {
        let Some(row) = listing.row(index) else { return };
        let mut margin = take_left(&mut line, 3);
        let state = quick_state(model, row, work.stage).filter(|&state| state != State::Complete);
        canvas.write(
            &mut margin,
            &state.map_or(' ', State::letter).to_string(),
            state.map_or(Tone::Plain, |state| state_words(state).1),
        );
        canvas.write(
            &mut margin,
            &model.marks(row).intent.map_or(' ', |intent| intent.letter()).to_string(),
            Tone::Accent,
        );
        canvas.write(&mut margin, if work.marked == Some(row) { "*" } else { "" }, Tone::Accent);
        let text = model.instance(row).readable(usize::from(line.width) * 3);
        canvas.write(
            &mut line,
            &text,
            if state == Some(State::Deleted) { Tone::Faint } else { Tone::Plain },
        );
    });
    work.listing.cursor = cursor;
}

/// `12 of 6,425`, on the bottom edge.
pub fn position(canvas: &mut Canvas<'_>, area: Rect, index: usize, len: usize) {
    if area.height > 2 && len > 0 {
        let mut edge = Rect { y: area.bottom() - 1, height: 1, ..area };
        take_left(&mut edge, 1);
        take_right(&mut edge, 2);
        canvas.label_right(
            &mut edge,
            &format!("{} of {}", thousands(index.min(len - 1) + 1), thousands(len)),
            Tone::Faint,
        );
    }
}

pub fn panel(canvas: &mut Canvas<'_>, area: Rect, work: &mut Workspace) {
    let (is_focused, Some(panel)) = (work.focus == Pane::List, &mut work.panel) else { return };
    let (inside, mut edge) = canvas.frame(area, &panel.title, is_focused);
    let caveat = work.checked.as_ref().and_then(|checked| match checked.coverage {
        Coverage::Structure => Some("rules not run yet"),
        Coverage::Patched => Some("edits checked alone; :check redoes all"),
        Coverage::Whole => None,
    });
    if let Some(caveat) = caveat.filter(|_| panel.kind == PanelKind::Findings) {
        canvas.label_right(&mut edge, caveat, Tone::Warning);
    }
    let Some((nodes, model)) = panel.built.as_deref() else { return };
    position(canvas, area, panel.cursor.index, nodes.len());
    // A deep tree slides to the left, to keep the selected node readable.
    let depth = nodes.get(panel.cursor.index).map_or(0, |node| node.depth);
    let hidden = depth.saturating_sub(usize::from(inside.width / 6));
    let list = List {
        area: inside,
        cursor: &mut panel.cursor,
        len: nodes.len(),
        selection: selection(is_focused),
        hit: |index| Hit::Line(Pane::List, index),
    };
    canvas.list(list, |canvas, mut line, index| {
        let node = &nodes[index];
        take_left(
            &mut line,
            u16::try_from(node.depth.saturating_sub(hidden) * 2).unwrap_or(u16::MAX),
        );
        canvas.write(
            &mut line,
            node.is_open.map_or("  ", |is_open| if is_open { "▾ " } else { "▸ " }),
            Tone::Plain,
        );
        let (text, tone) = node.words(model);
        canvas.write(&mut line, &text, tone);
    });
}
