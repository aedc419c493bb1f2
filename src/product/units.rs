//! The units of length and angle that geometry is written in.

use super::kind::Kind;
use super::reader::{Field, Node, Reader};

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

#[derive(Clone, Debug, PartialEq)]
pub struct LengthUnit {
    /// `mm`, `m`, or the file's own name in lower case, such as `inch`.
    pub name: String,
    pub millimetres: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Units {
    /// None if the file does not say.
    pub length: Option<LengthUnit>,
    /// Of one unit of length; without one, a millimetre in STEP and a metre in IFC.
    pub millimetres: f64,
    /// Of one unit of angle.
    pub radians: f64,
}

enum Unit {
    Length(LengthUnit),
    Angle(f64),
}

impl Units {
    /// Those of the model's first project or context, for geometry that belongs to none.
    pub fn of_model(reader: &Reader<'_>) -> Self {
        let holders = reader
            .all(|kind| kind == if reader.is_ifc() { Kind::Project } else { Kind::UnitContext });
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
            Kind::Project => holder.field(8).node().ok().map(|assignment| assignment.field(0)),
            _ => holder.field_of_part("GLOBAL_UNIT_ASSIGNED_CONTEXT", 0),
        };
        let mut units = Self { length: None, millimetres: 1.0, radians: 1.0 };
        for unit in list.into_iter().flat_map(Field::nodes).filter_map(read_unit) {
            match unit {
                Unit::Length(length) if units.length.is_none() => {
                    units.millimetres = length.millimetres;
                    units.length = Some(length);
                }
                Unit::Length(_) => {}
                Unit::Angle(radians) => units.radians = radians,
            }
        }
        units
    }
}

/// Follows conversions down to an SI unit, which tells what is measured.
fn read_unit(mut unit: Node<'_>) -> Option<Unit> {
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
                return Some(Unit::Angle(factor * 10f64.powi(exponent)));
            }
            let name_of_length = own_name.unwrap_or_else(|| format!("{symbol}m"));
            let length =
                LengthUnit { name: name_of_length, millimetres: factor * 10f64.powi(exponent + 3) };
            return name.is_item("METRE").then_some(Unit::Length(length));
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
