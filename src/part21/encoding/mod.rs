//! The character set of raw bytes above 127 in strings, which the file itself does not state.

mod clues;
mod guess;
mod plausibility;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub use clues::Clues;

type Charset = &'static encoding_rs::Encoding;

/// How the name of a mixed encoding starts.
const MIXED: &str = "UTF-8+";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: Charset,
    /// Two programs wrote the file: what is UTF-8 is read as that, and only the rest by `charset`.
    is_mixed: bool,
    is_guess: bool,
}

impl Encoding {
    pub const UTF_8: Self =
        Self { charset: &encoding_rs::UTF_8_INIT, is_mixed: false, is_guess: false };

    /// Only encodings that leave ASCII alone qualify: the syntax is read from the bytes.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_uppercase();
        let (name, is_mixed) = match name.strip_prefix(MIXED) {
            Some(other) => (other, true),
            None => (name.as_str(), false),
        };
        Some(Self { charset: charset_named(name)?, is_mixed, is_guess: false })
    }

    /// What `named` takes.
    pub fn name(self) -> String {
        format!("{}{}", if self.is_mixed { MIXED } else { "" }, self.charset.name())
    }

    /// Whether some text is not UTF-8 and nobody said what it is, so that it may be misread.
    pub fn is_guess(self) -> bool {
        self.is_guess
    }

    /// Decodes a string, or any text around strings.
    #[inline]
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        if self.is_mixed && !bytes.is_ascii() {
            return self.decode_mixed(bytes).into();
        }
        self.charset.decode_without_bom_handling(bytes).0
    }

    #[cold]
    fn decode_mixed(self, bytes: &[u8]) -> String {
        let by_charset = |bytes| self.charset.decode_without_bom_handling(bytes).0;
        let mut text = String::with_capacity(bytes.len());
        // An apostrophe is part of no longer character in any of the encodings.
        for piece in bytes.split_inclusive(|&byte| byte == b'\'') {
            if !is_utf8_but_for_strays(piece) {
                text += &by_charset(piece);
                continue;
            }
            for chunk in piece.utf8_chunks() {
                text += chunk.valid();
                text += &by_charset(chunk.invalid());
            }
        }
        text
    }
}

fn charset_named(name: &str) -> Option<Charset> {
    let name = name.to_ascii_lowercase();
    let bare = name.replace(['-', '_'], "");
    let charset = match bare.as_str() {
        "cp932" | "shiftjis" => encoding_rs::SHIFT_JIS,
        "cp936" => encoding_rs::GBK,
        "cp949" | "euckr" => encoding_rs::EUC_KR,
        "cp950" => encoding_rs::BIG5,
        "cp874" => encoding_rs::WINDOWS_874,
        "eucjp" => encoding_rs::EUC_JP,
        _ => [&name, &name.replace('_', "-"), &bare]
            .iter()
            .find_map(|spelling| encoding_rs::Encoding::for_label(spelling.as_bytes()))?,
    };
    Some(charset).filter(|charset| charset.is_ascii_compatible())
}

/// Whether the text has UTF-8 beyond ASCII, and any other high byte stands alone amid ASCII, as a
/// `°` does that an older program added. Text in another encoding is seldom like that by chance.
fn is_utf8_but_for_strays(text: &[u8]) -> bool {
    let mut has_utf8 = false;
    let mut at = 0;
    for chunk in text.utf8_chunks() {
        has_utf8 |= !chunk.valid().is_ascii();
        at += chunk.valid().len();
        if chunk.invalid().is_empty() {
            continue;
        }
        let follows_ascii = text[..at].last().is_none_or(u8::is_ascii);
        if !follows_ascii || !text.get(at + 1).is_none_or(u8::is_ascii) {
            return false;
        }
        at += 1;
    }
    has_utf8
}
