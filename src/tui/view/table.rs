//! The table, in the place of the instance list.

use ratatui::layout::Rect;

use crate::model::Row;
use crate::text::{shortened, thousands};
use crate::tui::keys::input::{Hit, Pane};
use crate::tui::state::cells::{Cell, CellKind};
use crate::tui::state::table::{Order, Table};
use crate::tui::state::workspace::Workspace;
use crate::tui::widgets::canvas::{Canvas, Focus, List, take_left, take_right, take_top, width_of};
use crate::tui::widgets::theme::Tone;

use super::lists::position;

const GAP: u16 = 2;

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, work: &mut Workspace) {
    let focus = Focus::of(Pane::List, work.focus);
    let model = work.document.model();
    let Some(table) = &mut work.table else { return };
    let title = format!("Table: {}", table.source.name());
    let (mut inside, mut edge) = canvas.frame(area, &title, focus);
    if !table.picked.is_empty() {
        let count = thousands(table.picked.count(table.rows.len()));
        canvas.label(&mut edge, &format!("{count} selected"), Tone::Accent);
    }
    position(canvas, area, table.cursor.index, table.rows.len());
    let id_of =
        |row: Row| if model.is_live(row) { model.id(row).to_string() } else { String::new() };
    let ids = table.page.rows.iter().map(|(row, _)| width_of(&id_of(*row)));
    let margin = ids.max().unwrap_or(0) + 1 + GAP;
    let in_view = scroll_columns(table, inside.width.saturating_sub(margin));
    if in_view < table.columns.len() {
        take_right(&mut edge, 1);
        let label = format!("column {} of {}", table.column + 1, table.columns.len());
        canvas.label_right(&mut edge, &label, Tone::Faint);
    }
    let mut heading = take_top(&mut inside, 1);
    take_left(&mut heading, margin);
    headings(canvas, heading, table);

    let mut cursor = table.cursor;
    let list = List {
        area: inside,
        cursor: &mut cursor,
        len: table.rows.len(),
        selection: None,
        hit: |index| Hit::Line(Pane::List, index),
    };
    canvas.list(list, |canvas, whole, index| {
        let row = table.rows[index];
        let is_picked = table.picked.contains(row);
        let mut line = whole;
        let mut start = take_left(&mut line, margin);
        canvas.write(&mut start, if is_picked { "*" } else { " " }, Tone::Warning);
        canvas.write(&mut start, &id_of(row), if is_picked { Tone::Warning } else { Tone::Accent });
        let mut selected_cell = None;
        for (number, column) in table.columns.iter().enumerate().skip(table.first_column) {
            let rest = line;
            let area = take_left(&mut line, column.width);
            take_left(&mut line, GAP);
            if let Some(cell) = table.cell(index, &column.expression) {
                write_cell(canvas, area, cell);
            }
            if number == table.column {
                selected_cell = Some((area, rest));
            }
        }
        if index != table.cursor.index {
            return;
        }
        canvas.tint(whole, Tone::Resting);
        if let Some((area, rest)) = selected_cell.filter(|_| focus == Focus::Here) {
            canvas.tint(area, Tone::Selected);
            canvas.value_cell = Some(rest);
        }
    });
    table.cursor = cursor;
}

/// Brings the cursor's column into view. Returns how many columns can be seen whole.
fn scroll_columns(table: &mut Table, width: u16) -> usize {
    let fitting_from = |first: usize| {
        let ends = table.columns.iter().skip(first).scan(0, |end, column| {
            *end += usize::from(column.width + GAP);
            Some(*end)
        });
        ends.take_while(|&end| end <= usize::from(width + GAP)).count()
    };
    let mut first = table.first_column.min(table.column);
    while first < table.column && first + fitting_from(first) <= table.column {
        first += 1;
    }
    let in_view = fitting_from(first);
    table.first_column = first;
    in_view
}

fn headings(canvas: &mut Canvas<'_>, mut line: Rect, table: &Table) {
    for (number, column) in table.columns.iter().enumerate().skip(table.first_column) {
        let mut area = take_left(&mut line, column.width);
        take_left(&mut line, GAP);
        let sort = table.sort.as_ref().filter(|sort| sort.expression == column.expression);
        let arrow = sort.map_or("", |sort| if sort.order == Order::Ascending { "↑" } else { "↓" });
        let tone = if number == table.column { Tone::Accent } else { Tone::Strong };
        canvas.write(&mut area, &format!("{}{arrow}", column.expression), tone);
    }
}

fn write_cell(canvas: &mut Canvas<'_>, mut area: Rect, cell: &Cell) {
    let text = shortened(&cell.text, usize::from(area.width) + 4);
    match cell.kind {
        CellKind::Number => _ = canvas.write_right(&mut area, &text, Tone::Plain),
        CellKind::Error => canvas.write(&mut area, &text, Tone::Error),
        _ => canvas.write(&mut area, &text, Tone::Plain),
    }
}

/// What the message line says: the cell under the cursor in full, and its instance.
pub fn advice(work: &Workspace, table: &Table) -> Option<(String, Tone)> {
    let row = table.selected().filter(|&row| work.exists(row))?;
    let cell = table.selected_cell()?;
    let label = work.model().instance_type_of(row).label();
    let text = format!("{label}.{}: {}", table.expression()?, cell.text);
    let tone = if cell.kind == CellKind::Error { Tone::Error } else { Tone::Faint };
    Some((text, tone))
}
