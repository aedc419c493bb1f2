//! The `:` line: the editor's own commands, and through to the command language for all others.

use std::path::PathBuf;

use crate::catalog::Published;
use crate::command::CommandDefinition;
use crate::eval::Evaluator;
use crate::ops;
use crate::product::COMMAND_HOOKS;
use crate::progress::Progress;
use crate::text::suggestion;
use crate::tui::app::{App, Request};
use crate::tui::dialogs::prompt::{Completions, Prompt};
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::paths::typed_path;
use crate::tui::state::workspace::Stage;
use crate::tui::widgets::theme::Theme;

use super::completion::{self, Argument};
use super::opening::{self, Failure};
use super::saving::{self, Save};
use super::{
    export, help, ids, language, navigation, panels, picture, properties, schema, search, table,
};

struct EditorCommand {
    /// The first is the one that is completed.
    names: &'static [&'static str],
    description: &'static str,
    usage: &'static str,
    argument: Argument,
    needs_model: bool,
    /// With its argument, and whether a `!` followed its name.
    run: fn(&mut App, &str, bool),
}

const fn command(
    names: &'static [&'static str],
    description: &'static str,
    usage: &'static str,
    argument: Argument,
    run: fn(&mut App, &str, bool),
) -> EditorCommand {
    EditorCommand { names, description, usage, argument, needs_model: true, run }
}

impl EditorCommand {
    const fn at_any_time(self) -> Self {
        Self { needs_model: false, ..self }
    }
}

const SCHEMA_WORDS: Argument = Argument::OneOf(&["show", "check", "fetch"]);

#[rustfmt::skip]
const EDITOR_COMMANDS: &[EditorCommand] = &[
    command(&["write", "w"], "save the file, or write a rearranged copy", export::WRITE_USAGE, Argument::File, |app, text, is_forced| export::write(app, text, Save { is_forced, then: None })),
    command(&["wq", "x"], "save the file and quit", "wq[!] [FILE]", Argument::File, write_and_quit),
    command(&["quit", "q"], "leave the editor", "quit[!]", Argument::Nothing, |app, _, is_forced| leave(app, is_forced, saving::quit)).at_any_time(),
    command(&["open", "e"], "open another file", "open[!] [FILE]", Argument::File, open).at_any_time(),
    command(&["start"], "start a new model", "start[!] [SCHEMA]", Argument::File, start).at_any_time(),
    command(&["clear"], "start an empty model of the same schema", "clear[!]", Argument::Nothing, |app, _, is_forced| leave(app, is_forced, opening::clear)),
    command(&["header"], "edit the header", "header", Argument::Nothing, |app, _, _| navigation::show_header(&mut app.work)),
    command(&["filter", "query"], "list the instances of a selection", "filter SELECTION", Argument::Expression, |app, text, _| search::filter(app, text)),
    command(&["get"], "show the value of an expression", "get EXPRESSION", Argument::Expression, |app, text, _| get(app, text)),
    command(&["check"], "check the whole file again", "check", Argument::Nothing, |app, _, _| check(app)),
    command(&["ids"], "add the failures of an IDS to the findings", "ids SPEC.ids... | off", Argument::File, |app, text, _| ids::command(app, text)),
    command(&["diff"], "show the unsaved changes, or compare with a file", "diff [FILE [--tolerance AMOUNT] [--header]]", Argument::File, |app, text, _| diff(app, text)),
    command(&["extract"], "write a selection to a file of its own", export::EXTRACT_USAGE, Argument::Expression, export::write_extract),
    command(&["outline"], "show the assembly or the building", "outline", Argument::Nothing, |app, _, _| panels::show(app, panels::outline())),
    command(&["props"], "show the properties of the selected instance", "props", Argument::Nothing, |app, _, _| properties::show(app)),
    command(&["table"], "show the listed instances as a table", "table [EXPRESSION, ...]", Argument::Columns, |app, text, _| table::open_with(app, text)),
    command(&["pmi"], "list dimensions, tolerances and datums", "pmi", Argument::Nothing, |app, _, _| panels::show(app, panels::pmi())),
    command(&["preview"], "show the wireframe", "preview", Argument::Nothing, |app, _, _| picture::toggle(app)),
    command(&["describe"], "describe an entity, type, function or rule", "describe [NAME]", Argument::Declaration, |app, text, _| schema::describe(app, text)),
    command(&["schema"], "change, show, check or download the schema", "schema [NAME | PATH | show [NAME] | check [--integration] | fetch [NAME]]", SCHEMA_WORDS, |app, text, _| about_schema(app, text)).at_any_time(),
    command(&["theme"], "choose the colours", "theme dark | light | plain", Argument::OneOf(&Theme::NAMES), |app, text, _| set_theme(app, text)).at_any_time(),
    command(&["mouse"], "use the mouse, or leave it to the terminal", "mouse [on | off]", Argument::OneOf(&["on", "off"]), |app, text, _| set_mouse(app, text)).at_any_time(),
    command(&["help"], "list all keys and commands", "help", Argument::Nothing, |app, _, _| show_help(app)).at_any_time(),
];

