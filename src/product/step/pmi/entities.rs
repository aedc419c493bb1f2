//! Reads the entities of PMI by name and position, so that no schema is needed.

use std::cell::Cell;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::model::{InstanceManager, InstanceType, Row};
use crate::part21::{Form, InstanceId, Parameter};

/// The supertypes of some entities, how many attributes each of them adds, and their names.
const ENTITIES: &[(&str, usize, &str)] = &[
    ("", 4, "shape_aspect shape_aspect_relationship geometric_tolerance"),
    ("", 4, "geometric_tolerance_relationship limits_and_fits measure_qualification"),
    ("", 5, "item_identified_representation_usage"),
    ("", 3, "property_definition representation"),
    ("", 2, "dimensional_size datum_reference datum_reference_modifier_with_value"),
    ("", 2, "dimensional_characteristic_representation plus_minus_tolerance tolerance_value"),
    ("", 2, "tolerance_zone_definition measure_with_unit property_definition_representation"),
    ("", 2, "geometric_tolerance_auxiliary_classification characterized_object"),
    ("", 1, "representation_item tolerance_zone_form runout_zone_orientation named_unit"),
    ("", 1, "type_qualifier precision_qualifier value_format_type_qualifier"),
    // Features and datums
    ("shape_aspect", 0, "composite_shape_aspect datum_feature"),
    ("shape_aspect", 1, "datum datum_target datum_system"),
    ("shape_aspect", 2, "general_datum_reference tolerance_zone"),
    ("composite_shape_aspect", 0, "composite_group_shape_aspect composite_unit_shape_aspect"),
    ("composite_shape_aspect", 0, "continuous_shape_aspect"),
    ("continuous_shape_aspect", 0, "all_around_shape_aspect between_shape_aspect"),
    ("composite_shape_aspect datum", 0, "common_datum"),
    ("datum_target", 0, "placed_datum_target_feature"),
    ("datum_system", 1, "datum_system_for_composite_group_element"),
    ("general_datum_reference", 0, "datum_reference_compartment datum_reference_element"),
    ("datum_reference", 1, "referenced_modified_datum"),
    ("shape_aspect_relationship", 0, "shape_aspect_deriving_relationship dimensional_location"),
    ("shape_aspect_relationship", 0, "feature_for_datum_target_relationship"),
    ("shape_aspect_relationship", 0, "shape_defining_relationship feature_component_relationship"),
    ("item_identified_representation_usage", 0, "geometric_item_specific_usage"),
    ("item_identified_representation_usage", 0, "draughting_model_item_association"),
    ("item_identified_representation_usage", 2, "chain_based_item_identified_representation_usage"),
    ("geometric_item_specific_usage", 2, "chain_based_geometric_item_specific_usage"),
    // Dimensions
    ("dimensional_size", 1, "angular_size dimensional_size_with_path"),
    ("dimensional_size", 2, "externally_defined_dimension_definition"),
    ("datum_feature dimensional_size", 0, "dimensional_size_with_datum_feature"),
    ("dimensional_location", 0, "directed_dimensional_location"),
    ("dimensional_location", 1, "angular_location dimensional_location_with_path"),
    ("directed_dimensional_location", 1, "dimensional_location_with_normal_constraint"),
    ("datum_feature dimensional_location", 0, "dimensional_location_with_datum_feature"),
    // Geometric tolerances
    ("geometric_tolerance", 0, "cylindricity_tolerance flatness_tolerance position_tolerance"),
    ("geometric_tolerance", 0, "line_profile_tolerance surface_profile_tolerance"),
    ("geometric_tolerance", 0, "roundness_tolerance straightness_tolerance"),
    ("geometric_tolerance", 1, "geometric_tolerance_with_datum_reference"),
    ("geometric_tolerance", 1, "group_geometric_tolerance_with_datum_system_reference"),
    ("geometric_tolerance", 1, "geometric_tolerance_with_defined_unit"),
    ("geometric_tolerance", 1, "geometric_tolerance_with_modifiers modified_geometric_tolerance"),
    ("geometric_tolerance", 1, "unequally_disposed_geometric_tolerance"),
    ("geometric_tolerance_with_defined_unit", 2, "geometric_tolerance_with_defined_area_unit"),
    ("geometric_tolerance_with_modifiers", 1, "geometric_tolerance_with_maximum_tolerance"),
    (
        "geometric_tolerance_with_datum_reference",
        0,
        "angularity_tolerance circular_runout_tolerance coaxiality_tolerance \
         concentricity_tolerance parallelism_tolerance perpendicularity_tolerance \
         symmetry_tolerance total_runout_tolerance",
    ),
    ("tolerance_zone", 1, "tolerance_zone_with_datum"),
    ("tolerance_zone_with_datum", 1, "directed_tolerance_zone"),
    ("tolerance_zone_with_datum", 2, "oriented_tolerance_zone direction_feature_tolerance_zone"),
    ("tolerance_zone_definition", 0, "non_uniform_zone_definition"),
    ("tolerance_zone_definition", 1, "runout_zone_definition"),
    ("tolerance_zone_definition", 2, "projected_zone_definition"),
    ("projected_zone_definition", 1, "projected_zone_definition_with_offset"),
    ("runout_zone_orientation", 1, "runout_zone_orientation_reference_direction"),
    // Holes
    ("characterized_object", 6, "basic_round_hole"),
    ("characterized_object", 5, "explicit_round_hole"),
    ("characterized_object", 1, "explicit_composite_hole"),
    ("explicit_round_hole", 2, "spotface_definition"),
    ("explicit_composite_hole", 6, "counterbore_hole_definition"),
    ("explicit_composite_hole", 8, "counterdrill_hole_definition"),
    ("explicit_composite_hole", 9, "countersink_hole_definition"),
    ("counterbore_hole_definition", 0, "simplified_counterbore_hole_definition"),
    ("counterbore_hole_definition", 0, "spotface_hole_definition"),
    ("spotface_hole_definition", 0, "simplified_spotface_hole_definition"),
    ("counterdrill_hole_definition", 0, "simplified_counterdrill_hole_definition"),
    ("countersink_hole_definition", 0, "simplified_countersink_hole_definition"),
    // Values
    ("measure_with_unit", 0, "length_measure_with_unit plane_angle_measure_with_unit"),
    ("length_measure_with_unit", 0, "positive_length_measure_with_unit"),
    ("plane_angle_measure_with_unit", 0, "positive_plane_angle_measure_with_unit"),
    ("representation_item measure_with_unit", 0, "measure_representation_item"),
    ("representation_item", 1, "descriptive_representation_item compound_representation_item"),
    ("representation_item", 1, "qualified_representation_item draughting_callout"),
    ("compound_representation_item", 0, "value_range"),
    ("named_unit", 2, "si_unit conversion_based_unit"),
    ("named_unit", 1, "context_dependent_unit"),
    ("representation", 0, "shape_dimension_representation shape_representation"),
    ("shape_representation", 0, "shape_representation_with_parameters"),
    ("property_definition", 0, "product_definition_shape"),
    ("property_definition_representation", 0, "shape_definition_representation"),
];

