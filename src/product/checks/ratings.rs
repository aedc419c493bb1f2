//! How much a broken rule matters, and what it means in plain words.
//!
//! A rule that is not here is suspect. Editions number the rules of an entity differently, so a
//! row names a label only where that label has kept its meaning.

use std::sync::LazyLock;

use crate::check::Impact;

pub struct Rating {
    /// Separated by spaces: `owner.label`, or `owner` for all its rules. `*` stands for any text.
    rules: &'static str,
    pub impact: Impact,
    pub meaning: &'static str,
}

/// The first row that names a WHERE, global or UNIQUE rule, or an inverse attribute.
pub fn find(rule: &str) -> Option<&'static Rating> {
    let owner = rule.split_once('.').map_or(rule, |(owner, _)| owner);
    // A file can have a finding on each of a million instances.
    static PATTERNS: LazyLock<Vec<(&str, bool, &Rating)>> = LazyLock::new(|| {
        let mut patterns = Vec::new();
        for rating in RATINGS {
            for pattern in rating.rules.split(' ') {
                patterns.push((pattern, pattern.contains('.'), rating));
            }
        }
        patterns
    });
    let found = PATTERNS.iter().find(|&&(pattern, has_label, _)| {
        let name = if has_label { rule } else { owner };
        matches(pattern.as_bytes(), name.as_bytes())
    });
    found.map(|&(.., rating)| rating)
}

fn matches(pattern: &[u8], name: &[u8]) -> bool {
    match (pattern, name) {
        ([b'*', rest @ ..], _) => (0..=name.len()).any(|skipped| matches(rest, &name[skipped..])),
        ([wanted, pattern @ ..], [found, name @ ..]) => {
            wanted.eq_ignore_ascii_case(found) && matches(pattern, name)
        }
        _ => pattern.is_empty() && name.is_empty(),
    }
}

const fn broken(rules: &'static str, meaning: &'static str) -> Rating {
    Rating { rules, impact: Impact::Broken, meaning }
}

const fn suspect(rules: &'static str, meaning: &'static str) -> Rating {
    Rating { rules, impact: Impact::Suspect, meaning }
}

const fn formal(rules: &'static str, meaning: &'static str) -> Rating {
    Rating { rules, impact: Impact::Formal, meaning }
}

