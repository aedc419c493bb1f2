//! The STEP and IFC entities that the two views understand.
//!
//! Entities are known by name, not through a schema, because a file often opens with none or with a stand-in. IFC took
//! its geometry from STEP, so one table serves both once `IFC` and the underscores are left out of the names.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::model::InstanceType;

/// Entities of one kind have the same leading parameters.
///
/// The order matters twice: a supertype comes before its subtypes, and the kinds of a family are adjacent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntityKind {
    Unknown,
    /// A representation item that is no part of a shape: a style, an annotation, a measure.
    Decoration,

    Direction,
    Vector,
    Axis,
    Placement2d,
    Placement3d,
    Operator2d,
    Operator3d,
    PointList,
    MappedItem,
    Repositioned,
    HalfSpace,
    BoundedHalfSpace,
    Pcurve,
    Plane,
    Cylinder,
    Cone,
    SphericalSurface,
    ToroidalSurface,
    SplineSurface,
    KnottedSurface,
    UniformSurface,
    QuasiUniformSurface,
    BezierSurface,
    RationalSurface,

    Point,
    PointOnCurve,
    PointOnSurface,

    Line,
    Conic,
    Circle,
    Ellipse,
    Hyperbola,
    Parabola,
    Polyline,
    IndexedCurve,
    Spline,
    KnottedSpline,
    UniformSpline,
    QuasiUniformSpline,
    BezierSpline,
    RationalSpline,
    TrimmedCurve,
    CompositeCurve,
    SurfaceCurve,
    OffsetCurve2d,
    OffsetCurve3d,
    CurveReplica,

    /// Drawn by drawing all that it refers to.
    Group,
    /// Drawn by drawing what its first attribute holds.
    Collection,
    Vertex,
    Edge,
    EdgeCurve,
    OrientedEdge,
    PolyLoop,
    FaceBound,
    Face,
    FaceSurface,
    BoundedSurface,
    TrimmedSurface,
    Replica,
    Boolean,
    Extrusion,
    Revolution,
    CurveSweep,
    FixedSweep,
    SweptDisk,
    SectionedSpine,
    ExtrudedSurface,
    RevolvedSurface,
    Block,
    BoundingBox,
    Pyramid,
    Wedge,
    SolidCylinder,
    SolidCone,
    SolidSphere,
    SolidTorus,
    Triangles,
    TriangleStrips,
    TriangulatedFaceSet,
    PolygonalFaceSet,
    IndexedFace,
    LineStrips,
    LineStrip,
    PointSet,

    ArbitraryProfile,
    CentreLineProfile,
    CompositeProfile,
    DerivedProfile,
    MirroredProfile,
    RectangleProfile,
    HollowRectangleProfile,
    RoundedRectangleProfile,
    CircleProfile,
    HollowCircleProfile,
    EllipseProfile,
    TrapeziumProfile,
    IProfile,
    AsymmetricIProfile,
    LProfile,
    TProfile,
    UProfile,
    CProfile,
    ZProfile,

    Segment,
    ReparametrisedSegment,
    Representation,
    Relationship,
    ShapeRelationship,
    TransformedRelationship,
    ItemTransformation,
    Definition,
    DocumentedDefinition,
    DefinitionOccurrence,
    DefinitionRelationship,
    Usage,
    QuantifiedUsage,
    DefinitionShape,
    ShapeDefinition,
    UsagePlacement,
    UnitContext,
    DocumentFile,
    DocumentReference,
    ExternalIdentification,
    Project,
    LocalPlacement,
    GridPlacement,
    LinearPlacement,
    Decomposition,
    Containment,
    Voiding,
    Storey,
    /// An IFC product that is not built: a space, an opening, an annotation.
    Immaterial,
}

