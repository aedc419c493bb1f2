//! Checks all the tokens in 64 bytes of parameters at once, with almost no branches.
//!
//! Each class of byte becomes a mask with a bit per byte, the first byte in the lowest bit. A set
//! of positions is a mask too, and three operations do nearly all the work:
//!
//! ```text
//! text                   #12,4.5)      bits are shown in the order of the text
//! digit                  .11.1.1.
//! hash << 1              .1......      a shift moves every position on by one byte
//! past(hash << 1, digit) ...1....      an addition carries each past its run of a class
//! positions & !class                   leaves those that are not on the class: the faults
//! ```
//!
//! So the grammar is followed for all the values of a window at once. A window always starts where
//! a value does, so nothing but the depth of parentheses passes from one to the next, and the
//! compiler can check several side by side in the lanes of a vector.

use crate::part21::lexical::MAX_NESTING;

use super::block::Block;

/// As many as a mask has bits.
pub const CAPACITY: usize = 64;
/// The masks in the widest vector. Whole vectors are checked, so that the loop has no remainder.
const LANES: usize = 8;

type Masks = [u64; CAPACITY];

/// A column for each class of byte, with a mask for each window.
#[repr(align(64))]
pub struct Windows {
    /// Through the record's semicolon, or else through the window's last comma.
    taken: Masks,
    /// 1 if the window starts right after the record's opening parenthesis.
    first: Masks,
    quote: Masks,
    /// What stands for itself in a string.
    literal: Masks,
    semicolon: Masks,
    comma: Masks,
    open: Masks,
    close: Masks,
    space: Masks,
    digit: Masks,
    zero: Masks,
    letter: Masks,
    letter_e: Masks,
    point: Masks,
    sign: Masks,
    hash: Masks,
    /// `$` and `*`.
    unset: Masks,
    /// The positions at which a token is not as the grammar wants it.
    wrong: Masks,
    /// After the last window that was judged.
    depth: u32,
}

impl Windows {
    #[rustfmt::skip]
    pub fn new() -> Self {
        let none = [0; CAPACITY];
        let [taken, first, quote, literal, semicolon, comma, open, close, space] = [none; 9];
        let [digit, zero, letter, letter_e, point, sign, hash, unset, wrong] = [none; 9];
        Self {
            taken, first, quote, literal, semicolon, comma, open, close, space,
            digit, zero, letter, letter_e, point, sign, hash, unset, wrong, depth: 0,
        }
    }

    /// Stores a window. Returns how many of its bytes are taken, and whether they end the record.
    #[inline(always)]
    pub fn put<B: Block>(
        &mut self,
        slot: usize,
        block: B,
        is_first: bool,
    ) -> Option<(usize, bool)> {
        let quote = block.equal(b'\'');
        let semicolon = block.equal(b';');
        let comma = block.equal(b',');
        // A semicolon inside a string ends the window early. That leaves the string open, which
        // is a fault here, and the record goes to a slower reader.
        let last = if semicolon != 0 {
            semicolon.trailing_zeros()
        } else {
            (comma & !in_string(quote)).checked_ilog2()?
        };
        self.taken[slot] = through(last);
        self.first[slot] = u64::from(is_first);
        self.quote[slot] = quote;
        self.literal[slot] = block.between(b' ', b'~') & !block.equal(b'\\');
        self.semicolon[slot] = semicolon;
        self.comma[slot] = comma;
        self.open[slot] = block.equal(b'(');
        self.close[slot] = block.equal(b')');
        self.space[slot] = block.equal(b' ') | block.between(b'\t', b'\r');
        self.digit[slot] = block.between(b'0', b'9');
        self.zero[slot] = block.equal(b'0');
        self.letter[slot] = block.between(b'A', b'Z') | block.equal(b'_');
        self.letter_e[slot] = block.equal(b'E');
        self.point[slot] = block.equal(b'.');
        self.sign[slot] = block.equal(b'-') | block.equal(b'+');
        self.hash[slot] = block.equal(b'#');
        self.unset[slot] = block.equal(b'$') | block.equal(b'*');
        Some((last as usize + 1, semicolon != 0))
    }

    /// A bit for each of the first `count` windows that is not sound. They follow on from those of
    /// the last call.
    #[inline(always)]
    pub fn faulty(&mut self, count: usize) -> u64 {
        for slot in 0..count.next_multiple_of(LANES).min(CAPACITY) {
            self.check_tokens(slot);
        }
        let mut faulty = 0;
        let mut depth = self.depth;
        for slot in 0..count.min(CAPACITY) {
            let before = if self.first[slot] == 1 { 1 } else { depth };
            let after =
                depth_after(before, self.open[slot], self.close[slot], self.semicolon[slot] != 0);
            faulty |= u64::from(after.is_none() || self.wrong[slot] != 0) << slot;
            depth = after.unwrap_or(0);
        }
        self.depth = depth;
        faulty
    }

