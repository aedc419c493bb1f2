//! The command language. Selections and values are cut out as text, for the evaluator and the Part 21 grammar to read.

use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_while, take_while1};
use nom::character::complete::{char, i64, multispace0, multispace1, satisfy};
use nom::combinator::{all_consuming, eof, not, opt, peek, recognize};
use nom::multi::{many1, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::text::suggestion;

use super::delete::DeleteMode;
use super::error::{CommandError, Result};

/// Each command with its form.
pub const COMMAND_NAMES: [(&str, &str); 11] = [
    ("new", "new ENTITY[+ENTITY] [ATTRIBUTE=VALUE]... [as NAME]"),
    ("set", "set SELECTION.ATTRIBUTE = VALUE [where CONDITION]"),
    ("delete", "delete SELECTION [--detach | --cascade]"),
    ("copy", "copy SELECTION [--deep] [as NAME]"),
    ("complete", "complete SELECTION"),
    ("incomplete", "incomplete SELECTION"),
    ("restore", "restore #ID,... | *"),
    ("record", "record TEXT-OF-A-WHOLE-RECORD;"),
    ("append", "append FILE"),
    ("undo", "undo"),
    ("redo", "redo"),
];

#[derive(Debug, PartialEq)]
pub enum Command<'t> {
    New { entities: Vec<&'t str>, values: Vec<(&'t str, &'t str)>, name: Option<&'t str> },
    Set { selection: &'t str, path: Vec<PathStep<'t>>, value: &'t str, condition: Option<&'t str> },
    Delete(&'t str, DeleteMode),
    Copy { selection: &'t str, deep: bool, name: Option<&'t str> },
    Complete(&'t str),
    Incomplete(&'t str),
    Restore(&'t str),
    Record(&'t str),
    Append(&'t str),
    Undo,
    Redo,
}

#[derive(Debug, PartialEq)]
pub enum PathStep<'t> {
    /// With the entity of a group qualifier before it, as in `\product.name`.
    Attribute(Option<&'t str>, &'t str),
    Index(i64),
}

type Parsed<'t, T> = IResult<&'t str, T, ()>;

pub fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn name(input: &str) -> Parsed<'_, &str> {
    recognize((
        satisfy(|first| first.is_ascii_alphabetic() || first == '_'),
        take_while(is_name_character),
    ))
    .parse(input)
}

fn spaced<'t, T>(
    parser: impl Parser<&'t str, Output = T, Error = ()>,
) -> impl Parser<&'t str, Output = T, Error = ()> {
    delimited(multispace0, parser, multispace0)
}

/// The positions in `text` that are outside strings and brackets.
pub fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quote) = (0isize, None);
    text.char_indices().filter(move |&(at, character)| {
        match (quote, character) {
            // After `\S\` an apostrophe is a character like any other.
            (Some(open), _) if open == character && !text[..at].ends_with("\\S\\") => quote = None,
            (Some(_), _) => {}
            (None, '\'' | '"') => quote = Some(character),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return depth == 0,
        }
        false
    })
}

/// Cuts `text` at the first outermost white space after which `follower` parses.
fn cut_before<'t, T>(
    text: &'t str,
    mut follower: impl Parser<&'t str, Output = T, Error = ()>,
) -> (&'t str, &'t str) {
    let mut gaps = outermost(text)
        .filter(|(_, character)| character.is_whitespace())
        .map(|(at, space)| at + space.len_utf8());
    let at = gaps.find(|&at| follower.parse(&text[at..]).is_ok()).unwrap_or(text.len());
    (text[..at].trim(), &text[at..])
}

fn naming(input: &str) -> Parsed<'_, &str> {
    delimited((tag_no_case("as"), multispace1), name, (multispace0, eof)).parse(input)
}

fn assignment_start(input: &str) -> Parsed<'_, &str> {
    terminated(recognize((name, opt((char('.'), name)))), spaced(char('='))).parse(input)
}

/// Where an outermost `flag` starts and ends.
fn find_flag(text: &str, flag: &str) -> Option<[usize; 2]> {
    let stands_alone = |at: usize| {
        let ends = text[at..]
            .strip_prefix(flag)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(char::is_whitespace));
        ends && (at == 0 || text[..at].ends_with(char::is_whitespace))
    };
    outermost(text).map(|(at, _)| at).find(|&at| stands_alone(at)).map(|at| [at, at + flag.len()])
}