/// An entity and its supertypes in the order of their parameters, each with the number that it adds.
type Lineage = Vec<(&'static str, usize)>;

static LINEAGES: LazyLock<FxHashMap<&'static str, Lineage>> = LazyLock::new(|| {
    let mut lineages: FxHashMap<&'static str, Lineage> = FxHashMap::default();
    for &(supertypes, added, names) in ENTITIES {
        let mut inherited = Lineage::new();
        // The table has each supertype before its subtypes.
        for ancestor in supertypes.split_whitespace().flat_map(|supertype| &lineages[supertype]) {
            if !inherited.contains(ancestor) {
                inherited.push(*ancestor);
            }
        }
        for name in names.split_whitespace() {
            let mut lineage = inherited.clone();
            lineage.push((name, added));
            lineages.insert(name, lineage);
        }
    }
    lineages
});

/// Where the attributes that one entity declares stand in a record.
#[derive(Clone, Copy)]
struct Location {
    part: usize,
    first_parameter: usize,
}

/// The entities of the table that the instances of one type belong to.
#[derive(Default)]
pub struct Class(FxHashMap<&'static str, Option<Location>>);

impl Class {
    pub fn of(instance_type: &InstanceType) -> Self {
        let mut locations = FxHashMap::default();
        for (part, name) in instance_type.key.names.iter().enumerate() {
            let Some(lineage) = LINEAGES.get(name.to_ascii_lowercase().as_str()) else { continue };
            let mut first_parameter = 0;
            for &(entity, added) in lineage {
                if !instance_type.key.complex {
                    locations.insert(entity, Some(Location { part, first_parameter }));
                    first_parameter += added;
                } else if entity.eq_ignore_ascii_case(name) {
                    locations.insert(entity, Some(Location { part, first_parameter: 0 }));
                } else {
                    // A supertype has its own part, unless the writer left that out.
                    locations.entry(entity).or_insert(None);
                }
            }
        }
        if locations.is_empty() {
            return Self::from_schema(instance_type).unwrap_or_default();
        }
        Self(locations)
    }

    /// A subtype that the table lacks is understood if the schema is at hand.
    fn from_schema(instance_type: &InstanceType) -> Option<Self> {
        let (registry, layout) = instance_type.described()?;
        let mut locations = FxHashMap::default();
        for &entity in layout.entities.iter() {
            let name = registry.entity(entity).name.to_ascii_lowercase();
            let Some((&name, _)) = LINEAGES.get_key_value(name.as_str()) else { continue };
            let mut owners =
                layout.slots.iter().map(|slot| registry.attribute(slot.attribute).owner);
            let location = owners
                .position(|owner| owner == entity)
                .and_then(|field| instance_type.part_of_field(field))
                .map(|(part, first_parameter)| Location { part, first_parameter });
            locations.insert(name, location);
        }
        Some(Self(locations))
    }

    pub fn is(&self, entity: &str) -> bool {
        debug_assert!(LINEAGES.contains_key(entity), "{entity} is not in the table");
        self.0.contains_key(entity)
    }
}

pub struct Entities<'m> {
    pub model: &'m InstanceManager,
    classes: Vec<Class>,
    met_fault: Cell<bool>,
}

