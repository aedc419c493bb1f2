//! The type list, the instance list, and the panels that take its place.

use ratatui::layout::Rect;

use crate::check::state_of;
use crate::model::{InstanceManager, Row, State, Status};
use crate::text::thousands;
use crate::tui::keys::input::{Hit, Pane};
use crate::tui::state::caption::{has_global_id, title};
use crate::tui::state::findings::Coverage;
use crate::tui::state::listing::ListSource;
use crate::tui::state::panel::{Label, Node};
use crate::tui::state::workspace::{Stage, Workspace};
use crate::tui::widgets::canvas::{Canvas, Focus, List, take_left, take_right, width_of};
use crate::tui::widgets::theme::Tone;

/// A longer record is not checked again for every frame: the findings tell of its faults.
const LONGEST_RECORD_CHECKED: usize = 8 << 10;

/// The editing state, as far as it can be told at once.
pub fn quick_state(model: &InstanceManager, row: Row, stage: Stage) -> Option<State> {
    let is_quick = model.marks(row).status != Status::Settled
        || model.record(row).0.len() <= LONGEST_RECORD_CHECKED;
    if stage == Stage::Open && is_quick { Some(state_of(model, row)) } else { None }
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
    let focus = Focus::of(Pane::Types, work.focus);
    let types = &mut work.types;
    let is_counted = work.stage == Stage::Open;
    let (inside, _) =
        canvas.frame(area, if types.shows_all { "All types" } else { "Types" }, focus);
    let is_listed = types.selected() == Some(&work.listing.source);
    let len = types.lines.len();
    let selection = Some(focus.selection()).filter(|_| focus == Focus::Here || is_listed);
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
    let focus = Focus::of(Pane::List, work.focus);
    let model = work.document.model();
    let listing = &work.listing;
    let title = match &listing.source {
        ListSource::All => "Instances".to_owned(),
        ListSource::Header => "Header".to_owned(),
        source => format!("Instances: {}", source.name()),
    };
    let (inside, _) = canvas.frame(area, &title, focus);
    let captions = work.captions();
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
        selection: Some(focus.selection()),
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
        let instance = model.instance(row);
        // In the record a GlobalId would push the name off the line.
        let text = if has_global_id(&instance) {
            captions.of(row, None)
        } else {
            instance.readable(usize::from(line.width) * 3)
        };
        canvas.write(
            &mut line,
            &text,
            if state == Some(State::Deleted) { Tone::Faint } else { Tone::Plain },
        );
    });
    drop(captions);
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

fn panel_title(work: &Workspace, pane: Pane, own: &str) -> String {
    let Some(form) = work.editors.current().filter(|_| pane == Pane::Properties) else {
        return own.to_owned();
    };
    format!("{own} of {}", title(work.model(), form.row))
}

fn caveat(work: &Workspace) -> Option<&'static str> {
    match work.checked.as_ref()?.coverage {
        Coverage::Structure => Some("not all rules have run yet"),

        Coverage::Whole => None,
    }
}

/// Where the values of pairs start, so that they line up.
fn name_column(nodes: &[Node], width: u16) -> u16 {
    const MOST_MEASURED: usize = 500;
    let widths = nodes.iter().take(MOST_MEASURED).map(|node| match &node.label {
        Label::Pair { name, .. } => width_of(name).saturating_add(node.depth as u16 * 2 + 4),
        _ => 0,
    });
    widths.max().unwrap_or(0).min(width / 2)
}

pub fn panel(canvas: &mut Canvas<'_>, area: Rect, work: &mut Workspace, pane: Pane) {
    let focus = Focus::of(pane, work.focus);
    let Some(panel) = work.panel_in(pane) else { return };
    let (inside, mut edge) = canvas.frame(area, &panel_title(work, pane, &panel.title), focus);
    if let Some(caveat) = caveat(work).filter(|_| panel.contents.reads_findings()) {
        canvas.label_right(&mut edge, caveat, Tone::Warning);
    }
    let Some(panel) = work.panel_in_mut(pane) else { return };
    let Some((nodes, model)) = panel.built.as_deref() else { return };
    let selected = panel.cursor.index;
    position(canvas, area, selected, nodes.len());
    // A deep tree slides to the left, to keep the selected node readable.
    let depth = nodes.get(selected).map_or(0, |node| node.depth);
    let hidden = depth.saturating_sub(usize::from(inside.width / 6));
    let values_start = inside.x + name_column(nodes, inside.width);
    let list = List {
        area: inside,
        cursor: &mut panel.cursor,
        len: nodes.len(),
        selection: Some(focus.selection()).filter(|_| focus == Focus::Here || pane == Pane::List),
        hit: match pane {
            Pane::List => |index| Hit::Line(Pane::List, index),
            _ => |index| Hit::Line(Pane::Properties, index),
        },
    };
    canvas.list(list, |canvas, mut line, index| {
        let node = &nodes[index];
        let indent = node.depth.saturating_sub(hidden) * 2;
        take_left(&mut line, u16::try_from(indent).unwrap_or(u16::MAX));
        let sign = node.is_open.map_or("  ", |is_open| if is_open { "▾ " } else { "▸ " });
        canvas.write(&mut line, sign, Tone::Plain);
        let Label::Pair { name, value, aside } = &node.label else {
            let (text, tone) = node.words(model);
            return canvas.write(&mut line, &text, tone);
        };
        let name_width = values_start.saturating_sub(line.x + 1);
        canvas.write(&mut take_left(&mut line, name_width), name, Tone::Faint);
        take_left(&mut line, 1);
        if index == selected && focus == Focus::Here {
            canvas.value_cell = Some(line);
        }
        canvas.write(&mut line, value, Tone::Plain);
        if width_of(aside) < line.width {
            canvas.write_right(&mut line, aside, Tone::Faint);
        }
    });
}
