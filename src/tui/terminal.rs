//! Taking over the terminal, reading it, and giving it back whatever happens.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{panic, thread};

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{self, DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::Print;
use crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use crossterm::{cursor, execute};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::jobs::Message;
use super::paint::Painter;

/// Presses and the wheel only. Crossterm's own command also reports every movement, which would
/// flood a slow link.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1000l";

/// On Unix a signal wakes the reader when it must let go of the terminal; elsewhere it has to look.
const READER_SLEEP: Duration =
    if cfg!(unix) { Duration::from_secs(24 * 3600) } else { Duration::from_millis(100) };

/// Some links report a size of 65,535.
const LARGEST_SIDE: u16 = 1500;

static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// Restores the terminal when dropped.
pub struct Screen {
    painter: Painter,
    uses_mouse: bool,
    gate: Arc<Gate>,
}

/// Keeps the reading thread off the terminal while another program has it.
#[derive(Default)]
struct Gate {
    entrance: Mutex<()>,
    reading: Mutex<()>,
}

impl Screen {
    pub fn take(sender: &Sender<Message>, uses_mouse: bool) -> io::Result<Self> {
        let event_thread = thread::current().id();
        let report = panic::take_hook();
        // A job's panic is caught and shown as a message; printing it would spoil the screen.
        panic::set_hook(Box::new(move |details| {
            if thread::current().id() == event_thread {
                give_back();
                report(details);
            }
        }));
        #[cfg(unix)]
        watch_signals(sender.clone()).and_then(|()| watch_for_hang_up(sender.clone()))?;
        let mut screen = Self { painter: Painter::default(), uses_mouse, gate: Arc::default() };
        screen.enter()?;
        let gate = screen.gate.clone();
        let sender = sender.clone();
        thread::Builder::new().spawn(move || read_events(&gate, &sender))?;
        Ok(screen)
    }

    /// Sets the terminal up, also after a shell has reset it, and makes the next frame a whole one.
    pub fn enter(&mut self) -> io::Result<()> {
        IS_TAKEN.store(true, Ordering::SeqCst);
        disable_raw_mode()?;
        enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste, cursor::Hide)?;
        self.painter.forget();
        self.use_mouse(self.uses_mouse)
    }

    /// A terminal that was resized may have lost some of what it showed, even if it has the old
    /// size again.
    pub fn note_resize(&mut self) {
        self.painter.forget();
    }

    pub fn draw(&mut self, draw: impl FnOnce(&mut Buffer)) -> io::Result<()> {
        let (columns, rows) = crossterm::terminal::size().unwrap_or_default();
        let mut frame =
            Buffer::empty(Rect::new(0, 0, columns.min(LARGEST_SIDE), rows.min(LARGEST_SIDE)));
        draw(&mut frame);
        let mut out = io::stdout().lock();
        out.write_all(self.painter.paint(frame).as_bytes())?;
        out.flush()
    }

    pub fn use_mouse(&mut self, uses_mouse: bool) -> io::Result<()> {
        self.uses_mouse = uses_mouse;
        execute!(io::stdout(), Print(if uses_mouse { MOUSE_ON } else { MOUSE_OFF }))
    }

    /// By OSC 52, which reaches the clipboard of the user's own machine through SSH.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
    }

    /// Gives the terminal back for as long as `other` runs.
    pub fn lend<T>(&mut self, other: impl FnOnce() -> T) -> io::Result<T> {
        let gate = self.gate.clone();
        let _closed = gate.entrance.lock();
        #[cfg(unix)]
        signal_hook::low_level::raise(signal_hook::consts::SIGWINCH)?;
        let _vacated = gate.reading.lock();
        give_back();
        let result = other();
        self.enter()?;
        Ok(result)
    }

    pub fn suspend(&mut self) -> io::Result<()> {
        #[cfg(unix)]
        self.lend(|| signal_hook::low_level::raise(signal_hook::consts::SIGTSTP))??;
        Ok(())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        give_back();
    }
}

/// Errors are ignored: after a hang-up there is no terminal left to restore.
fn give_back() {
    if IS_TAKEN.swap(false, Ordering::SeqCst) {
        execute!(
            io::stdout(),
            Print(MOUSE_OFF),
            DisableBracketedPaste,
            LeaveAlternateScreen,
            cursor::Show
        )
        .ok();
        disable_raw_mode().ok();
    }
}

fn read_events(gate: &Gate, sender: &Sender<Message>) {
    loop {
        let entrance = gate.entrance.lock();
        let _reading = gate.reading.lock();
        drop(entrance);
        let event = match event::poll(READER_SLEEP) {
            Ok(false) => continue,
            Ok(true) => event::read(),
            Err(error) => Err(error),
        };
        match event {
            Ok(event) => drop(sender.send(Message::Terminal(event))),
            Err(_) => return drop(sender.send(Message::Terminate)),
        }
    }
}

#[cfg(unix)]
fn watch_signals(sender: Sender<Message>) -> io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    let mut signals =
        signal_hook::iterator::Signals::new([SIGHUP, SIGTERM, SIGINT, SIGQUIT, SIGCONT])?;
    let watch = move || {
        for signal in signals.forever() {
            let message = match signal {
                SIGCONT => Message::Resumed,
                // Typed at the program that has borrowed the terminal.
                SIGINT | SIGQUIT if !IS_TAKEN.load(Ordering::SeqCst) => continue,
                _ => Message::Terminate,
            };
            sender.send(message).ok();
        }
    };
    thread::Builder::new().spawn(watch).map(drop)
}

/// A parent that survives a hang-up may not pass the signal on, and crossterm would read the dead
/// terminal for ever.
#[cfg(unix)]
fn watch_for_hang_up(sender: Sender<Message>) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    use filedescriptor::{POLLHUP, poll, pollfd};

    let watch = move || {
        let mut terminal = [pollfd { fd: io::stdout().as_raw_fd(), events: 0, revents: 0 }];
        // A signal interrupts the wait. The pause keeps a lasting error from becoming a busy loop.
        while poll(&mut terminal, None).is_err() {
            thread::sleep(Duration::from_secs(1));
        }
        if terminal[0].revents & POLLHUP != 0 {
            sender.send(Message::Terminate).ok();
        }
    };
    thread::Builder::new().spawn(watch).map(drop)
}
