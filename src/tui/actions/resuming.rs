//! Keeping what was being typed when the editor is ended from outside, and offering it back.

use crate::text::shortened;
use crate::tui::app::App;
use crate::tui::dialogs::question::Question;
use crate::tui::keys::input::{Input, Key};
use crate::tui::unsent::Unsent;
use crate::tui::widgets::theme::Tone;

use super::navigation;

pub fn keep_typing(app: &App) {
    let unsent = app.dialogs.iter().rev().find_map(|dialog| dialog.unsent());
    if let Some((unsent, folder)) = unsent.zip(app.settings.state_folder.as_ref()) {
        // There is nobody left to tell of a failure.
        unsent.keep(folder, app.work.document.path()).ok();
    }
}

pub fn offer_typing(app: &mut App) {
    let Some(folder) = app.settings.state_folder.clone() else { return };
    let Some(unsent) = Unsent::find(&folder, app.work.document.path()) else { return };
    // Keys typed before the question could be seen are no answer to it.
    let typed_ahead = std::mem::take(&mut app.waiting);
    Question::new("Recover the text that was being typed?")
        .text(format!("An editor ended while this was in {}", unsent.field.trim()), Tone::Plain)
        .text(shortened(&unsent.text, 2000), Tone::Strong)
        .answer("y", "recover it")
        .answer("n", "discard it")
        .answer("Esc", "later: it will be offered again")
        .ask(app, move |app, key| {
            if key != "Esc" {
                Unsent::discard(&folder, app.work.document.path());
            }
            if key == "y" {
                resume(app, unsent);
            } else {
                app.waiting.extend(typed_ahead);
            }
        });
}

/// The text is put in its field when that is next opened, which for an attribute is at once.
fn resume(app: &mut App, unsent: Unsent) {
    let model = app.work.model();
    let (id, attribute) = unsent.field.split_once(['.', ' ']).unwrap_or_default();
    let row = id.parse().ok().and_then(|id| model.find(id));
    let field = row.and_then(|row| model.instance_type_of(row).find_field(attribute));
    if let Some(row) = row {
        navigation::jump(&mut app.work, row);
        app.work.open(row, field);
    }
    if field.is_some() {
        app.waiting.push_front(Input::Key(Key::ENTER));
    } else {
        app.say(format!("the text will be there when you next open {}", unsent.field.trim()));
    }
    app.unsent = Some(unsent);
}
