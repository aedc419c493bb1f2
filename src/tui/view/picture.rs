//! The wireframe pane.

use ratatui::layout::Rect;

use crate::tui::keys::input::Pane;
use crate::tui::state::caption::title;
use crate::tui::state::workspace::Workspace;
use crate::tui::widgets::canvas::{Canvas, Focus, take_bottom, wrapped};
use crate::tui::widgets::theme::Tone;
use crate::wireframe::{Charset, Role};

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, work: &mut Workspace, is_unicode: bool) {
    let (model, Some(pane)) = (work.document.model(), &mut work.picture) else { return };
    let subject = pane
        .scene
        .as_ref()
        .and_then(|scene| scene.as_ref().ok()?.subject)
        .filter(|row| row.index() < model.row_limit());
    let heading = subject.map_or("Whole product".into(), |row| title(model, row));
    let (mut inside, _) = canvas.frame(area, &heading, Focus::of(Pane::Picture, work.focus));
    let caption = match &pane.scene {
        None => "drawing…".into(),
        Some(Ok(scene)) => scene.wireframe.caption(),
        Some(Err(reason)) => reason.clone(),
    };
    let lines = wrapped(&caption, inside.width);
    for (text, mut line) in
        lines.iter().zip(take_bottom(&mut inside, lines.len().min(3) as u16).rows())
    {
        canvas.write(&mut line, text, Tone::Faint);
    }
    let Some(picture) = pane.frame(
        [inside.width, inside.height],
        if is_unicode { Charset::Braille } else { Charset::Ascii },
    ) else {
        return;
    };
    for (cell, position) in picture.rows().flatten().zip(inside.positions()) {
        let tone = match cell.role {
            Role::Blank | Role::Line => Tone::Plain,
            Role::Axis => Tone::Accent,
            Role::Surrounding => Tone::Faint,
            Role::Selection => Tone::Warning,
        };
        canvas.buffer[position].set_char(cell.symbol).set_style(canvas.theme.style(tone));
    }
}
