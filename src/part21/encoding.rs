//! The character set of raw bytes above 127 in strings, which the file itself does not state.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

/// How much text the guess looks at.
const SAMPLE_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    pub const UTF_8: Self = Self(&encoding_rs::UTF_8_INIT);

    /// Only encodings that leave ASCII alone qualify: the syntax is read from the bytes.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let spellings = [name.clone(), name.replace('_', "-"), name.replace(['-', '_'], "")];
        let found = match spellings[2].as_str() {
            "cp932" | "shiftjis" => Some(encoding_rs::SHIFT_JIS),
            "cp936" => Some(encoding_rs::GBK),
            "cp949" => Some(encoding_rs::EUC_KR),
            "cp950" => Some(encoding_rs::BIG5),
            _ => spellings
                .iter()
                .find_map(|spelling| encoding_rs::Encoding::for_label(spelling.as_bytes())),
        };
        found.filter(|encoding| encoding.is_ascii_compatible()).map(Self)
    }

    /// The likeliest encoding of these strings.
    pub fn guess<'a>(strings: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut sample = Vec::new();
        for string in strings.filter(|string| str::from_utf8(string).is_err()) {
            let first =
                string.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(32);
            sample.extend(string[first..].iter().take(SAMPLE_BYTES));
            sample.push(b' ');
            if sample.len() >= SAMPLE_BYTES {
                break;
            }
        }
        if sample.is_empty() {
            return Self::UTF_8;
        }
        // Lone signs such as ° ± ² µ Ø, and lone accented letters, are too little for statistics to go on.
        let is_high = |byte: &u8| !byte.is_ascii();
        let mut distinct: Vec<u8> = sample.iter().copied().filter(is_high).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let all_lone = !sample.windows(2).any(|pair| pair.iter().all(is_high));
        if all_lone && distinct.len() <= 4 && distinct.iter().all(|&byte| byte >= 0xa0) {
            return Self(encoding_rs::WINDOWS_1252);
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&sample, true);
        Self(detector.guess(None, Utf8Detection::Deny))
    }

    pub fn name(self) -> &'static str {
        self.0.name()
    }

    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        self.0.decode_without_bom_handling(bytes).0
    }
}