const NAMES: &[(EntityKind, &str)] = &[
    (
        EntityKind::Decoration,
        "styled_item over_riding_styled_item context_dependent_over_riding_styled_item annotation_occurrence \
         annotation_plane draughting_callout camera_model camera_model_d3 descriptive_representation_item \
         measure_representation_item value_representation_item compound_representation_item planar_box \
         text_literal text_literal_with_extent light_source light_source_positional light_source_goniometric",
    ),
    (EntityKind::Direction, "direction"),
    (EntityKind::Vector, "vector"),
    (EntityKind::Axis, "axis1_placement"),
    (EntityKind::Placement2d, "axis2_placement_2d"),
    (EntityKind::Placement3d, "axis2_placement_3d fea_axis2_placement_3d"),
    (EntityKind::Operator2d, "cartesian_transformation_operator cartesian_transformation_operator_2d"),
    (EntityKind::Operator2d, "cartesian_transformation_operator_2d_non_uniform"),
    (
        EntityKind::Operator3d,
        "cartesian_transformation_operator_3d cartesian_transformation_operator_3d_non_uniform",
    ),
    (EntityKind::PointList, "coordinates_list cartesian_point_list_2d cartesian_point_list_3d"),
    (EntityKind::MappedItem, "mapped_item"),
    (EntityKind::Repositioned, "repositioned_tessellated_item"),
    (EntityKind::HalfSpace, "half_space_solid boxed_half_space"),
    (EntityKind::BoundedHalfSpace, "polygonal_bounded_half_space"),
    (EntityKind::Pcurve, "pcurve bounded_pcurve"),
    (EntityKind::Plane, "plane"),
    (EntityKind::Cylinder, "cylindrical_surface"),
    (EntityKind::Cone, "conical_surface"),
    (EntityKind::SphericalSurface, "spherical_surface"),
    (EntityKind::ToroidalSurface, "toroidal_surface"),
    (EntityKind::SplineSurface, "b_spline_surface"),
    (EntityKind::KnottedSurface, "b_spline_surface_with_knots"),
    (EntityKind::UniformSurface, "uniform_surface"),
    (EntityKind::QuasiUniformSurface, "quasi_uniform_surface"),
    (EntityKind::BezierSurface, "bezier_surface"),
    (EntityKind::RationalSurface, "rational_b_spline_surface rational_b_spline_surface_with_knots"),
    (EntityKind::Point, "cartesian_point"),
    (EntityKind::PointOnCurve, "point_on_curve"),
    (EntityKind::PointOnSurface, "point_on_surface"),
    (EntityKind::Line, "line"),
    (EntityKind::Conic, "conic"),
    (EntityKind::Circle, "circle"),
    (EntityKind::Ellipse, "ellipse"),
    (EntityKind::Hyperbola, "hyperbola"),
    (EntityKind::Parabola, "parabola"),
    (EntityKind::Polyline, "polyline"),
    (EntityKind::IndexedCurve, "indexed_poly_curve"),
    (EntityKind::Spline, "b_spline_curve"),
    (EntityKind::KnottedSpline, "b_spline_curve_with_knots"),
    (EntityKind::UniformSpline, "uniform_curve"),
    (EntityKind::QuasiUniformSpline, "quasi_uniform_curve"),
    (EntityKind::BezierSpline, "bezier_curve"),
    (
        EntityKind::RationalSpline,
        "rational_b_spline_curve rational_b_spline_curve_with_knots rational_bezier_curve",
    ),
    (EntityKind::TrimmedCurve, "trimmed_curve"),
    (EntityKind::CompositeCurve, "composite_curve 2d_composite_curve composite_curve_on_surface"),
    (EntityKind::CompositeCurve, "boundary_curve outer_boundary_curve"),
    (EntityKind::SurfaceCurve, "surface_curve seam_curve intersection_curve bounded_surface_curve"),
    (EntityKind::OffsetCurve2d, "offset_curve_2d"),
    (EntityKind::OffsetCurve3d, "offset_curve_3d"),
    (EntityKind::CurveReplica, "curve_replica"),
    (
        EntityKind::Group,
        "manifold_solid_brep brep_with_voids faceted_brep faceted_brep_with_voids advanced_brep \
         advanced_brep_with_voids closed_shell open_shell connected_face_set oriented_closed_shell \
         oriented_open_shell tessellated_closed_shell tessellated_open_shell oriented_face edge_loop path open_path \
         oriented_path vertex_loop vertex_shell wire_shell connected_edge_set shell_based_surface_model \
         face_based_surface_model shell_based_wireframe_model edge_based_wireframe_model geometric_set \
         geometric_curve_set csg_solid tessellated_geometric_set annotation_fill_area",
    ),
    (EntityKind::Collection, "tessellated_solid tessellated_shell tessellated_wire"),
    (EntityKind::Collection, "connected_face_sub_set connected_edge_sub_set subpath"),
    (EntityKind::Vertex, "vertex_point"),
    (EntityKind::Edge, "edge subedge"),
    (EntityKind::EdgeCurve, "edge_curve"),
    (EntityKind::OrientedEdge, "oriented_edge"),
    (EntityKind::PolyLoop, "poly_loop"),
    (EntityKind::FaceBound, "face_bound face_outer_bound"),
    (EntityKind::Face, "face subface"),
    (EntityKind::FaceSurface, "face_surface advanced_face"),
    (EntityKind::BoundedSurface, "curve_bounded_surface curve_bounded_plane"),
    (EntityKind::TrimmedSurface, "rectangular_trimmed_surface"),
    (EntityKind::Replica, "solid_replica surface_replica point_replica"),
    (EntityKind::Boolean, "boolean_result boolean_clipping_result"),
    (EntityKind::Extrusion, "extruded_area_solid extruded_area_solid_tapered extruded_face_solid"),
    (EntityKind::Revolution, "revolved_area_solid revolved_area_solid_tapered revolved_face_solid"),
    (EntityKind::CurveSweep, "surface_curve_swept_area_solid"),
    (
        EntityKind::FixedSweep,
        "fixed_reference_swept_area_solid directrix_derived_reference_swept_area_solid",
    ),
    (EntityKind::SweptDisk, "swept_disk_solid swept_disk_solid_polygonal"),
    (EntityKind::SectionedSpine, "sectioned_spine"),
    (EntityKind::ExtrudedSurface, "surface_of_linear_extrusion"),
    (EntityKind::RevolvedSurface, "surface_of_revolution"),
    (EntityKind::Block, "block"),
    (EntityKind::BoundingBox, "bounding_box"),
    (EntityKind::Pyramid, "rectangular_pyramid"),
    (EntityKind::Wedge, "right_angular_wedge"),
    (EntityKind::SolidCylinder, "right_circular_cylinder"),
    (EntityKind::SolidCone, "right_circular_cone"),
    (EntityKind::SolidSphere, "sphere"),
    (EntityKind::SolidTorus, "torus"),
    (EntityKind::Triangles, "triangulated_face triangulated_surface_set"),
    (EntityKind::TriangleStrips, "complex_triangulated_face complex_triangulated_surface_set"),
    (EntityKind::TriangulatedFaceSet, "triangulated_face_set triangulated_irregular_network"),
    (EntityKind::PolygonalFaceSet, "polygonal_face_set"),
    (EntityKind::IndexedFace, "indexed_polygonal_face indexed_polygonal_face_with_voids"),
    (EntityKind::LineStrips, "tessellated_curve_set"),
    (EntityKind::LineStrip, "tessellated_edge tessellated_connecting_edge"),
    (EntityKind::PointSet, "tessellated_point_set tessellated_vertex"),
    (
        EntityKind::ArbitraryProfile,
        "arbitrary_closed_profile_def arbitrary_profile_def_with_voids arbitrary_open_profile_def",
    ),
    (EntityKind::CentreLineProfile, "center_line_profile_def"),
    (EntityKind::CompositeProfile, "composite_profile_def"),
    (EntityKind::DerivedProfile, "derived_profile_def"),
    (EntityKind::MirroredProfile, "mirrored_profile_def"),
    (EntityKind::RectangleProfile, "rectangle_profile_def"),
    (EntityKind::HollowRectangleProfile, "rectangle_hollow_profile_def"),
    (EntityKind::RoundedRectangleProfile, "rounded_rectangle_profile_def"),
    (EntityKind::CircleProfile, "circle_profile_def"),
    (EntityKind::HollowCircleProfile, "circle_hollow_profile_def"),
    (EntityKind::EllipseProfile, "ellipse_profile_def"),
    (EntityKind::TrapeziumProfile, "trapezium_profile_def"),
    (EntityKind::IProfile, "i_shape_profile_def"),
    (EntityKind::AsymmetricIProfile, "asymmetric_i_shape_profile_def"),
    (EntityKind::LProfile, "l_shape_profile_def"),
    (EntityKind::TProfile, "t_shape_profile_def"),
    (EntityKind::UProfile, "u_shape_profile_def"),
    (EntityKind::CProfile, "c_shape_profile_def"),
    (EntityKind::ZProfile, "z_shape_profile_def"),
    (EntityKind::Segment, "composite_curve_segment"),
    (EntityKind::ReparametrisedSegment, "reparametrised_composite_curve_segment"),
    (EntityKind::Representation, "representation"),
    (EntityKind::Relationship, "representation_relationship"),
    (EntityKind::ShapeRelationship, "shape_representation_relationship"),
    (EntityKind::TransformedRelationship, "representation_relationship_with_transformation"),
    (EntityKind::ItemTransformation, "item_defined_transformation"),
    (EntityKind::Definition, "product_definition"),
    (EntityKind::DocumentedDefinition, "product_definition_with_associated_documents"),
    (
        EntityKind::DefinitionOccurrence,
        "product_definition_occurrence product_definition_specified_occurrence",
    ),
    (EntityKind::DefinitionRelationship, "product_definition_relationship"),
    (EntityKind::Usage, "next_assembly_usage_occurrence"),
    (EntityKind::QuantifiedUsage, "quantified_assembly_component_usage"),
    (EntityKind::DefinitionShape, "product_definition_shape product_representation"),
    (EntityKind::ShapeDefinition, "shape_definition_representation"),
    (EntityKind::UsagePlacement, "context_dependent_shape_representation"),
    (EntityKind::UnitContext, "global_unit_assigned_context"),
    (EntityKind::DocumentFile, "document_file"),
    (EntityKind::DocumentReference, "applied_document_reference"),
    (EntityKind::ExternalIdentification, "applied_external_identification_assignment"),
    (EntityKind::Project, "project project_library"),
    (EntityKind::LocalPlacement, "local_placement"),
    (EntityKind::GridPlacement, "grid_placement"),
    (EntityKind::LinearPlacement, "linear_placement"),
    (EntityKind::Decomposition, "rel_aggregates rel_nests rel_adheres_to_element"),
    (EntityKind::Containment, "rel_contained_in_spatial_structure"),
    (EntityKind::Voiding, "rel_voids_element rel_projects_element"),
    (EntityKind::Storey, "building_storey"),
    (
        EntityKind::Immaterial,
        "space spatial_zone external_spatial_element opening_element opening_standard_case",
    ),
    (EntityKind::Immaterial, "voiding_feature annotation grid virtual_element distribution_port"),
];

