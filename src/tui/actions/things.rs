//! Acting on a whole element or part, or on the rows that are chosen in a table.

use crate::model::Row;
use crate::part21::Value;
use crate::product::facts::{Describer, Edit};
use crate::text::{counted, shortened};
use crate::tui::app::App;
use crate::tui::dialogs::entry::Placement;
use crate::tui::dialogs::prompt::Prompt;
use crate::tui::keys::keymap::Action;
use crate::tui::paths::typed_path;
use crate::tui::state::caption::caption;

use super::{change, completion, export, language, properties};

/// The rows as a SELECTION of the command language.
pub fn selection_text(app: &App, rows: &[Row]) -> String {
    let ids: Vec<String> = rows.iter().map(|&row| app.work.model().id(row).to_string()).collect();
    ids.join(",")
}

pub fn perform(app: &mut App, action: Action) {
    let rows = app.work.subjects();
    let Some(&first) = rows.first() else { return app.say("no instance is selected") };
    let selection = selection_text(app, &rows);
    let subject = match rows.len() {
        1 => shortened(&caption(app.work.model(), first), 56).into_owned(),
        count => counted(count, "instance"),
    };
    match action {
        Action::Extract => ask_where_to_extract(app, selection),
        _ if !change::is_allowed(app) => {}
        Action::Remove => {
            language::preview(app, format!("Remove {subject}?"), format!("remove {selection}"))
        }
        Action::Duplicate => {
            let line = format!("duplicate {selection}");
            language::preview(app, format!("Duplicate {subject}?"), line)
        }
        Action::Rename => ask_for_fact(app, Edit::Name),
        Action::Colour => ask_for_fact(app, Edit::Colour),
        _ => {}
    }
}

/// Of the instance under the cursor, starting with what it has now.
fn ask_for_fact(app: &mut App, edit: Edit) {
    let Some(row) = app.work.subject() else { return };
    let model = app.work.model();
    let lines = Describer::new(model).map(|describer| describer.facts(row).lines());
    let line = lines.into_iter().flatten().find(|line| line.edit.as_ref() == Some(&edit));
    let now = match line {
        Some(line) => line.value,
        None if edit == Edit::Name => {
            model.instance(row).name().map_or(Value::Unset, |name| Value::from(&*name))
        }
        None => Value::Unset,
    };
    properties::ask_for_value(app, row, edit, &now, Placement::OneLineBox);
}

fn ask_where_to_extract(app: &mut App, selection: String) {
    let extract = move |app: &mut App, name: String| {
        if name.trim().is_empty() {
            return app.say("nothing was written");
        }
        export::write_thing(app, selection, typed_path(&name));
    };
    Prompt::new("extract to: ", "", extract).completing(completion::in_copy_name).ask(app);
}
