//! What an object is made of: materials, alone or as layers, profiles and constituents.

use std::borrow::Cow;

use super::object::Object;
use super::property::Origin;
use super::relation::Relation;

/// One material of an object, with the layer, profile or constituent that it fills.
#[derive(Clone, Debug)]
pub struct MaterialUse<'m> {
    /// The `IfcMaterial`. An air gap has none.
    pub material: Option<Object<'m>>,
    /// The layer, profile or constituent.
    pub part: Option<Object<'m>>,
    /// The set of layers, profiles or constituents, or the list of materials.
    pub set: Option<Object<'m>>,
    pub origin: Origin,
}

/// Where a kind of part keeps its attributes.
struct PartLayout {
    material: usize,
    name: usize,
    category: usize,
}

fn part_layout(part: Object<'_>) -> Option<PartLayout> {
    match part.entity().strip_prefix("IFCMATERIAL")? {
        "LAYER" | "LAYERWITHOFFSETS" => Some(PartLayout { material: 0, name: 3, category: 5 }),
        "PROFILE" | "PROFILEWITHOFFSETS" => Some(PartLayout { material: 2, name: 0, category: 5 }),
        "CONSTITUENT" => Some(PartLayout { material: 2, name: 0, category: 4 }),
        _ => None,
    }
}

impl<'m> Object<'m> {
    /// Its own materials or, if none is assigned to it, those of its type. Layers are in order.
    pub fn materials(self) -> Vec<MaterialUse<'m>> {
        let mut origin = Origin::Own;
        let mut assigned: Vec<Self> = self.relating(Relation::Material).collect();
        if assigned.is_empty()
            && let Some(type_object) = self.type_object()
        {
            origin = Origin::Type;
            assigned.extend(type_object.relating(Relation::Material));
        }
        assigned.into_iter().flat_map(|definition| uses_in(definition, origin)).collect()
    }
}

/// The materials in anything that can be assigned as one.
pub fn uses_in(definition: Object<'_>, origin: Origin) -> Vec<MaterialUse<'_>> {
    let sets = match definition.entity() {
        "IFCMATERIALLAYERSETUSAGE" | "IFCMATERIALPROFILESETUSAGE" => {
            definition.at(0).objects().collect()
        }
        "IFCMATERIALPROFILESETUSAGETAPERING" => {
            let [start, _, _, end] = definition.leading();
            start.objects().chain(end.objects()).collect()
        }
        _ => vec![definition],
    };
    let mut uses = Vec::new();
    for set in sets {
        let members = match set.entity() {
            "IFCMATERIALLAYERSET" | "IFCMATERIALLIST" => set.at(0),
            "IFCMATERIALPROFILESET" | "IFCMATERIALCONSTITUENTSET" => set.at(2),
            _ => {
                uses.extend(MaterialUse::of(set, None, origin));
                continue;
            }
        };
        let count_before = uses.len();
        uses.extend(members.objects().filter_map(|at| MaterialUse::of(at, Some(set), origin)));
        // A set without members still says, by its name, what the object is made of.
        if uses.len() == count_before {
            uses.push(MaterialUse { material: None, part: None, set: Some(set), origin });
        }
    }
    uses
}

impl<'m> MaterialUse<'m> {
    fn of(member: Object<'m>, set: Option<Object<'m>>, origin: Origin) -> Option<Self> {
        if member.entity() == "IFCMATERIAL" {
            return Some(Self { material: Some(member), part: None, set, origin });
        }
        let material = member.at(part_layout(member)?.material).object();
        Some(Self { material, part: Some(member), set, origin })
    }

    pub fn name(&self) -> Option<Cow<'m, str>> {
        self.material?.at(0).text()
    }

    pub fn category(&self) -> Option<Cow<'m, str>> {
        self.material?.at(2).text()
    }

    pub fn part_name(&self) -> Option<Cow<'m, str>> {
        self.part?.at(part_layout(self.part?)?.name).text()
    }

    pub fn part_category(&self) -> Option<Cow<'m, str>> {
        self.part?.at(part_layout(self.part?)?.category).text()
    }

    pub fn set_name(&self) -> Option<Cow<'m, str>> {
        self.set?.name()
    }

    /// Of a layer, in the project's unit of length.
    pub fn thickness(&self) -> Option<f64> {
        self.part.filter(|part| part.entity().starts_with("IFCMATERIALLAYER"))?.at(1).number()
    }

    /// Of a constituent.
    pub fn fraction(&self) -> Option<f64> {
        self.part.filter(|part| part.entity() == "IFCMATERIALCONSTITUENT")?.at(3).number()
    }
}
