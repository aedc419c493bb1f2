//! The screen when nothing is open.

use crate::ops::open::Template;
use crate::tui::app::App;
use crate::tui::jobs::JobKind;
use crate::tui::keys::input::Hit;
use crate::tui::paths::shown_path;
use crate::tui::state::start::{Start, StartChoice};
use crate::tui::widgets::canvas::{Canvas, List, take_top};
use crate::tui::widgets::theme::Tone;

pub fn draw(canvas: &mut Canvas<'_>, app: &mut App) {
    if app.jobs.is_running(JobKind::Load) || !app.dialogs.is_empty() {
        return;
    }
    let Start { choices, cursor } = &mut app.start;
    let (mut inside, _) = canvas.popup(
        concat!("dataprobe ", env!("CARGO_PKG_VERSION")),
        64,
        choices.len() as u16 + 2,
    );
    canvas.write(
        &mut take_top(&mut inside, 2),
        "Browse, edit and check STEP, IFC and other ISO 10303-21 files.",
        Tone::Faint,
    );
    let list = List {
        area: inside,
        cursor,
        len: choices.len(),
        selection: Some(Tone::Selected),
        hit: Hit::DialogLine,
    };
    canvas.list(list, |canvas, mut line, index| match &choices[index] {
        StartChoice::OpenFile => canvas.write(&mut line, "Open a file", Tone::Strong),
        StartChoice::Template(Template::StepPart) => {
            canvas.write(&mut line, "Start an empty STEP part", Tone::Strong)
        }
        StartChoice::Template(Template::IfcProject) => {
            canvas.write(&mut line, "Start an empty IFC project", Tone::Strong)
        }
        StartChoice::NewModel => {
            canvas.write(&mut line, "Start a new model from a schema", Tone::Strong)
        }
        StartChoice::Recent(path) => {
            canvas.write(
                &mut line,
                &format!("{}  ", path.file_name().unwrap_or_default().display()),
                Tone::Plain,
            );
            canvas.write(
                &mut line,
                &path.parent().map(shown_path).unwrap_or_default(),
                Tone::Faint,
            );
        }
    });
}
