//! Standard output for results, standard error for messages and progress.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use anyhow::Result;
use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressStyle};

use crate::progress::Progress;
use crate::text::{is_unprintable, printable};

/// A job that is over sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);
const REDRAW: Duration = Duration::from_millis(100);

/// What `-q` and `--color` ask for.
#[derive(Clone, Copy, Default)]
pub struct Style {
    pub is_quiet: bool,
    pub color: ColorChoice,
}

static STYLE: OnceLock<Style> = OnceLock::new();

/// For the rest of the process.
pub fn set_style(style: Style) {
    STYLE.get_or_init(|| style);
    if style.color == ColorChoice::Always {
        // Otherwise the terminal library obeys NO_COLOR on its own.
        crossterm::style::force_color_output(true);
    }
}

fn style() -> Style {
    STYLE.get().copied().unwrap_or_default()
}

/// Gives `write` a buffered standard output.
pub fn print<T>(write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout());
    let result = write(&mut out)?;
    out.flush()?;
    Ok(result)
}

/// `print` for a subcommand whose exit code is a verdict, which a reader that stops early must not
/// change.
pub fn print_verdict(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    print(write).or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })
}

/// One JSON value on one line.
pub fn write_json(out: &mut dyn Write, value: &serde_json::Value) -> Result<()> {
    Ok(writeln!(out, "{}", json_text(value))?)
}

/// Element by element, since a tree of all values would be many times the size of the text.
pub fn write_json_array(
    out: &mut dyn Write,
    elements: impl Iterator<Item = serde_json::Value>,
) -> Result<()> {
    write!(out, "[")?;
    for (position, element) in elements.enumerate() {
        let comma = if position > 0 { "," } else { "" };
        write!(out, "{comma}{}", json_text(&element))?;
    }
    Ok(write!(out, "]")?)
}

/// JSON leaves DEL and the C1 controls bare, and a terminal acts on those too.
pub fn json_text(value: &serde_json::Value) -> String {
    safe_json(value.to_string())
}

/// The same for JSON that is text already.
pub fn safe_json(text: String) -> String {
    // In UTF-8, all that JSON leaves bare and a terminal acts on starts with one of these bytes.
    if memchr::memchr3(0x7f, 0xc2, 0xe2, text.as_bytes()).is_none() {
        return text;
    }
    let escaped = |character: char| match is_unprintable(character) {
        true => format!("\\u{:04x}", u32::from(character)),
        false => character.to_string(),
    };
    text.chars().map(escaped).collect()
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

/// Whether standard output may have colours.
pub fn is_coloured() -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    match style().color {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto => {
            io::stdout().is_terminal()
                && variable("NO_COLOR").is_empty()
                && variable("TERM") != "dumb"
        }
    }
}

/// Says on standard error what was done, unless `-q` was given.
pub fn note(message: impl Display) {
    if !style().is_quiet {
        write_message(message);
    }
}

/// Says what a user must know in order to trust the result.
pub fn warn(message: impl Display) {
    write_message(format_args!("warning: {message}"));
}

pub fn complain(error: &anyhow::Error) {
    let mut message = format!("dataprobe: {error}");
    for cause in error.chain().skip(1).map(ToString::to_string) {
        // Typed errors often quote their cause already.
        let cause = cause.split(" (os error").next().unwrap_or_default();
        if !message.to_lowercase().contains(&cause.to_lowercase()) {
            message += &format!(": {cause}");
        }
    }
    write_message(message);
}

/// Control characters are spelled out. Further lines are indented, so that text from a file cannot
/// pass for a message of its own.
fn write_message(message: impl Display) {
    let message = message.to_string();
    let lines: Vec<_> = message.split('\n').map(printable).collect();
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{}", lines.join("\n  "));
}

/// Runs a job, with a progress bar if it lasts and standard error is a terminal.
pub fn with_progress<T>(label: &str, job: impl FnOnce(&Progress) -> T) -> T {
    let mut job = Some(job);
    let mut result = None;
    show_progress(label, &mut |progress| result = job.take().map(|job| job(progress)));
    result.expect("the job is run once")
}

/// Apart from `with_progress`, so that the thread is compiled once, not for each job.
fn show_progress(label: &str, job: &mut dyn FnMut(&Progress)) {
    let progress = &Progress::default();
    if style().is_quiet || !io::stderr().is_terminal() {
        return job(progress);
    }
    std::thread::scope(|scope| {
        // Nothing is sent: the end of the job drops the sender, and that wakes the thread.
        let (_running, finished) = channel::<()>();
        scope.spawn(move || {
            let is_running_after =
                |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if !is_running_after(PATIENCE) {
                return;
            }
            let bar = progress_bar(label);
            while is_running_after(REDRAW) {
                bar.set_position(progress.percent());
            }
            bar.finish_and_clear();
        });
        job(progress)
    })
}

fn progress_bar(label: &str) -> ProgressBar {
    let bar = ProgressBar::new(100).with_message(label.to_owned());
    if let Ok(style) = ProgressStyle::with_template("{msg} [{bar:30}] {pos}%") {
        bar.set_style(style.progress_chars("=> "));
    }
    bar
}
