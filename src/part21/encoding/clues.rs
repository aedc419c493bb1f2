//! What points to an encoding besides the raw strings themselves.

use encoding_rs::{
    BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_874, WINDOWS_1250, WINDOWS_1251, WINDOWS_1253,
    WINDOWS_1254, WINDOWS_1255, WINDOWS_1256, WINDOWS_1257,
};
use memchr::{memchr, memmem};

use super::plausibility::Bits;
use super::{Charset, charset_named};
use crate::part21::string;

/// What an encoding is let off for each kind of clue. The file says more than the reader's locale.
const OTHER_STRINGS: Bits = 12.;
const HEADER_WORD: Bits = 10.;
const LOCALE: Bits = 7.;
const TIME_ZONE: Bits = 4.;

/// How much of a file is searched for escapes, and how many are read.
const SEARCHED_BYTES: usize = 16 << 20;
const MOST_ESCAPES: usize = 500;
const LONGEST_ESCAPE: usize = 1024;

/// Where an encoding is at home. Words are separated by spaces.
struct Region {
    charset: Charset,
    /// In a header: programs that are made there, and the tags of localised programs.
    words: &'static str,
    /// As locales name them.
    languages: &'static str,
    time_zones: &'static str,
    /// Whether a character is of its script, and no other region's.
    has_letter: fn(char) -> bool,
}

fn regions() -> [Region; 12] {
    let region = |charset, words, languages, time_zones, has_letter| Region {
        charset,
        words,
        languages,
        time_zones,
        has_letter,
    };
    let is_cyrillic: fn(char) -> bool = |letter| ('Ё'..='ї').contains(&letter);
    [
        region(
            WINDOWS_1251,
            "RUS UKR ASCON KOMPAS RENGA NANOCAD TFLEX C3D",
            "ru uk be bg sr mk kk",
            "+03:00 +04:00 +05:00",
            is_cyrillic,
        ),
        region(GBK, "CHS CAXA ZW3D ZWSOFT GLODON PKPM", "zh zh_CN zh_SG", "+08:00", is_ideograph),
        region(BIG5, "CHT", "zh_TW zh_HK", "+08:00", is_ideograph),
        region(SHIFT_JIS, "JPN ICAD REBRO TFAS GLOOBE CADMEISTER", "ja", "+09:00", |letter| {
            ('ぁ'..='ヿ').contains(&letter) || is_ideograph(letter)
        }),
        region(EUC_KR, "KOR MIDAS", "ko", "+09:00", |letter| ('가'..='힣').contains(&letter)),
        region(WINDOWS_1250, "CSY CZE PLK POL HUN", "cs pl hu sk sl hr ro", "", |letter| {
            "ěřůłŁśŚńőűăťňźŘ".contains(letter)
        }),
        // Greek letters serve as signs everywhere, but not those with accents.
        region(WINDOWS_1253, "GRE ELL", "el", "", |letter| "άέήίόύώς".contains(letter)),
        region(WINDOWS_1254, "TUR TRK", "tr az", "", |letter| "ıİğĞ".contains(letter)),
        region(WINDOWS_1255, "HEB", "he", "", |letter| ('א'..='ת').contains(&letter)),
        region(WINDOWS_1256, "ARA", "ar fa ur", "", |letter| {
            ('\u{621}'..='\u{64a}').contains(&letter)
        }),
        region(WINDOWS_1257, "LTH LVI", "lt lv et", "", |letter| "āēīūėųįļņķ".contains(letter)),
        region(WINDOWS_874, "THA", "th", "+07:00", |letter| ('ก'..='๛').contains(&letter)),
    ]
}

fn is_ideograph(letter: char) -> bool {
    ('\u{4e00}'..='\u{9fff}').contains(&letter)
}

fn has_word(words: &str, wanted: &str) -> bool {
    words.split_whitespace().any(|word| word.eq_ignore_ascii_case(wanted))
}

