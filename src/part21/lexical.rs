//! Where strings, comments, names and ids end. Each function takes any bytes and never fails.

use memchr::{memchr, memchr_iter};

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

/// The position of the first of these bytes from `at` on, none of which may be zero. It is mostly a
/// few bytes away, where a call of `memchr` takes longer than the search.
#[inline(always)]
pub fn first_of<const N: usize>(bytes: &[u8], mut at: usize, wanted: [u8; N]) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    while at < bytes.len() {
        let word = word_at(bytes, at);
        let mut found = 0;
        for byte in wanted {
            // The XOR zeroes the bytes that match, and taking one from a zero sets its top bit.
            // The borrow can mark later bytes too, but never an earlier one.
            let differences = word ^ (ONES * u64::from(byte));
            found |= differences.wrapping_sub(ONES) & !differences;
        }
        found &= ONES << 7;
        if found != 0 {
            return Some(at + found.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    None
}

/// Eight bytes from `at` on, the first lowest, with zeros for those beyond the end. There must be
/// at least one.
#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    let Some(last_start) = bytes.len().checked_sub(8) else {
        return bytes[at..].iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
    };
    // Near the end the last eight are read, and those before `at` are shifted out.
    let start = at.min(last_start);
    let word = bytes[start..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
    word >> (8 * (at - start))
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
        at = first_of(bytes, at, [b'\'', b'\\'])?;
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
    // Nearly all are the two ends of a run of hexadecimal digits.
    if let [_, b'X', b'0' | b'2', b'\\', ..] = bytes[backslash..] {
        return backslash + 4;
    }
    let mut ahead = (backslash + 1..bytes.len()).filter(|&at| !is_line_end(bytes[at]));
    let places = [ahead.next(), ahead.next(), ahead.next()];
    let byte_at = |place: Option<usize>| place.map_or(0, |at| bytes[at]);
    let last = match [byte_at(places[0]), byte_at(places[1]), byte_at(places[2])] {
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
    if start < bytes.len() {
        // Up to eight digits at once: ids differ in length, and a loop over them mispredicts its
        // exit. The XOR turns digits into 0 to 9. Adding 0x76 sets the top bit of any byte above 9.
        let digits = word_at(bytes, start) ^ 0x3030_3030_3030_3030;
        let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
        let length = others.trailing_zeros() / 8;
        let has_ninth = || bytes.get(start + 8).is_some_and(u8::is_ascii_digit);
        if (1..8).contains(&length) || length == 8 && !has_ninth() {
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded::config(300))]

        #[test]
        fn eight_bytes_at_once_give_what_one_at_a_time_does(
            text in "[0-9]{0,12}[()0-9,é]{0,12}",
            at in 0..16usize,
        ) {
            let bytes = text.as_bytes();
            let wanted = [b'(', b','];
            let first = (at..bytes.len()).find(|&at| wanted.contains(&bytes[at]));
            prop_assert_eq!(first_of(bytes, at, wanted), first);

            let end = skip_while(bytes, at, |byte| byte.is_ascii_digit());
            let number = text.get(at..end).and_then(|digits| digits.parse().ok());
            prop_assert_eq!(unsigned(bytes, at), number.map(|number| (number, end)));
        }
    }
}
