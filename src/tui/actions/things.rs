//! Acting on a whole element or part, or on the rows that are chosen in a table.

use crate::model::Row;
use crate::ops::{self, Consent};
use crate::part21::Value;
use crate::product::facts::{Describer, Edit};
use crate::progress::Progress;
use crate::text::{counted, shortened};
use crate::tui::app::App;
use crate::tui::dialogs::entry::Placement;
use crate::tui::dialogs::prompt::Prompt;
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::keymap::Action;
use crate::tui::paths::typed_path;
use crate::tui::state::caption::caption;
use crate::tui::widgets::theme::Tone;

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
        Action::Extract => preview_extract(app, format!("Extract {subject}?"), selection),
        _ if !change::is_allowed(app) => {}
        Action::Remove => {
            language::preview(app, format!("Remove {subject}?"), format!("remove {selection}"))
        }
        Action::Duplicate => {
            let line = format!("duplicate {selection}");
            language::preview(app, format!("Duplicate {subject}?"), line)
        }
        Action::Rename => ask_for_fact(app, &rows, Edit::Name),
        Action::Colour => ask_for_fact(app, &rows, Edit::Colour),
        _ => {}
    }
}

/// One value for all the rows, starting with what the first has now.
fn ask_for_fact(app: &mut App, rows: &[Row], edit: Edit) {
    let Some(&row) = rows.first() else { return };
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
    properties::ask_for_value(app, rows, edit, &now, Placement::OneLineBox);
}

/// Shows what belongs to the selection, and so would come with it, before a file is named.
fn preview_extract(app: &mut App, title: String, selection: String) {
    let arguments = ops::extract::Arguments { selection, users: true, ..Default::default() };
    let tried = arguments.clone();
    let document = app.work.document.clone();
    let settings = export::settings(app, Consent::NONE);
    let work = move |progress: &Progress| {
        settings.perform(progress, |task| ops::extract::preview(&document, &tried, task))
    };
    let job = Job::new(JobKind::Search, "trying it out", Hold::Everything);
    app.jobs.start(job, work, move |app, performed| {
        let mut warnings = Vec::new();
        let counts = match performed.tell(|message| warnings.push(message.text)) {
            Ok(counts) => counts,
            Err(error) => return app.fail(error),
        };
        let mut question = Question::new(title);
        for warning in warnings {
            question = question.text(warning, Tone::Warning);
        }
        question = language::with_counts(question, "will be written", &counts);
        question.answer("y", "yes: name the file").ask(app, move |app, key| {
            if key == "y" {
                ask_where_to_extract(app, arguments);
            }
        });
    });
}

fn ask_where_to_extract(app: &mut App, arguments: ops::extract::Arguments) {
    let extract = move |app: &mut App, name: String| {
        if name.trim().is_empty() {
            return app.say("nothing was written");
        }
        let arguments = ops::extract::Arguments { output: typed_path(&name), ..arguments };
        export::write_files(app, Consent::NONE, move |document, task| {
            ops::extract::run(document, &arguments, task)
        });
    };
    Prompt::new("extract to: ", "", extract).completing(completion::in_copy_name).ask(app);
}