static BY_NAME: LazyLock<FxHashMap<String, EntityKind>> = LazyLock::new(|| {
    NAMES
        .iter()
        .flat_map(|&(kind, names)| names.split_whitespace().map(move |name| (squashed(name), kind)))
        .collect()
});

fn squashed(name: &str) -> String {
    name.chars()
        .filter(|&character| character != '_')
        .map(|character| character.to_ascii_uppercase())
        .collect()
}

impl EntityKind {
    fn named(name: &str) -> Self {
        let name = squashed(name);
        match BY_NAME.get(name.strip_prefix("IFC").unwrap_or(&name)) {
            Some(&kind) => kind,
            None if name.ends_with("SHAPEREPRESENTATION") => Self::Representation,
            None if name.contains("ANNOTATION") && name.ends_with("OCCURRENCE") => Self::Decoration,
            None => Self::Unknown,
        }
    }

    /// In STEP these start with a name, which their IFC twins lack.
    fn is_representation_item(self) -> bool {
        (Self::Decoration..=Self::PointSet).contains(&self)
    }

    /// Whether an instance is a piece of a shape, or helps to define one.
    pub fn is_geometry(self) -> bool {
        (Self::Direction..=Self::PointSet).contains(&self)
    }

    pub fn is_point(self) -> bool {
        (Self::Point..=Self::PointOnSurface).contains(&self)
    }

