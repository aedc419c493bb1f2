//! What an IDS file says.

use std::fmt;

use crate::product::ifc::{Edition, Relation};

use super::constraint::Constraint;

/// An Information Delivery Specification.
#[derive(Clone, Debug)]
pub struct Ids {
    /// How messages name the file.
    pub source: String,
    pub title: String,
    pub specifications: Vec<Specification>,
}

#[derive(Clone, Debug)]
pub struct Specification {
    pub name: String,
    pub identifier: Option<String>,
    pub line: usize,
    pub editions: Vec<Edition>,
    /// Whether the model must, may or must not have something that it applies to.
    pub cardinality: Cardinality,
    pub applicability: Vec<Clause>,
    pub requirements: Vec<Clause>,
}

/// A facet in its place. In an applicability it is always required.
#[derive(Clone, Debug)]
pub struct Clause {
    pub facet: Facet,
    pub cardinality: Cardinality,
    pub instructions: Option<String>,
    pub line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cardinality {
    Required,
    Optional,
    Prohibited,
}

#[derive(Clone, Debug)]
pub enum Facet {
    Entity(EntityFacet),
    Attribute(AttributeFacet),
    Property(PropertyFacet),
    Classification { system: Constraint, value: Option<Constraint> },
    Material { value: Option<Constraint> },
    PartOf { whole: EntityFacet, relations: &'static [Relation] },
}

#[derive(Clone, Debug)]
pub struct EntityFacet {
    pub name: Constraint,
    pub predefined_type: Option<Constraint>,
}

#[derive(Clone, Debug)]
pub struct AttributeFacet {
    pub name: Constraint,
    pub value: Option<Constraint>,
}

#[derive(Clone, Debug)]
pub struct PropertyFacet {
    pub set: Constraint,
    pub name: Constraint,
    pub data_type: Option<String>,
    pub value: Option<Constraint>,
}

impl Specification {
    /// What an object is asked for: a requirement, or else not to be one that this applies to.
    pub fn demand(&self, requirement: Option<usize>) -> String {
        match requirement {
            Some(position) => self.requirements[position].to_string(),
            None if self.cardinality == Cardinality::Prohibited => format!("no {}", self.scope()),
            None => format!("at least one {}", self.scope()),
        }
    }

    /// What was to be judged: a requirement, or else whether this applies.
    pub fn subject(&self, requirement: Option<usize>) -> String {
        match requirement {
            Some(_) => self.demand(requirement),
            None => format!("whether it applies ({})", self.scope()),
        }
    }

    /// What it applies to, as a phrase.
    pub fn scope(&self) -> String {
        let facets: Vec<String> = self.applicability.iter().map(Clause::to_string).collect();
        facets.join(", ")
    }
}

impl Cardinality {
    pub fn name(self) -> &'static str {
        match self {
            Self::Required => "required",
            Self::Optional => "optional",
            Self::Prohibited => "prohibited",
        }
    }
}

impl Facet {
    /// The name of its XML element.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Entity(_) => "entity",
            Self::Attribute(_) => "attribute",
            Self::Property(_) => "property",
            Self::Classification { .. } => "classification",
            Self::Material { .. } => "material",
            Self::PartOf { .. } => "partOf",
        }
    }
}

/// What is asked for, as a phrase: `Pset_WallCommon.FireRating = F90 (IFCLABEL)`.
impl fmt::Display for Clause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.cardinality, &self.facet) {
            (Cardinality::Required, facet) => facet.fmt(out),
            (Cardinality::Optional, facet) => write!(out, "{facet}, if present"),
            (Cardinality::Prohibited, facet @ Facet::PartOf { .. }) => write!(out, "not {facet}"),
            (Cardinality::Prohibited, facet) => write!(out, "no {facet}"),
        }
    }
}

impl fmt::Display for Facet {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entity(entity) => entity.fmt(out),
            Self::Attribute(AttributeFacet { name, value }) => {
                write!(out, "{name}{}", value_phrase(value.as_ref()))
            }
            Self::Property(PropertyFacet { set, name, data_type, value }) => {
                write!(out, "{set}.{name}{}", value_phrase(value.as_ref()))?;
                match data_type {
                    Some(data_type) => write!(out, " ({data_type})"),
                    None => Ok(()),
                }
            }
            Self::Classification { system, value } => {
                write!(out, "classification in {system}{}", value_phrase(value.as_ref()))
            }
            Self::Material { value } => write!(out, "material{}", value_phrase(value.as_ref())),
            Self::PartOf { whole, relations } => {
                let link = match relations {
                    [Relation::Aggregation] => "aggregated in",
                    [Relation::Grouping] => "grouped in",
                    [Relation::Containment] => "contained in",
                    [Relation::Nesting] => "nested in",
                    [Relation::Voiding, Relation::Filling] => "opening or filling in",
                    _ => "part of",
                };
                write!(out, "{link} {whole}")
            }
        }
    }
}

impl fmt::Display for EntityFacet {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.predefined_type {
            Some(predefined_type) => write!(out, "{} of type {predefined_type}", self.name),
            None => self.name.fmt(out),
        }
    }
}

fn value_phrase(value: Option<&Constraint>) -> String {
    match value {
        None => String::new(),
        Some(value) if value.only_option().is_some() => format!(" = {value}"),
        Some(value) => format!(" {value}"),
    }
}