static RATINGS: &[Rating] = &[
    // STEP: shapes
    broken("direction.wr1", "a direction has no length"),
    broken("axis2_placement_3d.wr4", "a placement's axis and reference direction are parallel"),
    suspect(
        "axis2_placement_3d axis2_placement_2d axis1_placement",
        "a placement has a point or direction of the wrong dimension",
    ),
    suspect("vector.wr1", "a vector has a negative magnitude"),
    suspect("line.wr1", "a line's point and direction differ in dimension"),
    broken(
        "b_spline_curve_with_knots b_spline_surface_with_knots",
        "a spline's knots do not fit its degree and control points",
    ),
    broken(
        "rational_b_spline_curve rational_b_spline_surface",
        "a spline's weights are not one positive number for each control point",
    ),
    suspect("edge_loop.wr1", "a loop of edges does not end where it starts"),
    suspect("path.wr1", "the edges of a loop do not follow on from one another"),
    suspect("face.wr1", "a face is bounded by both edges and polygons"),
    suspect("face.wr2", "a face has more than one outer bound"),
    suspect(
        "advanced_face",
        "a face has a surface, edge or vertex of a kind that a B-rep may not use",
    ),
    suspect("face_surface", "a face lies on an oriented surface"),
    suspect("composite_curve", "the segments of a curve are not joined as they claim"),
    suspect("trimmed_curve", "a curve is trimmed twice in the same way at one end"),
    suspect("conical_surface", "a cone has a negative radius"),
    suspect("degenerate_toroidal_surface", "a torus that is marked as crossing itself does not"),
    suspect("pcurve surface_curve seam_curve", "a curve on a surface does not match that surface"),
    suspect(
        "cartesian_transformation_operator*",
        "a transformation has a scale or dimension that is not allowed",
    ),
    broken("mapped_item.wr1", "a shape is mapped into itself"),
    suspect(
        "compatible_dimension",
        "points or directions have another dimension than their context, or there is no geometry",
    ),
    suspect(
        "geometric_representation_item",
        "geometry is used in a context that has no coordinate space",
    ),
    suspect("representation_map", "the origin of a mapped shape is not in that shape's context"),
    suspect(
        "representation_relationship_with_transformation",
        "a component's placements do not belong to the two shapes that it links",
    ),
    formal(
        "shape_representation_relationship",
        "a relationship between shapes links something that is no shape",
    ),
    suspect(
        "context_dependent_shape_representation",
        "a component's placement is not tied to a use in an assembly",
    ),
    suspect(
        "coordinated_assembly_and_shape",
        "the shapes of an assembly are not linked the way its parts are",
    ),
    suspect("coordinates_list", "a list of coordinates has another length than it states"),
    suspect(
        "tessellated_face tessellated_surface_set *triangulated_face *triangulated_surface_set",
        "a mesh has another number of points or normals than it states",
    ),
    formal(
        "advanced_brep_shape_representation faceted_brep_shape_representation \
         manifold_surface_shape_representation geometrically_bounded_* \
         edge_based_wireframe_shape_representation shell_based_wireframe_shape_representation \
         constructive_geometry_representation* tessellated_shape_representation",
        "a representation's items are not those that its kind is meant for",
    ),
    formal("tessellated_item", "a mesh is used outside a tessellated shape representation"),
    formal("representation_item.wr1", "geometry or a style is not used by any representation"),
    formal("founded_item.wr1", "a style or segment is not used by anything"),
    formal("definitional_representation", "a defining curve is not in a parametric context"),
    formal(
        "representation.wr* shape_aspect.wr1 product_definition.wr1 property_definition.wr1 \
         property_definition_representation product_category.wr1",
        "an instance has more than one id, name or description",
    ),
    formal(
        "shape_definition_representation",
        "a shape is attached to something that is not a shape definition",
    ),
    formal("product_definition_shape.ur1", "a part has more than one shape definition"),
    // STEP: units
    suspect(
        "measure_with_unit.wr1",
        "a value's unit does not fit its type, as in a density written as a ratio",
    ),
    suspect(
        "*_measure_with_unit",
        "a value has a unit of the wrong kind, or an uncertainty is not positive",
    ),
    suspect(
        "length_unit mass_unit plane_angle_unit solid_angle_unit area_unit volume_unit \
         ratio_unit time_unit conversion_based_unit",
        "a unit's dimensions do not fit its kind",
    ),
    formal("si_unit.wr1", "a derived unit is built on a mass other than the kilogram"),
    formal("derived_unit", "a derived unit only repeats another unit, or has two names"),
    suspect(
        "positive_length_measure positive_plane_angle_measure positive_ratio_measure",
        "a value that must be positive is zero or less",
    ),
    suspect("non_negative_length_measure", "a length is negative"),
    suspect(
        "global_unit_assignment global_length_and_angle_units_2d_or_3d",
        "a context lacks a unit of length or angle",
    ),
    formal("consistent_uncertainty", "the stated accuracies of a context do not agree"),
    // STEP: product data
    formal(
        "*application_protocol_definition_required application_context_requires_ap_definition",
        "the file does not name its application protocol as the schema spells it",
    ),
    formal("product_requires_id_owner", "a part has no organisation that owns its number"),
    formal(
        "product_requires_category product_requires_product_category \
         restrict_product_category_for_product",
        "a product is in no standard category, such as 'part'",
    ),
    formal(
        "restrict_product_definition_context_for_product",
        "a part's definition does not fit its product's category",
    ),
    formal(
        "restrict_product_definitions_for_product_definition_relationship",
        "an assembly links definitions whose context is not named 'part definition'",
    ),
    formal("product_requires_version", "a product has no version"),
    formal(
        "next_assembly_usage_occurrence.ur* product_definition_usage.ur1 \
         product_definition_formation.ur1 product.ur1",
        "two products, versions or uses have the same id",
    ),
    broken("product_definition_usage.wr1", "an assembly contains itself"),
    formal(
        "*_requires_*",
        "an approval, date, person or like record that the protocol asks for is missing",
    ),
    formal("restrict_*", "a name or role is not one of those that the protocol lists"),
    formal(
        "dependent_instantiable_* validate_dependently_instantiable_*",
        "a colour, unit or like record is not used by anything",
    ),
    formal(
        "subtype_mandatory_*",
        "a general entity is used where the protocol asks for one of its subtypes",
    ),
    formal(
        "subtype_exclusiveness_*",
        "an instance combines entities that the protocol keeps apart",
    ),
    formal(
        "approval* design_context_for_property security_classification*",
        "approvals or like records are not linked as the protocol asks",
    ),
    formal("person.wr1", "a person has no name"),
    formal("address.wr1", "an address is empty"),
    formal(
        "calendar_date local_time coordinated_universal_time_offset *_in_year_number \
         *_in_month_number hour_in_day",
        "a date or time is not valid",
    ),
    formal("result_analysis_step.ur1", "two result steps belong to the same analysis"),
    // STEP: styles and annotation
    suspect("colour_rgb", "a colour's red, green or blue is outside 0 to 1"),
    formal(
        "draughting_pre_defined_*",
        "a colour or font has a name that the standard does not list",
    ),
    formal(
        "mechanical_design_geometric_presentation_*",
        "a style is of a kind that the protocol does not list for shapes",
    ),
    formal(
        "styled_item styled_curve presentation_style_assignment surface_side_style \
         fill_area_style curve_style*",
        "styles are combined in a way that the protocol does not list",
    ),
    formal(
        "surface_style_rendering_with_properties",
        "a style has only one rendering property, or two of one kind",
    ),
    formal(
        "annotation_* draughting_annotation_occurrence draughting_callout",
        "an annotation is not of the kind, or in the place, that the protocol lists",
    ),
    formal("draughting_model.ur1", "two sets of annotations have the same name"),
    formal("draughting_model*", "a set of annotations holds items that the protocol does not list"),
    formal("camera_* view_volume", "a saved view is not set up exactly as the standard asks"),
    formal(
        "valid_product_and_manufacturing_information_view_contexts",
        "the file does not name the standards that its tolerances follow",
    ),
    formal(
        "datum.wr* general_datum_reference",
        "a datum has a name, id or flag that the standard leaves blank",
    ),
    formal(
        "datum_system.ur1 unique_datum_system",
        "two datum systems have the same name or datums",
    ),
    suspect(
        "composite_shape_aspect.component_relationships",
        "a group of features has fewer than two members",
    ),
    suspect(
        "dimensional_size.wr1",
        "a size is given for a feature that is not marked as on the part's surface",
    ),
    suspect(
        "item_identified_representation_usage.wr1",
        "an annotation points at geometry outside the shape that it names",
    ),
    formal(
        "item_identified_representation_usage.ur*",
        "two annotations are tied to the same geometry or feature",
    ),
    suspect(
        "geometric_tolerance* *_tolerance",
        "a tolerance has a negative value, or datums or modifiers that its kind does not allow",
    ),
    // IFC: shapes
    broken("IfcDirection.MagnitudeGreaterZero", "a direction has no length"),
    broken(
        "IfcAxis2Placement3D.WR4 IfcAxis2Placement3D.AxisToRefDirPosition",
        "a placement's axis and reference direction are parallel",
    ),
    formal(
        "IfcAxis2Placement3D.WR5 IfcAxis2Placement3D.AxisAndRefDirProvision",
        "a placement gives only one of its axis and reference direction",
    ),
    suspect("IfcAxis*.LocationIsCP", "a placement's location is not a Cartesian point"),
    suspect(
        "IfcAxis2Placement3D IfcAxis2Placement2D IfcAxis1Placement",
        "a placement has a point or direction of the wrong dimension",
    ),
    suspect("IfcLocalPlacement", "a 3D placement is relative to a 2D one"),
    broken(
        "IfcExtrudedAreaSolid.WR31 IfcExtrudedAreaSolid.ValidExtrusionDirection",
        "a profile is extruded within its own plane, which gives no solid",
    ),
    suspect("IfcSweptAreaSolid", "a solid is swept from a profile that is not an area"),
    suspect("IfcSweptDiskSolid", "a pipe has a path or an inner radius that is not allowed"),
    suspect("IfcArbitrary*", "a profile has a curve that is not 2D, or that cannot bound an area"),
    suspect("*ProfileDef", "a profile's measures or parts do not fit one another"),
    suspect("IfcBooleanResult.*Closed", "a mesh in a Boolean operation is not marked as closed"),
    suspect(
        "IfcBooleanResult IfcBooleanClippingResult",
        "a Boolean operation has operands that it does not allow",
    ),
    suspect(
        "IfcPolygonalBoundedHalfSpace",
        "a clipping boundary is not a 2D polyline or composite curve",
    ),
    suspect("IfcEdgeLoop.IsClosed IfcEdgeLoop.WR1", "a loop of edges does not end where it starts"),
    suspect("IfcEdgeLoop IfcPath", "the edges of a loop do not follow on from one another"),
    suspect("IfcFace", "a face has more than one outer bound"),
    broken(
        "IfcBSplineCurveWithKnots IfcBSplineSurfaceWithKnots",
        "a spline's knots do not fit its degree and control points",
    ),
    suspect("IfcBSplineCurve IfcPolyline IfcPolyLoop", "the points of a curve differ in dimension"),
    suspect(
        "IfcCompositeCurve.SameDim IfcCompositeCurve.WR42",
        "the segments of a curve differ in dimension",
    ),
    suspect(
        "IfcCompositeCurve IfcIndexedPolyCurve",
        "the segments of a curve do not follow on from one another",
    ),
    suspect("IfcTrimmedCurve", "a curve is trimmed in a way that is not allowed"),
    suspect("IfcCartesianPoint", "a point has fewer than two coordinates"),
    suspect(
        "IfcCartesianTransformationOperator*",
        "a transformation has a scale or dimension that is not allowed",
    ),
    suspect(
        "IfcShapeRepresentation.WR24 IfcShapeRepresentation.CorrectItemsForType",
        "a shape's items are not of the type that it states",
    ),
    formal(
        "IfcShapeRepresentation",
        "a shape lacks its identifier, type or geometric context, or holds bare topology",
    ),
    formal("IfcShapeModel", "a shape is not used by exactly one product, type or aspect"),
    suspect(
        "IfcProduct.WR1 IfcProduct.PlacementForShapeRepresentation",
        "an element has a shape but no placement",
    ),
    formal("IfcGeometricRepresentationContext", "true north is not a 2D direction"),
    suspect("IfcRepresentationContextSameWCS", "the contexts of the model have different origins"),
    formal(
        "IfcObjectPlacement.PlacesObject IfcProductDefinitionShape.ShapeOfProduct",
        "a placement or shape belongs to no element, or to more than it may",
    ),
    formal(
        "IfcAnnotation* IfcBoxAlignment IfcTextStyleFontModel IfcStyledItem IfcSurfaceStyle",
        "an annotation or style has a value that is not listed for it",
    ),
    // IFC: objects and data
    broken("IfcSingleProjectInstance", "the file has more than one project"),
    suspect("IfcProject", "the project has no name, has a subcontext, or is part of something"),
    suspect(
        "IfcSpatialStructureElement",
        "a site, building, storey or space is not part of exactly one other, or of the project",
    ),
    suspect(
        "IfcRelContainedInSpatialStructure",
        "a space or storey is listed as an element of another, not as its part",
    ),
    suspect(
        "IfcRelSpaceBoundary",
        "a space boundary is physical or virtual, but its element is not",
    ),
    suspect("IfcRelAssociatesMaterial", "a material is given to something that cannot have one"),
    broken(
        "IfcRelAggregates IfcRelNests.NoSelfReference IfcRelDecomposes.WR31",
        "an object is part of itself",
    ),
    suspect("IfcZone", "a zone holds something other than spaces and zones"),
    suspect("IfcGroup.IsGroupedBy", "a group has no list of members, or more than one"),
    formal(
        "IfcWallStandardCase IfcSlabStandardCase IfcBeamStandardCase IfcColumnStandardCase",
        "a standard-case element lacks its material layers or profiles, or has two sets",
    ),
    formal(
        "*.CorrectPredefinedType IfcActorRole IfcAddress Ifc*Type.WR1 IfcDuctFittingType.WR2 \
         IfcSlab.WR61 IfcCovering.WR61 IfcRailing.WR61 IfcFooting.WR1 IfcPile.WR1 \
         IfcElementAssembly.WR1 IfcReinforcingBar.WR1",
        "something is marked USERDEFINED without saying what it is",
    ),
    suspect(
        "*.CorrectTypeAssigned *.CorrectStyleAssigned",
        "an element has a type that is meant for another kind of element",
    ),
    formal(
        "*.HasObjectName *.NameRequired *.ExistsName IfcBuildingElementProxy.WR1 \
         IfcTypeObject.WR1 IfcPropertySet.WR31",
        "an object that must have a name has none",
    ),
    suspect("*.UniquePropertySetNames", "an object has two property sets of the same name"),
    suspect(
        "IfcPropertySet IfcComplexProperty.WR22 IfcElementQuantity.UniqueQuantityNames",
        "two properties of one set have the same name",
    ),
    suspect("IfcQuantity*", "a quantity is negative, or has a unit of the wrong kind"),
    suspect("IfcNamedUnit", "a unit's dimensions do not fit its kind"),
    suspect("IfcUnitAssignment", "the project has two units for one kind of measure"),
    formal("IfcDerivedUnit", "a derived unit only repeats another unit, or lacks its name"),
    suspect("IfcPositive*", "a value that must be positive is zero or less"),
    suspect("IfcNonNegativeLengthMeasure", "a length is negative"),
    suspect("IfcNormalisedRatioMeasure", "a ratio or colour is outside 0 to 1"),
    suspect(
        "IfcCompoundPlaneAngleMeasure",
        "a latitude or longitude is out of range, or has mixed signs",
    ),
    formal(
        "IfcWindowLiningProperties IfcDoorLiningProperties",
        "a lining's measures are given only in part, or it belongs to no type",
    ),
    formal("IfcOwnerHistory", "a change is recorded without its date"),
    formal("IfcPerson.ValidSetOfNames", "a person has only middle names"),
    formal("IfcPerson", "a person has no name"),
    formal("IfcPostalAddress IfcTelecomAddress", "an address is empty"),
    formal("IfcApplication.UR*", "an application is listed twice"),
];
