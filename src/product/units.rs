//! GeometryUnits of measure, and those of length and angle that geometry is written in.

use super::kind::EntityKind;
use super::reader::{Field, Node, NodeReader};

const MOST_CONVERSIONS: usize = 8;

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
    pub factor: f64,
    pub offset: f64,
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
    Some(Unit { symbol: format!("{prefix_symbol}{symbol}"), factor: 10f64.powi(exponent), offset })
}

impl Unit {
    /// A unit that converts to no other: a currency, a piece.
    pub fn named(name: &str) -> Self {
        Self { symbol: name.to_owned(), factor: 1.0, offset: 0.0 }
    }

    /// The unit that is `factor` times this one.
    pub fn converted(&self, name: &str, factor: f64) -> Self {
        Self { symbol: name.to_lowercase(), factor: self.factor * factor, offset: self.offset }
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
        Self { symbol, factor, offset: 0.0 }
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

enum GeometricUnit {
    Length(LengthUnit),
    Angle(f64),
}

impl GeometryUnits {
    /// Those of the model's first project or context, for geometry that belongs to none.
    pub fn of_model(reader: &NodeReader<'_>) -> Self {
        let holders = reader
            .all(|kind| kind == if reader.is_ifc() { EntityKind::Project } else { EntityKind::UnitContext });
        let stated = holders.into_iter().map(Self::stated_by).find(|units| units.length.is_some());
        let millimetres = if reader.is_ifc() { 1000.0 } else { 1.0 };
        stated.unwrap_or(Self { length: None, millimetres, radians: 1.0 })
    }

    /// Those of an IFC project or a STEP representation context, if it has a unit of length.
    pub fn of(holder: Node<'_>) -> Option<Self> {
        Some(Self::stated_by(holder)).filter(|units| units.length.is_some())
    }

    fn stated_by(holder: Node<'_>) -> Self {
        let list = match holder.kind {
            EntityKind::Project => holder.field(8).node().ok().map(|assignment| assignment.field(0)),
            _ => holder.field_of_part("GLOBAL_UNIT_ASSIGNED_CONTEXT", 0),
        };
        let mut units = Self { length: None, millimetres: 1.0, radians: 1.0 };
        for unit in list.into_iter().flat_map(Field::nodes).filter_map(read_unit) {
            match unit {
                GeometricUnit::Length(length) if units.length.is_none() => {
                    units.millimetres = length.millimetres;
                    units.length = Some(length);
                }
                GeometricUnit::Length(_) => {}
                GeometricUnit::Angle(radians) => units.radians = radians,
            }
        }
        units
    }
}

/// Follows conversions down to an SI unit, which tells what is measured.
fn read_unit(mut unit: Node<'_>) -> Option<GeometricUnit> {
    let (mut factor, mut own_name) = (1.0, None);
    for _ in 0..MOST_CONVERSIONS {
        let field = |names: [&str; 2], position| {
            names.into_iter().find_map(|name| unit.field_of_part(name, position))
        };
        let si = ["SI_UNIT", "SIUNIT"];
        if let Some((name, prefix)) = field(si, 0).zip(field(si, 1)) {
            let (_, symbol, exponent) =
                PREFIXES.into_iter().find(|known| prefix.is_item(known.0)).unwrap_or_default();
            if name.is_item("RADIAN") {
                return Some(GeometricUnit::Angle(factor * 10f64.powi(exponent)));
            }
            let name_of_length = own_name.unwrap_or_else(|| format!("{symbol}m"));
            let length =
                LengthUnit { name: name_of_length, millimetres: factor * 10f64.powi(exponent + 3) };
            return name.is_item("METRE").then_some(GeometricUnit::Length(length));
        }
        let converted = ["CONVERSION_BASED_UNIT", "CONVERSIONBASEDUNIT"];
        own_name = own_name.or_else(|| field(converted, 1)?.text().map(|name| name.to_lowercase()));
        let measure = field(converted, 0)?.node().ok()?;
        let part = |position| measure.field_of_part("MEASURE_WITH_UNIT", position);
        factor *= part(1)
            .unwrap_or_else(|| measure.field(0))
            .number()
            .ok()
            .filter(|&factor| factor > 0.0)?;
        unit = part(0).unwrap_or_else(|| measure.field(1)).node().ok()?;
    }
    None
}
