//! The regular expressions of XML Schema, translated for the `regex` crate.
//!
//! They match a whole text, `^` and `$` are plain characters, classes can be subtracted, and the
//! escapes for classes have other members.

use std::iter::Peekable;
use std::str::Chars;

use regex::{Regex, RegexBuilder};

/// `\w{1,255}` needs about half of this, since `\w` is most of Unicode.
const MOST_COMPILED_BYTES: usize = 32 << 20;

const NAME_START: &str = r"\p{L}_:";
const NAME_REST: &str = r"\p{L}\p{M}\p{Nd}_:.\-\x{B7}";

/// The Unicode blocks that `\p{Is…}` may name. The `regex` crate knows none.
const BLOCKS: [(&str, u32, u32); 16] = [
    ("BasicLatin", 0x0, 0x7F),
    ("Latin-1Supplement", 0x80, 0xFF),
    ("LatinExtended-A", 0x100, 0x17F),
    ("LatinExtended-B", 0x180, 0x24F),
    ("Greek", 0x370, 0x3FF),
    ("Cyrillic", 0x400, 0x4FF),
    ("Hebrew", 0x590, 0x5FF),
    ("Arabic", 0x600, 0x6FF),
    ("Devanagari", 0x900, 0x97F),
    ("Thai", 0xE00, 0xE7F),
    ("LatinExtendedAdditional", 0x1E00, 0x1EFF),
    ("GeneralPunctuation", 0x2000, 0x206F),
    ("Hiragana", 0x3040, 0x309F),
    ("Katakana", 0x30A0, 0x30FF),
    ("CJKUnifiedIdeographs", 0x4E00, 0x9FFF),
    ("HangulSyllables", 0xAC00, 0xD7AF),
];

#[derive(Clone, Debug)]
pub struct Pattern {
    pub written: String,
    regex: Regex,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PatternError {
    #[error("a `[` is not closed")]
    OpenClass,
    #[error("its parentheses do not pair up")]
    Parentheses,
    #[error("XML Schema has no `{0}`")]
    Foreign(String),
    #[error("the Unicode block {0} is not supported")]
    Block(String),
    #[error("it is too large")]
    TooLarge,
    #[error("{0}")]
    Syntax(String),
}

type Input<'t> = Peekable<Chars<'t>>;

impl Pattern {
    pub fn new(written: &str) -> Result<Self, PatternError> {
        let whole = format!(r"\A(?:{})\z", translate(written)?);
        let built = RegexBuilder::new(&whole).size_limit(MOST_COMPILED_BYTES).build();
        let regex = built.map_err(|error| match error {
            regex::Error::CompiledTooBig(_) => PatternError::TooLarge,
            // The lines before the last quote the translation, which the author never saw.
            other => {
                let message = other.to_string();
                let cause = message.lines().last().unwrap_or_default();
                PatternError::Syntax(cause.trim_start_matches("error: ").to_owned())
            }
        })?;
        Ok(Self { written: written.to_owned(), regex })
    }

    pub fn matches(&self, text: &str) -> bool {
        self.regex.is_match(text)
    }
}

fn translate(written: &str) -> Result<String, PatternError> {
    let mut input = written.chars().peekable();
    let mut output = String::new();
    let mut open_groups = 0usize;
    while let Some(character) = input.next() {
        match character {
            '\\' => output.push_str(&escape(&mut input)?),
            '[' => output.push_str(&class(&mut input)?),
            '.' => output.push_str(r"[^\n\r]"),
            '(' if input.peek() == Some(&'?') => return Err(PatternError::Foreign("(?".into())),
            '(' => {
                open_groups += 1;
                output.push_str("(?:");
            }
            ')' => {
                open_groups = open_groups.checked_sub(1).ok_or(PatternError::Parentheses)?;
                output.push(')');
            }
            '^' | '$' | ']' => output.push_str(&literal(character)),
            other => output.push(other),
        }
    }
    if open_groups > 0 {
        return Err(PatternError::Parentheses);
    }
    Ok(output)
}

/// From after a `[` to its `]`. `[a-z-[aeiou]]` becomes `[[a-z]--[[aeiou]]]`.
fn class(input: &mut Input<'_>) -> Result<String, PatternError> {
    let mut output = String::new();
    let mut depth = 0;
    'subtracted: loop {
        depth += 1;
        output.push_str(if input.next_if_eq(&'^').is_some() { "[[^" } else { "[[" });
        let mut can_start_range = false;
        loop {
            let character = input.next().ok_or(PatternError::OpenClass)?;
            match character {
                ']' => break 'subtracted,
                '-' if input.next_if_eq(&'[').is_some() => {
                    output.push_str("]--");
                    continue 'subtracted;
                }
                '-' if can_start_range && input.peek() != Some(&']') => {
                    let end = match input.next().ok_or(PatternError::OpenClass)? {
                        '\\' => escape(input)?,
                        end => literal(end),
                    };
                    output.push_str(&format!("-{end}"));
                    can_start_range = false;
                }
                '\\' => {
                    can_start_range =
                        !input.peek().is_some_and(|next| "dDsSwWiIcCpP".contains(*next));
                    output.push_str(&escape(input)?);
                }
                other => {
                    output.push_str(&literal(other));
                    can_start_range = true;
                }
            }
        }
    }
    // A subtraction is the last thing in its class, so the outer ones end here too.
    for _ in 1..depth {
        input.next_if_eq(&']').ok_or(PatternError::OpenClass)?;
    }
    // One for each class, and one for the members of the innermost.
    Ok(output + &"]".repeat(depth + 1))
}

