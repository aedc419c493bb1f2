//! One record on one line, with nothing between its tokens.

use crate::part21::{skip_trivia, string_end};

/// Appends a legible record without its spacing and comments. Returns whether it had a comment.
pub fn tidy_record(text: &[u8], out: &mut Vec<u8>) -> bool {
    let mut at = 0;
    let mut had_comment = false;
    let is_in_word =
        |byte: Option<&u8>| byte.is_some_and(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
    while let Some(&byte) = text.get(at) {
        let end = skip_trivia(text, at);
        if end > at {
            had_comment |= text[at..end].contains(&b'/');
            // Two words must stay apart, as after ENDSCOPE.
            if is_in_word(out.last()) && is_in_word(text.get(end)) {
                out.push(b' ');
            }
            at = end;
        } else if byte == b'\'' {
            let end = string_end(text, at).unwrap_or(text.len());
            // A line break in a string is not part of its value.
            out.extend(text[at..end].iter().filter(|byte| !b"\r\n".contains(byte)));
            at = end;
        } else {
            out.push(byte);
            at += 1;
        }
    }
    had_comment
}
