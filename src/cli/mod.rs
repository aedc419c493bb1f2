//! Arguments, subcommands and printing.

mod check;
mod context;
mod convert;
mod destination;
mod diff;
mod edit;
mod editor;
mod extract;
mod fix;
mod get;
mod ids;
mod outline;
mod output;
mod pmi;
mod preview;
mod props;
mod query;
mod schema;
mod show;
mod stats;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::text::nearest;

use context::{Context, Exit};

const AFTER_HELP: &str = "\
Examples:
  dataprobe part.stp                       browse and edit
  dataprobe check *.ifc                    will it import, and if not, why?
  dataprobe show part.stp 12 --users       an instance, and what refers to it
  dataprobe get part.stp '#11.location.coordinates[1]'
  dataprobe edit part.stp -c \"set #12.name = 'origin'\" --in-place

Exit codes: 0 done; 1 errors or differences found; 2 could not do it, and nothing was written.
FILE may be - for standard input. DATAPROBE_SCHEMA_PATH lists further folders of .exp files.";

/// Browse, edit and validate ISO 10303-21 files (STEP, IFC) against any EXPRESS schema
#[derive(Parser)]
#[command(name = "dataprobe", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    editor: editor::Arguments,
    #[command(flatten)]
    context: Context,
}

#[derive(Subcommand)]
enum Command {
    Stats(stats::Arguments),
    Check(check::Arguments),
    Fix(fix::Arguments),
    Show(show::Arguments),
    Get(get::Arguments),
    Query(query::Arguments),
    Edit(edit::Arguments),
    Convert(convert::Arguments),
    Outline(outline::Arguments),
    Pmi(pmi::Arguments),
    Ids(ids::Arguments),
    Props(props::Arguments),
    Preview(preview::Arguments),
    Diff(diff::Arguments),
    Extract(extract::Arguments),
    Schema(schema::Arguments),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  dataprobe completions bash > ~/.local/share/bash-completion/completions/dataprobe"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  dataprobe man | man -l -")]
    Man,
}

/// Runs the `dataprobe` program on this process's arguments.
pub fn run() -> ExitCode {
    let exit = parse().and_then(dispatch).unwrap_or_else(|error| {
        if output::is_closed_pipe(&error) {
            return Exit::Done;
        }
        output::complain(&error);
        Exit::Failed
    });
    ExitCode::from(exit as u8)
}

/// To `clap`, a mistyped subcommand is the editor's FILE, and the fault lies with what follows.
fn parse() -> Result<Arguments> {
    let parsed = Arguments::try_parse();
    let lenient;
    let file = match &parsed {
        Ok(arguments) => arguments.editor.file(),
        Err(error) if !error.use_stderr() => None,
        Err(_) => {
            lenient = Arguments::command().ignore_errors(true).get_matches();
            lenient.get_one::<PathBuf>("file").map(PathBuf::as_path)
        }
    };
    if let Some(word) = file.filter(|file| !file.exists()).and_then(Path::to_str) {
        let program = Arguments::command();
        let names = program.get_subcommands().map(clap::Command::get_name);
        // With --schema, a name that is no file starts a new model.
        let is_new_model = parsed.as_ref().is_ok_and(|it| it.context.schema.is_some());
        if let Some(name) = nearest(word, names).filter(|_| !is_new_model) {
            anyhow::bail!("{word} is neither a subcommand nor a file; did you mean {name}?");
        }
    }
    Ok(parsed.unwrap_or_else(|error| error.exit()))
}

fn dispatch(Arguments { command, editor, context }: Arguments) -> Result<Exit> {
    output::set_style(output::Style { is_quiet: context.quiet, color: context.color });
    match command {
        None => editor::run(editor, &context),
        Some(_) if editor.is_given() => {
            anyhow::bail!("the subcommand comes first, and the editor's options do not go with it")
        }
        Some(Command::Stats(arguments)) => stats::run(arguments, &context),
        Some(Command::Check(arguments)) => check::run(arguments, &context),
        Some(Command::Fix(arguments)) => fix::run(arguments, &context),
        Some(Command::Show(arguments)) => show::run(arguments, &context),
        Some(Command::Get(arguments)) => get::run(arguments, &context),
        Some(Command::Query(arguments)) => query::run(arguments, &context),
        Some(Command::Edit(arguments)) => edit::run(arguments, &context),
        Some(Command::Convert(arguments)) => convert::run(arguments, &context),
        Some(Command::Outline(arguments)) => outline::run(arguments, &context),
        Some(Command::Pmi(arguments)) => pmi::run(arguments, &context),
        Some(Command::Ids(arguments)) => ids::run(arguments, &context),
        Some(Command::Props(arguments)) => props::run(arguments, &context),
        Some(Command::Preview(arguments)) => preview::run(arguments, &context),
        Some(Command::Diff(arguments)) => diff::run(arguments, &context),
        Some(Command::Extract(arguments)) => extract::run(arguments, &context),
        Some(Command::Schema(arguments)) => schema::run(arguments, &context),
        Some(Command::Completions { shell }) => {
            // The generator panics if it cannot write.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dataprobe", &mut script);
            output::print(|out| Ok(out.write_all(&script)?)).map(|()| Exit::Done)
        }
        Some(Command::Man) => output::print(|out| Ok(manual(out)?)).map(|()| Exit::Done),
    }
}

/// One page, with a section for each subcommand.
fn manual(out: &mut dyn Write) -> std::io::Result<()> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();
    let page = clap_mangen::Man::new(program.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    let mut waiting: Vec<&clap::Command> = program.get_subcommands().collect();
    waiting.reverse();
    while let Some(command) = waiting.pop() {
        let mut section = Vec::new();
        let page = clap_mangen::Man::new(command.clone());
        page.render_description_section(&mut section)?;
        page.render_synopsis_section(&mut section)?;
        page.render_options_section(&mut section)?;
        writeln!(
            out,
            ".SH \"{}\"",
            command.get_bin_name().unwrap_or(command.get_name()).to_uppercase()
        )?;
        for line in String::from_utf8_lossy(&section).lines() {
            writeln!(out, "{}", if line.starts_with(".SH ") { ".PP" } else { line })?;
        }
        waiting.extend(command.get_subcommands().collect::<Vec<_>>().into_iter().rev());
    }
    let examples =
        AFTER_HELP.trim_start_matches("Examples:\n").replace('-', "\\-").replace('\'', "\\(aq");
    writeln!(out, ".SH EXAMPLES\n.nf\n{examples}\n.fi")
}
