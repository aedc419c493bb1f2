//! Files of commands, as people's editors save them.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::command::CommandManager;
use crate::text::{counted, shortened};

use super::edit::run_command;
use super::error::{Error, Result};
use super::task::Task;

/// Of more commands than this, only the number is told.
const MOST_OUTCOMES_TOLD: usize = 20;
const MOST_QUOTED_CHARACTERS: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// How an error says where it stands, such as `fix.txt:3: `.
    place: String,
    command: String,
}

impl Line {
    pub fn given(command: &str) -> Self {
        Self { place: String::new(), command: command.into() }
    }
}

pub fn read(path: &Path, task: &Task<'_>) -> Result<Vec<Line>> {
    let name = task.name_of(path);
    let content = if task.is_stream(path) {
        let mut content = Vec::new();
        io::stdin().read_to_end(&mut content).map(|_| content)
    } else {
        std::fs::read(path)
    };
    let content = content.map_err(|error| Error::io(format!("read the script {name}"), error))?;
    let Some(text) = decode(&content) else {
        return Err(Error::refused(format!("the script {name} is not UTF-8 or UTF-16 text")));
    };
    let lines = lines(&name, &text);
    if lines.is_empty() {
        task.warn(format_args!("the script {name} has no commands"));
    }
    Ok(lines)
}

/// Runs all of the lines, or none. Returns what they did, to be told once that is saved.
pub fn run(commands: &mut CommandManager, lines: &[Line], task: &Task<'_>) -> Result<Vec<String>> {
    let mut changed = commands.clone();
    let mut outcomes = Vec::new();
    for line in lines {
        let outcome = run_command(&mut changed, &line.command, task).map_err(|source| {
            let command = shortened(&line.command, MOST_QUOTED_CHARACTERS);
            Error::Script { line: format!("{}`{command}`", line.place), source: source.into() }
        })?;
        outcomes.push([vec![outcome.message], outcome.details].concat().join("\n"));
    }
    if outcomes.len() > MOST_OUTCOMES_TOLD {
        outcomes = vec![format!("ran {}", counted(lines.len(), "command"))];
    }
    *commands = changed;
    Ok(outcomes)
}

/// Nothing is guessed but the byte order of UTF-16, which the first character shows: it is ASCII.
fn decode(content: &[u8]) -> Option<String> {
    let (encoding, mark_length) = Encoding::for_bom(content).unwrap_or(match content {
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let text =
        encoding.decode_without_bom_handling_and_without_replacement(&content[mark_length..]);
    text.map(String::from)
}

fn lines(name: &str, text: &str) -> Vec<Line> {
    let text = text.replace("\r\n", "\n");
    let mut lines = Vec::new();
    for (line, number) in text.split(['\n', '\r']).map(str::trim).zip(1..) {
        if !(line.is_empty() || line.starts_with('#') || line.starts_with("--")) {
            lines.push(Line { place: format!("{name}:{number}: "), command: line.into() });
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_line_ends_and_any_unicode_give_the_same_commands() {
        let script = "# rename\n\nset #20.Name = 'Tür'\n";
        let expected = [Line { place: "s:3: ".into(), command: "set #20.Name = 'Tür'".into() }];
        for end in ["\n", "\r", "\r\n"] {
            for mark in ["", "\u{feff}"] {
                let text = format!("{mark}{}", script.replace('\n', end));
                let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for content in [text.into_bytes(), little, big] {
                    assert_eq!(lines("s", &decode(&content).unwrap()), expected);
                }
            }
        }
        assert_eq!(decode(b"set #20.Name = 'T\xfcr'"), None);
    }
}
