//! Text to tokens. It never fails: what is no token becomes `Kind::Invalid`, for the parser to
//! report.

use memchr::{memchr, memchr2, memmem};

use super::tree::Span;

macro_rules! kinds {
    (
        symbols { $($symbol:ident $shown:literal)* }
        keywords { $($keyword:ident $spelling:literal)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            $($symbol,)*
            $($keyword,)*
        }

        impl Kind {
            /// How a message names it.
            pub fn shown(self) -> &'static str {
                match self {
                    $(Kind::$symbol => $shown,)*
                    $(Kind::$keyword => $spelling,)*
                }
            }

            pub fn is_keyword(self) -> bool {
                matches!(self, $(Kind::$keyword)|*)
            }
        }

        const KEYWORDS: &[(&str, Kind)] = &[$(($spelling, Kind::$keyword)),*];
    };
}

kinds! {
    symbols {
        Name "a name" IntegerLiteral "an integer" RealLiteral "a real" StringLiteral "a string"
        EncodedLiteral "an encoded string" BinaryLiteral "a binary" InstanceLiteral "an instance"
        Invalid "invalid text" EndOfText "the end" Open "`(`" Close "`)`" OpenBracket "`[`"
        CloseBracket "`]`" OpenBrace "`{`" CloseBrace "`}`" Comma "`,`" Semicolon "`;`" Colon "`:`"
        Dot "`.`" Backslash "`\\`" Question "`?`" Dollar "`$`" Plus "`+`" Minus "`-`" Star "`*`"
        Slash "`/`" Power "`**`" Bar "`|`" DoubleBar "`||`" Assign "`:=`" Equal "`=`"
        NotEqual "`<>`" Less "`<`" LessOrEqual "`<=`" Greater "`>`" GreaterOrEqual "`>=`"
        Same "`:=:`" NotSame "`:<>:`" AllIn "`<*`" DoubleEqual "`==`" BangEqual "`!=`"
    }
    keywords {
        Abstract "ABSTRACT" Aggregate "AGGREGATE" Alias "ALIAS" And "AND" AndOr "ANDOR"
        Array "ARRAY" As "AS" Bag "BAG" BasedOn "BASED_ON" Begin "BEGIN" Binary "BINARY"
        Boolean "BOOLEAN" By "BY" Case "CASE" Constant "CONSTANT" Derive "DERIVE" Div "DIV"
        Else "ELSE" End "END" EndAlias "END_ALIAS" EndCase "END_CASE" EndConstant "END_CONSTANT"
        EndEntity "END_ENTITY" EndFunction "END_FUNCTION" EndIf "END_IF" EndLocal "END_LOCAL"
        EndProcedure "END_PROCEDURE" EndRepeat "END_REPEAT" EndRule "END_RULE"
        EndSchema "END_SCHEMA" EndSubtypeConstraint "END_SUBTYPE_CONSTRAINT" EndType "END_TYPE"
        Entity "ENTITY" Enumeration "ENUMERATION" Escape "ESCAPE" Extensible "EXTENSIBLE"
        False "FALSE" Fixed "FIXED" For "FOR" From "FROM" Function "FUNCTION" Generic "GENERIC"
        GenericEntity "GENERIC_ENTITY" If "IF" In "IN" Integer "INTEGER" Inverse "INVERSE"
        Like "LIKE" List "LIST" Local "LOCAL" Logical "LOGICAL" Mod "MOD" Not "NOT" Number "NUMBER"
        Of "OF" OneOf "ONEOF" Optional "OPTIONAL" Or "OR" Otherwise "OTHERWISE"
        Procedure "PROCEDURE" Query "QUERY" Real "REAL" Reference "REFERENCE" Renamed "RENAMED"
        Repeat "REPEAT" Return "RETURN" Rule "RULE" Schema "SCHEMA" Select "SELECT"
        SelfValue "SELF" Set "SET" Skip "SKIP" String "STRING" Subtype "SUBTYPE"
        SubtypeConstraint "SUBTYPE_CONSTRAINT" Supertype "SUPERTYPE" Then "THEN" To "TO"
        TotalOver "TOTAL_OVER" True "TRUE" Type "TYPE" Unique "UNIQUE" Unknown "UNKNOWN"
        Until "UNTIL" Use "USE" Var "VAR" Where "WHERE" While "WHILE" With "WITH" Xor "XOR"
    }
}

