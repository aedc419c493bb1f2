//! Stands in for the terminal and the event loop.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};

use crossterm::event::{Event, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use tempfile::TempDir;

use crate::model::testing::{file_text, row};
use crate::model::{InstanceManager, State};
use crate::tui::actions::opening::{self, Failure};
use crate::tui::app::{App, Request, Settings};
use crate::tui::jobs::Message;
use crate::tui::keys::input::Key;
use crate::tui::widgets::canvas::width_of;
use crate::tui::widgets::theme::Theme;
use crate::tui::{input_queue, view};

pub struct Driver {
    pub app: App,
    pub terminal: Terminal<TestBackend>,
    /// What was asked of the event loop, oldest first.
    pub requests: Vec<Request>,
    messages: Receiver<Message>,
    folder: TempDir,
}

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/sample-data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// `a<Enter>` is two keys; `<lt>` is the character `<`.
pub fn parse_keys(mut text: &str) -> Vec<Key> {
    let mut keys = Vec::new();
    while let Some(first) = text.chars().next() {
        let named = text.strip_prefix('<').and_then(|rest| rest.split_once('>'));
        let (name, rest) = named.unwrap_or_else(|| text.split_at(first.len_utf8()));
        keys.push(
            Key::named(if name == "lt" { "<" } else { name })
                .unwrap_or_else(|| panic!("no key is called {name}")),
        );
        text = rest;
    }
    keys
}

impl Driver {
    /// At the start screen, 80 by 24. It keeps no journal.
    pub fn blank() -> Self {
        let (sender, messages) = mpsc::channel();
        let settings = Settings {
            theme: Theme::Dark,
            is_unicode: true,
            uses_mouse: true,
            is_read_only: false,
            encoding: None,
            state_folder: None,
            pause_between_words: std::time::Duration::MAX,
        };
        let app = App::new(settings, sender).unwrap();
        let terminal = Terminal::new(TestBackend::new(80, 24)).unwrap();
        let mut driver = Self {
            app,
            terminal,
            requests: Vec::new(),
            messages,
            folder: tempfile::tempdir().unwrap(),
        };
        driver.settle();
        driver
    }

    /// On a copy of a sample file.
    pub fn on(name: &str) -> Self {
        Self::blank().opening(name, sample(name))
    }

    pub fn with_data(schema: &str, data: &str) -> Self {
        Self::blank().opening("test.stp", file_text(data).replace("'TEST'", &format!("'{schema}'")))
    }

    pub fn opening(mut self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.start_opening(name, content);
        self.settle();
        self
    }

    pub fn start_opening(&mut self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.write(name, content);
        opening::open(&mut self.app, path, None, Failure::IsShown);
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap()).into_owned()
    }

    /// Does what needs no waiting, and draws.
    pub fn advance(&mut self) {
        input_queue::advance(&mut self.app);
        while let Some(request) = self.app.requests.pop_front() {
            self.requests.push(request);
            input_queue::advance(&mut self.app);
        }
        self.terminal.draw(|frame| view::draw(&mut self.app, frame.buffer_mut())).unwrap();
    }

    /// Lets the editor learn that one more job has ended.
    pub fn end_a_job(&mut self) {
        let Message::JobEnded(number) = self.messages.recv().unwrap() else { unreachable!() };
        self.app.jobs.note_end(number);
        self.advance();
    }

    #[track_caller]
    pub fn settle(&mut self) -> &mut Self {
        self.advance();
        while !self.app.jobs.is_idle() {
            self.end_a_job();
        }
        let message = self.app.message.as_ref().map_or("", |(text, _)| text);
        assert!(!message.contains("internal error"), "{message}");
        self
    }

    pub fn event(&mut self, event: Event) -> &mut Self {
        input_queue::receive(&mut self.app, event);
        self.settle()
    }

    /// Sends keys without waiting for anything.
    pub fn type_ahead(&mut self, keys: &str) -> &mut Self {
        for key in parse_keys(keys) {
            input_queue::receive(&mut self.app, Event::Key(KeyEvent::new(key.code, key.modifiers)));
        }
        self.advance();
        self
    }

    /// Waits for all jobs after each key.
    pub fn keys(&mut self, keys: &str) -> &mut Self {
        for key in parse_keys(keys) {
            self.event(Event::Key(KeyEvent::new(key.code, key.modifiers)));
        }
        self
    }

    pub fn paste(&mut self, text: &str) -> &mut Self {
        self.event(Event::Paste(text.into()))
    }

    /// On the `:` line. `@/` stands for the test's own folder.
    pub fn command(&mut self, line: &str) -> &mut Self {
        let line = line.replace("@/", &format!("{}/", self.folder.path().display()));
        self.keys(":").paste(&line).keys("<Enter>")
    }

    pub fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Self {
        self.event(Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }))
    }

    /// On the last place where the screen shows `text`.
    #[track_caller]
    pub fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        let places = (0..)
            .zip(screen.lines())
            .filter_map(|(row, line)| Some((width_of(&line[..line.find(text)?]), row)));
        let (column, row) =
            places.last().unwrap_or_else(|| panic!("{text:?} is not on the screen:\n{screen}"));
        self.mouse(MouseEventKind::Down(MouseButton::Left), column, row)
    }

    pub fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.terminal.backend_mut().resize(width, height);
        self.settle()
    }

    pub fn screen(&self) -> String {
        let buffer = self.terminal.backend().buffer();
        let line = |y| {
            let mut text = String::new();
            let mut x = 0;
            while let Some(cell) = buffer.cell((x, y)) {
                text.push_str(cell.symbol());
                x += width_of(cell.symbol()).max(1);
            }
            text.trim_end().to_owned() + "\n"
        };
        (0..buffer.area.height).map(line).collect()
    }

    /// Runs of spaces count as one.
    fn has(&self, text: &str) -> bool {
        let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        squeezed(&self.screen()).contains(&squeezed(text))
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        assert!(self.has(text), "{text:?} is not on the screen:\n{}", self.screen());
        self
    }

    #[track_caller]
    pub fn lacks(&mut self, text: &str) -> &mut Self {
        assert!(!self.has(text), "{text:?} is on the screen:\n{}", self.screen());
        self
    }

    pub fn model(&self) -> &InstanceManager {
        self.app.work.model()
    }

    /// Asserts that the model has this record, which starts with its id.
    #[track_caller]
    pub fn holds(&mut self, record: &str) -> &mut Self {
        let id = record[1..].split('=').next().unwrap().parse().unwrap();
        let text =
            String::from_utf8_lossy(self.model().record(row(self.model(), id)).0).into_owned();
        assert_eq!(text, record, "\n{}", self.screen());
        self
    }

    #[track_caller]
    pub fn is(&mut self, id: u64, state: State) -> &mut Self {
        assert_eq!(
            crate::check::state_of(self.model(), row(self.model(), id)),
            state,
            "\n{}",
            self.screen()
        );
        self
    }

    /// Asserts which instance the editor pane shows.
    #[track_caller]
    pub fn is_at(&mut self, id: u64) -> &mut Self {
        let shown = self.app.work.editors.current().map(|form| self.model().id(form.row).0);
        assert_eq!(shown, Some(id), "\n{}", self.screen());
        self
    }

    pub fn has_quit(&self) -> bool {
        self.requests.iter().any(|request| matches!(request, Request::Quit(Ok(()))))
    }
}
