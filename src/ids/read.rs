//! Reads an IDS 1.0 file, and refuses one that is invalid whatever the model.

use std::cmp::Ordering;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::product::ifc::{Edition, Relation};
use crate::text::io_reason;

use super::constraint::{Bound, Constraint, parse_real};
use super::data_type::objection;
use super::document::{
    AttributeFacet, Cardinality, Clause, EntityFacet, Facet, Ids, PropertyFacet, Specification,
};
use super::pattern::Pattern;
use super::xml::{self, Element, Fault, LineStarts};

const IDS_NAMESPACE: &str = "http://standards.buildingsmart.org/IDS";
const FACETS: [&str; 6] =
    ["entity", "partOf", "classification", "attribute", "property", "material"];
const INFO: [&str; 8] =
    ["title", "copyright", "version", "description", "author", "date", "purpose", "milestone"];

const RELATIONS: [(&str, &[Relation]); 5] = [
    ("IFCRELAGGREGATES", &[Relation::Aggregation]),
    ("IFCRELASSIGNSTOGROUP", &[Relation::Grouping]),
    ("IFCRELCONTAINEDINSPATIALSTRUCTURE", &[Relation::Containment]),
    ("IFCRELNESTS", &[Relation::Nesting]),
    ("IFCRELVOIDSELEMENT IFCRELFILLSELEMENT", &[Relation::Voiding, Relation::Filling]),
];
const ANY_RELATION: &[Relation] = &[
    Relation::Containment,
    Relation::Aggregation,
    Relation::Nesting,
    Relation::Voiding,
    Relation::Filling,
    Relation::Grouping,
];

/// Why an IDS cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum IdsError {
    #[error("cannot read {file}: {reason}")]
    Unreadable { file: String, reason: String },
    #[error("{file}:{line}: invalid IDS: {cause}")]
    Invalid { file: String, line: usize, cause: String },
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Applicability,
    Requirements,
}

impl Ids {
    pub fn open(path: &Path) -> Result<Self, IdsError> {
        let file = path.to_string_lossy().into_owned();
        let mut bytes = Vec::new();
        let one_too_many = xml::MOST_BYTES as u64 + 1;
        let read =
            File::open(path).and_then(|file| file.take(one_too_many).read_to_end(&mut bytes));
        match read {
            Ok(_) => Self::from_bytes(&file, &bytes),
            Err(error) => Err(IdsError::Unreadable { file, reason: io_reason(&error) }),
        }
    }

    pub fn from_bytes(source: &str, bytes: &[u8]) -> Result<Self, IdsError> {
        read_ids(source, bytes).map_err(|Fault { line, cause }| IdsError::Invalid {
            file: source.to_owned(),
            line,
            cause,
        })
    }
}

fn read_ids(source: &str, bytes: &[u8]) -> Result<Ids, Fault> {
    let text = xml::decode(bytes)?;
    let lines = LineStarts::of(&text);
    let document = xml::parse(&text, &lines)?;
    let root = Element { node: document.root_element(), lines: &lines };
    if root.name() != "ids" || root.namespace() != IDS_NAMESPACE {
        return Err(root.fault(format!("the root must be <ids>, in the namespace {IDS_NAMESPACE}")));
    }
    root.allow(&["info", "specifications"], &[])?;
    let info = root.child("info")?;
    info.allow(&INFO, &[])?;
    let title = info.child("title")?.text().trim().to_owned();
    let list = root.child("specifications")?;
    list.allow(&["specification"], &[])?;
    let specifications: Vec<_> =
        list.children().map(read_specification).collect::<Result<_, _>>()?;
    if specifications.is_empty() {
        return Err(list.fault("there is no <specification>"));
    }
    Ok(Ids { source: source.to_owned(), title, specifications })
}

