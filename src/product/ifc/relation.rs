//! IFC's objectified relationships, followed in both directions without a schema's inverses.

use rustc_hash::FxHashSet;

use crate::order::Reorder;
use crate::part21::Parameter;

use super::object::{Attribute, Object};

/// A relationship longer than this is not read through to reach its relating end.
const LONG_RECORD: usize = 512;

/// What a relationship says. The comments read "relating end: related end".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// Whole: parts.
    Aggregation,
    /// Host: ordered parts.
    Nesting,
    /// Element: surface features.
    Adhesion,
    /// Spatial element: its contents.
    Containment,
    /// Spatial element: what also shows in it.
    SpatialReference,
    /// Element: opening.
    Voiding,
    /// Element: projection.
    Projection,
    /// Opening: door or window.
    Filling,
    /// Type: occurrences.
    Typing,
    /// Property or quantity sets: objects.
    Properties,
    /// Material: objects.
    Material,
    /// Classification or reference: objects.
    Classification,
    /// Group, system or zone: members.
    Grouping,
    /// Project: definitions.
    Declaration,
    /// Space: bounding element.
    Boundary,
    /// Actor, control, process, product or resource: objects.
    Assignment,
    /// Document, library, approval, constraint or profile: objects.
    Association,
    /// Any other.
    Connection,
}

/// An instance of a subtype of `IfcRelationship`.
#[derive(Clone, Copy, Debug)]
pub struct Relationship<'m> {
    pub object: Object<'m>,
    pub relation: Relation,
    pub relating_position: usize,
    pub related_position: usize,
}

/// The relation and the positions of the relating and related ends, the same in all editions.
fn relation_of(entity: &str) -> Option<(Relation, usize, usize)> {
    Some(match entity.strip_prefix("IFCREL")? {
        "DEFINESBYPROPERTIES" | "OVERRIDESPROPERTIES" => (Relation::Properties, 5, 4),
        "DEFINESBYTYPE" => (Relation::Typing, 5, 4),
        "CONTAINEDINSPATIALSTRUCTURE" => (Relation::Containment, 5, 4),
        "REFERENCEDINSPATIALSTRUCTURE" => (Relation::SpatialReference, 5, 4),
        "AGGREGATES" => (Relation::Aggregation, 4, 5),
        "NESTS" => (Relation::Nesting, 4, 5),
        "ADHERESTOELEMENT" => (Relation::Adhesion, 4, 5),
        "VOIDSELEMENT" => (Relation::Voiding, 4, 5),
        "PROJECTSELEMENT" => (Relation::Projection, 4, 5),
        "FILLSELEMENT" => (Relation::Filling, 4, 5),
        "DECLARES" => (Relation::Declaration, 4, 5),
        "ASSOCIATESMATERIAL" => (Relation::Material, 5, 4),
        "ASSOCIATESCLASSIFICATION" => (Relation::Classification, 5, 4),
        "ASSOCIATESCONSTRAINT" => (Relation::Association, 6, 4),
        "ASSIGNSTOGROUP" | "ASSIGNSTOGROUPBYFACTOR" => (Relation::Grouping, 6, 4),
        "OCCUPIESSPACES" | "SCHEDULESCOSTITEMS" => (Relation::Assignment, 6, 4),
        "CONNECTSELEMENTS" | "CONNECTSPATHELEMENTS" | "CONNECTSWITHREALIZINGELEMENTS" => {
            (Relation::Connection, 5, 6)
        }
        "DEFINESBYOBJECT" | "DEFINESBYTEMPLATE" | "FLOWCONTROLELEMENTS" => {
            (Relation::Connection, 5, 4)
        }
        "INTERACTIONREQUIREMENTS" => (Relation::Connection, 8, 7),
        "COVERSBLDGELEMENTS" | "COVERSSPACES" | "INTERFERESELEMENTS" | "POSITIONS" | "SEQUENCE"
        | "SERVICESBUILDINGS" => (Relation::Connection, 4, 5),
        rest if rest.starts_with("SPACEBOUNDARY") => (Relation::Boundary, 4, 5),
        rest if rest.starts_with("ASSIGNS") => (Relation::Assignment, 6, 4),
        rest if rest.starts_with("ASSOCIATES") => (Relation::Association, 5, 4),
        rest if rest.starts_with("CONNECTS") => (Relation::Connection, 4, 5),
        _ => return None,
    })
}

/// Relationships that hold a list, then their relating end, and nothing after it.
const ENDING_IN_RELATING: [&str; 7] = [
    "IFCRELDEFINESBYPROPERTIES",
    "IFCRELDEFINESBYTYPE",
    "IFCRELCONTAINEDINSPATIALSTRUCTURE",
    "IFCRELREFERENCEDINSPATIALSTRUCTURE",
    "IFCRELASSOCIATESMATERIAL",
    "IFCRELASSOCIATESCLASSIFICATION",
    "IFCRELASSIGNSTOGROUP",
];

impl<'m> Relationship<'m> {
    pub fn of(object: Object<'m>) -> Option<Self> {
        let (relation, relating_position, related_position) = relation_of(object.entity())?;
        Some(Self { object, relation, relating_position, related_position })
    }

