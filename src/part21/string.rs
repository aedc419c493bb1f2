//! The escapes of Part 21 strings.

use std::borrow::Cow;
use std::fmt::{self, Write};

use super::fault::Cause;

/// The text between a string's apostrophes, and the first fault in it. A faulty escape is kept as
/// typed.
pub fn decode(inside: &str) -> (Cow<'_, str>, Option<Cause>) {
    if !inside.bytes().any(|byte| matches!(byte, b'\\' | b'\'' | ..b' ' | 0x7f)) {
        return (Cow::Borrowed(inside), None);
    }
    // A writer may wrap its lines anywhere, even inside an escape.
    let joined = inside.replace(['\r', '\n'], "");
    let mut fault =
        joined.contains(|c: char| c.is_ascii_control()).then_some(Cause::ControlCharacter);
    let mut decoder = Decoder { text: String::with_capacity(joined.len()), page: 1 };
    let mut rest = joined.as_str();
    while let Some(special) = rest.find(['\\', '\'']) {
        decoder.text.push_str(&rest[..special]);
        rest = &rest[special..];
        if let Some(after) = rest.strip_prefix('\'') {
            decoder.text.push('\'');
            rest = after.strip_prefix('\'').unwrap_or(after);
            continue;
        }
        match decoder.escape(rest) {
            Ok(length) => {
                if rest.starts_with("\\X")
                    && rest[..length].contains(|c: char| c.is_ascii_lowercase())
                {
                    fault.get_or_insert(Cause::LowerCaseHexadecimal);
                }
                rest = &rest[length..];
            }
            Err(cause) => {
                fault = fault.filter(|earlier| earlier.is_error()).or(Some(cause));
                decoder.text.push('\\');
                rest = &rest[1..];
            }
        }
    }
    decoder.text.push_str(rest);
    (Cow::Owned(decoder.text), fault)
}

struct Decoder {
    text: String,
    /// The part of ISO 8859 that `\S\` draws on.
    page: u8,
}

impl Decoder {
    /// Decodes the escape at the start of `rest` and returns its length.
    fn escape(&mut self, rest: &str) -> Result<usize, Cause> {
        match *rest.as_bytes() {
            [_, b'\\', ..] => {
                self.text.push('\\');
                Ok(2)
            }
            [_, b'S', b'\\', low @ b' '..=b'~', ..] => {
                self.text.push(upper_half(self.page, low + 128));
                // Some writers double the apostrophe here as they do elsewhere.
                Ok(if low == b'\'' && leading_apostrophes(&rest[4..]) % 2 == 1 { 5 } else { 4 })
            }
            [_, b'P', page @ b'A'..=b'I', b'\\', ..] => {
                self.page = page - b'A' + 1;
                Ok(4)
            }
            // Print directives: they lay out a listing and are not part of the value.
            [_, b'N' | b'F', b'\\', ..] => Ok(3),
            [_, b'X', b'\\', ..] => {
                let code = rest.get(3..5).and_then(hexadecimal).and_then(char::from_u32);
                self.text.push(code.ok_or(Cause::MiscountedEscape)?);
                Ok(5)
            }
            [_, b'X', width @ (b'2' | b'4'), b'\\', ..] => {
                self.extended(&rest[4..], usize::from(width - b'0') * 2)
            }
            _ => Err(Cause::LoneBackslash),
        }
    }

    fn extended(&mut self, rest: &str, width: usize) -> Result<usize, Cause> {
        let length = rest.bytes().take_while(u8::is_ascii_hexdigit).count();
        if !rest[length..].starts_with("\\X0\\") {
            return Err(Cause::UnclosedEscape);
        }
        if length == 0 || length % width != 0 {
            return Err(Cause::MiscountedEscape);
        }
        let codes = (0..length).step_by(width).filter_map(|at| hexadecimal(&rest[at..at + width]));
        let decoded: Option<String> = match width {
            4 => char::decode_utf16(codes.map(|code| code as u16)).map(Result::ok).collect(),
            _ => codes.map(char::from_u32).collect(),
        };
        self.text.push_str(&decoded.ok_or(Cause::NoSuchCharacter)?);
        Ok(length + 8)
    }
}

fn leading_apostrophes(text: &str) -> usize {
    text.bytes().take_while(|&byte| byte == b'\'').count()
}

fn hexadecimal(digits: &str) -> Option<u32> {
    digits.chars().try_fold(0, |code, digit| Some(code << 4 | digit.to_digit(16)?))
}

fn upper_half(page: u8, byte: u8) -> char {
    use encoding_rs::{
        ISO_8859_2, ISO_8859_3, ISO_8859_4, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8,
        WINDOWS_1254,
    };
    let pages = [
        ISO_8859_2,
        ISO_8859_3,
        ISO_8859_4,
        ISO_8859_5,
        ISO_8859_6,
        ISO_8859_7,
        ISO_8859_8,
        WINDOWS_1254,
    ];
    let decoded = page.checked_sub(2).and_then(|at| pages.get(usize::from(at)));
    decoded
        .and_then(|page| page.decode_without_bom_handling(&[byte]).0.chars().next())
        .unwrap_or(char::from(byte))
}

/// Writes `text` as a string in the basic alphabet, apostrophes included.
pub fn encode(out: &mut impl Write, text: &str) -> fmt::Result {
    out.write_char('\'')?;
    let mut open_width = 0;
    for character in text.chars() {
        let width = match character {
            ' '..='~' => 0,
            ..='\u{ffff}' => 4,
            _ => 8,
        };
        if width != open_width {
            if open_width != 0 {
                out.write_str("\\X0\\")?;
            }
            if width != 0 {
                write!(out, "\\X{}\\", width / 2)?;
            }
            open_width = width;
        }
        match character {
            '\'' | '\\' => write!(out, "{character}{character}")?,
            ' '..='~' => out.write_char(character)?,
            _ => write!(out, "{:0width$X}", u32::from(character))?,
        }
    }
    out.write_str(if open_width == 0 { "'" } else { "\\X0\\'" })
}
