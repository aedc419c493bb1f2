//! What belongs to what in IFC2X3, IFC4 and IFC4X3. A name stands for its subtypes too, and one
//! that an edition lacks is passed over.

use crate::product::things::lookup::Names;

/// Attachments, with the attributes that hold their subjects. The first line that fits counts.
/// Any other relationship is about all the objects that it relates.
pub const ATTACHMENTS: &[(Names, Names)] = &[
    (
        "IfcRelAggregates IfcRelNests IfcRelDefinesByProperties IfcRelDefinesByType \
         IfcRelAssociates IfcRelAssignsToGroup IfcRelAssignsToActor",
        "RelatedObjects",
    ),
    ("IfcRelContainedInSpatialStructure", "RelatedElements"),
    ("IfcRelVoidsElement", "RelatedOpeningElement"),
    ("IfcRelProjectsElement", "RelatedFeatureElement"),
    ("IfcRelAdheresToElement", "RelatedSurfaceFeatures"),
    ("IfcRelConnectsPortToElement", "RelatingPort"),
    ("IfcRelConnectsStructuralActivity", "RelatedStructuralActivity"),
    ("IfcRelDeclares", "RelatedDefinitions"),
    ("IfcRelDefinesByTemplate", "RelatedPropertySets"),
    ("IfcStyledItem", "Item"),
    ("IfcPresentationLayerAssignment", "AssignedItems"),
    ("IfcShapeAspect", "PartOfProductDefinitionShape"),
    ("IfcIndexedColourMap IfcIndexedTextureMap IfcTextureMap", "MappedTo"),
    ("IfcTextureCoordinateGenerator", "Maps"),
    ("IfcMaterialDefinitionRepresentation", "RepresentedMaterial"),
    ("IfcMaterialProperties", "Material"),
    ("IfcMaterialClassificationRelationship", "ClassifiedMaterial"),
    ("IfcMaterialRelationship", "RelatingMaterial"),
    ("IfcProfileProperties", "ProfileDefinition"),
    (
        "IfcExternalReferenceRelationship IfcResourceConstraintRelationship \
         IfcResourceApprovalRelationship",
        "RelatedResourceObjects",
    ),
    ("IfcPropertyConstraintRelationship", "RelatedProperties"),
    ("IfcApprovalPropertyRelationship", "ApprovedProperties"),
    ("IfcPropertyDependencyRelationship", "DependingProperty DependantProperty"),
    ("IfcCoordinateOperation", "SourceCRS"),
    ("IfcWellKnownText", "CoordinateReferenceSystem"),
    ("IfcDocumentInformation", "DocumentReferences"),
    ("IfcLibraryInformation", "LibraryReference"),
    ("IfcDocumentInformationRelationship", "RelatedDocuments"),
    ("IfcOrganizationRelationship", "RelatingOrganization RelatedOrganizations"),
];

/// The attributes of a relationship that it can do without.
pub const MENTIONS: Names = "ParentBoundary CorrespondingBoundary";

/// Entities whose instances cannot exist without a user, each with that user's entity.
pub const PIECES: &[(Names, &str)] =
    &[("IfcGridAxis", "IfcGrid"), ("IfcSegment IfcCompositeCurveSegment", "IfcCompositeCurve")];

pub const SHARED: Names = "\
    IfcObjectDefinition IfcPropertyTemplateDefinition IfcRepresentationContext \
    IfcCoordinateReferenceSystem IfcMaterial IfcMaterialLayerSet IfcMaterialProfileSet \
    IfcMaterialConstituentSet IfcExternalReference IfcExternalInformation IfcClassification \
    IfcDocumentInformation IfcLibraryInformation IfcConstraint IfcApproval";

/// All that is neither in this list nor shared is private.
pub const REUSED: Names = "\
    IfcOwnerHistory IfcPerson IfcOrganization IfcPersonAndOrganization IfcApplication \
    IfcNamedUnit IfcDerivedUnit IfcMonetaryUnit IfcUnitAssignment IfcRepresentationMap \
    IfcPresentationStyle IfcPresentationStyleAssignment IfcSurfaceTexture IfcMaterialDefinition \
    IfcMaterialUsageDefinition IfcMaterialLayer IfcMaterialLayerSetUsage IfcMaterialList \
    IfcClassificationNotation IfcProfileProperties IfcPropertyEnumeration IfcObjectPlacement \
    IfcGridAxis IfcPointByDistanceExpression";

/// Instances of these are equal if their attributes are.
pub const VALUES: Names = "\
    IfcCartesianPoint IfcCartesianPointList IfcDirection IfcVector IfcPlacement \
    IfcCartesianTransformationOperator IfcLine IfcConic IfcPolyline IfcIndexedPolyCurve \
    IfcTrimmedCurve IfcBSplineCurve IfcElementarySurface IfcProfileDef IfcColourRgb \
    IfcColourRgbList IfcDraughtingPreDefinedColour IfcDraughtingPreDefinedCurveFont \
    IfcSurfaceStyleShading IfcSurfaceStyle IfcCurveStyle IfcCurveStyleFont \
    IfcCurveStyleFontPattern IfcPresentationStyleAssignment IfcDimensionalExponents \
    IfcOwnerHistory";

/// These mean nothing unless something uses them, or they describe something that is used.
pub const LEFTOVERS: Names = "\
    IfcRepresentationItem IfcRepresentation IfcProductDefinitionShape IfcRepresentationMap \
    IfcShapeAspect IfcObjectPlacement IfcVirtualGridIntersection IfcGridAxis \
    IfcConnectionGeometry IfcProfileDef IfcIndexedColourMap IfcTextureCoordinate \
    IfcTextureCoordinateIndices IfcTextureVertex IfcTextureVertexList IfcColourRgbList \
    IfcColourRgb IfcPresentationStyleAssignment IfcPresentationLayerAssignment IfcProperty \
    IfcPhysicalQuantity IfcPropertySetDefinition IfcMaterialUsageDefinition \
    IfcMaterialLayerSetUsage IfcNamedUnit IfcDerivedUnit IfcDerivedUnitElement \
    IfcDimensionalExponents IfcMeasureWithUnit IfcOwnerHistory";

/// UNIQUE rules on what has no GlobalId: each entity with the attributes of each rule.
pub const UNIQUE: &[(&str, &[Names])] = &[
    ("IfcApplication", &["ApplicationIdentifier", "ApplicationFullName Version"]),
    ("IfcPropertyEnumeration", &["Name"]),
];
