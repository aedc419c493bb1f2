//! The types in an IFC stand-in: just enough for a value to be spelled as Part 21 wants it.
//!
//! The tables of `ifc-lite-core` give only the general kind of an attribute. What the spelling
//! also depends on is listed here: what a list holds, what a typed value is, and where `*` stands.

use std::collections::{BTreeMap, BTreeSet};

const REALS: &str = "LIST OF REAL";
const INTEGERS: &str = "LIST OF INTEGER";
const REAL_ROWS: &str = "LIST OF LIST OF REAL";
const INTEGER_ROWS: &str = "LIST OF LIST OF INTEGER";

/// By the crate's number for a kind of attribute.
const KINDS: [&str; 10] = [
    "any_instance",
    "LIST OF any_instance",
    "LIST OF GENERIC",
    "REAL",
    "INTEGER",
    "STRING",
    "any_item",
    "LOGICAL",
    "BINARY",
    "any_value",
];
const LIST_KIND: u8 = 2;
const REAL_KIND: u8 = 3;

/// The types of lists, by `Entity.Attribute`, or else by the attribute's name in any entity.
const LISTS: [(&str, &str); 8] = [
    (
        REALS,
        "Coordinates DirectionRatios Knots UKnots VKnots WeightsData CoefficientsX CoefficientsY \
         CoefficientsZ OffsetValues OffsetDistances Widths Slopes SubsequentThickness \
         SelfWeightCoefficients SurfaceReinforcement1 SurfaceReinforcement2 LuminousIntensity \
         SecondaryPlaneAngle",
    ),
    (
        REAL_ROWS,
        "CoordList Normals TexCoordsList ColourList Locations \
         IfcRationalBSplineSurfaceWithKnots.WeightsData",
    ),
    (
        INTEGERS,
        "CoordIndex TexCoordIndex PnIndex ColourIndex Flags KnotMultiplicities UMultiplicities \
         VMultiplicities RefLatitude RefLongitude RelatingPriorities RelatedPriorities \
         DayComponent WeekdayComponent MonthComponent ListPositions",
    ),
    (
        INTEGER_ROWS,
        "InnerCoordIndices InnerTexCoordIndices IfcTriangulatedFaceSet.CoordIndex \
         IfcIndexedTriangleTextureMap.TexCoordIndex",
    ),
    (
        "LIST OF STRING",
        "MiddleNames PrefixTitles SuffixTitles AddressLines TelephoneNumbers FacsimileNumbers \
         ElectronicMailAddresses MessagingIDs FontFamily ReferenceTokens PunchList Tags TagList \
         IfcSurfaceTexture.Parameter",
    ),
    (
        "LIST OF any_value",
        "ListValues EnumerationValues DefiningValues DefinedValues RowCells Trim1 Trim2 Segments \
         Styles LayerStyles BendingParameters",
    ),
    ("LIST OF LIST OF any_instance", "ControlPointsList"),
    ("LIST OF BINARY", "Pixel"),
];

/// Attributes that the tables call real, but that files rightly write as whole numbers too.
const NUMBERS: &str = "CountValue NumberValue BarCount CapacityByNumber DailyInteraction";

/// The types that a typed value can name, without `IFC`. The crate's measures are reals unless
/// they are here.
const VALUE_TYPES: [(&str, &str); 9] = [
    ("STRING", "LABEL TEXT IDENTIFIER DESCRIPTIVEMEASURE"),
    ("BOOLEAN", "BOOLEAN"),
    ("LOGICAL", "LOGICAL"),
    ("INTEGER", "INTEGER TIMESTAMP INTEGERCOUNTRATEMEASURE"),
    ("NUMBER", "COUNTMEASURE NUMERICMEASURE"),
    ("REAL", "REAL PARAMETERVALUE SPECULAREXPONENT SPECULARROUGHNESS"),
    (REALS, "COMPLEXNUMBER"),
    (INTEGERS, "COMPOUNDPLANEANGLEMEASURE"),
    ("any_item", "NULLSTYLE"),
];
const VALUE_TYPES_SINCE_IFC4: [(&str, &str); 5] = [
    ("STRING", "DATE TIME DATETIME DURATION URIREFERENCE"),
    ("INTEGER", "POSITIVEINTEGER"),
    ("BINARY", "BINARY"),
    (INTEGERS, "LINEINDEX ARCINDEX"),
    ("LIST OF any_instance", "PROPERTYSETDEFINITIONSET"),
];

/// `roots` are the entities without a supertype.
pub fn declarations(schema: &str, roots: &[&str], measures: &BTreeSet<String>) -> String {
    let mut types: BTreeMap<String, &str> =
        measures.iter().map(|name| (name.clone(), "REAL")).collect();
    let later: &[_] = if schema == "IFC2X3" { &[] } else { &VALUE_TYPES_SINCE_IFC4 };
    for (ty, names) in VALUE_TYPES.iter().chain(later) {
        types.extend(names.split(' ').map(|name| (format!("IFC{name}"), *ty)));
    }
    if schema.starts_with("IFC4X3") {
        types.insert("IFCCOUNTMEASURE".into(), "INTEGER");
    }
    let names: Vec<&str> = types.keys().map(String::as_str).collect();
    let mut text = format!(
        "TYPE any_instance = SELECT ({}); END_TYPE;\n\
         TYPE any_value = SELECT (any_instance, {}); END_TYPE;\n\
         TYPE any_item = EXTENSIBLE ENUMERATION; END_TYPE;\n",
        roots.join(", "),
        names.join(", ")
    );
    for (name, ty) in &types {
        text += &format!("TYPE {name} = {ty}; END_TYPE;\n");
    }
    text
}

pub fn attribute_type(entity: &str, attribute: &str, kind: u8) -> Result<&'static str, String> {
    let has = |names: &str, name: &str| names.split(' ').any(|listed| listed == name);
    let list_of = |name: &str| LISTS.iter().find(|(_, names)| has(names, name));
    if kind == LIST_KIND
        && let Some((ty, _)) = list_of(&format!("{entity}.{attribute}")).or(list_of(attribute))
    {
        return Ok(ty);
    }
    if kind == REAL_KIND && has(NUMBERS, attribute) {
        return Ok("NUMBER");
    }
    KINDS.get(usize::from(kind)).copied().ok_or(format!("{entity}.{attribute} is of kind {kind}"))
}

/// For an inherited attribute that `entity` derives, and files write as `*`: the entity that
/// declares it, and its value. That is `?` where only the full schema can compute it.
pub fn derivation(entity: &str, attribute: &str) -> Option<(&'static str, String)> {
    const CONTEXT: &str = "IfcGeometricRepresentationContext";
    const SUBCONTEXT: &str = "IfcGeometricRepresentationSubContext";
    let (owner, value) = match (entity, attribute) {
        ("IfcSIUnit", "Dimensions") => ("IfcNamedUnit", "?"),
        ("IfcMirroredProfileDef", "Operator") => ("IfcDerivedProfileDef", "?"),
        ("IfcOrientedEdge", "EdgeStart" | "EdgeEnd") => ("IfcEdge", "?"),
        (SUBCONTEXT, "Precision" | "TrueNorth") => (CONTEXT, "?"),
        (SUBCONTEXT, "CoordinateSpaceDimension" | "WorldCoordinateSystem") => {
            return Some((CONTEXT, format!("ParentContext.{attribute}")));
        }
        _ => return None,
    };
    Some((owner, value.to_owned()))
}