/// Encodings, each with how much speaks for it.
#[derive(Debug, Default)]
pub struct Clues(Vec<(Charset, Bits)>);

impl Clues {
    /// Those of a file whose header ends at `header_end`, and of the user's locale.
    pub fn gather(file: &[u8], header_end: usize) -> Self {
        let mut clues = Self::default();
        clues.note_header(&String::from_utf8_lossy(&file[..header_end]));
        clues.note_escapes(&file[..file.len().min(SEARCHED_BYTES)]);
        let mut locales = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().flat_map(std::env::var);
        if let Some(locale) = locales.find(|locale| !locale.is_empty()) {
            clues.note_locale(&locale);
        }
        clues
    }

    pub(super) fn discount(&self, charset: Charset) -> Bits {
        self.0.iter().filter(|clue| clue.0 == charset).map(|clue| clue.1).sum()
    }

    /// Each kind of clue counts once for an encoding.
    fn note(&mut self, charset: Charset, weight: Bits) {
        if !self.0.contains(&(charset, weight)) {
            self.0.push((charset, weight));
        }
    }

    fn note_regions(&mut self, weight: Bits, applies: impl Fn(&Region) -> bool) {
        for region in regions().into_iter().filter(applies) {
            self.note(region.charset, weight);
        }
    }

    pub(super) fn note_header(&mut self, header: &str) {
        let is_in_word = |character: char| character.is_ascii_alphanumeric();
        for word in header.split(|character| !is_in_word(character)) {
            self.note_regions(HEADER_WORD, |region| has_word(region.words, word));
        }
        // Such as `windows-1251`. Labels without a digit are too often ordinary words.
        for word in header.split(|character| !is_in_word(character) && character != '-') {
            if word.len() > 4
                && word.contains(|character: char| character.is_ascii_digit())
                && let Some(charset) = charset_named(word)
            {
                self.note(charset, HEADER_WORD);
            }
        }
        self.note_regions(TIME_ZONE, |region| {
            region.time_zones.split_whitespace().any(|zone| header.contains(zone))
        });
    }

    /// Strings that are escaped as they should be tell the file's language for certain.
    pub(super) fn note_escapes(&mut self, file: &[u8]) {
        const OPENING: &str = "\\X2\\";
        const CLOSING: &str = "\\X0\\";
        let mut text = String::new();
        for start in memmem::find_iter(file, OPENING).take(MOST_ESCAPES) {
            let rest = &file[start..file.len().min(start + LONGEST_ESCAPE)];
            let Some(digits) = memchr(b'\\', &rest[OPENING.len()..]) else { continue };
            let escape = rest.get(..OPENING.len() + digits + CLOSING.len()).unwrap_or_default();
            text += &string::decode(&String::from_utf8_lossy(escape)).0;
        }
        self.note_text(&text);
    }

    /// `text` is from the same file, and known to be read rightly.
    pub(super) fn note_text(&mut self, text: &str) {
        self.note_regions(OTHER_STRINGS, |region| {
            let own: String = text.chars().filter(|&letter| (region.has_letter)(letter)).collect();
            // Of the regions that share ideographs, only those count that have all of these.
            let (_, _, lacks_some) = region.charset.encode(&own);
            !own.is_empty() && !lacks_some
        });
    }

    /// Such as `ru_RU.UTF-8` or `ja_JP.eucJP`.
    pub(super) fn note_locale(&mut self, locale: &str) {
        let locale = locale.split('@').next().unwrap_or_default();
        let (name, codeset) = locale.split_once('.').unwrap_or((locale, ""));
        if let Some(charset) = charset_named(codeset) {
            self.note(charset, LOCALE);
        }
        let is_listed = regions().iter().any(|region| has_word(region.languages, name));
        let language = if is_listed { name } else { name.split('_').next().unwrap_or_default() };
        self.note_regions(LOCALE, |region| has_word(region.languages, language));
    }
}
