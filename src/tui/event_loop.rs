//! Runs the editor on the real terminal: it sleeps until something happens, and draws only what
//! that changed.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail, ensure};
use crossterm::event::Event;

use crate::catalog::state_folder;
use crate::ids::Ids;
use crate::part21::Encoding;
use crate::store::Document;
use crate::text::speaks_unicode;

use super::actions::opening::{self, Failure};
use super::actions::resuming;
use super::app::{App, Request, Settings};
use super::jobs::Message;
use super::stray_typing::PAUSE_BETWEEN_WORDS;
use super::terminal::Screen;
use super::widgets::theme::Theme;
use super::{input_queue, view};

/// How often a running job's progress is looked at.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(125);
/// Under a flood of keys a frame is still drawn this often.
const LONGEST_WITHOUT_FRAME: Duration = Duration::from_millis(80);

pub enum Opening {
    StartScreen,
    /// With the schema to read it with, if not its own.
    File(PathBuf, Option<String>),
    /// With where to save it, if that is known.
    Document(Box<Document>, Option<PathBuf>),
}

pub struct Options {
    pub is_read_only: bool,
    pub uses_mouse: bool,
    pub theme: Option<Theme>,
    /// What the first file that is opened is checked against.
    pub ids: Vec<Ids>,
    pub encoding: Option<Encoding>,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

pub fn run(
    opening: Opening,
    Options { is_read_only, uses_mouse, theme, ids, encoding }: Options,
) -> Result<()> {
    let (sender, messages) = mpsc::channel();
    let theme = theme.unwrap_or_else(|| Theme::detect(variable));
    let is_unicode = speaks_unicode(variable);
    let settings = Settings {
        theme,
        is_unicode,
        uses_mouse,
        is_read_only,
        encoding,
        state_folder: state_folder(),
        pause_between_words: PAUSE_BETWEEN_WORDS,
    };
    let mut app = App::new(settings, sender.clone())?;
    app.work.ids = ids.into();
    match opening {
        Opening::File(path, schema) => opening::open(&mut app, path, schema, Failure::Ends),
        Opening::StartScreen => opening::offer_recovery(&mut app),
        Opening::Document(document, future_path) => {
            opening::install(&mut app, *document);
            app.work.future_path = future_path;
            opening::offer_recovery(&mut app);
        }
    }
    let mut screen = Screen::take(&sender, uses_mouse).context("cannot use the terminal")?;
    let outcome = serve(&mut app, &mut screen, &messages);
    // However the terminal was lost, an open field may hold work.
    if outcome.is_err() {
        resuming::keep_typing(&app);
    }
    app.jobs.cancel_all();
    drop(app.work.journal.take());
    drop(screen);
    // The process is about to end, and freeing a big model would only delay that.
    std::mem::forget(app);
    outcome
}

fn serve(app: &mut App, screen: &mut Screen, messages: &Receiver<Message>) -> Result<()> {
    let mut changed_at = Some(Instant::now());
    let mut shown_status = None;
    loop {
        input_queue::advance(app);
        if let Some(request) = app.requests.pop_front() {
            match request {
                Request::Quit(outcome) => return outcome,
                request => grant(app, screen, request)?,
            }
            changed_at.get_or_insert_with(Instant::now);
            continue;
        }
        let message = match changed_at {
            Some(since) => {
                let wait = app.jobs.awaited_until().map_or(Duration::ZERO, |until| {
                    until.saturating_duration_since(Instant::now())
                });
                let room = LONGEST_WITHOUT_FRAME.checked_sub(since.elapsed());
                room.map_or(Err(RecvTimeoutError::Timeout), |room| {
                    messages.recv_timeout(wait.min(room))
                })
            }
            None if app.jobs.is_idle() => Ok(messages.recv()?),
            None => messages.recv_timeout(PROGRESS_INTERVAL),
        };
        match message {
            Ok(Message::Terminal(Event::Resize(..))) => screen.note_resize(),
            Ok(Message::Terminal(event)) => input_queue::receive(app, event),
            Ok(Message::JobEnded(number)) => app.jobs.note_end(number),
            Ok(Message::Resumed) => screen.enter()?,
            Ok(Message::Terminate) if app.work.is_modified() && app.work.journal.is_some() => {
                bail!(
                    "the editor was ended from outside; it will offer to recover the unsaved work"
                )
            }
            Ok(Message::Terminate) => bail!("the editor was ended from outside"),
            Err(_) => {
                let status = (app.jobs.status(), app.jobs.holds_noticeably());
                if changed_at.take().is_some() || Some(&status) != shown_status.as_ref() {
                    screen.draw(|frame| view::draw(app, frame))?;
                    shown_status = Some(status);
                }
                continue;
            }
        }
        changed_at.get_or_insert_with(Instant::now);
    }
}

fn grant(app: &mut App, screen: &mut Screen, request: Request) -> Result<()> {
    match request {
        Request::Copy(text) => screen.copy(&text)?,
        Request::UseMouse(uses_mouse) => screen.use_mouse(uses_mouse)?,
        Request::Redraw => screen.enter()?,
        Request::Suspend => screen.suspend()?,
        Request::EditOutside(text, then) => {
            let edited = screen.lend(|| edit_outside(&text))?;
            then(app, edited.map_err(|error| format!("{error:#}")));
        }
        Request::Quit(_) => {}
    }
    Ok(())
}

fn edit_outside(text: &str) -> Result<String> {
    let file =
        tempfile::Builder::new().prefix("dataprobe-").suffix(".stp").tempfile()?.into_temp_path();
    fs::write(&file, format!("{text}\n"))?;
    let editor = variable("VISUAL")
        .or_else(|| variable("EDITOR"))
        .unwrap_or(if cfg!(unix) { "vi" } else { "notepad" }.into());
    let mut command = Command::new(if cfg!(unix) { "sh" } else { &editor });
    if cfg!(unix) {
        // The variable is a shell command, as it is for git; standard input may be the pipe that
        // the model came from.
        command.args(["-c", &format!("{editor} \"$1\""), "sh"]).stdin(File::open("/dev/tty")?);
    }
    let status = command.arg(&file).status().with_context(|| format!("cannot start {editor}"))?;
    ensure!(
        status.success(),
        "{editor} ended with {status}, so the record is unchanged; $EDITOR names the editor"
    );
    fs::read_to_string(&file).context("cannot read the edited text as UTF-8")
}
