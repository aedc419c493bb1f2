//! Numbers with their units, and how a drawing writes them.

use super::entities::{Attribute, Entity};

const MOST_CONVERSIONS: usize = 8;
/// Exporters that convert units leave noise from about the twelfth digit on.
const DECIMALS_SHOWN: usize = 6;
const MOST_DECIMALS: usize = 12;

const PREFIXES: [(&str, &str, f64); 6] = [
    ("kilo", "k", 1e3),
    ("deci", "d", 1e-1),
    ("centi", "c", 1e-2),
    ("milli", "m", 1e-3),
    ("micro", "u", 1e-6),
    ("nano", "n", 1e-9),
];

/// The symbols for the names that files give to converted units.
const SYMBOLS: [(&str, &[&str]); 4] = [
    ("in", &["inch", "inches"]),
    ("ft", &["foot", "feet"]),
    ("mm", &["millimetre", "millimeter"]),
    ("deg", &["degree", "degrees"]),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    pub symbol: String,
    /// In metres or radians.
    size: Option<f64>,
    pub is_angle: bool,
}

#[derive(Clone, Debug)]
pub struct Measure {
    pub value: f64,
    pub unit: Option<Unit>,
    /// How many decimals the drawing shows.
    decimals: usize,
    /// Such as `maximum` or `average`.
    pub qualifiers: Vec<String>,
}

impl Unit {
    fn read(mut unit: Entity<'_>) -> Option<Self> {
        let mut own_name = None;
        let mut factor = Some(1.0);
        for _ in 0..MOST_CONVERSIONS {
            if unit.is("si_unit") {
                let si = Self::read_si(unit);
                let size = si.size.zip(factor).map(|(size, factor)| size * factor);
                return Some(Self { symbol: own_name.unwrap_or(si.symbol), size, ..si });
            }
            let name = unit.get("conversion_based_unit", 0).text();
            let name = name.or_else(|| unit.get("context_dependent_unit", 0).text());
            own_name = own_name.or(name.map(|name| symbol_for(&name)));
            let Some(conversion) = unit.get("conversion_based_unit", 1).entity() else { break };
            let step = conversion.get("measure_with_unit", 0).number().filter(|&step| step > 0.0);
            factor = factor.zip(step).map(|(factor, step)| factor * step);
            let Some(base) = conversion.get("measure_with_unit", 1).entity() else { break };
            unit = base;
        }
        own_name.map(|symbol| Self { is_angle: symbol == "deg", symbol, size: None })
    }

    fn read_si(unit: Entity<'_>) -> Self {
        let prefix = unit.get("si_unit", 0).keyword();
        let (prefix, size) = match PREFIXES.iter().find(|known| known.0 == prefix) {
            Some(&(_, symbol, size)) => (symbol, Some(size)),
            None if prefix.is_empty() => ("", Some(1.0)),
            None => (prefix.as_str(), None),
        };
        let name = unit.get("si_unit", 1).keyword();
        let symbol = match name.as_str() {
            "metre" => "m",
            "radian" => "rad",
            other => other,
        };
        Self { symbol: format!("{prefix}{symbol}"), size, is_angle: name == "radian" }
    }
}

fn symbol_for(name: &str) -> String {
    let name = name.to_lowercase();
    let known = SYMBOLS.iter().find(|(_, names)| names.contains(&name.as_str()));
    known.map_or(name, |(symbol, _)| (*symbol).to_owned())
}

impl Measure {
    /// None if the attribute is unset, or else faulty, which is noted.
    pub fn at(attribute: Attribute<'_>) -> Option<Self> {
        Self::read(attribute.entity()?)
    }

    pub fn read(entity: Entity<'_>) -> Option<Self> {
        let Some(value) = entity.get("measure_with_unit", 0).number() else {
            entity.report_fault();
            return None;
        };
        let unit = entity.get("measure_with_unit", 1).entity().and_then(Unit::read);
        let mut measure = Self { value, unit, decimals: 0, qualifiers: Vec::new() };
        let own = entity.get("qualified_representation_item", 0).entities();
        let attached = entity
            .used_in("measure_qualification", 2)
            .flat_map(|qualification| qualification.get("measure_qualification", 3).entities());
        for qualifier in own.chain(attached) {
            if qualifier.is("type_qualifier") {
                measure.qualifiers.push(qualifier.get("type_qualifier", 0).keyword());
            } else if let Some(decimals) = decimals_stated_by(qualifier) {
                measure.decimals = decimals.min(MOST_DECIMALS);
            }
        }
        Some(measure)
    }

    pub fn unit_symbol(&self) -> Option<String> {
        self.unit.as_ref().map(|unit| unit.symbol.clone())
    }

    /// The same quantity in the unit of `other`, where both units are known.
    pub fn in_unit_of(mut self, other: &Self) -> Self {
        if let (Some(own), Some(wanted)) = (&self.unit, &other.unit)
            && let (Some(own_size), Some(wanted_size)) = (own.size, wanted.size)
            && own.is_angle == wanted.is_angle
        {
            self.value *= own_size / wanted_size;
            self.unit = other.unit.clone();
        }
        self
    }

    /// The number alone, or an angle in degrees with its sign.
    pub fn text(&self) -> String {
        match &self.unit {
            Some(unit) if unit.symbol == "deg" => format!("{}°", self.digits(self.value)),
            Some(Unit { size: Some(radians), is_angle: true, .. }) => {
                format!("{}°", self.digits((self.value * radians).to_degrees()))
            }
            _ => self.digits(self.value),
        }
    }

    /// What follows `text`: a space and the unit, unless that is an angle.
    pub fn unit_suffix(&self) -> String {
        match &self.unit {
            Some(unit) if !unit.is_angle => format!(" {}", unit.symbol),
            _ => String::new(),
        }
    }

    /// Pads to the drawing's decimals, but does not round to them: that would hide part of a value.
    fn digits(&self, value: f64) -> String {
        let most = if value.abs() < 1e-3 { MOST_DECIMALS - 3 } else { DECIMALS_SHOWN };
        let most = most.max(self.decimals);
        // Adding zero makes a negative zero positive.
        let full = format!("{:.most$}", value + 0.0);
        let shortest = full.trim_end_matches('0').len();
        let padded = full.len() - (most - self.decimals);
        full[..shortest.max(padded)].trim_end_matches('.').to_owned()
    }
}

fn decimals_stated_by(qualifier: Entity<'_>) -> Option<usize> {
    if qualifier.is("precision_qualifier") {
        return qualifier.get("precision_qualifier", 0).number().map(|digits| digits as usize);
    }
    // `NR2 1.3` is one digit before the point and three after it. `NR2..3` is "up to three".
    let format = qualifier.get("value_format_type_qualifier", 0).text()?;
    if format.contains("..") {
        return None;
    }
    format.rsplit_once('.')?.1.parse().ok()
}
