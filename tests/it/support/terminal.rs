//! Runs the real binary in a pseudo-terminal, and reads its screen. Every wait is for something to appear.

use std::io::{Read, Write};
use std::num::NonZero;
use std::process::Command;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::sandbox::{BINARY, Sandbox};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

pub struct Output {
    parser: vt100::Parser,
    pub bytes: Vec<u8>,
    has_ended: bool,
}

impl Output {
    pub fn screen(&self) -> &vt100::Screen {
        self.parser.screen()
    }

    /// Runs of spaces count as one.
    fn shows(&self, text: &str) -> bool {
        let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        squeezed(&self.screen().rows(0, self.screen().size().1.get()).collect::<Vec<_>>().join(" "))
            .contains(&squeezed(text))
    }
}

pub struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Arc<(Mutex<Output>, Condvar)>,
}

/// What a terminal sends for a key that has a name; any other text is typed as it is.
pub fn key_bytes(name: &str) -> Vec<u8> {
    let named = [
        ("Enter", "\r"),
        ("Esc", "\x1b"),
        ("Tab", "\t"),
        ("Space", " "),
        ("Backspace", "\x7f"),
        ("Up", "\x1b[A"),
        ("Down", "\x1b[B"),
        ("Right", "\x1b[C"),
        ("Left", "\x1b[D"),
    ];
    match name.strip_prefix("Ctrl-").map(str::as_bytes) {
        Some([letter]) => vec![letter & 0x1f],
        _ => named.iter().find(|(known, _)| *known == name).map_or(name, |(_, bytes)| bytes).into(),
    }
}

fn side(length: u16) -> NonZero<u16> {
    NonZero::new(length).unwrap()
}

pub fn command_in(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> CommandBuilder {
    let mut command = CommandBuilder::new(program);
    command.args(arguments);
    command.cwd(sandbox.path(""));
    command.env_clear();
    command.env("TERM", "xterm-256color");
    sandbox.variables().for_each(|(name, value)| command.env(name, value));
    command
}

impl Terminal {
    /// 80 by 24.
    pub fn start(sandbox: &Sandbox, arguments: &[&str]) -> Terminal {
        Terminal::of_program(sandbox, BINARY, arguments)
    }

    /// A shell with job control, in which `$0` is the binary.
    pub fn shell(sandbox: &Sandbox, script: &str) -> Terminal {
        Terminal::of_program(sandbox, "/bin/sh", &["-mc", script, BINARY])
    }

    fn of_program(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> Terminal {
        let pair = native_pty_system().openpty(PtySize::default()).unwrap();
        let child = pair.slave.spawn_command(command_in(sandbox, program, arguments)).unwrap();
        let output = Output {
            parser: vt100::Parser::new(side(24), side(80), 0),
            bytes: Vec::new(),
            has_ended: false,
        };
        let output = Arc::new((Mutex::new(output), Condvar::new()));
        let (shared, mut reader) = (output.clone(), pair.master.try_clone_reader().unwrap());
        std::thread::spawn(move || {
            let mut buffer = [0; 1 << 16];
            loop {
                let count = reader.read(&mut buffer).unwrap_or(0);
                let Ok(mut output) = shared.0.lock() else { return };
                output.parser.process(&buffer[..count]);
                output.bytes.extend(&buffer[..count]);
                output.has_ended = count == 0;
                shared.1.notify_all();
                if count == 0 {
                    return;
                }
            }
        });
        Terminal {
            child,
            keyboard: pair.master.take_writer().unwrap(),
            master: pair.master,
            output,
        }
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) -> &mut Terminal {
        self.keyboard.write_all(bytes.as_ref()).unwrap();
        self
    }

    pub fn look<T>(&self, look: impl FnOnce(&Output) -> T) -> T {
        look(&self.output.0.lock().unwrap())
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, is_so: impl Fn(&Output) -> bool) -> &mut Terminal {
        let is_pending = |output: &mut Output| !is_so(output) && !output.has_ended;
        let (output, _) = self
            .output
            .1
            .wait_timeout_while(self.output.0.lock().unwrap(), PATIENCE, is_pending)
            .unwrap();
        assert!(is_so(&output), "waited in vain for {what}:\n{}", output.screen().contents());
        drop(output);
        self
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Terminal {
        self.until(text, |output| output.shows(text))
    }

    #[track_caller]
    pub fn hides(&mut self, text: &str) -> &mut Terminal {
        self.until(&format!("the end of {text}"), |output| !output.shows(text))
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Terminal {
        self.output
            .0
            .lock()
            .unwrap()
            .parser
            .screen_mut()
            .set_size(side(rows.max(24)), side(cols.max(80)));
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }

    /// `name` is such as `HUP`.
    pub fn signal(&mut self, name: &str) -> &mut Terminal {
        let line = format!("kill -{name} {}", self.child.process_id().unwrap());
        assert!(Command::new("/bin/sh").args(["-c", &line]).status().unwrap().success());
        self
    }

    /// Waits for the end of the program, and returns its exit code.
    #[track_caller]
    pub fn ends(&mut self) -> u32 {
        self.until("the program's end", |output| output.has_ended);
        self.child.wait().unwrap().exit_code()
    }

    /// Waits until every mode that the editor sets is unset.
    #[track_caller]
    pub fn is_restored(&mut self) -> &mut Terminal {
        self.until("a restored terminal", |output| {
            let screen = output.screen();
            let has_mouse = screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
            !(screen.alternate_screen()
                || screen.bracketed_paste()
                || screen.hide_cursor()
                || has_mouse)
        })
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            self.child.kill().ok();
            self.child.wait().ok();
        }
    }
}
