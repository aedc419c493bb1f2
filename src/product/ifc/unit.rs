//! The units of IFC values: their symbols, and their conversion to SI.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::InstanceManager;
use crate::product::units::{Unit, si_unit};

use super::object::Object;
use super::property::TypedValue;

const PROJECT_UNITS: usize = 8;
/// How many units may take part in defining one. It ends cycles.
const MOST_DEFINITIONS: usize = 64;
const MONETARY: &str = "MONETARY";

/// The units that a project assigns. Cheap to clone, and tied to no snapshot of the model.
#[derive(Clone, Debug, Default)]
pub struct ProjectUnits {
    /// By what they measure: `LENGTH`, `THERMALTRANSMITTANCE`. None if the unit is unreadable.
    by_quantity: Arc<FxHashMap<String, Option<Unit>>>,
}

impl ProjectUnits {
    /// Those of the first project that assigns any.
    pub fn read(model: &InstanceManager) -> Self {
        let mut projects = Object::all(model, "IfcProject");
        projects.extend(Object::all(model, "IfcProjectLibrary"));
        let assignment = projects.iter().find_map(|project| project.at(PROJECT_UNITS).object());
        let mut by_quantity = FxHashMap::default();
        for unit in assignment.into_iter().flat_map(|assignment| assignment.at(0).objects()) {
            let unit_type = unit.at(1).item_in_capitals();
            let quantity = match unit_type.as_deref() {
                Some(unit_type) => unit_type.strip_suffix("UNIT").unwrap_or(unit_type),
                None if unit.entity() == "IFCMONETARYUNIT" => MONETARY,
                None => continue,
            };
            by_quantity.entry(quantity.to_owned()).or_insert_with(|| read_unit(unit));
        }
        Self { by_quantity: Arc::new(by_quantity) }
    }

    /// The project's unit for a data type such as `IfcPositiveLengthMeasure`.
    pub fn of_data_type(&self, data_type: &str) -> Option<&Unit> {
        self.by_quantity.get(&quantity_of(data_type)?)?.as_ref()
    }

    /// The unit that the value states, or else the project's for its data type.
    pub fn of(&self, value: &TypedValue<'_>) -> Option<Cow<'_, Unit>> {
        match value.unit {
            Some(unit) => read_unit(unit).map(Cow::Owned),
            None => self.of_data_type(value.data_type?).map(Cow::Borrowed),
        }
    }

    /// The number in metres, kilograms, seconds, kelvins, radians and their products. A number
    /// without a unit is returned as it is. None if it is no number, or its unit is unreadable.
    pub fn in_si(&self, value: &TypedValue<'_>) -> Option<f64> {
        let number = value.value.number()?;
        if let Some(unit) = value.unit {
            return Some(read_unit(unit)?.to_si(number));
        }
        let quantity = value.data_type.and_then(quantity_of);
        match quantity.and_then(|quantity| self.by_quantity.get(&quantity)) {
            Some(unit) => Some(unit.as_ref()?.to_si(number)),
            None => Some(number),
        }
    }
}

/// What a measure type measures, spelled as in the names of unit types.
fn quantity_of(data_type: &str) -> Option<String> {
    let name = data_type.to_ascii_uppercase();
    let name = name.strip_prefix("IFC")?.strip_suffix("MEASURE")?;
    let quantity = match name {
        "POSITIVELENGTH" | "NONNEGATIVELENGTH" => "LENGTH",
        "POSITIVEPLANEANGLE" => "PLANEANGLE",
        "THERMALCONDUCTIVITY" => "THERMALCONDUCTANCE",
        "SECTIONALAREAINTEGRAL" => "SECTIONAREAINTEGRAL",
        other => other,
    };
    Some(quantity.to_owned())
}

/// Any kind of IFC unit. None if the instance is none, or its definition is broken.
pub fn read_unit(unit: Object<'_>) -> Option<Unit> {
    let mut definitions_left = MOST_DEFINITIONS;
    read_within(unit, &mut definitions_left)
}

fn read_within(unit: Object<'_>, definitions_left: &mut usize) -> Option<Unit> {
    *definitions_left = definitions_left.checked_sub(1)?;
    match unit.entity() {
        "IFCSIUNIT" => {
            let [_dimensions, _unit_type, prefix, name] = unit.leading();
            si_unit(prefix.item_in_capitals().as_deref(), &name.item_in_capitals()?)
        }
        "IFCCONVERSIONBASEDUNIT" | "IFCCONVERSIONBASEDUNITWITHOFFSET" => {
            let [_dimensions, _unit_type, name, conversion, offset] = unit.leading();
            let [factor, base] = conversion.object()?.leading();
            let base = read_within(base.object()?, definitions_left)?;
            let mut converted = base.converted(&name.text().unwrap_or_default(), factor.number()?);
            // The offset is in the new unit: Fahrenheit is 1.8 times kelvin, plus -459.67.
            converted.offset -= offset.number().unwrap_or(0.0) * converted.factor;
            Some(converted)
        }
        "IFCDERIVEDUNIT" => {
            let mut powers = Vec::new();
            for element in unit.at(0).objects() {
                let [base, exponent] = element.leading();
                powers.push((read_within(base.object()?, definitions_left)?, exponent.number()?));
            }
            Some(Unit::product(&powers))
        }
        "IFCCONTEXTDEPENDENTUNIT" => Some(Unit::named(&unit.at(2).text()?)),
        "IFCMONETARYUNIT" => {
            let currency = unit.at(0);
            Some(Unit::named(&currency.text().or(currency.item().map(Cow::Borrowed))?))
        }
        _ => None,
    }
}
