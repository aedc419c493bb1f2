//! The editor in a pseudo-terminal: the time to its first screen, and from a key to its effect on
//! the screen.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::num::NonZero;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::generate::{IDS_PER_COPY, first_of};
use crate::race::percentile;

const PATIENCE: Duration = Duration::from_secs(120);
/// Between two keys, as in fast typing.
const PAUSE: Duration = Duration::from_millis(30);
const ROUNDS: u64 = 100;

struct Editor {
    child: Box<dyn Child + Send + Sync>,
    _terminal: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    parser: vt100::Parser,
    _state: tempfile::TempDir,
}

impl Editor {
    fn start(program: &str, file: &Path) -> Self {
        let pair = native_pty_system().openpty(PtySize::default()).unwrap();
        let state = tempfile::tempdir().unwrap();
        let mut command = CommandBuilder::new(program);
        command.arg(file);
        command.env("XDG_STATE_HOME", state.path());
        command.env("TERM", "xterm-256color");
        let child = pair.slave.spawn_command(command).unwrap();
        let (sender, output) = channel::<Vec<u8>>();
        let mut reader = pair.master.try_clone_reader().unwrap();
        std::thread::spawn(move || {
            let mut buffer = [0; 1 << 16];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                sender.send(buffer[..count].to_vec()).ok();
            }
        });
        let [rows, columns] = [24, 80].map(|count| NonZero::new(count).unwrap());
        let keyboard = pair.master.take_writer().unwrap();
        let parser = vt100::Parser::new(rows, columns, 0);
        Self { child, _terminal: pair.master, keyboard, output, parser, _state: state }
    }

    fn wait_until(&mut self, what: &str, is_so: impl Fn(&str) -> bool) {
        while !is_so(&self.parser.screen().contents()) {
            let bytes = self.output.recv_timeout(PATIENCE);
            self.parser.process(
                &bytes.unwrap_or_else(|_| {
                    panic!("no {what} on:\n{}", self.parser.screen().contents())
                }),
            );
        }
    }

    /// The milliseconds until the screen shows `effect`, which it did not show before.
    fn press(&mut self, keys: &str, effect: &str) -> f64 {
        while let Ok(bytes) = self.output.recv_timeout(PAUSE) {
            self.parser.process(&bytes);
        }
        let before = self.parser.screen().contents();
        assert!(effect.is_empty() || !before.contains(effect), "{effect} is already on:\n{before}");
        let start = Instant::now();
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self.wait_until(effect, |screen| screen != before && screen.contains(effect));
        start.elapsed().as_secs_f64() * 1e3
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

/// `copies` is how many brackets the file has at least.
pub fn run(program: &str, file: &Path, copies: u64) {
    let mut times: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    for _ in 0..9 {
        let start = Instant::now();
        let mut editor = Editor::start(program, file);
        editor.wait_until("instance", |screen| screen.contains("#1="));
        times.entry("first screen").or_default().push(start.elapsed().as_secs_f64() * 1e3);
    }
    let mut editor = Editor::start(program, file);
    let (placement, point) = first_of("AXIS2_PLACEMENT_3D");
    for round in 0..=ROUNDS {
        let offset = (copies - 1 - round * (copies - 1) / (ROUNDS + 1)) * IDS_PER_COPY;
        let placement = placement + offset;
        let point = point.unwrap() + offset;
        let steps = [
            (None, format!("#{placement}"), String::new()),
            (Some("go to an id"), "\r".into(), format!("#{placement} axis2_placement_3d  ")),
            (Some("move"), "j".into(), "location: ".into()),
            (Some("open a picker"), "\r".into(), "instances of cartesian_point".into()),
            (None, "\x1b".into(), "Types".to_owned()),
            (Some("follow"), "l".into(), format!("#{point} cartesian_point  ")),
            (None, "\r".into(), String::new()),
            (Some("type"), "Q".into(), "Q".into()),
            (Some("edit"), "\r".into(), "'Q'".into()),
            (Some("undo"), "u".into(), "undid".into()),
        ];
        for (name, keys, effect) in steps {
            let time = editor.press(&keys, if name.is_some() { &effect } else { "" });
            // The first round waits for the index.
            if let Some(name) = name.filter(|_| round > 0) {
                times.entry(name).or_default().push(time);
            }
        }
    }
    println!("\n| In the editor | Median | 99th percentile | Times |\n| --- | --- | --- | --- |");
    for (name, times) in times {
        println!(
            "| {name} | {:.1} ms | {:.1} ms | {} |",
            percentile(times.clone(), 50),
            percentile(times.clone(), 99),
            times.len()
        );
    }
}
