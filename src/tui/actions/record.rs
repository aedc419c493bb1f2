//! Editing a whole record as text, which is the way to repair a broken one.

use crate::command::CommandManager;
use crate::model::Row;
use crate::tui::app::{App, Request};
use crate::tui::dialogs::entry::{Entry, Placement, Refuse};
use crate::tui::dialogs::question::Question;
use crate::tui::state::caption::title;
use crate::tui::widgets::field::LONGEST_TEXT;
use crate::tui::widgets::theme::Tone;

use super::change;

fn text_of(app: &App, row: Row) -> String {
    let model = app.work.model();
    model.encoding().decode(model.record(row).0).replace("\r\n", "\n")
}

fn replace(app: &mut App, row: Row, text: String, refuse: Refuse) {
    if text.trim() == text_of(app, row).trim() {
        return app.say("the text is unchanged");
    }
    let label = format!("edit the text of {}", title(app.work.model(), row));
    let work = move |commands: &mut CommandManager, _: &_| {
        commands.transact(label, |transaction| transaction.replace_text(row, &text))
    };
    change::attempt(app, work, move |app, result| match result {
        Ok(()) => app.say(format!("replaced the text of {}", title(app.work.model(), row))),
        Err(error) => refuse(app, error.to_string()),
    });
}

fn text_area(app: &App, row: Row, text: &str) -> Entry {
    let submit = move |app: &mut App, text, refuse| replace(app, row, text, refuse);
    Entry::new(title(app.work.model(), row), Placement::Box, text, submit)
        .advising("the record as it is written in the file")
}

pub fn edit_here(app: &mut App, row: Row) {
    if app.work.model().record(row).0.len() > LONGEST_TEXT {
        return app.warn("this record is too long for the text area: E opens it in $EDITOR");
    }
    text_area(app, row, &text_of(app, row)).open(app);
}

pub fn edit_outside(app: &mut App, row: Row) {
    send_out(app, row, text_of(app, row));
}

/// Text that is refused is not lost: it opens in the text area, or if it is too long for that,
/// outside again.
fn send_out(app: &mut App, row: Row, text: String) {
    let then = move |app: &mut App, edited: Result<String, String>| match edited {
        Ok(text) => {
            let kept = text.clone();
            let refuse = move |app: &mut App, reason: String| {
                if kept.len() > LONGEST_TEXT {
                    let question = Question::new("The text is refused").text(reason, Tone::Error);
                    return question.answer("e", "edit it again").ask(app, move |app, key| {
                        if key == "e" {
                            send_out(app, row, kept)
                        }
                    });
                }
                let entry = text_area(app, row, kept.trim_end()).refused(reason);
                app.open(Box::new(entry));
            };
            replace(app, row, text, Box::new(refuse));
        }
        Err(reason) => app.fail(reason),
    };
    app.requests.push_back(Request::EditOutside(text, Box::new(then)));
}
