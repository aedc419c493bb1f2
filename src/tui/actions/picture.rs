//! Opening the wireframe pane, and moving its camera.

use crate::tui::app::App;
use crate::tui::dialogs::question::Question;
use crate::tui::keys::input::Pane;
use crate::tui::keys::keymap::Action;
use crate::tui::widgets::theme::Tone;
use crate::wireframe::Camera;

use super::navigation;

const TURN_DEGREES: f32 = 15.0;
const PAN_SHARE: f32 = 0.1;
const MAGNIFICATION: f32 = 1.25;

/// Opens the pane or goes to it; from there, closes it.
pub fn toggle(app: &mut App) {
    if app.work.focus == Pane::Picture {
        app.work.picture = None;
        app.work.focus = Pane::List;
    } else {
        app.work.picture.get_or_insert_default();
        navigation::focus(&mut app.work, Pane::Picture);
    }
}

pub fn steer(app: &mut App, action: Action) {
    let Some(pane) = &mut app.work.picture else { return };
    match action {
        Action::Turn(right, down) => {
            pane.camera.rotate(f32::from(-right) * TURN_DEGREES, f32::from(down) * TURN_DEGREES)
        }
        Action::Pan(right, down) => {
            pane.camera.pan(f32::from(right) * PAN_SHARE, f32::from(-down) * PAN_SHARE)
        }
        Action::Magnify(steps) => pane.camera.zoom(MAGNIFICATION.powi(steps.into())),
        Action::StandardView(view) => {
            pane.camera = Camera::new(view);
            app.say(format!("{} view", view.name()));
        }
        Action::WholeProduct => {
            pane.shows_whole = !pane.shows_whole;
            let message =
                if pane.shows_whole { "the whole product" } else { "following the selection" };
            app.say(message);
        }
        Action::Accept => {
            let omissions =
                pane.scene.iter().flatten().flat_map(|scene| &scene.wireframe.omissions);
            let reasons: Vec<String> = omissions.map(ToString::to_string).collect();
            let text = if reasons.is_empty() {
                "Nothing was left out.".into()
            } else {
                reasons.join("\n")
            };
            Question::new("Not drawn").text(text, Tone::Plain).show(app);
        }
        _ => {}
    }
}