    pub fn is_curve(self) -> bool {
        (Self::Line..=Self::CurveReplica).contains(&self)
    }

    pub fn is_spline_surface(self) -> bool {
        (Self::SplineSurface..=Self::RationalSurface).contains(&self)
    }

    pub fn is_profile(self) -> bool {
        (Self::ArbitraryProfile..=Self::ZProfile).contains(&self)
    }

    /// Whether an instance has lines or points of its own.
    pub fn is_drawable(self) -> bool {
        (Self::Point..=Self::ZProfile).contains(&self)
    }

    /// Whether an instance may stand among the items of a shape without being something to draw.
    pub fn is_auxiliary(self) -> bool {
        (Self::Decoration..=Self::PointList).contains(&self)
    }
}

/// How to read the instances of one shape.
#[derive(Clone, Debug)]
pub struct NodeLayout {
    pub kind: EntityKind,
    /// Parameters to pass over in a simple instance.
    pub skipped: usize,
    /// The parts of a complex instance that are read, supertypes first; empty for a simple instance.
    pub parts: Vec<usize>,
}

impl NodeLayout {
    pub fn of(instance_type: &InstanceType) -> Self {
        let mut known: Vec<(EntityKind, usize)> =
            instance_type.key.names.iter().map(|name| EntityKind::named(name)).zip(0..).collect();
        known.retain(|&(kind, _)| kind != EntityKind::Unknown);
        known.sort();
        if instance_type.key.complex {
            // A style that is also a mapped item or a set is still no part of the shape.
            let is_decoration = known.first().is_some_and(|&(kind, _)| kind == EntityKind::Decoration);
            let kind = if is_decoration { known.first() } else { known.last() }
                .map_or(EntityKind::Unknown, |part| part.0);
            // Another geometric item may be repositioned; its placement is looked up by name.
            known.retain(|&(kind, _)| kind != EntityKind::Repositioned);
            return Self {
                kind,
                skipped: 0,
                parts: known.into_iter().map(|(_, part)| part).collect(),
            };
        }
        let kind = known
            .first()
            .map(|part| part.0)
            .or_else(|| inherited_kind(instance_type))
            .unwrap_or(EntityKind::Unknown);
        let has_name = kind.is_representation_item() && !instance_type.name.starts_with("IFC");
        Self { kind, skipped: usize::from(has_name), parts: Vec::new() }
    }
}

/// The kind of the nearest known supertype, following first supertypes, whose parameters come first.
fn inherited_kind(instance_type: &InstanceType) -> Option<EntityKind> {
    let (registry, layout) = instance_type.described()?;
    let leaf = *layout.leaves.first()?;
    let ancestors = std::iter::successors(Some(leaf), |&entity| {
        registry.entity(entity).supertypes.first().copied()
    });
    let mut kinds = ancestors
        .take(layout.entities.len())
        .map(|entity| EntityKind::named(&registry.entity(entity).name));
    kinds.find(|&kind| kind != EntityKind::Unknown)
}
