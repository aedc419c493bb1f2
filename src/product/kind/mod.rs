//! The STEP and IFC entities that are read by position, and their kinds.
//!
//! Entities are known by name, not through a schema, because a file often opens with none or with a
//! stand-in. IFC took its geometry from STEP, so one table serves both once `IFC` and the
//! underscores are left out of the names.

mod names;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::model::InstanceType;
use crate::order::Reorder;

use names::NAMES;

/// Entities of one kind have the same leading parameters.
///
/// The order matters twice: a supertype comes before its subtypes, and the kinds of a family are
/// adjacent.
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

static BY_NAME: LazyLock<FxHashMap<String, EntityKind>> = LazyLock::new(|| {
    NAMES
        .iter()
        .flat_map(|&(kind, names)| names.split_whitespace().map(move |name| (squashed(name), kind)))
        .collect()
});

/// In upper case and without underscores, which makes STEP's names and IFC's alike.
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

/// How to read the instances of one instance type.
#[derive(Clone, Debug)]
pub struct NodeLayout {
    pub kind: EntityKind,
    /// Parameters to pass over in a simple instance.
    pub skipped: usize,
    /// The parts of a complex instance that are read, supertypes first; empty for a simple
    /// instance.
    pub parts: Vec<usize>,
}

impl NodeLayout {
    pub fn of(instance_type: &InstanceType) -> Self {
        let kinds = instance_type.key.names.iter().map(|name| EntityKind::named(name));
        let mut known: Vec<(EntityKind, usize)> = kinds.zip(0..).collect();
        known.retain(|&(kind, _)| kind != EntityKind::Unknown);
        if instance_type.key.complex {
            return Self::of_complex(known);
        }
        let kind = match known.first() {
            Some(&(kind, _)) => kind,
            None => inherited_kind(instance_type).unwrap_or(EntityKind::Unknown),
        };
        let has_name = kind.is_representation_item() && !instance_type.name.starts_with("IFC");
        Self { kind, skipped: usize::from(has_name), parts: Vec::new() }
    }

    /// `known` has the kind and the position of each part that has a kind.
    fn of_complex(mut known: Vec<(EntityKind, usize)>) -> Self {
        known.order();
        let kind = match known.as_slice() {
            [] => EntityKind::Unknown,
            // A style that is also a mapped item or a set is still no part of the shape.
            [(EntityKind::Decoration, _), ..] => EntityKind::Decoration,
            [.., (most_specific, _)] => *most_specific,
        };
        // Another geometric item may be repositioned; its placement is looked up by name.
        known.retain(|&(kind, _)| kind != EntityKind::Repositioned);
        Self { kind, skipped: 0, parts: known.into_iter().map(|(_, part)| part).collect() }
    }
}

/// The kind of the nearest known supertype, following first supertypes, whose parameters come
/// first.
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
