//! Geometric tolerances, as their frames read.

use crate::part21::InstanceId;

use super::datum::references_in;
use super::entities::Entity;
use super::features::geometry_of;
use super::item::{PmiDetail, PmiItem, Tolerance};
use super::measure::Measure;
use super::symbols::{CHARACTERISTICS, modifier_symbols, to_ascii};

const TOLERANCE: &str = "geometric_tolerance";
const RELATIONSHIP: &str = "geometric_tolerance_relationship";
const AREA: &str = "geometric_tolerance_with_defined_area_unit";
const CLASSIFICATION: &str = "geometric_tolerance_auxiliary_classification";

/// A frame leaves its unit out, unless the file has several.
#[derive(Clone, Copy, PartialEq)]
pub enum UnitDisplay {
    Implied,
    Written,
}

/// What the tolerance zones of one tolerance add to its frame.
#[derive(Default)]
struct Zone {
    form: Option<String>,
    projection: Option<Measure>,
    remarks: Vec<String>,
}

pub fn magnitude_of(tolerance: Entity<'_>) -> Option<Measure> {
    Measure::at(tolerance.get(TOLERANCE, 2))
}

pub fn read(tolerance: Entity<'_>, units: UnitDisplay) -> PmiItem {
    let (kind, symbol) = characteristic_of(tolerance);
    let magnitude = magnitude_of(tolerance);
    let zone = Zone::read(tolerance);
    let modifiers = modifiers_of(tolerance);
    let mut datums = references_in(tolerance.get("geometric_tolerance_with_datum_reference", 0));
    let of_group = tolerance.get("group_geometric_tolerance_with_datum_system_reference", 0);
    datums.extend(references_in(of_group));
    let target = tolerance.get(TOLERANCE, 3).entity();

    let mut frame = value_text(tolerance, magnitude.as_ref(), &zone, &modifiers, units);
    for datum in &datums {
        frame = format!("{frame} | {}", datum.text);
    }
    let mut remarks = zone.remarks;
    remarks.extend(target.and_then(extent_of).map(str::to_owned));
    for classification in tolerance.used_in(CLASSIFICATION, 1) {
        remarks.push(classification.get(CLASSIFICATION, 0).keyword());
    }
    let composite_below = read_relationships(tolerance, &mut remarks);
    if !remarks.is_empty() {
        frame = format!("{frame} ({})", remarks.join("; "));
    }

    let detail = Tolerance {
        kind: kind.to_owned(),
        value: magnitude.as_ref().map(|magnitude| magnitude.value),
        unit: magnitude.as_ref().and_then(Measure::unit_symbol),
        zone: zone.form,
        modifiers,
        datums: datums.into_iter().map(|datum| datum.name).collect(),
        composite_below,
    };
    let detail = PmiDetail::Tolerance(detail);
    let mut item = PmiItem::new(tolerance.id(), &frame, geometry_of(target), detail);
    // Concentricity and coaxiality share a symbol, so the word does not come from it.
    item.ascii = format!("{} {}", kind.replace('_', " "), to_ascii(&item.text));
    item.text = format!("{symbol} {}", item.text);
    item
}

/// From the entity or, as AP214 had it, from the name.
fn characteristic_of(tolerance: Entity<'_>) -> (&'static str, &'static str) {
    let by_entity = |kind: &str| tolerance.is(&format!("{kind}_tolerance"));
    let name = tolerance.get(TOLERANCE, 0).keyword().replace(' ', "_");
    let known = CHARACTERISTICS.into_iter().find(|known| by_entity(known.0));
    let known = known.or_else(|| CHARACTERISTICS.into_iter().find(|known| known.0 == name));
    known.unwrap_or(("unspecified", "unspecified"))
}

fn modifiers_of(tolerance: Entity<'_>) -> Vec<String> {
    let listed = tolerance.get("geometric_tolerance_with_modifiers", 0).elements();
    let all = listed.chain([tolerance.get("modified_geometric_tolerance", 0)]);
    all.map(|modifier| modifier.keyword()).filter(|modifier| !modifier.is_empty()).collect()
}

