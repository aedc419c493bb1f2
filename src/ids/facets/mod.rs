//! Judges one object by one facet.

mod attribute;
mod entity;
mod links;
mod property;
mod value;

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use crate::model::{InstanceManager, InstanceType, Row};
use crate::product::ifc::{Edition, Object, ProjectUnits, PropertySet, Relation, Relationship};

use super::constraint::Unjudged;
use super::document::{Cardinality, Clause, Facet};

pub use value::attribute_value;

/// How many values a description of what was found lists.
const MOST_FOUND_SHOWN: usize = 4;

/// What holds for the whole model.
pub struct Context {
    pub units: ProjectUnits,
    edition: Option<Edition>,
    has_full_schema: bool,
    /// Whether the schema gives the types of attributes.
    has_types: bool,
    /// Whether any number may have to be converted.
    has_units: bool,
    /// The objects that are mentioned by a relationship with a syntax error, with what it says.
    illegibly_related: FxHashSet<(Row, Relation)>,
}

/// An object, with what several facets read of it.
pub struct Subject<'m> {
    object: Object<'m>,
    context: &'m Context,
    sets: OnceCell<Vec<PropertySet<'m>>>,
}

/// What an object has where a facet looks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    pub text: String,
    /// The property, material or other instance that holds it, if that is not the object itself.
    pub holder: Option<Row>,
}

enum Match {
    Yes(Found),
    /// There is something, but not what the facet describes.
    Differs(Found),
    Absent(Found),
}

type Matching = Result<Match, Unjudged>;

impl Context {
    pub fn new(model: &InstanceManager) -> Self {
        Self {
            units: ProjectUnits::read(model),
            edition: Edition::of(model),
            has_full_schema: model.registry().is_some() && !model.schema_is_stand_in(),
            has_units: !Object::all(model, "IfcUnitAssignment").is_empty(),
            has_types: model.registry().is_some_and(|registry| !registry.is_names_only()),
            illegibly_related: illegibly_related(model),
        }
    }

    /// False if no instance of the type can match, which saves looking at each.
    pub fn could_match(&self, facet: &Facet, instance_type: &InstanceType) -> bool {
        match facet {
            Facet::Entity(facet) => entity::could_match(facet, instance_type, self),
            Facet::Attribute(facet) => attribute::could_match(facet, instance_type, self),
            _ => true,
        }
    }

    /// Fails if a syntax error hides the object's type, or what it or its type has along these
    /// relations.
    fn require_legible_relations(
        &self,
        object: Object<'_>,
        relations: &[Relation],
    ) -> Result<(), Unjudged> {
        if self.illegibly_related.is_empty() {
            return Ok(());
        }
        for holder in [Some(object), object.type_object()].into_iter().flatten() {
            let is_hidden =
                |&relation: &Relation| self.illegibly_related.contains(&(holder.row, relation));
            if is_hidden(&Relation::Typing) || relations.iter().any(is_hidden) {
                return Err(Unjudged::Syntax);
            }
        }
        Ok(())
    }

    /// Whether the schema at hand gives the names of the object's attributes.
    fn describes(&self, object: Object<'_>) -> bool {
        if self.has_full_schema || !object.is_described() {
            return object.is_described();
        }
        // A stand-in may be of another edition, which had other attributes.
        let instance = object.model.instance(object.row);
        instance.record.parameters().count() == instance.instance_type.slots().len()
    }
}

impl Found {
    fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), holder: None }
    }

    fn held_by(holder: Object<'_>, text: impl Into<String>) -> Self {
        Self { text: text.into(), holder: Some(holder.row) }
    }
}

impl<'m> Subject<'m> {
    pub fn new(object: Object<'m>, context: &'m Context) -> Self {
        Self { object, context, sets: OnceCell::new() }
    }

    /// What was found instead, if the object does not meet the clause.
    pub fn shortfall(&self, clause: &Clause) -> Result<Option<Found>, Unjudged> {
        Ok(match (clause.cardinality, self.matching(clause)?) {
            (Cardinality::Prohibited, Match::Yes(found)) => Some(found),
            (Cardinality::Prohibited, _) | (_, Match::Yes(_)) => None,
            (Cardinality::Optional, Match::Absent(_)) => None,
            (_, Match::Differs(found) | Match::Absent(found)) => Some(found),
        })
    }

    fn matching(&self, clause: &Clause) -> Matching {
        match &clause.facet {
            Facet::Entity(facet) => entity::matching(facet, self.object, self.context),
            Facet::Attribute(facet) => {
                attribute::matching(facet, clause.cardinality, self.object, self.context)
            }
            Facet::Property(facet) => property::matching(facet, clause.cardinality, self),
            Facet::Classification { system, value } => {
                links::classification(system, value.as_ref(), self.object, self.context)
            }
            Facet::Material { value } => links::material(value.as_ref(), self.object, self.context),
            Facet::PartOf { whole, relations } => {
                links::part_of(whole, relations, self.object, self.context)
            }
        }
    }

    fn sets(&self) -> &[PropertySet<'m>] {
        self.sets.get_or_init(|| self.object.property_sets())
    }
}

fn illegibly_related(model: &InstanceManager) -> FxHashSet<(Row, Relation)> {
    let mut related = FxHashSet::default();
    for row in model.original().doubtful_rows().filter(|&row| model.is_live(row)) {
        let Some(relationship) = Relationship::of(Object::new(model, row)) else { continue };
        let instance = model.instance(row);
        if !instance.is_legible() {
            related.extend(instance.constituents().map(|row| (row, relationship.relation)));
        }
    }
    related
}

/// Fails if a syntax error hides where the parameters of the record are.
fn require_legible(object: Object<'_>) -> Result<(), Unjudged> {
    if object.model.instance(object.row).is_legible() { Ok(()) } else { Err(Unjudged::Syntax) }
}