/// A command of the language or of the editor.
#[derive(Clone, Copy)]
pub struct CommandSummary {
    pub name: &'static str,
    pub usage: &'static str,
    pub description: &'static str,
}

fn summaries() -> impl Iterator<Item = CommandSummary> {
    let language = COMMAND_HOOKS.all_commands().map(|command| CommandSummary {
        name: command.name,
        usage: command.form,
        description: command.description,
    });
    let own = EDITOR_COMMANDS.iter().map(|command| CommandSummary {
        name: command.names[0],
        usage: command.usage,
        description: command.description,
    });
    language.chain(own)
}

/// Those that can run now.
pub fn available(app: &App) -> Vec<CommandSummary> {
    let is_blank = app.work.stage == Stage::Blank;
    let can_run = |summary: &CommandSummary| match editor_command(summary.name) {
        Some(command) => !(is_blank && command.needs_model),
        None => !is_blank && !app.work.is_read_only(),
    };
    summaries().filter(can_run).collect()
}

/// From the palette: runs a command that takes nothing, and starts the line of any other.
pub fn begin(app: &mut App, command: CommandSummary) {
    let name = command.name;
    if command.usage.trim_end_matches("[!]") != name {
        prompt(app, &format!("{name} "));
    } else if editor_command(name).is_some() || ["undo", "redo"].contains(&name) {
        run(app, name);
    } else {
        language::preview(app, format!("Run {name}?"), name.to_owned());
    }
}

pub fn show_help(app: &mut App) {
    help::show(app, summaries());
}

pub fn ask(app: &mut App) {
    prompt(app, "");
}

fn prompt(app: &mut App, text: &str) {
    Prompt::new(":", text, |app, line| run(app, line.trim()))
        .completing(complete)
        .after(JobKind::Save)
        .ask(app);
}

fn all_names() -> impl Iterator<Item = &'static str> {
    summaries().map(|command| command.name)
}

fn editor_command(name: &str) -> Option<&'static EditorCommand> {
    EDITOR_COMMANDS.iter().find(|command| {
        command.names.iter().any(|known| known.eq_ignore_ascii_case(name.trim_end_matches('!')))
    })
}

fn language_command(name: &str) -> Option<&'static CommandDefinition> {
    COMMAND_HOOKS.find_command(name)
}

fn complete(app: &App, text: &str) -> Completions {
    let Some((name, rest)) = text.trim_start().split_once(' ') else {
        let names = available(app)
            .into_iter()
            .map(|command| (format!("{} ", command.name), command.description.to_owned()));
        return completion::described(text, names.collect());
    };
    let (usage, argument) = match (editor_command(name), language_command(name)) {
        (Some(command), _) => (command.usage, command.argument),
        (_, Some(command)) if command.form.contains("FILE") => (command.form, Argument::File),
        (_, Some(command))
            if ["SELECTION", "ENTITY"].iter().any(|word| command.form.contains(word)) =>
        {
            (command.form, Argument::Expression)
        }
        (_, Some(command)) => (command.form, Argument::Nothing),
        (None, None) => return Completions::default(),
    };
    let argument = if name == "schema" && rest.starts_with("show ") {
        Argument::Declaration
    } else {
        argument
    };
    let found = completion::of_argument(app, text, text.len() - rest.len(), argument);
    Completions { advice: usage.to_owned(), is_quiet: rest.is_empty(), ..found }
}

