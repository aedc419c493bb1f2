//! Guessing the encoding of raw strings.
//!
//! The detector of web browsers is right about a page of text, but often wrong about the few short
//! names that a model has. So for those each encoding is charged for how unlikely its reading is
//! as text, and the detector and the clues only give discounts.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use rustc_hash::FxHashSet;

use super::clues::Clues;
use super::plausibility::{Bits, candidates, cost};
use super::{Charset, Encoding, is_utf8_but_for_strays};

/// How much text the guess looks at.
const SAMPLE_BYTES: usize = 1 << 16;
/// Of a long string, how much is kept before its first high byte.
const LEAD_IN_BYTES: usize = 32;
/// ° ± ² ³ µ × Ø
const LATIN_SIGNS: &[u8] = b"\xb0\xb1\xb2\xb3\xb5\xd7\xd8";
/// From this many high bytes in a row with others, the detector decides alone.
const AMPLE_HIGH_BYTES: usize = 200;
/// What the detector's choice is let off, at least and for each high byte.
const DETECTOR_DISCOUNT: Bits = 2.;
const DETECTOR_DISCOUNT_PER_BYTE: Bits = 0.25;
/// Text of two bytes a character is valid UTF-8 by chance, but seldom for this many high bytes.
const SURELY_UTF8_BYTES: usize = 6;

impl Encoding {
    /// The likeliest encoding of these strings. The clues are gathered only if they are not UTF-8.
    pub fn guess<'a>(
        strings: impl Iterator<Item = &'a [u8]>,
        clues: impl FnOnce() -> Clues,
    ) -> Self {
        let sample = Sample::of(strings);
        if sample.other.is_empty() {
            return Self::UTF_8;
        }
        let mut clues = clues();
        let has_sure_utf8 = sample.most_utf8_bytes >= SURELY_UTF8_BYTES;
        if has_sure_utf8 {
            clues.note_text(&sample.utf8);
        }
        let charset = likeliest(&sample.other, &clues);
        let is_mixed = has_sure_utf8 || sample.most_utf8_bytes > 0 && charset.is_single_byte();
        Self { charset, is_mixed, is_guess: true }
    }
}

#[derive(Default)]
struct Sample {
    /// What is not UTF-8, each string once, with spaces between.
    other: Vec<u8>,
    utf8: String,
    /// The most high bytes in one string that is UTF-8.
    most_utf8_bytes: usize,
}

impl Sample {
    fn of<'a>(strings: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut sample = Self::default();
        let mut seen = FxHashSet::default();
        for string in strings {
            let Some(first_high) = string.iter().position(|byte| !byte.is_ascii()) else {
                continue;
            };
            if is_utf8_but_for_strays(string) {
                sample.add_utf8(string);
            } else if sample.other.len() < SAMPLE_BYTES && seen.insert(string) {
                let start = first_high.saturating_sub(LEAD_IN_BYTES);
                sample.other.extend(string[start..].iter().take(SAMPLE_BYTES));
                sample.other.push(b' ');
            }
        }
        sample
    }

    fn add_utf8(&mut self, string: &[u8]) {
        self.most_utf8_bytes = self.most_utf8_bytes.max(high_bytes(string));
        for chunk in string.utf8_chunks() {
            if self.utf8.len() < SAMPLE_BYTES {
                self.utf8 += chunk.valid();
            }
            if !chunk.invalid().is_empty() && self.other.len() < SAMPLE_BYTES {
                self.other.extend(chunk.invalid());
                self.other.push(b' ');
            }
        }
    }
}

fn high_bytes(text: &[u8]) -> usize {
    text.iter().filter(|byte| !byte.is_ascii()).count()
}

fn likeliest(sample: &[u8], clues: &Clues) -> Charset {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    let detected = detector.guess(None, Utf8Detection::Deny);
    let in_words = sample.windows(2).filter(|pair| high_bytes(pair) == 2).count();
    // Drawings in every language have these signs, so no clue speaks against them.
    if in_words == 0 && sample.iter().all(|byte| byte.is_ascii() || LATIN_SIGNS.contains(byte)) {
        return encoding_rs::WINDOWS_1252;
    }
    if in_words >= AMPLE_HIGH_BYTES {
        return detected;
    }
    let mut distinct: Vec<u8> = sample.iter().copied().filter(|byte| !byte.is_ascii()).collect();
    distinct.sort_unstable();
    distinct.dedup();
    let detector_discount = DETECTOR_DISCOUNT + DETECTOR_DISCOUNT_PER_BYTE * distinct.len() as Bits;

    let mut best = (detected, Bits::INFINITY);
    for candidate in candidates() {
        let Some(mut bits) = cost(&candidate, sample) else { continue };
        bits -= clues.discount(candidate.charset);
        if candidate.charset == detected {
            bits -= detector_discount;
        }
        if bits < best.1 {
            best = (candidate.charset, bits);
        }
    }
    best.0
}
