//! The properties that people most often give to building elements, for an editor to offer.

use super::object::Object;

pub struct UsualProperty {
    pub set: &'static str,
    pub name: &'static str,
    /// Otherwise it is text.
    pub is_boolean: bool,
}

const BEARING: &[&str] = &["FireRating", "IsExternal", "LoadBearing", "Reference"];
const ENCLOSING: &[&str] = &["FireRating", "AcousticRating", "IsExternal", "Reference"];
const BOTH: &[&str] = &["FireRating", "AcousticRating", "IsExternal", "LoadBearing", "Reference"];
const BOOLEANS: [&str; 2] = ["IsExternal", "LoadBearing"];

/// An entity, its common set, and members that the set has in every edition.
const COMMON_SETS: [(&str, &str, &[&str]); 13] = [
    ("IfcWall", "Pset_WallCommon", BOTH),
    ("IfcSlab", "Pset_SlabCommon", BOTH),
    ("IfcPlate", "Pset_PlateCommon", BOTH),
    ("IfcBeam", "Pset_BeamCommon", BEARING),
    ("IfcColumn", "Pset_ColumnCommon", BEARING),
    ("IfcMember", "Pset_MemberCommon", BEARING),
    ("IfcDoor", "Pset_DoorCommon", ENCLOSING),
    ("IfcWindow", "Pset_WindowCommon", ENCLOSING),
    ("IfcCurtainWall", "Pset_CurtainWallCommon", ENCLOSING),
    ("IfcRoof", "Pset_RoofCommon", &["FireRating", "IsExternal", "Reference"]),
    ("IfcStair", "Pset_StairCommon", &["FireRating", "IsExternal", "Reference"]),
    ("IfcRamp", "Pset_RampCommon", &["FireRating", "IsExternal", "Reference"]),
    ("IfcCovering", "Pset_CoveringCommon", &["FireRating", "AcousticRating", "Reference"]),
];

pub fn usual_properties(object: Object<'_>) -> Vec<UsualProperty> {
    let Some(&(_, set, names)) = COMMON_SETS.iter().find(|(entity, ..)| object.is_a(entity)) else {
        return Vec::new();
    };
    let property = |&name| UsualProperty { set, name, is_boolean: BOOLEANS.contains(&name) };
    names.iter().map(property).collect()
}
