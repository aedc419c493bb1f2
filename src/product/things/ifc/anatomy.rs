//! What belongs to an IFC element, and what is said about it.

use crate::command::{Anatomy, Result, Sharing, Ties, Transaction};
use crate::model::{InstanceManager, InstanceType, Row, RowSet};
use crate::product::ifc::{Object, Relation};
use crate::product::things::lookup::{
    PerType, all_in, fields_named, in_field, is_a, is_any, is_only, one_in, reachable,
    rows_of_types, users_of_entity, users_through,
};

use super::placement::rebase_orphaned;
use super::tables::{ATTACHMENTS, LEFTOVERS, MENTIONS, PIECES, REUSED, SHARED, VALUES};

/// A relationship's own attributes follow those of `IfcRoot`.
const ROOT_FIELDS: usize = 4;

const FEATURES: [Relation; 3] = [Relation::Voiding, Relation::Projection, Relation::Adhesion];
const PARTS: [Relation; 3] = [Relation::Aggregation, Relation::Nesting, Relation::Containment];

/// Where the instances of a type have their subjects.
enum Subjects {
    None,
    InFields(Vec<usize>),
    /// In every field that refers to rooted objects.
    AllRelated,
}

struct Traits {
    subjects: Subjects,
    sharing: Sharing,
    is_object: bool,
    is_styled_item: bool,
    /// The entity of which an instance must be a piece.
    holder: Option<&'static str>,
    is_segment: bool,
    is_profile: bool,
}

impl Traits {
    fn of(instance_type: &InstanceType) -> Self {
        let listed = ATTACHMENTS.iter().find(|(entities, _)| is_any(instance_type, entities));
        let subjects = match listed {
            Some((_, attributes)) => Subjects::InFields(fields_named(instance_type, attributes)),
            None if instance_type.name.starts_with("IFCREL") => Subjects::AllRelated,
            None => Subjects::None,
        };
        let sharing = if is_any(instance_type, SHARED) {
            Sharing::Shared
        } else if is_any(instance_type, REUSED) {
            Sharing::Reused
        } else {
            Sharing::Private
        };
        let piece = PIECES.iter().find(|(entities, _)| is_any(instance_type, entities));
        Self {
            subjects,
            sharing,
            // One that the schema lacks may be an object of a later edition.
            is_object: instance_type.is_named("IfcObjectDefinition")
                || instance_type.layout.is_none(),
            is_styled_item: instance_type.is_named("IfcStyledItem"),
            holder: piece.map(|&(_, holder)| holder),
            is_segment: instance_type.is_named("IfcSegment"),
            is_profile: instance_type.is_named("IfcProfileDef"),
        }
    }
}

pub struct IfcAnatomy<'m> {
    model: &'m InstanceManager,
    traits: PerType<Traits>,
}

impl<'m> IfcAnatomy<'m> {
    pub fn new(model: &'m InstanceManager) -> Self {
        Self { model, traits: PerType::new(model, Traits::of) }
    }

    fn traits(&self, row: Row) -> &Traits {
        self.traits.of(self.model, row)
    }

    fn ties_of_relationship(&self, row: Row) -> Ties {
        let instance = self.model.instance(row);
        let mention_fields = fields_named(instance.instance_type, MENTIONS);
        let mut ties = Ties::default();
        for field in ROOT_FIELDS..instance.fields().len() {
            let used = in_field(&instance, field);
            if mention_fields.contains(&field) {
                ties.mentions.extend(used);
            } else if used.first().is_some_and(|&first| Object::new(self.model, first).is_rooted())
            {
                ties.subjects.push(used);
            }
        }
        ties
    }
}

impl Anatomy for IfcAnatomy<'_> {
    fn may_have_ties(&self, row: Row) -> bool {
        !matches!(self.traits(row).subjects, Subjects::None)
    }

    fn ties(&self, row: Row) -> Option<Ties> {
        let traits = self.traits(row);
        let mut ties = match &traits.subjects {
            Subjects::None => return None,
            Subjects::AllRelated => self.ties_of_relationship(row),
            Subjects::InFields(fields) => {
                let instance = self.model.instance(row);
                let subjects = fields.iter().map(|&field| in_field(&instance, field)).collect();
                Ties { subjects, mentions: Vec::new() }
            }
        };
        ties.subjects.retain(|group| !group.is_empty());
        // A styled item that is itself an item of a representation owns its geometry.
        let is_owner = traits.is_styled_item
            && users_of_entity(self.model, row, "IfcRepresentation").next().is_some();
        if ties.subjects.is_empty() || is_owner { None } else { Some(ties) }
    }

    fn subject_field(&self, row: Row) -> Option<usize> {
        match &self.traits(row).subjects {
            Subjects::InFields(fields) if fields.len() == 1 => Some(fields[0]),
            _ => None,
        }
    }

    fn sharing(&self, row: Row) -> Sharing {
        let traits = self.traits(row);
        let object = Object::new(self.model, row);
        if !object.is_described() && object.is_rooted() {
            Sharing::Shared
        } else if traits.is_profile && is_catalogued(self.model, row) {
            Sharing::Reused
        } else if traits.is_segment
            && users_of_entity(self.model, row, "IfcRepresentation").next().is_some()
        {
            // The shape of an alignment's segment is a piece of the alignment's curve.
            Sharing::Reused
        } else {
            traits.sharing
        }
    }

    fn parts(&self, row: Row, _: &RowSet) -> Vec<Row> {
        if self.traits(row).is_object { parts(self.model, row) } else { Vec::new() }
    }

    fn companions(&self, row: Row) -> Vec<Row> {
        let traits = self.traits(row);
        if let Some(holder) = traits.holder {
            let mut holders = users_of_entity(self.model, row, holder);
            // Where only holders use it, it came with one of them.
            let is_used_alone =
                || self.model.users(self.model.id(row)).any(|user| !is_a(self.model, user, holder));
            holders.next().filter(|_| is_used_alone()).into_iter().collect()
        } else if traits.is_object {
            related(self.model, row, &FEATURES)
        } else {
            Vec::new()
        }
    }

    fn before_deletion(&self, transaction: &mut Transaction, doomed: &[Row]) -> Result<()> {
        let objects = doomed.iter().filter(|&&row| self.traits(row).is_object);
        let placements: Vec<Row> =
            objects.filter_map(|&row| one_in(self.model, row, "ObjectPlacement")).collect();
        rebase_orphaned(transaction, &placements, |row| doomed.binary_search(&row).is_err())
    }
}

