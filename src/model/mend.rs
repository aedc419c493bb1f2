//! What mends the text around the records: the end of a cut file, and keywords that are amiss.

use std::ops::Range;

use crate::part21::{Cause, Dialect, Fault, line_end_of};

use super::manager::InstanceManager;
use super::original::Original;
use super::sections::statements;

const END_OF_SECTION: &str = "ENDSEC;";
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// New text for a part of the file, which puts one fault right.
pub struct Mend {
    pub fault: Fault,
    pub span: Range<usize>,
    pub text: String,
}

impl InstanceManager {
    /// Whether a save makes the mends of its original.
    pub fn is_framing_mended(&self) -> bool {
        self.overlay.is_framing_mended
    }
}

impl Original {
    /// For each fault outside the records that can be mended with no loss.
    pub fn mends(&self, dialect: Dialect) -> Vec<Mend> {
        let faults = self.index.outline.faults.iter();
        faults.filter_map(|&fault| self.mend(fault, dialect)).collect()
    }

    fn mend(&self, fault: Fault, dialect: Dialect) -> Option<Mend> {
        let bytes = self.bytes();
        let line_end = line_end_of(bytes);
        let at = fault.offset;
        let (span, text) = match fault.cause {
            Cause::Truncated => (bytes.len()..bytes.len(), self.missing_end(dialect)?),
            Cause::NotARecord if self.cut_word() == Some(at) => (at..bytes.len(), String::new()),
            Cause::MissingData if dialect == Dialect::Exchange => {
                (at..at, format!("DATA;{line_end}"))
            }
            Cause::MissingEndOfSection if dialect == Dialect::Exchange => {
                (at..at, format!("{END_OF_SECTION}{line_end}"))
            }
            Cause::Missing(_) if is_after_closing_keyword(bytes, at) => (at..at, ";".to_owned()),
            Cause::LowerCaseKeyword => {
                let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
                let span = at..at + bytes[at..].iter().take_while(is_in_word).count();
                let outline = &self.index.outline;
                let is_outermost =
                    span == outline.first_keyword || Some(&span) == outline.last_keyword.as_ref();
                // A working session writes its own keywords there.
                if is_outermost && dialect == Dialect::WorkingSession {
                    return None;
                }
                (span.clone(), String::from_utf8_lossy(&bytes[span]).to_ascii_uppercase())
            }
            // Raw text needs the mark, for readers that go by it.
            Cause::ByteOrderMark if self.index.columns.non_ascii.is_empty() => {
                (0..BYTE_ORDER_MARK.len(), String::new())
            }
            _ => return None,
        };
        Some(Mend { fault, span, text })
    }

    /// None if the file is cut before its data, or inside a comment.
    fn missing_end(&self, dialect: Dialect) -> Option<String> {
        let bytes = self.bytes();
        let outline = &self.index.outline;
        let kept = self.cut_word().unwrap_or(bytes.len());
        let tail = bytes.get(outline.data_end?..kept)?;
        let mut is_section_open = true;
        for statement in statements(tail).map(|span| &tail[span]) {
            if statement.starts_with(b"/*") && !statement.ends_with(b"*/") {
                return None;
            }
            if statement.to_ascii_uppercase().starts_with(b"ENDSEC") {
                is_section_open = false;
            }
        }
        let line_end = line_end_of(bytes);
        let mut text = String::new();
        if !matches!(bytes[..kept], [.., b'\r' | b'\n']) {
            text += line_end;
        }
        if is_section_open {
            text += &format!("{END_OF_SECTION}{line_end}");
        }
        Some(text + &format!("{};{line_end}", dialect.last_keyword()))
    }

    /// Where a cut file ends in the start of a closing keyword, or in a bare id. Neither holds
    /// data.
    fn cut_word(&self) -> Option<usize> {
        let outline = &self.index.outline;
        let start = outline.data_end.filter(|_| outline.last_keyword.is_none())?;
        let last = statements(&self.bytes()[start..]).last()?;
        let word = &self.bytes()[start..][last.clone()];
        let is_bare_id =
            matches!(word, [b'#', digits @ ..] if digits.iter().all(u8::is_ascii_digit));
        let is_cut_keyword = ["ENDSEC", Dialect::Exchange.last_keyword()]
            .iter()
            .any(|keyword| keyword.len() > word.len() && keyword.as_bytes().starts_with(word));
        (is_bare_id || is_cut_keyword).then_some(start + last.start)
    }
}

fn is_after_closing_keyword(bytes: &[u8], at: usize) -> bool {
    let keywords = ["ENDSEC", Dialect::Exchange.last_keyword()];
    keywords.iter().any(|keyword| bytes[..at].ends_with(keyword.as_bytes()))
        && bytes.get(at).is_none_or(u8::is_ascii_whitespace)
}