/// A selection with one of `flags` before or after it. Returns the selection and the flag's position in `flags`.
fn flagged<'t>(text: &'t str, flags: &[&str]) -> Result<(&'t str, Option<usize>), String> {
    let found =
        flags.iter().enumerate().find_map(|(number, flag)| Some((number, find_flag(text, flag)?)));
    let (selection, flag) = match found {
        Some((flag, [0, end])) => (&text[end..], Some(flag)),
        Some((flag, [start, end])) if text[end..].trim().is_empty() => (&text[..start], Some(flag)),
        _ => (text, None),
    };
    // In EXPRESS `--` starts a remark, which would swallow a misspelt option in silence.
    match outermost(selection).find(|&(at, _)| selection[at..].starts_with("--")) {
        Some((at, _)) => Err(format!("{} is not understood here", &selection[at..])),
        None if selection.trim().is_empty() => Err("the selection is missing".into()),
        None => Ok((selection.trim(), flag)),
    }
}

fn new(text: &str) -> Result<Command<'_>, String> {
    let entity = recognize((opt(char('!')), name));
    let (mut rest, entities) = separated_list1(char('+'), spaced(entity))
        .parse(text)
        .map_err(|_| "the entity is missing")?;
    let mut values = Vec::new();
    while let Ok((after, attribute)) = assignment_start(rest) {
        let (value, next) = cut_before(after, alt((assignment_start, naming)));
        if value.is_empty() {
            return Err(format!("{attribute} has no value"));
        }
        values.push((attribute, value));
        rest = next;
    }
    let (_, name) = all_consuming(opt(naming))
        .parse(rest)
        .map_err(|_| format!("expected ATTRIBUTE=VALUE at {rest}"))?;
    Ok(Command::New { entities, values, name })
}

fn path_step(input: &str) -> Parsed<'_, PathStep<'_>> {
    let attribute = (opt(preceded(char('\\'), name)), preceded(char('.'), name))
        .map(|(group, name)| PathStep::Attribute(group, name));
    spaced(alt((attribute, delimited(char('['), spaced(i64), char(']')).map(PathStep::Index))))
        .parse(input)
}

fn set(text: &str) -> Result<Command<'_>, String> {
    let head = take_while1::<_, _, ()>(|character| !".[\\=".contains(character));
    let mut target = (head, peek(not(char('['))), many1(path_step), spaced(char('=')));
    let (rest, (selection, (), path, _)) =
        target.parse(text).map_err(|_| "expected a path such as #12.coordinates[2], then =")?;
    let keyword = || (tag_no_case("where"), multispace1);
    let (value, condition) = cut_before(rest, keyword());
    if value.is_empty() {
        return Err("the value is missing".into());
    }
    let condition = keyword().parse(condition).ok().map(|(condition, _)| condition);
    Ok(Command::Set { selection: selection.trim(), path, value, condition })
}

pub fn parse(line: &str) -> Result<Command<'_>> {
    let line = line.trim();
    let (word, rest) = line
        .split_once(char::is_whitespace)
        .map_or((line, ""), |(word, rest)| (word, rest.trim_start()));
    let Some(&(word, usage)) =
        COMMAND_NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word))
    else {
        return Err(CommandError::UnknownCommand {
            name: word.into(),
            advice: suggestion(word, COMMAND_NAMES.map(|(name, _)| name)),
        });
    };
    let plain = || flagged(rest, &[]).map(|(selection, _)| selection);
    let command = match word {
        "new" => new(rest),
        "set" => set(rest),
        "delete" => flagged(rest, &["--detach", "--cascade"]).map(|(selection, flag)| {
            Command::Delete(
                selection,
                flag.map_or(DeleteMode::Unused, |flag| {
                    [DeleteMode::Detach, DeleteMode::Cascade][flag]
                }),
            )
        }),
        "copy" => {
            let (selection, named) = cut_before(rest, naming);
            let name = naming(named).ok().map(|(_, name)| name);
            flagged(selection, &["--deep"]).map(|(selection, flag)| Command::Copy {
                selection,
                deep: flag.is_some(),
                name,
            })
        }
        "complete" => plain().map(Command::Complete),
        "incomplete" => plain().map(Command::Incomplete),
        "restore" => plain().map(Command::Restore),
        "record" | "append" if rest.is_empty() => Err("something must follow".into()),
        "record" => Ok(Command::Record(rest)),
        "append" => {
            let unquoted = ['\'', '"']
                .into_iter()
                .find_map(|quote| rest.strip_prefix(quote)?.strip_suffix(quote));
            Ok(Command::Append(unquoted.unwrap_or(rest)))
        }
        _ if !rest.is_empty() => Err("nothing may follow".into()),
        "undo" => Ok(Command::Undo),
        _ => Ok(Command::Redo),
    };
    command.map_err(|problem| CommandError::Syntax { problem, usage })
}
