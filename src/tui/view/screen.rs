//! The whole screen: where each pane goes.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use crate::tui::app::App;
use crate::tui::contexts;
use crate::tui::keys::input::{Hit, Pane};
use crate::tui::state::workspace::{Stage, Workspace};
use crate::tui::widgets::canvas::{Canvas, take_bottom, take_left, take_right, take_top};

use super::{bars, editor, lists, overview, picture, start, table};

/// In less room only the pane with the focus is shown.
const NARROWEST: u16 = 70;
const LOWEST: u16 = 12;
/// Three rows in their frame.
const LOWEST_LIST: u16 = 5;
/// A screen of this height has two lines of hints.
const TALL: u16 = 20;
/// Below this width an editor that has the focus reaches under the types.
const WIDE: u16 = 120;
/// From this width on the wireframe has a column of its own; below it, it takes the place of the
/// types.
const THREE_COLUMNS: u16 = 150;

pub fn draw(app: &mut App, buffer: &mut Buffer) {
    let mut body = buffer.area;
    let title = take_top(&mut body, 1);
    let hint_lines = take_bottom(&mut body, if buffer.area.height >= TALL { 2 } else { 1 });
    let prompt_line = take_bottom(&mut body, 1);
    let theme = app.settings.theme;
    let mut canvas = Canvas {
        buffer,
        theme,
        hits: Vec::new(),
        body,
        prompt_line,
        value_cell: None,
        needle: None,
    };
    bars::title(&mut canvas, title, app);
    let message = bars::message_lines(app, prompt_line.width, body.height / 2 + 1);
    let covered = message.len().saturating_sub(1) as u16;
    if app.work.stage == Stage::Blank {
        start::draw(&mut canvas, app);
    } else {
        for (pane, mut area) in layout(&app.work, body, covered) {
            if area.bottom() == body.bottom() {
                take_bottom(&mut area, covered);
            }
            canvas.needle = app.search.clone().filter(|_| pane == app.work.focus);
            canvas.hits.push((area, Hit::Pane(pane)));
            draw_pane(&mut canvas, pane, area, app);
        }
        canvas.needle = None;
    }
    bars::message(&mut canvas, &message);
    let mut dialogs = std::mem::take(&mut app.dialogs);
    for dialog in &mut dialogs {
        canvas.hits.clear();
        dialog.draw(&mut canvas, app);
    }
    app.dialogs = dialogs;
    bars::hints(&mut canvas, hint_lines, &contexts::hints(app));
    canvas.make_safe(app.settings.is_unicode);
    app.hits = canvas.hits;
}

fn draw_pane(canvas: &mut Canvas<'_>, pane: Pane, area: Rect, app: &mut App) {
    let work = &mut app.work;
    match pane {
        Pane::Types => lists::types(canvas, area, work),
        Pane::List if work.panel.is_none() && work.table.is_some() => {
            table::draw(canvas, area, work)
        }
        Pane::List if work.panel.is_none() => lists::instances(canvas, area, work),
        Pane::List | Pane::Properties => lists::panel(canvas, area, work, pane),
        Pane::Editor => match &work.overview {
            Some(facts) if work.focus != Pane::Editor => overview::draw(canvas, area, work, facts),
            _ => editor::draw(canvas, area, work),
        },
        Pane::Picture => picture::draw(canvas, area, work, app.settings.is_unicode),
    }
}

/// The pane under the list, and how many lines it would like.
fn lower_pane(work: &Workspace) -> (Pane, usize) {
    /// For the frame, and the first of the computed rows.
    const EDITOR_EXTRA: usize = 6;
    match &work.properties {
        Some(panel) if work.focus != Pane::Editor => (Pane::Properties, panel.nodes().len() + 2),
        _ => {
            let attributes = work.editors.current().and_then(|form| form.attributes.as_ref());
            (Pane::Editor, attributes.map_or(0, |attributes| attributes.lines.len()) + EDITOR_EXTRA)
        }
    }
}

/// `covered` is how many of the last lines a long message takes.
fn layout(work: &Workspace, mut body: Rect, covered: u16) -> Vec<(Pane, Rect)> {
    if work.is_zoomed || body.width < NARROWEST || body.height < LOWEST {
        return vec![(work.focus, body)];
    }
    let width = body.width;
    let (lower, lines) = lower_pane(work);
    let is_editing = work.focus == lower;
    // An editor that has the focus takes what room it needs.
    let usual = (u32::from(body.height) * 9 / 20) as u16;
    let spare = usize::from(body.height).saturating_sub(lines).max(6);
    let list_height = if is_editing {
        usual.min(spare as u16)
    } else if work.overview.is_some() {
        // The warnings on opening take their room from the list, which has less to say.
        usual.saturating_sub(covered).max(usual.min(LOWEST_LIST))
    } else {
        usual
    };
    if work.table.is_some()
        && work.panel.is_none()
        && work.picture.is_none()
        && work.focus != Pane::Types
    {
        if work.focus == Pane::List && work.properties.is_none() {
            return vec![(Pane::List, body)];
        }
        return vec![(Pane::List, take_top(&mut body, list_height)), (lower, body)];
    }
    let types_width = (width / 10 * 3 + 3).min(46);
    let mut panes = match work.picture {
        Some(_) if width >= THREE_COLUMNS => {
            vec![
                (Pane::Types, take_left(&mut body, width / 6)),
                (Pane::Picture, take_right(&mut body, width / 5 * 2)),
            ]
        }
        Some(_) if work.focus != Pane::Types => {
            vec![(Pane::Picture, take_left(&mut body, width / 2))]
        }
        None if is_editing && width < WIDE => {
            let mut top = take_top(&mut body, list_height);
            return vec![
                (Pane::Types, take_left(&mut top, types_width)),
                (Pane::List, top),
                (lower, body),
            ];
        }
        _ => vec![(Pane::Types, take_left(&mut body, types_width))],
    };
    panes.extend([(Pane::List, take_top(&mut body, list_height)), (lower, body)]);
    panes
}
