//! Reads CSV as spreadsheets save it: in any encoding, with any delimiter, and under a title.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE};

use crate::part21::{Clues, Encoding};

pub const ID: &str = "id";
pub const GLOBAL_ID: &str = "GlobalId";

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header is looked for.
const MOST_ROWS_ABOVE_HEADER: usize = 100;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TableError {
    #[error("it is a workbook; save the sheet as CSV")]
    Workbook,
    #[error("it is in UTF-32; save it as CSV in UTF-8")]
    Utf32,
    #[error("it is marked as {0} but is not, or it is cut off; save it again as CSV in UTF-8")]
    Undecodable(&'static str),
    #[error(
        "no header has a column named id or GlobalId and another one; `query --csv` writes one"
    )]
    NoHeader,
    #[error("row {0}: a quotation mark is never closed")]
    UnclosedQuote(usize),
    #[error("{0}")]
    Csv(String),
}

pub struct Table {
    pub delimiter: u8,
    pub headings: Vec<String>,
    /// Those below the header that are not empty.
    pub lines: Vec<Line>,
}

pub struct Line {
    /// The row as a spreadsheet numbers it.
    pub number: usize,
    pub cells: csv::StringRecord,
}

/// The text, if the bytes say how they are encoded. None for a legacy code page, which they do not.
pub fn unicode_text(bytes: &[u8]) -> Result<Option<Cow<'_, str>>, TableError> {
    let (encoding, mark_length) = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => return Err(TableError::Workbook),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [_, 0, 0, 0, ..] => {
            return Err(TableError::Utf32);
        }
        // Without a mark, UTF-16 shows by the zero half of each ASCII character.
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => match encoding_rs::Encoding::for_bom(bytes) {
            Some(marked) => marked,
            None => return Ok(str::from_utf8(bytes).ok().map(Cow::Borrowed)),
        },
    };
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_length..]) {
        Some(text) => Ok(Some(text)),
        None => Err(TableError::Undecodable(encoding.name())),
    }
}

/// The code pages that a table may be in, the likeliest first.
pub fn likely_encodings(bytes: &[u8]) -> Vec<Encoding> {
    const COMMON: &str = "windows-1252 windows-1250 windows-1251 windows-1253 windows-1254 \
        windows-1255 windows-1256 windows-1257 shift_jis gbk euc-kr big5 macintosh";
    let guess = Encoding::guess(bytes.split(|&byte| byte == b'\n'), || Clues::gather(bytes, 0));
    let others = COMMON.split(' ').filter_map(Encoding::named).filter(|&other| other != guess);
    std::iter::once(guess).chain(others).collect()
}

impl Table {
    pub fn parse(text: &str) -> Result<Self, TableError> {
        // A second byte order mark comes of saving twice, and Ctrl-Z ends files from DOS.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
        let header_number = |delimiter| {
            let mut top = lines(text, delimiter).take(MOST_ROWS_ABOVE_HEADER).map_while(Result::ok);
            Some((top.find(is_header)?.number, delimiter))
        };
        let found = DELIMITERS.into_iter().filter_map(header_number).min_by_key(|found| found.0);
        let (header_number, delimiter) = found.ok_or(TableError::NoHeader)?;
        let mut table = Self { delimiter, headings: Vec::new(), lines: Vec::new() };
        for line in lines(text, delimiter) {
            let line = line?;
            let cells = || line.cells.iter().map(tidied);
            if line.number == header_number {
                table.headings = cells().map(str::to_owned).collect();
            } else if line.number > header_number
                && !cells().all(str::is_empty)
                && !cells().eq(&table.headings)
            {
                table.lines.push(line);
            }
        }
        Ok(table)
    }

    pub fn column(&self, heading: &str) -> Option<usize> {
        self.headings.iter().position(|own| own.eq_ignore_ascii_case(heading))
    }
}

fn is_header(line: &Line) -> bool {
    let cells = || line.cells.iter().map(tidied).filter(|cell| !cell.is_empty());
    let is_key = |cell: &str| cell.eq_ignore_ascii_case(ID) || cell.eq_ignore_ascii_case(GLOBAL_ID);
    cells().count() > 1 && cells().any(is_key)
}

/// Without the space around it. Quotes that follow a space are not CSV's, but were meant to be.
pub fn tidied(cell: &str) -> &str {
    let trimmed = cell.trim();
    let quoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    quoted.filter(|inside| cell.starts_with(' ') && !inside.contains('"')).unwrap_or(trimmed)
}

fn lines(text: &str, delimiter: u8) -> impl Iterator<Item = Result<Line, TableError>> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    let mut reader = builder.from_reader(text.as_bytes());
    let mut number = 0;
    std::iter::from_fn(move || {
        let start = reader.position().byte() as usize;
        let mut cells = csv::StringRecord::new();
        match reader.read_record(&mut cells) {
            Ok(true) => {}
            Ok(false) => return None,
            Err(error) => return Some(Err(TableError::Csv(error.to_string()))),
        }
        let mut written = &text.as_bytes()[start..reader.position().byte() as usize];
        // The reader ends a record between CR and LF, and passes over empty lines.
        if text.as_bytes()[..start].ends_with(b"\r") {
            written = written.strip_prefix(b"\n").unwrap_or(written);
        }
        let before = written.iter().take_while(|byte| matches!(byte, b'\r' | b'\n'));
        number += 1 + before.filter(|&&byte| byte == b'\n').count();
        // It also takes all that follows a stray quotation mark for one cell.
        let has_odd_quotes = written.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        if has_odd_quotes && cells.iter().any(|cell| cell.contains(['\r', '\n'])) {
            return Some(Err(TableError::UnclosedQuote(number)));
        }
        Some(Ok(Line { number, cells }))
    })
}

/// `A`, `B`, … `AA`, as a spreadsheet names the column at this position.
pub fn column_letters(position: usize) -> String {
    const LETTERS: usize = 26;
    let last = char::from(b'A' + (position % LETTERS) as u8);
    match (position / LETTERS).checked_sub(1) {
        Some(before) => format!("{}{last}", column_letters(before)),
        None => last.to_string(),
    }
}
