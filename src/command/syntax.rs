//! The syntax of commands. Selections and values are cut out as text, for the evaluator and the
//! Part 21 grammar to read.

use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_while, take_while1};
use nom::character::complete::{char, i64, multispace0, multispace1, satisfy};
use nom::combinator::{all_consuming, eof, not, opt, peek, recognize};
use nom::multi::{many1, separated_list0, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::part21::{self, Value};

/// The arguments of `new`.
pub struct NewArguments<'t> {
    pub entities: Vec<&'t str>,
    /// Each attribute with the text of its value.
    pub values: Vec<(&'t str, &'t str)>,
    pub name: Option<&'t str>,
}

/// The arguments of `set`.
pub struct SetArguments<'t> {
    pub selection: &'t str,
    pub path: Vec<PathStep<'t>>,
    pub value: &'t str,
    pub condition: Option<&'t str>,
}

#[derive(Debug, PartialEq)]
pub enum PathStep<'t> {
    /// With the entity of a group qualifier before it, as in `\product.name`.
    Attribute(Option<&'t str>, &'t str),
    Index(i64),
    /// `.name('a', 'b')`, with the strings decoded. Only a `SetTarget` gives it a meaning.
    Call(&'t str, Vec<String>),
}

type Parsed<'t, T> = IResult<&'t str, T, ()>;

pub fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn name(input: &str) -> Parsed<'_, &str> {
    let first = satisfy(|first| first.is_ascii_alphabetic() || first == '_');
    recognize((first, take_while(is_name_character))).parse(input)
}

fn spaced<'t, T>(
    parser: impl Parser<&'t str, Output = T, Error = ()>,
) -> impl Parser<&'t str, Output = T, Error = ()> {
    delimited(multispace0, parser, multispace0)
}

/// A string in apostrophes, decoded as a VALUE would be.
fn string(input: &str) -> Parsed<'_, String> {
    let failure = nom::Err::Error(());
    if !input.starts_with('\'') {
        return Err(failure);
    }
    let Some(end) = part21::string_end(input.as_bytes(), 0) else { return Err(failure) };
    let (literal, rest) = input.split_at(end);
    match part21::parse_value(literal) {
        Ok(Value::String(text)) => Ok((rest, text)),
        // A lone backslash is no Part 21, but is itself in EXPRESS.
        _ => Ok((rest, literal[1..end - 1].replace("''", "'"))),
    }
}

/// The characters of `text` that are outside strings and brackets, with their positions.
pub fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0isize;
    let mut quote = None;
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

/// `as NAME`, and nothing after it.
fn naming(input: &str) -> Parsed<'_, &str> {
    delimited((tag_no_case("as"), multispace1), name, (multispace0, eof)).parse(input)
}

/// `ATTRIBUTE=` or `ENTITY.ATTRIBUTE=`.
fn assignment_start(input: &str) -> Parsed<'_, &str> {
    terminated(recognize((name, opt((char('.'), name)))), spaced(char('='))).parse(input)
}

/// The first word of a line, and the rest.
pub fn split_command(line: &str) -> (&str, &str) {
    let line = line.trim();
    match line.split_once(char::is_whitespace) {
        Some((word, rest)) => (word, rest.trim_start()),
        None => (line, ""),
    }
}

/// What stands before `as NAME`, and the name.
pub fn split_name(text: &str) -> (&str, Option<&str>) {
    let (before, rest) = cut_before(text, naming);
    (before, naming(rest).ok().map(|(_, name)| name))
}

/// What stands before the string that `text` ends with, and that string.
pub fn split_last_string(text: &str) -> Option<(&str, String)> {
    let (before, rest) = cut_before(text, all_consuming(string));
    string(rest).ok().map(|(_, string)| (before, string))
}

/// The rest of `text`, if its first or last word is `flag`.
pub fn without_flag<'t>(text: &'t str, flag: &str) -> Option<&'t str> {
    if let Some(rest) = text.strip_prefix(flag)
        && (rest.is_empty() || rest.starts_with(char::is_whitespace))
    {
        return Some(rest.trim_start());
    }
    let rest = text.strip_suffix(flag)?;
    rest.ends_with(char::is_whitespace).then_some(rest.trim_end())
}

pub fn unquoted(text: &str) -> &str {
    let inside = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    inside('\'').or_else(|| inside('"')).unwrap_or(text)
}

pub fn check_selection(selection: &str) -> Result<(), String> {
    // In EXPRESS `--` starts a remark, which would swallow a misspelt option in silence.
    match outermost(selection).find(|&(at, _)| selection[at..].starts_with("--")) {
        Some((at, _)) => Err(format!("{} is not understood here", &selection[at..])),
        None if selection.is_empty() => Err("the selection is missing".into()),
        None => Ok(()),
    }
}

pub fn parse_new(text: &str) -> Result<NewArguments<'_>, String> {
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
    Ok(NewArguments { entities, values, name })
}

fn path_step(input: &str) -> Parsed<'_, PathStep<'_>> {
    let strings = delimited(char('('), separated_list0(char(','), spaced(string)), char(')'));
    let call = (preceded(char('.'), spaced(name)), strings)
        .map(|(name, arguments)| PathStep::Call(name, arguments));
    let attribute = (opt(preceded(char('\\'), name)), preceded(char('.'), name))
        .map(|(group, name)| PathStep::Attribute(group, name));
    let index = delimited(char('['), spaced(i64), char(']')).map(PathStep::Index);
    spaced(alt((call, attribute, index))).parse(input)
}

/// A path without its first dot: `coordinates[2]`, `placement.location`.
pub fn parse_path(text: &str) -> Option<Vec<PathStep<'_>>> {
    let (rest, first) = spaced(name).parse(text).ok()?;
    let (_, later) = all_consuming(opt(many1(path_step))).parse(rest).ok()?;
    let mut path = vec![PathStep::Attribute(None, first)];
    path.extend(later.into_iter().flatten());
    Some(path)
}

pub fn parse_set(text: &str) -> Result<SetArguments<'_>, String> {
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
    Ok(SetArguments { selection: selection.trim(), path, value, condition })
}
