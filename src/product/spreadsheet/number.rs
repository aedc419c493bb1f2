//! Numbers as spreadsheets in different countries write them.

/// Signs that group digits wherever they are used.
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];
/// A spreadsheet's general format keeps this many digits, or in scientific notation this many.
const PLAIN_DIGITS: usize = 10;
const SCIENTIFIC_DIGITS: usize = 6;
/// A real that differs by less than this part was rounded, not changed.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// A number in the form that Rust reads: no grouping, and a decimal point.
#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    pub spelled: String,
    pub value: f64,
}

impl DecimalMark {
    /// The cell as a number, if it is one with this decimal mark.
    pub fn read(self, cell: &str) -> Option<Number> {
        let (decimal, grouping) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        let (sign, unsigned) = match cell.strip_prefix(['-', '\u{2212}']) {
            Some(rest) => ("-", rest),
            None => ("", cell.strip_prefix('+').unwrap_or(cell)),
        };
        let (mantissa, exponent) =
            unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
        let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
        let groups: Vec<&str> = whole.split(|at| at == grouping || SPACES.contains(&at)).collect();
        if let [first, later @ ..] = groups.as_slice()
            && !later.is_empty()
        {
            let starts_well = (1..=3).contains(&first.len()) && !first.starts_with('0');
            if !starts_well || later.iter().any(|group| group.len() != 3) {
                return None;
            }
        }
        let whole = groups.concat();
        if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let point = if mantissa.contains(decimal) { "." } else { "" };
        let spelled = format!("{sign}{whole}{point}{fraction}{exponent}");
        let value = spelled.parse().ok().filter(|value: &f64| value.is_finite())?;
        Some(Number { spelled, value })
    }

    /// The mark that the cell shows, if it is a number with only one of them.
    pub fn shown_by(cell: &str) -> Option<Self> {
        match (Self::Point.read(cell), Self::Comma.read(cell)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

/// The readings of a cell: none, one, or for `1,234` in a table of unknown habits two.
pub fn readings(cell: &str, mark: Option<DecimalMark>) -> Vec<Number> {
    match (DecimalMark::Point.read(cell), DecimalMark::Comma.read(cell), mark) {
        (Some(point), Some(_), Some(DecimalMark::Point)) => vec![point],
        (Some(_), Some(comma), Some(DecimalMark::Comma)) => vec![comma],
        (Some(point), Some(comma), None) if point == comma => vec![point],
        (point, comma, _) => point.into_iter().chain(comma).collect(),
    }
}

impl Number {
    pub fn integer(&self) -> Option<i64> {
        self.spelled.parse().ok()
    }

    /// Whether this is what a spreadsheet makes of `original` when nobody touches it.
    pub fn is_rounding_of(&self, original: f64) -> bool {
        let difference = (self.value - original).abs();
        let (mantissa, exponent) = match self.spelled.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()),
            None => (self.spelled.as_str(), None),
        };
        if exponent.is_none() && original.fract() == 0.0 {
            return difference == 0.0;
        }
        let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
        let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let last_place = 10f64.powf(f64::from(exponent.unwrap_or(0)) - decimals as f64);
        let is_full = digits >= if exponent.is_some() { SCIENTIFIC_DIGITS } else { PLAIN_DIGITS };
        difference <= ROUNDING * original.abs() || (is_full && difference <= 0.501 * last_place)
    }

    /// Whether it has zeros that a spreadsheet would drop, as `0012` and `1.10` have.
    pub fn is_padded(&self) -> bool {
        let mantissa = self.spelled.split(['e', 'E']).next().unwrap_or_default();
        self.has_leading_zero() || (mantissa.contains('.') && mantissa.ends_with('0'))
    }

    pub fn has_leading_zero(&self) -> bool {
        matches!(self.spelled.trim_start_matches('-').as_bytes(), [b'0', b'0'..=b'9', ..])
    }
}
