//! Reads an operation's arguments from one typed line, by the subcommand's own definitions.
//!
//! No shell is involved, and a selection has quotes of its own. So the line is not split as a shell
//! would: options are picked out, and the text between them stays as it was typed.

use std::any::TypeId;
use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use clap::{Arg, Command};

use crate::text::expand_home;

use super::error::{Error, Result};

/// `defaults` are for arguments that a front end lets its user leave out, by their field names.
pub fn parse<A: clap::Args>(text: &str, defaults: &[(&str, String)]) -> Result<A> {
    let mut command = definition::<A>();
    for (name, _) in defaults {
        command = command.mut_arg(name, |argument| argument.required(false));
    }
    command.build();
    let words = words(&command, text, defaults);
    let matches = command.try_get_matches_from(words).map_err(refusal)?;
    A::from_arg_matches(&matches).map_err(refusal)
}

fn definition<A: clap::Args>() -> Command {
    A::augment_args(Command::new("").no_binary_name(true).disable_help_flag(true))
}

/// What `clap` says up to its usage, on one line.
fn refusal(error: clap::Error) -> Error {
    let text = error.to_string();
    let lines = text.lines().map(str::trim).take_while(|line| !line.starts_with("Usage:"));
    // Its tip on `--` is for a shell.
    let lines: Vec<&str> =
        lines.filter(|line| !line.is_empty() && !line.contains("'-- ")).collect();
    Error::refused(lines.join(" ").trim_start_matches("error: "))
}

/// The options, then `--`, then the positional arguments.
fn words(command: &Command, text: &str, defaults: &[(&str, String)]) -> Vec<OsString> {
    let pieces = pieces(text);
    let is_option = |piece: &Range<usize>| is_option(command, &text[piece.clone()]);
    let mut words: Vec<OsString> = Vec::new();
    let mut free: Vec<Range<usize>> = Vec::new();
    let mut rest = &pieces[..];
    while let [first, after @ ..] = rest {
        rest = after;
        if !is_option(first) {
            free.push(first.clone());
            continue;
        }
        let (name, attached) = match text[first.clone()].split_once('=') {
            Some((name, value)) => (name, Some(value)),
            None => (&text[first.clone()], None),
        };
        let Some(option) = option_named(command, name).filter(|it| it.get_action().takes_values())
        else {
            words.push(text[first.clone()].into());
            continue;
        };
        words.push(name.into());
        if let Some(attached) = attached {
            words.push(value(option, attached));
            continue;
        }
        // A value with spaces needs no quotes, unless the positional arguments are still to come.
        let available = rest.iter().take_while(|piece| !is_option(piece)).count();
        let count = if free.is_empty() { available.min(1) } else { available };
        let (taken, after) = rest.split_at(count);
        rest = after;
        if let (Some(first), Some(last)) = (taken.first(), taken.last()) {
            words.push(value(option, &text[first.start..last.end]));
        }
    }
    words.push("--".into());
    words.extend(positional_words(command, text, &free, defaults));
    words
}

/// Each argument takes one piece. The last takes all that are left: a list one by one, any other as
/// one text.
fn positional_words(
    command: &Command,
    text: &str,
    mut pieces: &[Range<usize>],
    defaults: &[(&str, String)],
) -> Vec<OsString> {
    let mut words = Vec::new();
    let mut arguments = command.get_positionals().peekable();
    while let Some(argument) = arguments.next() {
        if pieces.is_empty() {
            let default = defaults.iter().find(|(name, _)| argument.get_id() == name);
            words.extend(default.map(|(_, value)| value.into()));
            continue;
        }
        let (taken, rest) =
            pieces.split_at(if arguments.peek().is_some() { 1 } else { pieces.len() });
        pieces = rest;
        if argument.get_num_args().is_some_and(|range| range.max_values() > 1) {
            words.extend(taken.iter().map(|piece| value(argument, &text[piece.clone()])));
        } else {
            words.push(value(argument, &joined(text, taken)));
        }
    }
    // For `clap` to refuse.
    words.extend(pieces.iter().map(|piece| text[piece.clone()].into()));
    words
}

/// With their own spacing, and one space where an option stood between them.
fn joined(text: &str, pieces: &[Range<usize>]) -> String {
    let mut whole = String::new();
    let mut end = None;
    for piece in pieces {
        if let Some(end) = end {
            let gap = &text[end..piece.start];
            whole += if gap.trim().is_empty() { gap } else { " " };
        }
        whole += &text[piece.clone()];
        end = Some(piece.end);
    }
    whole
}

fn value(argument: &Arg, text: &str) -> OsString {
    let inside = |quote: char| {
        let inside = text.strip_prefix(quote)?.strip_suffix(quote)?;
        Some(inside).filter(|inside| !inside.contains(quote))
    };
    let text = inside('\'').or_else(|| inside('"')).unwrap_or(text);
    if argument.get_value_parser().type_id() == TypeId::of::<PathBuf>() {
        return expand_home(text).into();
    }
    text.into()
}

/// An unknown `--word` counts, to be refused. An unknown `-x` may be a negated attribute.
fn is_option(command: &Command, piece: &str) -> bool {
    piece.starts_with("--") || option_named(command, piece).is_some()
}

fn option_named<'c>(command: &'c Command, name: &str) -> Option<&'c Arg> {
    command.get_arguments().find(|argument| {
        argument.get_long().is_some_and(|long| name.strip_prefix("--") == Some(long))
            || argument.get_short().is_some_and(|short| name == format!("-{short}"))
    })
}

/// The stretches between white space that is outside quotes.
fn pieces(text: &str) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = None;
    let mut open_quote = None;
    for (at, character) in text.char_indices() {
        match open_quote {
            Some(quote) if character == quote => open_quote = None,
            Some(_) => {}
            None if character.is_whitespace() => pieces.extend(start.take().map(|start| start..at)),
            None => {
                start.get_or_insert(at);
                // The apostrophe in a name such as bob's.stp is never closed, and so opens nothing.
                if matches!(character, '\'' | '"') && text[at + 1..].contains(character) {
                    open_quote = Some(character);
                }
            }
        }
    }
    pieces.extend(start.map(|start| start..text.len()));
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::extract::Arguments;

    fn parsed(text: &str) -> Result<Arguments> {
        parse(text, &[("selection", "#7".into())])
    }

    #[test]
    fn options_stand_anywhere_and_a_selection_keeps_its_quotes() {
        let cases = [
            ("#1 -o out.stp --force", "#1", "out.stp", true),
            ("--force -o out.stp #1", "#1", "out.stp", true),
            ("-o out.stp", "#7", "out.stp", false),
            ("'#1' --output='a b.stp'", "#1", "a b.stp", false),
            ("#1 -o bob's part.stp --force", "#1", "bob's part.stp", true),
            ("a where n = 'x  -o --force' -o b", "a where n = 'x  -o --force'", "b", false),
            ("a where x > -y -o b", "a where x > -y", "b", false),
        ];
        for (text, selection, output, is_forced) in cases {
            let got = parsed(text).unwrap();
            assert_eq!(got.selection, selection, "{text}");
            assert_eq!(got.output, PathBuf::from(output), "{text}");
            assert_eq!(got.force.is_given, is_forced, "{text}");
        }
    }

    #[test]
    fn mistakes_are_named_on_one_line() {
        let refusal = |text| parsed(text).unwrap_err().to_string();
        assert!(refusal("#1 -o a.stp --forse").contains("--force"));
        assert!(refusal("#1").contains("--output <OUT>"));
        assert!(!refusal("#1 -o").contains('\n'));
    }
}