    /// One instance, except that IFC4 lets several property sets stand here.
    pub fn relating(self) -> Attribute<'m> {
        self.relating_from_end().unwrap_or_else(|| self.object.at(self.relating_position))
    }

    pub fn related(self) -> Attribute<'m> {
        self.object.at(self.related_position)
    }

    /// The end at which `from` is not.
    pub fn other_end(self, from: Object<'m>) -> Attribute<'m> {
        let relating = self.relating();
        if relating.refers_to(from) { self.related() } else { relating }
    }

    /// A storey's relationship may list a million elements, and each of them asks for the storey.
    /// Reading it from the record's end keeps that linear.
    fn relating_from_end(self) -> Option<Attribute<'m>> {
        let record = self.object.model.record(self.object.row).0;
        if record.len() <= LONG_RECORD || !ENDING_IN_RELATING.contains(&self.object.entity()) {
            return None;
        }
        let inside = record.strip_suffix(b";")?.trim_ascii_end().strip_suffix(b")")?;
        let inside = inside.trim_ascii_end();
        let offset = inside.iter().rposition(|byte| !byte.is_ascii_digit())?;
        let parameter = Parameter { text: &inside[offset..], offset };
        if parameter.reference().is_none() || !inside[..offset].trim_ascii_end().ends_with(b",") {
            return None;
        }
        Some(self.object.with(Some(parameter)))
    }

    /// Whether an instance that the record is known to mention is at the related end.
    fn has_at_related_end(self, mentioned: Object<'m>) -> bool {
        let is_long = self.object.model.record(self.object.row).0.len() > LONG_RECORD;
        // Besides their ends, these mention only an owner history.
        let has_only_ends = ENDING_IN_RELATING.contains(&self.object.entity())
            || matches!(
                self.relation,
                Relation::Aggregation | Relation::Nesting | Relation::Declaration
            );
        if is_long && has_only_ends && !self.relating().refers_to(mentioned) {
            return mentioned.entity() != "IFCOWNERHISTORY";
        }
        self.related().refers_to(mentioned)
    }
}

impl<'m> Object<'m> {
    /// Every relationship that mentions this object.
    pub fn relationships(self) -> impl Iterator<Item = Relationship<'m>> {
        self.users().filter_map(Relationship::of)
    }

    /// The relationships in which this object is at the related end, in file order.
    pub fn as_related(self, relation: Relation) -> Vec<Relationship<'m>> {
        self.relationships_where(|found| {
            found.relation == relation && found.has_at_related_end(self)
        })
    }

    /// The relationships in which this object is at the relating end, in file order.
    pub fn as_relating(self, relation: Relation) -> Vec<Relationship<'m>> {
        self.relationships_where(|found| {
            found.relation == relation && found.relating().refers_to(self)
        })
    }

    /// Upwards: the whole of a part, the storey of a wall, the groups of a member.
    pub fn relating(self, relation: Relation) -> impl Iterator<Item = Self> {
        self.as_related(relation).into_iter().flat_map(|found| found.relating().objects())
    }

    /// Downwards: the parts of a whole, the contents of a storey, the members of a group.
    pub fn related(self, relation: Relation) -> impl Iterator<Item = Self> {
        self.as_relating(relation).into_iter().flat_map(|found| found.related().objects())
    }

    /// The type of an occurrence.
    pub fn type_object(self) -> Option<Self> {
        self.relating(Relation::Typing).next()
    }

    pub fn groups(self) -> impl Iterator<Item = Self> {
        self.relating(Relation::Grouping)
    }

    /// What this is a part or a feature of, or the opening that it fills.
    pub fn parent(self) -> Option<Self> {
        const UPWARDS: [Relation; 6] = [
            Relation::Aggregation,
            Relation::Nesting,
            Relation::Filling,
            Relation::Voiding,
            Relation::Projection,
            Relation::Adhesion,
        ];
        UPWARDS.into_iter().find_map(|relation| self.relating(relation).next())
    }

    /// The spatial element that holds this object, or that holds its nearest parent. For a space
    /// or a storey it is the spatial element of which that is a part.
    pub fn container(self) -> Option<Self> {
        let mut seen = FxHashSet::default();
        let mut current = self;
        loop {
            if let Some(container) = current.relating(Relation::Containment).next() {
                return Some(container);
            }
            current = current.parent().filter(|&parent| parent != self && seen.insert(parent))?;
            if current.is_spatial() {
                return Some(current);
            }
        }
    }

    /// A site, building, storey, space, facility or zone.
    pub fn is_spatial(self) -> bool {
        matches!(self.entity(), "IFCSITE" | "IFCBUILDING" | "IFCBUILDINGSTOREY" | "IFCSPACE")
            || self.is_a("IfcSpatialStructureElement")
            || self.is_a("IfcSpatialElement")
    }

    /// A subtype of `IfcTypeObject`.
    pub fn is_type(self) -> bool {
        if self.is_described() {
            return self.is_a("IfcTypeObject");
        }
        let entity = self.entity();
        (entity.ends_with("TYPE") && !entity.starts_with("IFCREL"))
            || entity.starts_with("IFCTYPE")
            || matches!(entity, "IFCDOORSTYLE" | "IFCWINDOWSTYLE")
    }

    fn relationships_where(
        self,
        is_wanted: impl Fn(&Relationship<'m>) -> bool,
    ) -> Vec<Relationship<'m>> {
        let mut found: Vec<_> = self.relationships().filter(is_wanted).collect();
        // A relationship that gained this object by an edit comes last among its users.
        found.order_by_key(|relationship| relationship.object.row);
        found
    }
}
