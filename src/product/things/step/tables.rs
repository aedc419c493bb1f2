//! What belongs to what in the STEP application protocols. A name stands for its subtypes too,
//! and one that a schema lacks is passed over.

use crate::product::things::lookup::Names;

/// Attachments, with the attributes that hold their subjects. The first line that fits counts.
/// Beyond these, an assignment is about its `items`, and a relationship about both its ends.
pub const ATTACHMENTS: &[(Names, Names)] = &[
    ("product_definition_usage", "relating_product_definition"),
    ("product_related_product_category", "products"),
    ("product_category_relationship", "sub_category"),
    ("alternate_product_relationship", "alternate base"),
    ("assembly_component_usage_substitute", "base substitute"),
    ("application_protocol_definition", "application"),
    (
        "product_definition_context_association property_definition \
         property_definition_representation item_identified_representation_usage",
        "definition",
    ),
    ("general_property_association", "derived_definition"),
    ("material_designation", "definitions"),
    ("characterized_item_within_representation presented_item_representation", "item"),
    ("context_dependent_shape_representation", "represented_product_relation"),
    ("shape_aspect", "of_shape"),
    ("geometric_tolerance", "toleranced_shape_aspect"),
    ("dimensional_size", "applies_to"),
    ("dimensional_characteristic_representation", "dimension"),
    ("plus_minus_tolerance", "toleranced_dimension"),
    ("tolerance_zone_definition", "zone"),
    ("measure_qualification", "qualified_measure"),
    ("id_attribute uuid_attribute", "identified_item"),
    ("name_attribute", "named_item"),
    ("description_attribute", "described_item"),
    ("role_association", "item_with_role"),
    ("approval_person_organization", "authorized_approval"),
    ("approval_date_time", "dated_approval"),
    ("personal_address", "people"),
    ("organizational_address", "organizations"),
    ("action_status", "assigned_action"),
    ("action_request_status", "assigned_request"),
    ("document_representation_type", "represented_document"),
    ("document_product_association", "relating_document"),
    ("configuration_design", "design"),
    ("product_definition_effectivity", "usage"),
    ("presentation_layer_assignment", "assigned_items"),
    ("presentation_layer_usage", "assignment"),
    ("area_in_set", "in_set"),
    ("presentation_size", "unit"),
    ("invisibility", "invisible_items"),
];

/// Representations that show the shapes of any number of parts.
pub const PRESENTATIONS: Names = "\
    mechanical_design_geometric_presentation_representation draughting_model \
    mechanical_design_presentation_representation_with_draughting \
    mechanical_design_shaded_presentation_representation";

/// Representations that a UNIQUE rule tells apart by their names.
pub const UNIQUELY_NAMED: Names = "draughting_model fea_model";

pub const SHARED: Names = "product_definition application_context";

/// All that is neither in this list nor shared is reused.
pub const PRIVATE: Names = "\
    representation_item representation representation_relationship item_defined_transformation \
    composite_curve_segment surface_patch datum_reference tolerance_value";

/// Instances of these are equal if their attributes are.
pub const VALUES: Names = "\
    cartesian_point direction vector placement line conic polyline b_spline_curve trimmed_curve \
    colour_rgb pre_defined_colour pre_defined_curve_font curve_style point_style fill_area_style \
    fill_area_style_colour surface_style_fill_area surface_style_rendering \
    surface_style_transparent surface_style_reflectance_ambient surface_side_style \
    surface_style_usage presentation_style_assignment dimensional_exponents named_unit \
    uncertainty_measure_with_unit";

/// These are values unless edges have curves on them, which tell their faces apart by the surface.
pub const SURFACES: Names = "elementary_surface swept_surface b_spline_surface";
pub const CURVES_ON_SURFACES: Names = "pcurve surface_curve";

/// These mean nothing unless something uses them.
pub const LEFTOVERS: Names = "\
    representation_item representation_context definitional_representation representation_map \
    item_defined_transformation composite_curve_segment founded_item colour pre_defined_item \
    presentation_style_assignment curve_style fill_area_style fill_area_style_colour \
    surface_style_fill_area surface_side_style surface_style_usage named_unit derived_unit \
    derived_unit_element dimensional_exponents measure_with_unit";

/// These are items, and yet say something when no representation lists them.
pub const FREE_ITEMS: Names = "styled_item draughting_callout camera_model";