fn run(app: &mut App, line: &str) {
    let (name, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let command = editor_command(name);
    match command {
        _ if line.is_empty() => {}
        _ if app.work.stage == Stage::Blank
            && command.is_none_or(|command| command.needs_model) =>
        {
            app.fail("nothing is open: o opens a file, and n starts a model");
        }
        Some(command) if matches!(command.argument, Argument::Nothing) && !rest.is_empty() => {
            app.fail(format!("the form is: {}", command.usage))
        }
        Some(command) => (command.run)(app, rest.trim(), name.ends_with('!')),
        None if line.starts_with('#') || line.bytes().all(|byte| byte.is_ascii_digit()) => {
            navigation::go_to_id(app, line)
        }
        None if language_command(name).is_some() => language::run_typed(app, line.to_owned()),
        None => app.fail(format!("{name} is not a command{}", suggestion(name, all_names()))),
    }
}

fn get(app: &mut App, text: &str) {
    let (commands, text) = (app.work.document.commands.clone(), text.to_owned());
    let this = app.work.subject().filter(|&row| commands.model().is_live(row));
    let work = move |progress: &Progress| {
        let mut evaluator = Evaluator::new(commands.model()).with_progress(progress);
        let formula = evaluator.compile(&text, commands.names())?;
        evaluator.run(&formula, this).map(|datum| evaluator.describe(&datum, 600))
    };
    app.jobs.start(
        Job::new(JobKind::Search, "evaluating", Hold::Everything),
        work,
        |app, value| match value {
            Ok(value) => app.say(value),
            Err(error) => app.fail(error),
        },
    );
}

fn path_in(text: &str) -> Option<PathBuf> {
    (!text.is_empty()).then(|| typed_path(text))
}

#[derive(clap::Args)]
struct DiffArguments {
    file: PathBuf,
    #[command(flatten)]
    diff: ops::diff::Arguments,
}

fn diff(app: &mut App, text: &str) {
    if text.is_empty() {
        return panels::show(app, panels::unsaved_changes());
    }
    match ops::line::parse(text, &[]) {
        Ok(DiffArguments { file, diff }) => panels::compare_with(app, file, diff),
        Err(error) => app.fail(error),
    }
}

fn write_and_quit(app: &mut App, text: &str, is_forced: bool) {
    export::write(app, text, Save { is_forced, then: Some(Box::new(|app, ()| saving::quit(app))) });
}

fn leave(app: &mut App, is_forced: bool, then: impl FnOnce(&mut App) + 'static) {
    if is_forced { then(app) } else { saving::before_leaving(app, then) }
}

pub fn open(app: &mut App, text: &str, is_forced: bool) {
    let own_folder = app
        .work
        .document
        .path()
        .and_then(|path| path.parent())
        .unwrap_or("".as_ref())
        .to_path_buf();
    let path = path_in(text);
    leave(app, is_forced, move |app| match path {
        Some(path) if !path.is_dir() => opening::open(app, path, None, Failure::IsShown),
        folder => opening::choose_file(app, &folder.unwrap_or(own_folder)),
    });
}

pub fn start(app: &mut App, text: &str, is_forced: bool) {
    let name = path_in(text).map(|path| path.display().to_string());
    leave(app, is_forced, |app| match name {
        Some(name) => opening::start_model(app, name),
        None => schema::choose(app, "New model: which schema?", opening::start_model),
    });
}

fn check(app: &mut App) {
    app.jobs.cancel(JobKind::Check);
    app.work.checked = None;
    app.work.check_revision = None;
    panels::show(app, panels::findings());
}

fn about_schema(app: &mut App, text: &str) {
    match text.split_once(' ').map_or((text, ""), |(word, rest)| (word, rest.trim())) {
        ("", _) => schema::choose(app, "Read with which schema?", |app, name| {
            schema::change(app, Some(name))
        }),
        ("show", name) => schema::describe(app, name),
        ("check", options) => schema::check(app, options),
        ("fetch", "") => schema::fetch_missing(app),
        ("fetch", name) => match Published::named(name) {
            Some(published) => schema::download(app, published, |app| {
                app.say(format!("{} is installed", published.name))
            }),
            None => app.fail(format!("{name} is not a published schema; :schema lists them")),
        },
        _ => schema::change(app, Some(typed_path(text).display().to_string())),
    }
}

fn set_theme(app: &mut App, name: &str) {
    match Theme::named(name) {
        Some(theme) => app.settings.theme = theme,
        None => app.fail(format!("the themes are {}", Theme::NAMES.join(", "))),
    }
}

fn set_mouse(app: &mut App, word: &str) {
    app.settings.uses_mouse = match word {
        "on" | "off" => word == "on",
        "" => !app.settings.uses_mouse,
        _ => return app.fail("the form is: mouse [on | off]"),
    };
    app.requests.push_back(Request::UseMouse(app.settings.uses_mouse));
    app.say(if app.settings.uses_mouse {
        "the mouse is on"
    } else {
        "the mouse is off: the terminal can select text"
    });
}
