//! A colour as viewers show it.

use std::fmt;
use std::str::FromStr;

const FULL: f64 = 255.0;

/// Red, green and blue, written `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Colour(pub [u8; 3]);

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{0} is not a colour such as #3366cc")]
pub struct NotAColour(String);

/// The colours that STEP knows by name.
const NAMED: [(&str, [u8; 3]); 8] = [
    ("black", [0, 0, 0]),
    ("red", [255, 0, 0]),
    ("green", [0, 255, 0]),
    ("blue", [0, 0, 255]),
    ("yellow", [255, 255, 0]),
    ("magenta", [255, 0, 255]),
    ("cyan", [0, 255, 255]),
    ("white", [255, 255, 255]),
];

impl Colour {
    /// From three numbers between 0 and 1, as files have them.
    pub fn from_fractions(fractions: [f64; 3]) -> Self {
        Self(fractions.map(|fraction| (fraction.clamp(0.0, 1.0) * FULL).round() as u8))
    }

    /// Rounded to six places, which is short and reads back as the same colour.
    pub fn fractions(self) -> [f64; 3] {
        self.0.map(|part| (f64::from(part) / FULL * 1e6).round() / 1e6)
    }

    pub fn named(name: &str) -> Option<Self> {
        NAMED.iter().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| Self(known.1))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(out, "#{red:02x}{green:02x}{blue:02x}")
    }
}

impl FromStr for Colour {
    type Err = NotAColour;

    /// `#rrggbb`, `#rgb`, or one of eight names.
    fn from_str(text: &str) -> Result<Self, NotAColour> {
        let text = text.trim();
        let digits: Option<Vec<u8>> = text
            .strip_prefix('#')
            .and_then(|digits| digits.chars().map(|at| Some(at.to_digit(16)? as u8)).collect());
        match digits.as_deref() {
            Some(&[red, green, blue]) => Ok(Self([red, green, blue].map(|digit| digit * 0x11))),
            Some(six @ [_, _, _, _, _, _]) => {
                Ok(Self([0, 2, 4].map(|at| six[at] * 16 + six[at + 1])))
            }
            _ => Self::named(text).ok_or_else(|| NotAColour(text.to_owned())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_read_back_as_they_are_written() {
        for part in 0..=255 {
            let colour = Colour([part, 0, 255 - part]);
            assert_eq!(Colour::from_fractions(colour.fractions()), colour);
            assert_eq!(colour.to_string().parse(), Ok(colour));
        }
        assert_eq!("#36C".parse(), Ok(Colour([0x33, 0x66, 0xcc])));
        assert_eq!("Red".parse(), Ok(Colour([255, 0, 0])));
        assert!("#12345".parse::<Colour>().is_err());
    }
}