/// From after a backslash. The result may stand inside a class or outside one.
fn escape(input: &mut Input<'_>) -> Result<String, PatternError> {
    let character = input.next().ok_or(PatternError::Foreign(r"\ at the end".into()))?;
    Ok(match character {
        'n' | 'r' | 't' | 'd' | 'D' => format!(r"\{character}"),
        's' => r"[ \t\n\r]".to_owned(),
        'S' => r"[^ \t\n\r]".to_owned(),
        'w' => r"[^\p{P}\p{Z}\p{C}]".to_owned(),
        'W' => r"[\p{P}\p{Z}\p{C}]".to_owned(),
        'i' => format!("[{NAME_START}]"),
        'I' => format!("[^{NAME_START}]"),
        'c' => format!("[{NAME_REST}]"),
        'C' => format!("[^{NAME_REST}]"),
        'p' => format!("[{}]", category(input)?),
        'P' => format!("[^{}]", category(input)?),
        letter if letter.is_alphanumeric() => {
            return Err(PatternError::Foreign(format!(r"\{letter}")));
        }
        // Published specifications escape more than XML Schema allows, such as `\/`.
        punctuation => literal(punctuation),
    })
}

fn category(input: &mut Input<'_>) -> Result<String, PatternError> {
    input.next_if_eq(&'{').ok_or(PatternError::Foreign(r"\p without braces".into()))?;
    let name: String = input.take_while(|&character| character != '}').collect();
    let Some(block) = name.strip_prefix("Is") else { return Ok(format!(r"\p{{{name}}}")) };
    let known = BLOCKS.iter().find(|(name, ..)| *name == block);
    let (_, first, last) = known.ok_or_else(|| PatternError::Block(block.to_owned()))?;
    Ok(format!(r"\x{{{first:X}}}-\x{{{last:X}}}"))
}

fn literal(character: char) -> String {
    format!(r"\x{{{:X}}}", u32::from(character))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_mean_what_xml_schema_says() {
        let cases = [
            ("a|bc", "bc", "abc"),
            ("^a$", "^a$", "a"),
            (".+", "é x", "a\nb"),
            (r"\w+", "Ünï9+", "a_b"),
            (r"\i\c*", "a-1", "1a"),
            ("[a-z-[aeiou]]+", "xyz", "xaz"),
            ("[^a-c-[0-9-[5]]]", "5", "4"),
            ("[-a&&b~~]+", "-&~", "c"),
            (r"[\d-x+-]+", "1-x+", "y"),
            (r"\d{2}\/\p{Lu}\P{IsBasicLatin}", "12/Aé", "12/Ae"),
            (r"\w{1,255}", "a", ""),
        ];
        for (written, accepted, refused) in cases {
            let pattern = Pattern::new(written).unwrap();
            assert!(pattern.matches(accepted) && !pattern.matches(refused), "{written}");
        }
    }

    #[test]
    fn a_faulty_pattern_has_a_cause() {
        let cause = |written| Pattern::new(written).unwrap_err().to_string();
        assert_eq!(cause("[a"), "a `[` is not closed");
        assert_eq!(cause("a)|(b"), "its parentheses do not pair up");
        assert_eq!(cause("(?i)a"), "XML Schema has no `(?`");
        assert_eq!(cause(r"\bx"), r"XML Schema has no `\b`");
        assert_eq!(cause("*a"), "repetition operator missing expression");
    }
}