fn read_specification(element: Element<'_>) -> Result<Specification, Fault> {
    let attributes = ["name", "ifcVersion", "identifier", "description", "instructions"];
    element.allow(&["applicability", "requirements"], &attributes)?;
    let name = element.attribute("name")?.to_owned();
    let editions = read_editions(element)?;

    let scope = element.child("applicability")?;
    scope.allow(&FACETS, &["minOccurs", "maxOccurs"])?;
    // Refuses a second one.
    scope.optional_child("entity")?;
    let cardinality = read_occurrences(scope)?;
    let applicability = read_clauses(scope, Section::Applicability)?;
    if applicability.is_empty() {
        return Err(scope.fault("<applicability> has no facet"));
    }

    let mut requirements = Vec::new();
    if let Some(list) = element.optional_child("requirements")? {
        list.allow(&FACETS, &["description"])?;
        requirements = read_clauses(list, Section::Requirements)?;
        if cardinality == Cardinality::Prohibited && !requirements.is_empty() {
            return Err(list.fault("a prohibited specification cannot have requirements"));
        }
    }
    Ok(Specification {
        name,
        identifier: element.optional_attribute("identifier").map(str::to_owned),
        line: element.line(),
        editions,
        cardinality,
        applicability,
        requirements,
    })
}

fn read_editions(specification: Element<'_>) -> Result<Vec<Edition>, Fault> {
    let mut editions = Vec::new();
    for name in specification.attribute("ifcVersion")?.split_whitespace() {
        editions.push(match name {
            "IFC2X3" => Edition::Ifc2x3,
            "IFC4" => Edition::Ifc4,
            "IFC4X3_ADD2" => Edition::Ifc4x3,
            _ => {
                let cause = format!("ifcVersion {name} is not IFC2X3, IFC4 or IFC4X3_ADD2");
                return Err(specification.fault(cause));
            }
        });
    }
    Ok(editions)
}

fn read_occurrences(applicability: Element<'_>) -> Result<Cardinality, Fault> {
    let least = applicability.optional_attribute("minOccurs").unwrap_or("1");
    let most = applicability.optional_attribute("maxOccurs").unwrap_or("unbounded");
    match (least.trim(), most.trim()) {
        ("1", "unbounded") => Ok(Cardinality::Required),
        ("0", "unbounded") => Ok(Cardinality::Optional),
        ("0", "0") => Ok(Cardinality::Prohibited),
        _ => Err(applicability.fault(format!(
            "minOccurs and maxOccurs are {least} and {most}, \
             but IDS allows only 1 and unbounded, 0 and unbounded, or 0 and 0"
        ))),
    }
}

fn read_clauses(list: Element<'_>, section: Section) -> Result<Vec<Clause>, Fault> {
    list.children().map(|element| read_clause(element, section)).collect()
}

fn read_clause(element: Element<'_>, section: Section) -> Result<Clause, Fault> {
    let mut attributes = match (section, element.name()) {
        (Section::Applicability, _) => vec![],
        (_, "entity") => vec!["instructions"],
        (_, "attribute" | "partOf") => vec!["instructions", "cardinality"],
        _ => vec!["instructions", "cardinality", "uri"],
    };
    let facet = match element.name() {
        "entity" => Facet::Entity(read_entity(element, &attributes)?),
        "partOf" => {
            attributes.push("relation");
            element.allow(&["entity"], &attributes)?;
            let whole = read_entity(element.child("entity")?, &[])?;
            Facet::PartOf { whole, relations: read_relations(element)? }
        }
        "classification" => {
            element.allow(&["value", "system"], &attributes)?;
            let system = read_constraint(element.child("system")?)?;
            Facet::Classification { system, value: read_optional(element, "value")? }
        }
        "attribute" => {
            element.allow(&["name", "value"], &attributes)?;
            let name = read_constraint(element.child("name")?)?;
            Facet::Attribute(AttributeFacet { name, value: read_optional(element, "value")? })
        }
        "property" => {
            attributes.push("dataType");
            element.allow(&["propertySet", "baseName", "value"], &attributes)?;
            Facet::Property(read_property(element)?)
        }
        _ => {
            element.allow(&["value"], &attributes)?;
            Facet::Material { value: read_optional(element, "value")? }
        }
    };
    let cardinality = match element.optional_attribute("cardinality") {
        None | Some("required") => Cardinality::Required,
        Some("prohibited") => Cardinality::Prohibited,
        Some("optional") if element.name() != "partOf" => Cardinality::Optional,
        Some(other) => {
            let cause = format!("<{}> cannot have the cardinality `{other}`", element.name());
            return Err(element.fault(cause));
        }
    };
    let instructions = element.optional_attribute("instructions").map(str::to_owned);
    Ok(Clause { facet, cardinality, instructions, line: element.line() })
}