impl Kind {
    /// Words reserved only since 2004 are names in older schemas.
    pub fn can_be_name(self) -> bool {
        use Kind::*;
        matches!(self, Name | BasedOn | Extensible | GenericEntity | Renamed | TotalOver | With)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

const TABLE_SIZE: usize = 1024;

/// Needs no pass over the word, and ignores case.
const fn word_hash(word: &[u8]) -> usize {
    // The low five bits of a letter are the same in both cases. The factors only spread the words.
    let first = word[0] & 31;
    let middle = word[word.len() / 2] & 31;
    let last = word[word.len() - 1] & 31;
    (first as usize * 197 + middle as usize * 59 + last as usize * 13 + word.len() * 331)
        % TABLE_SIZE
}

/// Open addressing over `KEYWORDS`; `u8::MAX` is a free place.
const KEYWORD_TABLE: [u8; TABLE_SIZE] = {
    let mut table = [u8::MAX; TABLE_SIZE];
    let mut keyword = 0;
    while keyword < KEYWORDS.len() {
        let mut place = word_hash(KEYWORDS[keyword].0.as_bytes());
        while table[place] != u8::MAX {
            place = (place + 1) % TABLE_SIZE;
        }
        table[place] = keyword as u8;
        keyword += 1;
    }
    table
};

const IS_WORD_BYTE: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 128 {
        table[byte] = (byte as u8).is_ascii_alphanumeric() || byte as u8 == b'_';
        byte += 1;
    }
    table
};

fn word_kind(word: &[u8]) -> Kind {
    let mut place = word_hash(word);
    while let Some(&(spelling, kind)) = KEYWORDS.get(KEYWORD_TABLE[place] as usize) {
        if spelling.as_bytes().eq_ignore_ascii_case(word) {
            return kind;
        }
        place = (place + 1) % TABLE_SIZE;
    }
    Kind::Name
}

#[inline]
fn skip_while(bytes: &[u8], mut at: usize, wanted: impl Fn(u8) -> bool) -> usize {
    while at < bytes.len() && wanted(bytes[at]) {
        at += 1;
    }
    at
}

/// The tokens of a part of `text`, ending in `EndOfText`. The text must be shorter than 4 GiB.
pub fn tokenize(text: &str, within: Span) -> Vec<Token> {
    let bytes = &text.as_bytes()[..within.end as usize];
    let mut at = within.start as usize;
    let mut tokens = Vec::with_capacity((bytes.len() - at) / 6 + 4);
    if at == 0 && text.starts_with('\u{feff}') {
        at = '\u{feff}'.len_utf8();
    }
    loop {
        at = skip_while(bytes, at, |byte| byte <= b' ');
        let Some(&first) = bytes.get(at) else { break };
        let (kind, end) = if first.is_ascii_alphabetic() || first == b'_' {
            let end = skip_while(bytes, at + 1, |byte| IS_WORD_BYTE[byte as usize]);
            (Some(word_kind(&bytes[at..end])), end)
        } else {
            other_token(bytes, at)
        };
        if let Some(kind) = kind {
            tokens.push(Token { kind, span: Span { start: at as u32, end: end as u32 } });
        }
        at = end;
    }
    tokens.push(Token { kind: Kind::EndOfText, span: Span { start: within.end, end: within.end } });
    tokens
}

/// The kind (`None` for a remark) and the end of what starts at `at`.
#[inline]
fn other_token(bytes: &[u8], at: usize) -> (Option<Kind>, usize) {
    let (kind, length) = match &bytes[at..] {
        [b'(', b'*', ..] => {
            return remark_end(bytes, at)
                .map_or((Some(Kind::Invalid), bytes.len()), |end| (None, end));
        }
        rest @ [b'-', b'-', ..] => {
            return (None, at + memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
        }
        // A no-break space, common in text copied from a standard.
        [0xc2, 0xa0, ..] => return (None, at + 2),
        rest @ [b'\'', ..] => {
            string_length(rest).map_or((Kind::Invalid, 1), |length| (Kind::StringLiteral, length))
        }
        rest @ [b'"', ..] => match skip_while(rest, 1, |byte| byte.is_ascii_hexdigit()) {
            end if rest.get(end) == Some(&b'"') => (Kind::EncodedLiteral, end + 1),
            _ => (Kind::Invalid, 1),
        },
        rest @ ([b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) => number(rest),
        rest @ [b'%', b'0' | b'1', ..] => {
            (Kind::BinaryLiteral, skip_while(rest, 1, |byte| byte == b'0' || byte == b'1'))
        }
        rest @ [b'#', b'0'..=b'9', ..] => {
            (Kind::InstanceLiteral, skip_while(rest, 1, |byte| byte.is_ascii_digit()))
        }
        [b':', b'<', b'>', b':', ..] => (Kind::NotSame, 4),
        [b':', b'=', b':', ..] => (Kind::Same, 3),
        [b':', b'=', ..] => (Kind::Assign, 2),
        [b'<', b'>', ..] => (Kind::NotEqual, 2),
        [b'<', b'=', ..] => (Kind::LessOrEqual, 2),
        [b'<', b'*', ..] => (Kind::AllIn, 2),
        [b'>', b'=', ..] => (Kind::GreaterOrEqual, 2),
        [b'=', b'=', ..] => (Kind::DoubleEqual, 2),
        [b'!', b'=', ..] => (Kind::BangEqual, 2),
        [b'*', b'*', ..] => (Kind::Power, 2),
        [b'|', b'|', ..] => (Kind::DoubleBar, 2),
        [b'(', ..] => (Kind::Open, 1),
        [b')', ..] => (Kind::Close, 1),
        [b'[', ..] => (Kind::OpenBracket, 1),
        [b']', ..] => (Kind::CloseBracket, 1),
        [b'{', ..] => (Kind::OpenBrace, 1),
        [b'}', ..] => (Kind::CloseBrace, 1),
        [b',', ..] => (Kind::Comma, 1),
        [b';', ..] => (Kind::Semicolon, 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'.', ..] => (Kind::Dot, 1),
        [b'\\', ..] => (Kind::Backslash, 1),
        [b'?', ..] => (Kind::Question, 1),
        [b'$', ..] => (Kind::Dollar, 1),
        [b'+', ..] => (Kind::Plus, 1),
        [b'-', ..] => (Kind::Minus, 1),
        [b'*', ..] => (Kind::Star, 1),
        [b'/', ..] => (Kind::Slash, 1),
        [b'|', ..] => (Kind::Bar, 1),
        [b'=', ..] => (Kind::Equal, 1),
        [b'<', ..] => (Kind::Less, 1),
        [b'>', ..] => (Kind::Greater, 1),
        // The whole character, with its continuation bytes.
        rest => (Kind::Invalid, skip_while(rest, 1, |byte| byte & 0xc0 == 0x80)),
    };
    (Some(kind), at + length)
}

/// Remarks nest.
fn remark_end(bytes: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 2;
    let mut depth = 1;
    while depth > 0 {
        at += memchr2(b'(', b'*', &bytes[at..])?;
        match &bytes[at..] {
            [b'(', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b')', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}

/// Published schemas break strings over lines. One that runs over the end of a declaration has lost
/// its quote.
fn string_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr(b'\'', &bytes[at..])? + 1;
        if bytes.get(at) != Some(&b'\'') {
            break;
        }
        at += 1;
    }
    let later_lines = memchr(b'\n', &bytes[..at]).map(|line_end| &bytes[line_end..at]);
    let overruns =
        |lines: &[u8]| memmem::find(lines, b"END_").is_some() && memchr(b';', lines).is_some();
    if later_lines.is_some_and(overruns) { None } else { Some(at) }
}

fn number(bytes: &[u8]) -> (Kind, usize) {
    let digits = |from| skip_while(bytes, from, |byte| byte.is_ascii_digit());
    let whole = digits(0);
    let fraction = if bytes.get(whole) == Some(&b'.') { digits(whole + 1) } else { whole };
    let end = match &bytes[fraction..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            digits(fraction + 2)
        }
        _ => fraction,
    };
    (if end == whole { Kind::IntegerLiteral } else { Kind::RealLiteral }, end)
}

/// Every identifier in a part of `text`, outside remarks and strings, with its offset.
pub fn names_in(text: &str, within: Span) -> impl Iterator<Item = (&str, u32)> {
    let names = tokenize(text, within).into_iter().filter(|token| token.kind.can_be_name());
    names.map(move |token| (token.span.of(text), token.span.start))
}
