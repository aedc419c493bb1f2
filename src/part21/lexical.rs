//! Where strings, comments, names and ids end. Each function takes any bytes and never fails.

use memchr::{memchr, memchr_iter, memchr2};

/// How deep lists and typed values may nest, the record's own parentheses included.
pub const MAX_NESTING: usize = 64;

#[inline]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

#[inline]
pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

#[inline]
pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

#[inline]
pub fn skip_while(bytes: &[u8], mut at: usize, wanted: impl Fn(u8) -> bool) -> usize {
    while bytes.get(at).is_some_and(|&byte| wanted(byte)) {
        at += 1;
    }
    at
}

/// The position after the comment that opens at `at`.
pub fn comment_end(bytes: &[u8], at: usize) -> Option<usize> {
    let inside = bytes.get(at + 2..)?;
    let closes = |&slash: &usize| match inside[..slash] {
        [.., b'*'] => true,
        // A line may be wrapped between the two, but a line that starts with `/*` is a banner's.
        [.., b'*', b'\r' | b'\n'] | [.., b'*', b'\r', b'\n'] => {
            inside.get(slash + 1) != Some(&b'*')
        }
        _ => false,
    };
    memchr_iter(b'/', inside).find(closes).map(|slash| at + 2 + slash + 1)
}

/// The next position that is neither white space nor in a closed comment.
#[inline]
pub fn skip_trivia(bytes: &[u8], mut at: usize) -> usize {
    loop {
        at = skip_while(bytes, at, is_space);
        if bytes.get(at) != Some(&b'/') || bytes.get(at + 1) != Some(&b'*') {
            return at;
        }
        match comment_end(bytes, at) {
            Some(end) => at = end,
            None => return at,
        }
    }
}

/// The position after the string that opens at `at`.
#[inline]
pub fn string_end(bytes: &[u8], at: usize) -> Option<usize> {
    if let Some([_, b'\'', b',' | b')', ..]) = bytes.get(at..) {
        return Some(at + 2);
    }
    // A path that ends in `\S\`, or a doubled apostrophe after it, leaves the standard reading
    // without an end.
    standard_string_end(bytes, at).or_else(|| plain_string_end(bytes, at))
}

pub fn standard_string_end(bytes: &[u8], opening: usize) -> Option<usize> {
    let mut at = opening + 1;
    let mut is_raw_path = false;
    loop {
        at += memchr2(b'\'', b'\\', bytes.get(at..)?)?;
        if bytes[at] == b'\\' {
            let end = escape_end(bytes, at);
            is_raw_path |= end == at + 1;
            // A writer that does not escape backslashes does not mean `\S\'` as an escape either.
            at = if is_raw_path && bytes[end - 1] == b'\'' { end - 1 } else { end };
            continue;
        }
        // A line may be wrapped even between the two halves of a doubled apostrophe.
        let next = skip_while(bytes, at + 1, is_line_end);
        if bytes.get(next) != Some(&b'\'') {
            return Some(at + 1);
        }
        at = next + 1;
    }
}

/// Steps over as much of an escape as decides whether a later backslash or apostrophe is special.
fn escape_end(bytes: &[u8], backslash: usize) -> usize {
    let mut ahead = (backslash + 1..bytes.len()).filter(|&at| !is_line_end(bytes[at]));
    let places = [ahead.next(), ahead.next(), ahead.next()];
    let last = match places.map(|place| place.map_or(0, |at| bytes[at])) {
        [b'\\', ..] => places[0],
        [b'S', b'\\', _] | [b'X', b'0' | b'2' | b'4', b'\\'] | [b'P', b'A'..=b'I', b'\\'] => {
            places[2]
        }
        [b'X' | b'N' | b'F', b'\\', _] => places[1],
        _ => None,
    };
    last.unwrap_or(backslash) + 1
}

/// The end of a string if backslashes mean nothing.
pub fn plain_string_end(bytes: &[u8], opening: usize) -> Option<usize> {
    let mut at = opening + 1;
    loop {
        at += memchr(b'\'', bytes.get(at..)?)? + 1;
        if bytes.get(at) != Some(&b'\'') {
            return Some(at);
        }
        at += 1;
    }
}

/// The number whose digits start at `at`, and the position after them. None without digits or
/// beyond 64 bits.
#[inline]
pub fn unsigned(bytes: &[u8], start: usize) -> Option<(u64, usize)> {
    if let Some([word @ .., ninth]) = bytes.get(start..).and_then(|rest| rest.first_chunk::<9>()) {
        // Up to eight digits at once: ids differ in length, and a loop over them mispredicts its
        // exit. The XOR turns digits into 0 to 9. Adding 0x76 sets the top bit of any byte above 9.
        let digits = u64::from_le_bytes(*word) ^ 0x3030_3030_3030_3030;
        let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
        let length = others.trailing_zeros() / 8;
        if (1..8).contains(&length) || length == 8 && !ninth.is_ascii_digit() {
            // The shift pads with leading zeros. Each product then joins neighbours: ten times a
            // digit and the next, a hundred times a pair and the next, and so for fours.
            let aligned = digits << (64 - 8 * length);
            let pairs = (aligned.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
            let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
            return Some((fours.wrapping_mul(10_000 << 32 | 1) >> 32, start + length as usize));
        }
    }
    let mut number = 0u64;
    let mut at = start;
    while let Some(digit) = bytes.get(at).filter(|byte| byte.is_ascii_digit()) {
        number = number.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
        at += 1;
    }
    (at > start).then_some((number, at))
}

/// The number of the `#123` at `at`, and the position after it.
#[inline]
pub fn id_at(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
    if bytes.get(at) == Some(&b'#') { unsigned(bytes, at + 1) } else { None }
}

/// The position after the entity or type name at `at`, which may start with `!`.
#[inline]
pub fn name_end(bytes: &[u8], at: usize) -> usize {
    skip_while(bytes, at + usize::from(bytes.get(at) == Some(&b'!')), is_name_byte)
}

/// The position after `word` if it stands at `at` as a whole word, in any case.
pub fn after_word(bytes: &[u8], at: usize, word: &str) -> Option<usize> {
    let end = at + word.len();
    let found = bytes.get(at..end)?.eq_ignore_ascii_case(word.as_bytes());
    (found && !bytes.get(end).is_some_and(|&next| is_name_byte(next))).then_some(end)
}
