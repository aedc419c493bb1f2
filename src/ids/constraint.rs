//! What a facet allows as a name or a value, and whether a value meets it.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use crate::product::wording::rounded;
use crate::text::{listed, shortened};

use super::pattern::Pattern;

/// Reals are equal within this much of their size, plus this much.
const TOLERANCE: f64 = 1e-6;
/// So many hide the noise of a conversion, and still show a miss of the tolerance.
pub const SIGNIFICANT_DIGITS: usize = 12;
const MOST_OPTIONS_SHOWN: usize = 6;
const LONGEST_TEXT_SHOWN: usize = 80;

/// A `simpleValue`, which is one option, or a restriction. All of its parts must hold.
#[derive(Clone, Debug, Default)]
pub struct Constraint {
    /// One of them must be equal, if there are any.
    pub options: Vec<String>,
    /// One of them must match, if there are any.
    pub patterns: Vec<Pattern>,
    pub bounds: Vec<Bound>,
    pub least_length: Option<usize>,
    pub most_length: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Bound {
    /// On which side of the limit a value must be.
    pub side: Ordering,
    pub is_inclusive: bool,
    /// A number, a date, a time or a duration.
    pub limit: String,
}

/// A value of the model, as IDS compares it.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar<'m> {
    /// Also an enumeration item, a date and a duration.
    Text(Cow<'m, str>),
    Integer(i64),
    /// In SI units.
    Real(f64),
    Boolean(bool),
}

/// Whether something holds, or why that cannot be told.
pub type Judgement = Result<bool, Unjudged>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Unjudged {
    #[error("needs the full IFC schema (see `dataprobe schema fetch`)")]
    NeedsSchema,
    #[error("the unit of the value cannot be read")]
    Unit,
    #[error("a record that it depends on has a syntax error")]
    Syntax,
    #[error("the value and its bound are not dates or times of the same form")]
    Order,
}

impl Constraint {
    /// The value, if it allows exactly one.
    pub fn only_option(&self) -> Option<&str> {
        match &self.options[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    /// For names, which have no order.
    pub fn allows_text(&self, text: &str) -> bool {
        self.allows(&Scalar::Text(text.into())) == Ok(true)
    }

    pub fn allows(&self, value: &Scalar<'_>) -> Judgement {
        if !self.options.is_empty() && !self.options.iter().any(|option| value.equals(option)) {
            return Ok(false);
        }
        if !self.allows_form_of(value) {
            return Ok(false);
        }
        for bound in &self.bounds {
            if !bound.allows(value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Patterns and lengths hold for texts alone.
    fn allows_form_of(&self, value: &Scalar<'_>) -> bool {
        if self.patterns.is_empty() && self.least_length.is_none() && self.most_length.is_none() {
            return true;
        }
        let Scalar::Text(text) = value else { return false };
        let length = text.chars().count();
        (self.patterns.is_empty() || self.patterns.iter().any(|pattern| pattern.matches(text)))
            && self.least_length.is_none_or(|least| length >= least)
            && self.most_length.is_none_or(|most| length <= most)
    }
}

impl Bound {
    fn allows(&self, value: &Scalar<'_>) -> Judgement {
        let order = match (value, parse_real(&self.limit)) {
            (Scalar::Real(real), Some(limit)) if is_near(*real, limit) => Ordering::Equal,
            (Scalar::Real(real), Some(limit)) => real.total_cmp(&limit),
            // Adding zero turns a limit of -0 into 0.
            (Scalar::Integer(integer), Some(limit)) => (*integer as f64).total_cmp(&(limit + 0.0)),
            (Scalar::Text(text), None) => order_of_dates(text, &self.limit)?,
            _ => return Ok(false),
        };
        Ok(order == self.side || (self.is_inclusive && order == Ordering::Equal))
    }
}

/// Dates and times sort as their texts do, provided that they have the same form and zone.
fn order_of_dates(value: &str, limit: &str) -> Result<Ordering, Unjudged> {
    let form = |text: &str| text.replace(|character: char| character.is_ascii_digit(), "0");
    let zone = |text: &str| {
        let end = text.get(text.len().saturating_sub("+00:00".len())..)?;
        Some(end.to_owned()).filter(|end| end.starts_with(['+', '-']) && end.contains(':'))
    };
    let is_duration = limit.contains('P');
    if is_duration || form(value) != form(limit) || zone(value) != zone(limit) {
        return Err(Unjudged::Order);
    }
    Ok(value.cmp(limit))
}

impl Scalar<'_> {
    /// Whether the text of an IDS, read as this value's type, is this value.
    fn equals(&self, written: &str) -> bool {
        match *self {
            Self::Text(ref text) => text == written,
            Self::Integer(integer) => parse_integer(written) == Some(integer),
            Self::Real(real) => parse_real(written).is_some_and(|wanted| is_near(real, wanted)),
            Self::Boolean(truth) => parse_boolean(written) == Some(truth),
        }
    }
}

pub fn parse_integer(written: &str) -> Option<i64> {
    written.trim().parse().ok()
}

pub fn parse_real(written: &str) -> Option<f64> {
    written.trim().parse().ok().filter(|real: &f64| real.is_finite())
}

pub fn parse_boolean(written: &str) -> Option<bool> {
    match written.trim() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

fn is_near(value: f64, wanted: f64) -> bool {
    let allowed = wanted.abs() * TOLERANCE + TOLERANCE;
    // The ends of the range belong to it, though few of them are exact in binary.
    let rounding = 4.0 * f64::EPSILON * (wanted.abs() + allowed);
    (value - wanted).abs() <= allowed + rounding
}

impl fmt::Display for Scalar<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => write!(out, "'{}'", shortened(text, LONGEST_TEXT_SHOWN)),
            Self::Integer(integer) => integer.fmt(out),
            Self::Real(real) => rounded(*real, SIGNIFICANT_DIGITS).fmt(out),
            Self::Boolean(truth) => truth.fmt(out),
        }
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = Vec::new();
        match &self.options[..] {
            [] => {}
            [only] => parts.push(shortened(only, LONGEST_TEXT_SHOWN).into_owned()),
            several => parts.push(format!("one of ({})", listed(several, MOST_OPTIONS_SHOWN))),
        }
        let patterns: Vec<String> =
            self.patterns.iter().map(|pattern| format!("/{}/", pattern.written)).collect();
        if !patterns.is_empty() {
            parts.push(patterns.join(" or "));
        }
        for bound in &self.bounds {
            let sign = if bound.side == Ordering::Greater { ">" } else { "<" };
            let or_equal = if bound.is_inclusive { "=" } else { "" };
            parts.push(format!("{sign}{or_equal} {}", bound.limit));
        }
        match (self.least_length, self.most_length) {
            (Some(least), Some(most)) if least == most => parts.push(format!("{most} characters")),
            (Some(least), Some(most)) => parts.push(format!("{least} to {most} characters")),
            (Some(least), None) => parts.push(format!("at least {least} characters")),
            (None, Some(most)) => parts.push(format!("at most {most} characters")),
            (None, None) => {}
        }
        if parts.is_empty() {
            parts.push("anything".to_owned());
        }
        out.write_str(&parts.join(" and "))
    }
}