    /// Fills in `wrong`, and leaves in `open` and `close` only the parentheses outside strings.
    #[inline(always)]
    fn check_tokens(&mut self, slot: usize) {
        let taken = self.taken[slot];
        let quote = self.quote[slot];
        let string = (in_string(quote) | quote) & taken;
        let bare = taken & !string;
        let [semicolon, comma, space] =
            [self.semicolon[slot] & bare, self.comma[slot] & bare, self.space[slot] & bare];
        let [open, close] = [self.open[slot] & bare, self.close[slot] & bare];
        let [digit, letter] = [self.digit[slot] & bare, self.letter[slot] & bare];
        let [point, sign] = [self.point[slot] & bare, self.sign[slot] & bare];
        // A word is a run of bytes between separators. It should be one token, or a type's name.
        let word = taken & !(semicolon | comma | open | close | space);
        let starts = word & !(word << 1);
        // A string has only plain bytes, and is closed before the last byte taken.
        let mut wrong = string & (!self.literal[slot] | !(taken >> 1));

        // Ids and numbers start with a digit, after any `#` or sign. Runs of 16 digits, found by
        // doubling runs of 2, 4 and 8, may not fit in 64 bits.
        let reference = (starts & self.hash[slot]) << 1;
        let integer = starts & digit | (starts & sign) << 1;
        let four_digits = digit & digit >> 1 & (digit & digit >> 1) >> 2;
        let sixteen_digits = four_digits & four_digits >> 4 & (four_digits & four_digits >> 4) >> 8;
        wrong |= (reference | integer) & (!digit | sixteen_digits);

        // A real goes on with a point, digits, and perhaps `E`, a sign and digits. An exponent of
        // three digits is taken only with a leading zero, so that the value cannot overflow.
        let after_integer = past(integer, digit);
        let after_fraction = past((after_integer & point) << 1, digit);
        let exponent_mark = after_fraction & self.letter_e[slot];
        let exponent = exponent_mark << 1 & !sign | (exponent_mark << 1 & sign) << 1;
        let above_99 = digit >> 1 & digit >> 2 & (!self.zero[slot] | digit >> 3);
        wrong |= exponent & (!digit | above_99);

        // An enumeration item is a point, a letter, letters and digits, and a point.
        let item = (starts & point) << 1;
        let after_item = past(item, letter | digit);
        wrong |= item & !letter | after_item & !point;

        // The byte after each token, by its kind: id or real with exponent, integer, other real,
        // item or `$` or `*`, string.
        let value_ends = past(reference | exponent, digit)
            | after_integer & !point
            | after_fraction & !exponent_mark
            | (after_item | starts & self.unset[slot]) << 1
            | past(starts & string, string);
        let type_ends = past(starts & letter, letter | digit);
        // These must be exactly the ends of the words. A word that is no token gives no end, or
        // one too early.
        wrong |= (value_ends | type_ends) ^ (word << 1 & !word);
        // A type's name is followed at once by `(`, one word, and `)`.
        wrong |= type_ends & !open | type_ends << 1 & !starts | past(type_ends << 1, word) & !close;

        // What may follow, past spaces: after a comma, a value. A window that is not the first
        // starts after a comma too.
        wrong |= past(comma << 1 | self.first[slot] ^ 1, space) & taken & !(starts | open);
        // After `(`, a value or `)`. The first window starts after one.
        wrong |= past(open << 1 | self.first[slot], space) & !(starts | open | close);
        // After a value, a comma or `)`; after `)`, those or the semicolon.
        wrong |= past(value_ends, space) & !(comma | close);
        wrong |= past(close << 1, space) & !(comma | close | semicolon);

        self.wrong[slot] = wrong;
        self.open[slot] = open;
        self.close[slot] = close;
    }
}

/// From each opening apostrophe up to its closing one.
#[inline(always)]
pub fn in_string(quote: u64) -> u64 {
    // Each bit becomes the parity of the apostrophes up to it, in six doubling steps. A doubled
    // apostrophe closes the string and opens it again, so it needs no care.
    let mut parity = quote ^ quote << 1;
    parity ^= parity << 2;
    parity ^= parity << 4;
    parity ^= parity << 8;
    parity ^= parity << 16;
    parity ^ parity << 32
}

/// Each position, moved past the run of `class` that it stands on.
#[inline(always)]
fn past(positions: u64, class: u64) -> u64 {
    // Adding a bit to a run of ones clears the run from there on, and sets the bit after it.
    positions.wrapping_add(class) & !class
}

/// The bits up to and including this one.
#[inline(always)]
fn through(position: u32) -> u64 {
    u64::MAX >> (63 - position)
}

/// None unless the record's own parenthesis closes exactly at its end.
#[inline(always)]
fn depth_after(depth: u32, open: u64, close: u64, is_end: bool) -> Option<u32> {
    let after = (depth + open.count_ones()).checked_sub(close.count_ones())?;
    if (after == 0) != is_end || depth + open.count_ones() >= MAX_NESTING as u32 {
        return None;
    }
    // The totals are right, but `)(` has the same totals as `()`. So find how far the depth dips
    // at each `)` but the record's last.
    let inner_closes = if is_end { close & !(1 << close.checked_ilog2()?) } else { close };
    // A list without lists in it leaves the depth as it was, so most windows have nothing left to
    // count.
    let mut closes = inner_closes & !past(open << 1, !(open | close));
    let mut closed = 0;
    while closes != 0 {
        let before = through(closes.trailing_zeros());
        closed =
            closed.max((close & before).count_ones() as i32 - (open & before).count_ones() as i32);
        // Clears the lowest bit.
        closes &= closes - 1;
    }
    if closed < depth as i32 { Some(after) } else { None }
}