#[derive(Clone, Copy)]
pub struct Entity<'e> {
    entities: &'e Entities<'e>,
    pub row: Row,
}

/// The value of an attribute, or an element of it. What a record lacks reads as unset.
#[derive(Clone, Copy)]
pub struct Attribute<'e> {
    entities: &'e Entities<'e>,
    parameter: Parameter<'e>,
}

impl<'m> Entities<'m> {
    pub fn new(model: &'m InstanceManager) -> Self {
        let mut classes = Vec::new();
        classes.resize_with(model.instance_type_limit(), Class::default);
        for (id, instance_type, _) in model.instance_types() {
            classes[id.index()] = Class::of(instance_type);
        }
        Self { model, classes, met_fault: Cell::new(false) }
    }

    pub fn at(&self, row: Row) -> Entity<'_> {
        Entity { entities: self, row }
    }

    /// The instances of any of these entities, in file order.
    pub fn all(&self, wanted: &[&str]) -> Vec<Entity<'_>> {
        let mut rows = Vec::new();
        for (id, ..) in self.model.instance_types() {
            if wanted.iter().any(|entity| self.classes[id.index()].is(entity)) {
                rows.extend(self.model.rows_of_instance_type(id));
            }
        }
        rows.sort();
        rows.into_iter().map(|row| self.at(row)).collect()
    }

    /// Whether something could not be read since the last call.
    pub fn take_fault(&self) -> bool {
        self.met_fault.take()
    }

    fn follow(&self, id: InstanceId) -> Option<Entity<'_>> {
        let row = self.model.find(id);
        if row.is_none() {
            self.met_fault.set(true);
        }
        row.map(|row| self.at(row))
    }
}

impl<'e> Entity<'e> {
    pub fn id(self) -> InstanceId {
        self.entities.model.id(self.row)
    }

    /// The entity names in upper case, joined by `+`.
    pub fn type_name(self) -> &'e str {
        &self.entities.model.instance_type_of(self.row).name
    }

    pub fn is(self, entity: &str) -> bool {
        self.class().is(entity)
    }

    /// The attribute at `position` among those that `entity` itself declares.
    pub fn get(self, entity: &str, position: usize) -> Attribute<'e> {
        let record = self.entities.model.record(self.row);
        let location = self.class().0.get(entity).copied().flatten();
        let parameter = location.and_then(|location| {
            let mut part = record.parts().nth(location.part)?;
            part.parameters.nth(location.first_parameter + position)
        });
        let unset = Parameter { text: b"$", offset: 0 };
        Attribute { entities: self.entities, parameter: parameter.unwrap_or(unset) }
    }

    pub fn users(self) -> impl Iterator<Item = Entity<'e>> {
        self.entities.model.users(self.id()).map(move |row| self.entities.at(row))
    }

    /// The instances of `entity` that refer to this one in their attribute at `position`.
    pub fn used_in(self, entity: &'static str, position: usize) -> impl Iterator<Item = Self> {
        let id = self.id();
        self.users().filter(move |user| {
            user.is(entity)
                && user.get(entity, position).parameter.references().any(|(used, _)| used == id)
        })
    }

    /// The items of the representations of a property definition.
    pub fn represented_items(self) -> Vec<Self> {
        let links = self.used_in("property_definition_representation", 0);
        links
            .filter_map(|link| link.get("property_definition_representation", 1).entity())
            .flat_map(|representation| representation.get("representation", 1).entities())
            .collect()
    }

    /// Notes that the item being read lacks something.
    pub fn report_fault(self) {
        self.entities.met_fault.set(true);
    }

    fn class(self) -> &'e Class {
        &self.entities.classes[self.entities.model.instance_type_id(self.row).index()]
    }
}

impl<'e> Attribute<'e> {
    pub fn is_unset(self) -> bool {
        matches!(self.parameter.text, b"$" | b"*" | b"")
    }

    pub fn entity(self) -> Option<Entity<'e>> {
        self.entities.follow(self.parameter.untyped().reference()?)
    }

    /// All that it refers to, be it one reference, a list or a typed list.
    pub fn entities(self) -> impl Iterator<Item = Entity<'e>> {
        self.parameter.references().filter_map(move |(id, _)| self.entities.follow(id))
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        let elements = self.parameter.elements().into_iter().flatten();
        elements.map(move |parameter| Self { parameter, ..self })
    }

    pub fn number(self) -> Option<f64> {
        self.parameter.untyped().number()
    }

    /// A string that is not blank, trimmed.
    pub fn text(self) -> Option<String> {
        let text = self.parameter.untyped().string(self.entities.model.encoding())?;
        Some(text.trim().to_owned()).filter(|text| !text.is_empty())
    }

    /// A string or an enumeration item in lower case, with spaces for underscores; else empty.
    pub fn keyword(self) -> String {
        let written = match self.parameter.untyped().form() {
            Form::Enumeration(item) => String::from_utf8_lossy(item).into_owned(),
            _ => self.text().unwrap_or_default(),
        };
        written.to_lowercase().replace('_', " ")
    }
}
