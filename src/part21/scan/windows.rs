//! Checks all the tokens in 64 bytes of parameters at once, with almost no branches.
//!
//! Each class of byte becomes a mask with a bit per byte. A set of positions is a mask too: shifting it moves every
//! position on by one byte, and adding it to a class carries each past its run of that class. A window always starts
//! where a value does, so nothing but the depth of parentheses passes from one to the next, and the compiler can check
//! several side by side in the lanes of a vector.

use crate::part21::lexical::MAX_NESTING;

use super::block::Block;

/// As many as a mask has bits.
pub const CAPACITY: usize = 64;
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
        let (quote, semicolon, comma) = (block.equal(b'\''), block.equal(b';'), block.equal(b','));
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

    /// A bit for each of the first `count` windows that is not sound. They follow on from those of the last call.
    #[inline(always)]
    pub fn faulty(&mut self, count: usize) -> u64 {
        for slot in 0..count.next_multiple_of(LANES).min(CAPACITY) {
            self.check_tokens(slot);
        }
        let (mut faulty, mut depth) = (0, self.depth);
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
        let (taken, quote) = (self.taken[slot], self.quote[slot]);
        let string = (in_string(quote) | quote) & taken;
        let bare = taken & !string;
        let [semicolon, comma, space] =
            [self.semicolon[slot] & bare, self.comma[slot] & bare, self.space[slot] & bare];
        let [open, close] = [self.open[slot] & bare, self.close[slot] & bare];
        let [digit, letter] = [self.digit[slot] & bare, self.letter[slot] & bare];
        let [point, sign] = [self.point[slot] & bare, self.sign[slot] & bare];
        let word = taken & !(semicolon | comma | open | close | space);
        let starts = word & !(word << 1);
        let mut wrong = string & (!self.literal[slot] | !(taken >> 1));

        let reference = (starts & self.hash[slot]) << 1;
        let integer = starts & digit | (starts & sign) << 1;
        let four_digits = digit & digit >> 1 & (digit & digit >> 1) >> 2;
        let sixteen_digits = four_digits & four_digits >> 4 & (four_digits & four_digits >> 4) >> 8;
        wrong |= (reference | integer) & (!digit | sixteen_digits);

        let after_integer = past(integer, digit);
        let after_fraction = past((after_integer & point) << 1, digit);
        let exponent_mark = after_fraction & self.letter_e[slot];
        let exponent = exponent_mark << 1 & !sign | (exponent_mark << 1 & sign) << 1;
        let above_99 = digit >> 1 & digit >> 2 & (!self.zero[slot] | digit >> 3);
        wrong |= exponent & (!digit | above_99);

        let item = (starts & point) << 1;
        let after_item = past(item, letter | digit);
        wrong |= item & !letter | after_item & !point;

        let value_ends = past(reference | exponent, digit)
            | after_integer & !point
            | after_fraction & !exponent_mark
            | (after_item | starts & self.unset[slot]) << 1
            | past(starts & string, string);
        let type_ends = past(starts & letter, letter | digit);
        // A word that is no token gives no end, or one too early.
        wrong |= (value_ends | type_ends) ^ (word << 1 & !word);
        wrong |= type_ends & !open | type_ends << 1 & !starts | past(type_ends << 1, word) & !close;

        wrong |= past(comma << 1 | self.first[slot] ^ 1, space) & taken & !(starts | open);
        wrong |= past(open << 1 | self.first[slot], space) & !(starts | open | close);
        wrong |= past(value_ends, space) & !(comma | close);
        wrong |= past(close << 1, space) & !(comma | close | semicolon);
        (self.wrong[slot], self.open[slot], self.close[slot]) = (wrong, open, close);
    }
}

/// From each opening apostrophe up to its closing one.
#[inline(always)]
pub fn in_string(quote: u64) -> u64 {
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
    let inner_closes = if is_end { close & !(1 << close.checked_ilog2()?) } else { close };
    // A list without lists in it leaves the depth as it was, so most windows have nothing left to count.
    let (mut closes, mut closed) = (inner_closes & !past(open << 1, !(open | close)), 0);
    while closes != 0 {
        let before = through(closes.trailing_zeros());
        closed =
            closed.max((close & before).count_ones() as i32 - (open & before).count_ones() as i32);
        closes &= closes - 1;
    }
    (closed < depth as i32).then_some(after)
}