/// Whether a profile stands for one of a catalogue, which materials and elements share.
fn is_catalogued(model: &InstanceManager, profile: Row) -> bool {
    users_of_entity(model, profile, "IfcMaterialProfile").next().is_some()
        || users_of_entity(model, profile, "IfcProfileProperties").next().is_some()
}

fn related(model: &InstanceManager, row: Row, relations: &[Relation]) -> Vec<Row> {
    let object = Object::new(model, row);
    relations.iter().flat_map(|&relation| object.related(relation)).map(|part| part.row).collect()
}

/// The direct parts, contents, openings and ports of an object.
fn parts(model: &InstanceManager, row: Row) -> Vec<Row> {
    let mut parts = related(model, row, &PARTS);
    parts.extend(related(model, row, &FEATURES));
    for link in users_through(model, row, "IfcRelConnectsPortToElement", "RelatedElement") {
        parts.extend(one_in(model, link, "RelatingPort"));
    }
    // A door belongs to its storey, not to its opening, unless it has no other place.
    for filling in Object::new(model, row).related(Relation::Filling) {
        if PARTS.iter().all(|&relation| filling.relating(relation).next().is_none()) {
            parts.push(filling.row);
        }
    }
    parts
}

/// The objects with their parts at every depth, and the members of those that are groups.
pub fn contents(model: &InstanceManager, objects: &[Row]) -> Vec<Row> {
    reachable(objects, |row| {
        [parts(model, row), related(model, row, &[Relation::Grouping])].concat()
    })
}

/// What must be copied for twins of these instances, though others of its kind are shared.
pub fn seeds_of_twins(model: &InstanceManager, rows: &[Row]) -> Vec<Row> {
    let mut seeds = reachable(rows, |row| parts(model, row));
    let mut placements = RowSet::default();
    for object in seeds.clone() {
        placements.extend(one_in(model, object, "ObjectPlacement"));
        for axes in ["UAxes", "VAxes", "WAxes"] {
            seeds.extend(all_in(model, object, axes));
        }
    }
    // A placement of nothing can stand between those of a part and its whole.
    for placement in placements.iter() {
        let chain = reachable(&[placement], |row| {
            let is_end = row != placement && placements.contains(row);
            if is_end { Vec::new() } else { all_in(model, row, "PlacementRelTo") }
        });
        let reaches_copy = chain.last().is_some_and(|&last| placements.contains(last));
        seeds.extend(if reaches_copy { &chain[..] } else { &chain[..1] });
    }
    seeds
}

/// The instances whose identity does not matter.
pub fn values(model: &InstanceManager) -> RowSet {
    let mut values = rows_of_types(model, |instance_type| is_only(instance_type, VALUES));
    // What is styled, put on a layer or listed as a shape differs from its equals by that.
    let anatomy = IfcAnatomy::new(model);
    let describes_resources = |instance_type: &InstanceType| {
        matches!(Traits::of(instance_type).subjects, Subjects::InFields(_))
            && !instance_type.is_named("IfcRelationship")
    };
    let mut pinned = Vec::new();
    for row in model.rows_where(describes_resources) {
        pinned.extend(anatomy.ties(row).into_iter().flat_map(|ties| ties.subjects).flatten());
    }
    for (entity, attribute) in
        [("IfcRepresentation", "Items"), ("IfcStyledItem", "Item"), ("IfcGridAxis", "AxisCurve")]
    {
        for row in model.rows_where(|instance_type| instance_type.is_named(entity)) {
            pinned.extend(all_in(model, row, attribute));
        }
    }
    for row in pinned {
        values.remove(row);
    }
    values
}

/// The instances that mean nothing by themselves.
pub fn leftovers(model: &InstanceManager) -> RowSet {
    let mut leftovers = rows_of_types(model, |instance_type| is_only(instance_type, LEFTOVERS));
    // A profile with a name is an entry of the project's catalogue.
    for profile in Object::all(model, "IfcProfileDef") {
        let name = profile.get("ProfileName").and_then(|name| name.text());
        let is_unused =
            || model.users(profile.id()).all(|user| !is_a(model, user, "IfcSolidModel"));
        if name.is_some_and(|name| !name.trim().is_empty()) && is_unused() {
            leftovers.remove(profile.row);
        }
    }
    leftovers
}
