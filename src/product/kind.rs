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
pub enum Kind {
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

const NAMES: &[(Kind, &str)] = &[
    (
        Kind::Decoration,
        "styled_item over_riding_styled_item context_dependent_over_riding_styled_item annotation_occurrence \
         annotation_plane draughting_callout camera_model camera_model_d3 descriptive_representation_item \
         measure_representation_item value_representation_item compound_representation_item planar_box \
         text_literal text_literal_with_extent light_source light_source_positional light_source_goniometric",
    ),
    (Kind::Direction, "direction"),
    (Kind::Vector, "vector"),
    (Kind::Axis, "axis1_placement"),
    (Kind::Placement2d, "axis2_placement_2d"),
    (Kind::Placement3d, "axis2_placement_3d fea_axis2_placement_3d"),
    (Kind::Operator2d, "cartesian_transformation_operator cartesian_transformation_operator_2d"),
    (Kind::Operator2d, "cartesian_transformation_operator_2d_non_uniform"),
    (
        Kind::Operator3d,
        "cartesian_transformation_operator_3d cartesian_transformation_operator_3d_non_uniform",
    ),
    (Kind::PointList, "coordinates_list cartesian_point_list_2d cartesian_point_list_3d"),
    (Kind::MappedItem, "mapped_item"),
    (Kind::Repositioned, "repositioned_tessellated_item"),
    (Kind::HalfSpace, "half_space_solid boxed_half_space"),
    (Kind::BoundedHalfSpace, "polygonal_bounded_half_space"),
    (Kind::Pcurve, "pcurve bounded_pcurve"),
    (Kind::Plane, "plane"),
    (Kind::Cylinder, "cylindrical_surface"),
    (Kind::Cone, "conical_surface"),
    (Kind::SphericalSurface, "spherical_surface"),
    (Kind::ToroidalSurface, "toroidal_surface"),
    (Kind::SplineSurface, "b_spline_surface"),
    (Kind::KnottedSurface, "b_spline_surface_with_knots"),
    (Kind::UniformSurface, "uniform_surface"),
    (Kind::QuasiUniformSurface, "quasi_uniform_surface"),
    (Kind::BezierSurface, "bezier_surface"),
    (Kind::RationalSurface, "rational_b_spline_surface rational_b_spline_surface_with_knots"),
    (Kind::Point, "cartesian_point"),
    (Kind::PointOnCurve, "point_on_curve"),
    (Kind::PointOnSurface, "point_on_surface"),
    (Kind::Line, "line"),
    (Kind::Conic, "conic"),
    (Kind::Circle, "circle"),
    (Kind::Ellipse, "ellipse"),
    (Kind::Hyperbola, "hyperbola"),
    (Kind::Parabola, "parabola"),
    (Kind::Polyline, "polyline"),
    (Kind::IndexedCurve, "indexed_poly_curve"),
    (Kind::Spline, "b_spline_curve"),
    (Kind::KnottedSpline, "b_spline_curve_with_knots"),
    (Kind::UniformSpline, "uniform_curve"),
    (Kind::QuasiUniformSpline, "quasi_uniform_curve"),
    (Kind::BezierSpline, "bezier_curve"),
    (
        Kind::RationalSpline,
        "rational_b_spline_curve rational_b_spline_curve_with_knots rational_bezier_curve",
    ),
    (Kind::TrimmedCurve, "trimmed_curve"),
    (Kind::CompositeCurve, "composite_curve 2d_composite_curve composite_curve_on_surface"),
    (Kind::CompositeCurve, "boundary_curve outer_boundary_curve"),
    (Kind::SurfaceCurve, "surface_curve seam_curve intersection_curve bounded_surface_curve"),
    (Kind::OffsetCurve2d, "offset_curve_2d"),
    (Kind::OffsetCurve3d, "offset_curve_3d"),
    (Kind::CurveReplica, "curve_replica"),
    (
        Kind::Group,
        "manifold_solid_brep brep_with_voids faceted_brep faceted_brep_with_voids advanced_brep \
         advanced_brep_with_voids closed_shell open_shell connected_face_set oriented_closed_shell \
         oriented_open_shell tessellated_closed_shell tessellated_open_shell oriented_face edge_loop path open_path \
         oriented_path vertex_loop vertex_shell wire_shell connected_edge_set shell_based_surface_model \
         face_based_surface_model shell_based_wireframe_model edge_based_wireframe_model geometric_set \
         geometric_curve_set csg_solid tessellated_geometric_set annotation_fill_area",
    ),
    (Kind::Collection, "tessellated_solid tessellated_shell tessellated_wire"),
    (Kind::Collection, "connected_face_sub_set connected_edge_sub_set subpath"),
    (Kind::Vertex, "vertex_point"),
    (Kind::Edge, "edge subedge"),
    (Kind::EdgeCurve, "edge_curve"),
    (Kind::OrientedEdge, "oriented_edge"),
    (Kind::PolyLoop, "poly_loop"),
    (Kind::FaceBound, "face_bound face_outer_bound"),
    (Kind::Face, "face subface"),
    (Kind::FaceSurface, "face_surface advanced_face"),
    (Kind::BoundedSurface, "curve_bounded_surface curve_bounded_plane"),
    (Kind::TrimmedSurface, "rectangular_trimmed_surface"),
    (Kind::Replica, "solid_replica surface_replica point_replica"),
    (Kind::Boolean, "boolean_result boolean_clipping_result"),
    (Kind::Extrusion, "extruded_area_solid extruded_area_solid_tapered extruded_face_solid"),
    (Kind::Revolution, "revolved_area_solid revolved_area_solid_tapered revolved_face_solid"),
    (Kind::CurveSweep, "surface_curve_swept_area_solid"),
    (
        Kind::FixedSweep,
        "fixed_reference_swept_area_solid directrix_derived_reference_swept_area_solid",
    ),
    (Kind::SweptDisk, "swept_disk_solid swept_disk_solid_polygonal"),
    (Kind::SectionedSpine, "sectioned_spine"),
    (Kind::ExtrudedSurface, "surface_of_linear_extrusion"),
    (Kind::RevolvedSurface, "surface_of_revolution"),
    (Kind::Block, "block"),
    (Kind::BoundingBox, "bounding_box"),
    (Kind::Pyramid, "rectangular_pyramid"),
    (Kind::Wedge, "right_angular_wedge"),
    (Kind::SolidCylinder, "right_circular_cylinder"),
    (Kind::SolidCone, "right_circular_cone"),
    (Kind::SolidSphere, "sphere"),
    (Kind::SolidTorus, "torus"),
    (Kind::Triangles, "triangulated_face triangulated_surface_set"),
    (Kind::TriangleStrips, "complex_triangulated_face complex_triangulated_surface_set"),
    (Kind::TriangulatedFaceSet, "triangulated_face_set triangulated_irregular_network"),
    (Kind::PolygonalFaceSet, "polygonal_face_set"),
    (Kind::IndexedFace, "indexed_polygonal_face indexed_polygonal_face_with_voids"),
    (Kind::LineStrips, "tessellated_curve_set"),
    (Kind::LineStrip, "tessellated_edge tessellated_connecting_edge"),
    (Kind::PointSet, "tessellated_point_set tessellated_vertex"),
    (
        Kind::ArbitraryProfile,
        "arbitrary_closed_profile_def arbitrary_profile_def_with_voids arbitrary_open_profile_def",
    ),
    (Kind::CentreLineProfile, "center_line_profile_def"),
    (Kind::CompositeProfile, "composite_profile_def"),
    (Kind::DerivedProfile, "derived_profile_def"),
    (Kind::MirroredProfile, "mirrored_profile_def"),
    (Kind::RectangleProfile, "rectangle_profile_def"),
    (Kind::HollowRectangleProfile, "rectangle_hollow_profile_def"),
    (Kind::RoundedRectangleProfile, "rounded_rectangle_profile_def"),
    (Kind::CircleProfile, "circle_profile_def"),
    (Kind::HollowCircleProfile, "circle_hollow_profile_def"),
    (Kind::EllipseProfile, "ellipse_profile_def"),
    (Kind::TrapeziumProfile, "trapezium_profile_def"),
    (Kind::IProfile, "i_shape_profile_def"),
    (Kind::AsymmetricIProfile, "asymmetric_i_shape_profile_def"),
    (Kind::LProfile, "l_shape_profile_def"),
    (Kind::TProfile, "t_shape_profile_def"),
    (Kind::UProfile, "u_shape_profile_def"),
    (Kind::CProfile, "c_shape_profile_def"),
    (Kind::ZProfile, "z_shape_profile_def"),
    (Kind::Segment, "composite_curve_segment"),
    (Kind::ReparametrisedSegment, "reparametrised_composite_curve_segment"),
    (Kind::Representation, "representation"),
    (Kind::Relationship, "representation_relationship"),
    (Kind::ShapeRelationship, "shape_representation_relationship"),
    (Kind::TransformedRelationship, "representation_relationship_with_transformation"),
    (Kind::ItemTransformation, "item_defined_transformation"),
    (Kind::Definition, "product_definition"),
    (Kind::DocumentedDefinition, "product_definition_with_associated_documents"),
    (
        Kind::DefinitionOccurrence,
        "product_definition_occurrence product_definition_specified_occurrence",
    ),
    (Kind::DefinitionRelationship, "product_definition_relationship"),
    (Kind::Usage, "next_assembly_usage_occurrence"),
    (Kind::QuantifiedUsage, "quantified_assembly_component_usage"),
    (Kind::DefinitionShape, "product_definition_shape product_representation"),
    (Kind::ShapeDefinition, "shape_definition_representation"),
    (Kind::UsagePlacement, "context_dependent_shape_representation"),
    (Kind::UnitContext, "global_unit_assigned_context"),
    (Kind::DocumentFile, "document_file"),
    (Kind::DocumentReference, "applied_document_reference"),
    (Kind::ExternalIdentification, "applied_external_identification_assignment"),
    (Kind::Project, "project project_library"),
    (Kind::LocalPlacement, "local_placement"),
    (Kind::GridPlacement, "grid_placement"),
    (Kind::LinearPlacement, "linear_placement"),
    (Kind::Decomposition, "rel_aggregates rel_nests rel_adheres_to_element"),
    (Kind::Containment, "rel_contained_in_spatial_structure"),
    (Kind::Voiding, "rel_voids_element rel_projects_element"),
    (Kind::Storey, "building_storey"),
    (
        Kind::Immaterial,
        "space spatial_zone external_spatial_element opening_element opening_standard_case",
    ),
    (Kind::Immaterial, "voiding_feature annotation grid virtual_element distribution_port"),
];

static BY_NAME: LazyLock<FxHashMap<String, Kind>> = LazyLock::new(|| {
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

impl Kind {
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
pub struct Class {
    pub kind: Kind,
    /// Parameters to pass over in a simple instance.
    pub skipped: usize,
    /// The parts of a complex instance that are read, supertypes first; empty for a simple instance.
    pub parts: Vec<usize>,
}

impl Class {
    pub fn of(instance_type: &InstanceType) -> Self {
        let mut known: Vec<(Kind, usize)> =
            instance_type.key.names.iter().map(|name| Kind::named(name)).zip(0..).collect();
        known.retain(|&(kind, _)| kind != Kind::Unknown);
        known.sort();
        if instance_type.key.complex {
            // A style that is also a mapped item or a set is still no part of the shape.
            let is_decoration = known.first().is_some_and(|&(kind, _)| kind == Kind::Decoration);
            let kind = if is_decoration { known.first() } else { known.last() }
                .map_or(Kind::Unknown, |part| part.0);
            // Another geometric item may be repositioned; its placement is looked up by name.
            known.retain(|&(kind, _)| kind != Kind::Repositioned);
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
            .unwrap_or(Kind::Unknown);
        let has_name = kind.is_representation_item() && !instance_type.name.starts_with("IFC");
        Self { kind, skipped: usize::from(has_name), parts: Vec::new() }
    }
}

/// The kind of the nearest known supertype, following first supertypes, whose parameters come first.
fn inherited_kind(instance_type: &InstanceType) -> Option<Kind> {
    let (registry, layout) = instance_type.described()?;
    let leaf = *layout.leaves.first()?;
    let ancestors = std::iter::successors(Some(leaf), |&entity| {
        registry.entity(entity).supertypes.first().copied()
    });
    let mut kinds = ancestors
        .take(layout.entities.len())
        .map(|entity| Kind::named(&registry.entity(entity).name));
    kinds.find(|&kind| kind != Kind::Unknown)
}