/// The compartment between the symbol and the datums.
fn value_text(
    tolerance: Entity<'_>,
    magnitude: Option<&Measure>,
    zone: &Zone,
    modifiers: &[String],
    units: UnitDisplay,
) -> String {
    let in_frame = |measure: Measure| match magnitude {
        Some(magnitude) => measure.in_unit_of(magnitude).text(),
        None => measure.text(),
    };
    let length = |entity, position| Measure::at(tolerance.get(entity, position)).map(in_frame);
    let sign = zone.form.as_deref().and_then(sign_of_form).unwrap_or_default();
    let mut words = vec![match magnitude {
        Some(magnitude) if units == UnitDisplay::Written => {
            format!("{sign}{}{}", magnitude.text(), magnitude.unit_suffix())
        }
        Some(magnitude) => format!("{sign}{}", magnitude.text()),
        None if tolerance.get(TOLERANCE, 2).is_unset() => "(no value)".to_owned(),
        None => "?".to_owned(),
    }];
    if let Some(size) = length("geometric_tolerance_with_defined_unit", 0) {
        words.push(match (tolerance.get(AREA, 0).keyword().as_str(), length(AREA, 1)) {
            ("circular", _) => format!("/ ⌀{size}"),
            (_, Some(second)) => format!("/ {size}×{second}"),
            ("square" | "rectangular", None) => format!("/ {size}×{size}"),
            _ => format!("/ {size}"),
        });
    }
    let displacement = length("unequally_disposed_geometric_tolerance", 0);
    words.extend(displacement.map(|displacement| format!("Ⓤ {displacement}")));
    words.extend(modifier_symbols(modifiers));
    words.extend(zone.projection.clone().map(|length| format!("Ⓟ {}", in_frame(length))));
    let maximum = length("geometric_tolerance_with_maximum_tolerance", 0);
    words.extend(maximum.map(|maximum| format!("{sign}{maximum} MAX")));
    words.join(" ")
}

fn sign_of_form(form: &str) -> Option<&'static str> {
    match form {
        "cylindrical or circular" | "cylindrical" | "circular" => Some("⌀"),
        "within a cylinder" | "within a circle" => Some("⌀"),
        "spherical" | "within a sphere" => Some("S⌀"),
        _ => None,
    }
}

fn extent_of(target: Entity<'_>) -> Option<&'static str> {
    let extents = [
        ("all_around_shape_aspect", "all around"),
        ("between_shape_aspect", "between"),
        ("product_definition_shape", "whole part"),
    ];
    extents.into_iter().find(|(entity, _)| target.is(entity)).map(|(_, extent)| extent)
}

/// Adds a remark for each tolerance that this one depends on. Returns the frame that it is below.
fn read_relationships(tolerance: Entity<'_>, remarks: &mut Vec<String>) -> Option<InstanceId> {
    let mut composite_below = None;
    for relationship in tolerance.used_in(RELATIONSHIP, 3) {
        let Some(other) = relationship.get(RELATIONSHIP, 2).entity() else { continue };
        let other = other.id();
        let name = relationship.get(RELATIONSHIP, 0).keyword();
        if name.starts_with("composite") {
            composite_below = Some(other);
            remarks.push(format!("composite, below {other}"));
        } else if name.is_empty() {
            remarks.push(format!("related to {other}"));
        } else {
            remarks.push(format!("{name} with {other}"));
        }
    }
    composite_below
}

impl Zone {
    fn read(tolerance: Entity<'_>) -> Self {
        let mut zone = Self::default();
        for entity in tolerance.used_in("tolerance_zone", 0) {
            if let Some(form) = entity.get("tolerance_zone", 1).entity() {
                zone.set_form(form.get("tolerance_zone_form", 0).keyword());
            }
            zone.remarks.extend(indicator_of(entity));
            for definition in entity.used_in("tolerance_zone_definition", 0) {
                zone.add_definition(definition);
            }
        }
        zone
    }

    fn set_form(&mut self, form: String) {
        if form.is_empty() || form == "unknown" {
            return;
        }
        if sign_of_form(&form).is_none() {
            self.remarks.push(format!("zone {form}"));
        }
        self.form = Some(form);
    }

    fn add_definition(&mut self, definition: Entity<'_>) {
        if let Some(length) = Measure::at(definition.get("projected_zone_definition", 1)) {
            self.projection = Some(length);
        }
        if let Some(offset) =
            Measure::at(definition.get("projected_zone_definition_with_offset", 0))
        {
            self.remarks.push(format!("projection offset {}", offset.text()));
        }
        if definition.is("non_uniform_zone_definition") {
            self.remarks.push("non-uniform".to_owned());
        }
        let orientation = definition.get("runout_zone_definition", 0).entity();
        let angle = orientation.and_then(|at| Measure::at(at.get("runout_zone_orientation", 0)));
        self.remarks.extend(angle.map(|angle| format!("at {}", angle.text())));
    }
}

/// The intersection plane, orientation plane or direction feature that follows a frame.
fn indicator_of(zone: Entity<'_>) -> Option<String> {
    let indicators = [
        ("directed_tolerance_zone", "intersection plane"),
        ("oriented_tolerance_zone", "orientation plane"),
        ("direction_feature_tolerance_zone", "direction feature"),
        ("tolerance_zone_with_datum", "zone datum"),
    ];
    let (entity, title) = indicators.into_iter().find(|(entity, _)| zone.is(entity))?;
    let mut words = vec![title.to_owned(), zone.get(entity, 0).keyword()];
    words.extend(Measure::at(zone.get(entity, 1)).map(|angle| angle.text()));
    let datums = references_in(zone.get("tolerance_zone_with_datum", 0));
    words.extend(datums.into_iter().map(|datum| datum.text));
    Some(words.join(" "))
}
