//! Finds where a statement ends when its syntax cannot be trusted, so that damage stays inside it.

use std::sync::atomic::{AtomicUsize, Ordering};

use memchr::memchr3_iter;

use crate::part21::lexical::{self, after_word, is_name_byte, is_space, skip_while};

use super::block::Vectors;
use super::index::Dialect;

/// The file being scanned.
pub struct Text<'a> {
    pub bytes: &'a [u8],
    pub dialect: Dialect,
    pub vectors: Option<Vectors>,
    /// The first comment known to be unclosed, so that later ones do not search the file again.
    unclosed_comment: AtomicUsize,
}

impl<'a> Text<'a> {
    pub fn new(bytes: &'a [u8], dialect: Dialect, vectors: Option<Vectors>) -> Self {
        Self { bytes, dialect, vectors, unclosed_comment: AtomicUsize::new(usize::MAX) }
    }

    fn comment_end(&self, at: usize) -> Option<usize> {
        if !self.bytes.get(at..)?.starts_with(b"/*")
            || at >= self.unclosed_comment.load(Ordering::Relaxed)
        {
            return None;
        }
        let end = lexical::comment_end(self.bytes, at);
        if end.is_none() {
            self.unclosed_comment.fetch_min(at, Ordering::Relaxed);
        }
        end
    }

    pub fn skip_trivia(&self, mut at: usize) -> usize {
        loop {
            at = skip_while(self.bytes, at, is_space);
            match self.comment_end(at) {
                Some(end) => at = end,
                None => return at,
            }
        }
    }

    /// Whether `#123 =` stands at `at`.
    pub fn is_record_start(&self, at: usize) -> bool {
        let digits_end = skip_while(self.bytes, at + 1, |byte| byte.is_ascii_digit());
        digits_end > at + 1
            && self.bytes[at] == b'#'
            && self.bytes.get(self.skip_trivia(digits_end)) == Some(&b'=')
    }

    #[inline]
    pub fn is_state_letter(&self, at: usize) -> bool {
        self.dialect == Dialect::WorkingSession
            && matches!(self.bytes.get(at), Some(b'C' | b'I' | b'N' | b'D'))
    }

    /// Whether a word that only ever starts a statement stands at `at`.
    fn is_section_keyword(&self, at: usize) -> bool {
        let words = [
            "ENDSEC",
            self.dialect.last_keyword(),
            "ENDSCOPE",
            "FILE_DESCRIPTION",
            "FILE_NAME",
            "FILE_SCHEMA",
        ];
        matches!(self.bytes[at], b'E' | b'e' | b'F')
            && (at == 0 || !is_name_byte(self.bytes[at - 1]) && self.bytes[at - 1] != b'.')
            && words.iter().any(|word| after_word(self.bytes, at, word).is_some())
    }

    /// The position after the statement at `start`: after its semicolon, or else before the next
    /// statement.
    pub fn statement_end(&self, start: usize) -> usize {
        let bytes = self.bytes;
        let mut at = start;
        let mut depth = 0isize;
        let mut last_semicolon = None;
        let mut strings_are_trusted = true;
        while at < bytes.len() {
            if at > start
                && (self.is_section_keyword(at) || bytes[at] == b'#' && self.is_record_start(at))
            {
                break;
            }
            match bytes[at] {
                b'(' => depth += 1,
                b')' => depth -= 1,
                b';' if depth <= 0 && strings_are_trusted => return at + 1,
                b';' => last_semicolon = Some(at + 1),
                b'\'' if strings_are_trusted => match self.trusted_string_end(at) {
                    Some(end) => at = end - 1,
                    None => strings_are_trusted = false,
                },
                b'/' if strings_are_trusted => at = self.comment_end(at).map_or(at, |end| end - 1),
                // After the damaged record's own end, a comment is a comment again.
                b'/' if last_semicolon
                    .is_some_and(|end| skip_while(bytes, end, is_space) == at)
                    && self.comment_end(at).is_some() =>
                {
                    break;
                }
                _ => {}
            }
            at += 1;
        }
        last_semicolon.unwrap_or_else(|| {
            let has_letter = at < bytes.len()
                && at - 1 > start
                && self.is_state_letter(at - 1)
                && bytes[at] == b'#';
            start + bytes[start..at - usize::from(has_letter)].trim_ascii_end().len().max(1)
        })
    }

    /// The end of the string at `opening`, unless it looks like a missing apostrophe that swallows
    /// what follows.
    fn trusted_string_end(&self, opening: usize) -> Option<usize> {
        let ends = [lexical::standard_string_end, lexical::plain_string_end].into_iter();
        ends.filter_map(|end_of| end_of(self.bytes, opening)).find(|&end| {
            let is_followed_well =
                matches!(self.bytes.get(self.skip_trivia(end)), Some(b',' | b')'));
            let mut examined = opening;
            !memchr3_iter(b';', b'\r', b'\n', &self.bytes[opening..end]).any(|found| {
                let separator = opening + found;
                if separator < examined {
                    return false;
                }
                let next = skip_while(self.bytes, separator + 1, is_space);
                let gap = &self.bytes[separator..next];
                let is_certain = gap.iter().any(|byte| b"\r\n".contains(byte));
                let next = self.skip_trivia(next).min(end - 1);
                examined = next;
                (is_certain || !is_followed_well)
                    && (self.is_record_start(next + usize::from(self.is_state_letter(next)))
                        || self.is_section_keyword(next))
            })
        })
    }
}
