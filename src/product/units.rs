//! Units of measure, and those of length and angle that geometry is written in.

use super::kind::EntityKind;
use super::reader::{Family, Node, NodeReader};
use super::wording::rounded;
use super::{ifc, step};

const MILLIMETRES_PER_METRE: f64 = 1000.0;
/// As many digits as every real has.
const SAFE_DIGITS: usize = 15;
const PROJECT_UNITS: usize = 8;

/// With their symbols and powers of ten.
const PREFIXES: [(&str, &str, i32); 16] = [
    ("EXA", "E", 18),
    ("PETA", "P", 15),
    ("TERA", "T", 12),
    ("GIGA", "G", 9),
    ("MEGA", "M", 6),
    ("KILO", "k", 3),
    ("HECTO", "h", 2),
    ("DECA", "da", 1),
    ("DECI", "d", -1),
    ("CENTI", "c", -2),
    ("MILLI", "m", -3),
    ("MICRO", "u", -6),
    ("NANO", "n", -9),
    ("PICO", "p", -12),
    ("FEMTO", "f", -15),
    ("ATTO", "a", -18),
];

/// The names of SI units in STEP and IFC, with their symbols.
const SI_SYMBOLS: [(&str, &str); 30] = [
    ("METRE", "m"),
    ("SQUARE_METRE", "m2"),
    ("CUBIC_METRE", "m3"),
    ("GRAM", "g"),
    ("SECOND", "s"),
    ("AMPERE", "A"),
    ("KELVIN", "K"),
    ("DEGREE_CELSIUS", "degC"),
    ("MOLE", "mol"),
    ("CANDELA", "cd"),
    ("RADIAN", "rad"),
    ("STERADIAN", "sr"),
    ("HERTZ", "Hz"),
    ("NEWTON", "N"),
    ("PASCAL", "Pa"),
    ("JOULE", "J"),
    ("WATT", "W"),
    ("COULOMB", "C"),
    ("VOLT", "V"),
    ("FARAD", "F"),
    ("OHM", "ohm"),
    ("SIEMENS", "S"),
    ("WEBER", "Wb"),
    ("TESLA", "T"),
    ("HENRY", "H"),
    ("LUMEN", "lm"),
    ("LUX", "lx"),
    ("BECQUEREL", "Bq"),
    ("GRAY", "Gy"),
    ("SIEVERT", "Sv"),
];

const ZERO_CELSIUS_IN_KELVIN: f64 = 273.15;

/// A unit of any quantity.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// In ASCII: `mm`, `m2`, `kg/m3`; or the file's own name in lower case, such as `inch`.
    pub symbol: String,
    /// A number times the factor, plus the offset, is in SI units.
    pub factor: f64,
    pub offset: f64,
    /// The SI unit of which it is a multiple, such as `METRE`. None for a product of units.
    pub si_name: Option<&'static str>,
}

/// An SI unit by the items that name it, such as `MILLI` and `METRE`.
pub fn si_unit(prefix: Option<&str>, name: &str) -> Option<Unit> {
    let (name, symbol) = SI_SYMBOLS.into_iter().find(|known| known.0.eq_ignore_ascii_case(name))?;
    let (_, prefix_symbol, exponent) = match prefix {
        Some(prefix) => PREFIXES.into_iter().find(|known| known.0.eq_ignore_ascii_case(prefix))?,
        None => ("", "", 0),
    };
    let exponent = match name {
        // The prefix belongs to the metre, not to its square or cube.
        "SQUARE_METRE" => exponent * 2,
        "CUBIC_METRE" => exponent * 3,
        // The base unit of mass is the kilogram.
        "GRAM" => exponent - 3,
        _ => exponent,
    };
    let offset = if name == "DEGREE_CELSIUS" { ZERO_CELSIUS_IN_KELVIN } else { 0.0 };
    let symbol = format!("{prefix_symbol}{symbol}");
    Some(Unit { symbol, factor: 10f64.powi(exponent), offset, si_name: Some(name) })
}

