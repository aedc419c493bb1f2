//! Files in UTF-16 are held as UTF-8 and turned back when saved. Even ill-formed ones come back
//! byte for byte.

use crate::part21::find_opening;

/// How to turn the text back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Utf16 {
    is_big_endian: bool,
    has_mark: bool,
    /// Half a unit at the end of a truncated file.
    odd_byte: Option<u8>,
}

impl Utf16 {
    /// The text as UTF-8, if `bytes` are Part 21 in UTF-16. A lone surrogate takes three bytes,
    /// like its neighbours.
    pub fn decode(bytes: &[u8]) -> Option<(Self, Vec<u8>)> {
        let (is_big_endian, has_mark) = match *bytes.first_chunk()? {
            [0xfe, 0xff] => (true, true),
            [0xff, 0xfe] => (false, true),
            [0, 1..=127] => (true, false),
            [1..=127, 0] => (false, false),
            _ => return None,
        };
        let (pairs, odd) = bytes[2 * usize::from(has_mark)..].as_chunks::<2>();
        let unit = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let mut text = Vec::with_capacity(pairs.len());
        for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match decoded.map_err(|error| error.unpaired_surrogate()) {
                Ok(character) => {
                    text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes())
                }
                Err(lone) => {
                    text.extend([0xed, 0x80 | (lone >> 6 & 0x3f) as u8, 0x80 | (lone & 0x3f) as u8])
                }
            }
        }
        find_opening(&text)?;
        Some((Self { is_big_endian, has_mark, odd_byte: odd.first().copied() }, text))
    }

    pub fn encode(self, mut text: &[u8]) -> Vec<u8> {
        let pair = if self.is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
        let mut bytes = Vec::with_capacity(2 * text.len() + 3);
        if self.has_mark {
            bytes.extend(pair(0xfeff));
        }
        while let Some(chunk) = text.utf8_chunks().next() {
            bytes.extend(chunk.valid().encode_utf16().flat_map(pair));
            text = match text[chunk.valid().len()..] {
                // A lone surrogate, as `decode` wrote it.
                [0xed, high, low, ref rest @ ..] => {
                    bytes
                        .extend(pair(0xd000 | u16::from(high & 0x3f) << 6 | u16::from(low & 0x3f)));
                    rest
                }
                [_, ref rest @ ..] => {
                    bytes.extend(pair(char::REPLACEMENT_CHARACTER as u16));
                    rest
                }
                [] => &[],
            };
        }
        bytes.extend(self.odd_byte);
        bytes
    }

    pub fn name(self) -> &'static str {
        if self.is_big_endian { "UTF-16BE" } else { "UTF-16LE" }
    }
}