fn read_entity(element: Element<'_>, attributes: &[&str]) -> Result<EntityFacet, Fault> {
    element.allow(&["name", "predefinedType"], attributes)?;
    let name_element = element.child("name")?;
    let name = read_constraint(name_element)?;
    if let Some(wrong) = name.options.iter().find(|option| !is_ifc_name(option)) {
        let cause = format!("`{wrong}` is not the name of an IFC entity in upper case");
        return Err(name_element.fault(cause));
    }
    Ok(EntityFacet { name, predefined_type: read_optional(element, "predefinedType")? })
}

fn is_ifc_name(name: &str) -> bool {
    name.starts_with("IFC")
        && name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
}

fn read_relations(part_of: Element<'_>) -> Result<&'static [Relation], Fault> {
    let Some(name) = part_of.optional_attribute("relation") else { return Ok(ANY_RELATION) };
    if let Some((_, relations)) = RELATIONS.iter().find(|(known, _)| *known == name) {
        return Ok(relations);
    }
    let names = RELATIONS.map(|(known, _)| known).join("`, `");
    Err(part_of.fault(format!("the relation `{name}` is none of `{names}`")))
}

fn read_property(element: Element<'_>) -> Result<PropertyFacet, Fault> {
    let set = read_constraint(element.child("propertySet")?)?;
    let name = read_constraint(element.child("baseName")?)?;
    let value = read_optional(element, "value")?;
    let data_type = element.optional_attribute("dataType");
    if let Some(data_type) = data_type {
        if !is_ifc_name(data_type) {
            let cause = format!("`{data_type}` is not the name of an IFC type in upper case");
            return Err(element.fault(cause));
        }
        if let Some(cause) = value.as_ref().and_then(|value| objection(data_type, value)) {
            return Err(element.child("value")?.fault(format!("{cause}, as {data_type} needs")));
        }
    }
    Ok(PropertyFacet { set, name, data_type: data_type.map(str::to_owned), value })
}

fn read_optional(parent: Element<'_>, name: &str) -> Result<Option<Constraint>, Fault> {
    parent.optional_child(name)?.map(read_constraint).transpose()
}

fn read_constraint(element: Element<'_>) -> Result<Constraint, Fault> {
    element.allow(&["simpleValue", "restriction"], &[])?;
    match (element.optional_child("simpleValue")?, element.optional_child("restriction")?) {
        (Some(simple), None) => {
            simple.allow(&[], &[])?;
            Ok(Constraint { options: vec![simple.text()], ..Constraint::default() })
        }
        (None, Some(restriction)) => read_restriction(restriction),
        _ => {
            let name = element.name();
            Err(element.fault(format!("<{name}> needs one <simpleValue> or one <xs:restriction>")))
        }
    }
}

fn read_restriction(restriction: Element<'_>) -> Result<Constraint, Fault> {
    let base = restriction.optional_attribute("base").unwrap_or_default();
    let base = base.rsplit(':').next().unwrap_or_default();
    let is_temporal = matches!(base, "date" | "dateTime" | "time" | "duration");
    let mut constraint = Constraint::default();
    for part in restriction.children().filter(|part| part.name() != "annotation") {
        let name = part.name();
        let value = part.attribute("value")?;
        let length = || {
            let length = value.trim().parse::<usize>();
            length.map(Some).map_err(|_| part.fault(format!("`{value}` is not a length")))
        };
        match name {
            "enumeration" => constraint.options.push(value.to_owned()),
            "pattern" => {
                let faulty = |error| part.fault(format!("in the pattern `{value}`: {error}"));
                constraint.patterns.push(Pattern::new(value).map_err(faulty)?);
            }
            "length" => {
                constraint.least_length = length()?;
                constraint.most_length = constraint.least_length;
            }
            "minLength" => constraint.least_length = length()?,
            "maxLength" => constraint.most_length = length()?,
            "minInclusive" | "minExclusive" | "maxInclusive" | "maxExclusive" => {
                if !is_temporal && parse_real(value).is_none() {
                    return Err(part.fault(format!("the bound `{value}` is not a number")));
                }
                constraint.bounds.push(Bound {
                    side: if name.starts_with("min") { Ordering::Greater } else { Ordering::Less },
                    is_inclusive: name.ends_with("Inclusive"),
                    limit: value.trim().to_owned(),
                });
            }
            _ => return Err(part.fault(format!("IDS 1.0 has no restriction <{name}>"))),
        }
    }
    Ok(constraint)
}