impl Unit {
    /// A unit that converts to no other: a currency, a piece.
    pub fn named(name: &str) -> Self {
        Self { symbol: name.to_owned(), factor: 1.0, offset: 0.0, si_name: None }
    }

    /// The unit that is `factor` times this one.
    pub fn converted(&self, name: &str, factor: f64) -> Self {
        Self { symbol: name.to_lowercase(), factor: self.factor * factor, ..*self }
    }

    /// The product of units, each raised to a power. Temperatures in it are differences.
    pub fn product(powers: &[(Self, f64)]) -> Self {
        let mut factor = 1.0;
        let mut above = Vec::new();
        let mut below = Vec::new();
        for (unit, exponent) in powers {
            factor *= unit.factor.powf(*exponent);
            let size = exponent.abs();
            let symbol = if size == 1.0 {
                unit.symbol.clone()
            } else if unit.symbol.ends_with(|last: char| last.is_ascii_digit()) {
                format!("({}){size}", unit.symbol)
            } else {
                format!("{}{size}", unit.symbol)
            };
            if *exponent > 0.0 {
                above.push(symbol);
            } else if *exponent < 0.0 {
                below.push(symbol);
            }
        }
        let numerator = if above.is_empty() { "1".to_owned() } else { above.join(" ") };
        let symbol = match below.as_slice() {
            [] => above.join(" "),
            [only] => format!("{numerator}/{only}"),
            _ => format!("{numerator}/({})", below.join(" ")),
        };
        Self { symbol, factor, offset: 0.0, si_name: None }
    }

    pub fn to_si(&self, number: f64) -> f64 {
        number * self.factor + self.offset
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct LengthUnit {
    /// `mm`, `m`, or the file's own name in lower case, such as `inch`.
    pub name: String,
    pub millimetres: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct GeometryUnits {
    /// None if the file does not say.
    pub length: Option<LengthUnit>,
    /// Of one unit of length; without one, a millimetre in STEP and a metre in IFC.
    pub millimetres: f64,
    /// Of one unit of angle.
    pub radians: f64,
}

impl GeometryUnits {
    /// Those of the model's first project or context, for geometry that belongs to none.
    pub fn of_model(reader: &NodeReader<'_>) -> Self {
        let (holder_kind, millimetres) = match reader.job.family {
            Family::Ifc => (EntityKind::Project, MILLIMETRES_PER_METRE),
            Family::Step => (EntityKind::UnitContext, 1.0),
        };
        let stated = reader.all(|kind| kind == holder_kind).into_iter().find_map(Self::of);
        stated.unwrap_or(Self { length: None, millimetres, radians: 1.0 })
    }

    /// Those of an IFC project or a STEP representation context, if it has a unit of length.
    pub fn of(holder: Node<'_>) -> Option<Self> {
        let list = match holder.kind {
            EntityKind::Project => holder.field(PROJECT_UNITS).node().ok()?.field(0),
            _ => holder.field_of_part("GLOBAL_UNIT_ASSIGNED_CONTEXT", 0)?,
        };
        let mut length = None;
        let mut radians = 1.0;
        for unit in list.nodes().filter_map(read_unit).filter(|unit| unit.factor > 0.0) {
            match unit.si_name {
                Some("METRE") if length.is_none() => {
                    // Rounded, or an inch that went by way of metres would not be 25.4.
                    let millimetres = rounded(unit.factor * MILLIMETRES_PER_METRE, SAFE_DIGITS);
                    length = Some(LengthUnit { name: unit.symbol, millimetres });
                }
                Some("RADIAN") => radians = unit.factor,
                _ => {}
            }
        }
        let millimetres = length.as_ref()?.millimetres;
        Some(Self { length, millimetres, radians })
    }
}

fn read_unit(unit: Node<'_>) -> Option<Unit> {
    match unit.reader.job.family {
        Family::Ifc => ifc::read_unit(ifc::Object::new(unit.reader.job.model, unit.row)),
        Family::Step => step::unit::read_unit(unit),
    }
}
