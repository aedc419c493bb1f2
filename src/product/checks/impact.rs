//! What a finding of the core means in a STEP or IFC file.

use crate::check::{Code, Finding, Impact, Kind, Severity};
use crate::model::{InstanceManager, InstanceType, Row};
use crate::part21::Cause;
use crate::registry::{Resolved, Type, resolve};

use super::ratings::{self, Rating};
use super::{entity_of, global_ids, targets};

/// A rule that nobody has rated is its own best explanation, if it fits a line.
const LONGEST_INLINE_EXPLANATION: usize = 90;

pub fn interpret(model: &InstanceManager, finding: &mut Finding) {
    if global_ids::is_about_one(model, finding) {
        if finding.kind != Kind::Product {
            finding.meaning = Some(match finding.code {
                Code::NotUnique => "repeated GlobalId",
                _ => "missing or malformed GlobalId",
            });
            // One group for all entities.
            finding.topic = None;
            finding.impact = Impact::Broken;
        }
    } else if finding.code == Code::Rule {
        interpret_rule(model, finding);
    } else if matches!(finding.code, Code::NotUnique | Code::UserCount) {
        if let Some(rating) = finding.topic.as_deref().and_then(ratings::find) {
            finding.impact = rating.impact;
            finding.meaning = Some(rating.meaning);
        }
    } else if finding.kind == Kind::Header {
        finding.meaning = meaning_in_header(finding.code);
    } else if is_bad_escape_in_ifc(model, finding) {
        finding.impact = Impact::Broken;
    } else if finding.kind == Kind::Schema
        && let Some(impact) = impact_of_mismatch(model, finding)
    {
        finding.impact = impact;
    }
}

/// The words for mismatches in general do not say that these are only about the header.
fn meaning_in_header(code: Code) -> Option<&'static str> {
    match code {
        Code::TooFewElements => Some("a list in the header is empty"),
        Code::ValueMissing => Some("the header has $ where a text belongs"),
        Code::WrongType => Some("a value in the header has the wrong form"),
        _ => None,
    }
}

/// IfcOpenShell refuses the whole file for one.
fn is_bad_escape_in_ifc(model: &InstanceManager, finding: &Finding) -> bool {
    let is_bad_escape = matches!(
        finding.code,
        Code::Syntax(Cause::LoneBackslash | Cause::UnclosedEscape | Cause::MiscountedEscape)
    );
    is_bad_escape && finding.row.is_some_and(|row| entity_of(model, row).starts_with("IFC"))
}

fn interpret_rule(model: &InstanceManager, finding: &mut Finding) {
    let Some(rule) = finding.rule.as_deref() else { return };
    if let Some(slip) = slip_in_schema(model, rule, finding.row) {
        finding.meaning = Some(slip);
        finding.message = finding.heading();
        finding.impact = Impact::Formal;
        finding.severity = Severity::Warning;
    } else if let Some(Rating { impact, meaning, .. }) = ratings::find(rule) {
        finding.meaning = Some(meaning);
        finding.message = finding.heading();
        finding.impact = *impact;
    } else if let Some(explanation) = &finding.explanation
        && explanation.len() <= LONGEST_INLINE_EXPLANATION
    {
        finding.message += &format!(": {explanation}");
    }
}

/// What is wrong with a rule that gives a wrong result here.
fn slip_in_schema(model: &InstanceManager, rule: &str, row: Option<Row>) -> Option<&'static str> {
    let (owner, label) = rule.split_once('.')?;
    let schema = model.registry()?.name().to_ascii_lowercase();
    let is_ap214 = schema.starts_with("automotive_design");
    match owner {
        "application_protocol_definition_required" if is_ap214 || schema.starts_with("ap203") => {
            Some(
                "no fault of the file: a slip in the schema asks for a protocol name that nobody writes",
            )
        }
        "subtype_mandatory_founded_item" => {
            Some("no fault of the file: a slip in the schema forbids the styles that carry colours")
        }
        "advanced_brep_shape_representation"
            if tests_faces_of_voids(model, owner, label)?
                && is_hollow_with_faces(model, row?, "ADVANCED_FACE") =>
        {
            Some("no fault of the file: a slip in the schema makes every hollow solid break a rule")
        }
        _ => None,
    }
}

/// Editions number the rules differently, so the one in question is known by what it calls.
fn tests_faces_of_voids(model: &InstanceManager, entity: &str, label: &str) -> Option<bool> {
    let registry = model.registry()?;
    let rules = &registry.entity(registry.find_entity(entity)?).where_rules;
    let condition = &rules.iter().find(|rule| &*rule.label == label)?.condition;
    Some(registry.text(condition.schema, condition.span).contains("msb_shells"))
}

/// Whether a representation has a solid with voids, and all faces as written are of one entity.
/// The schema reverses those of a void, which makes oriented faces of them.
fn is_hollow_with_faces(model: &InstanceManager, representation: Row, entity: &str) -> bool {
    let parts_of = |row| model.instance(row).constituents();
    let Some(items) = model.instance(representation).parameter(1) else { return false };
    let is_solid = |row: &Row| model.instance_type_of(*row).is_named("manifold_solid_brep");
    let solids: Vec<Row> = targets(model, items).filter(is_solid).collect();
    let mut shells: Vec<Row> = solids.iter().flat_map(|&solid| parts_of(solid)).collect();
    let mut is_hollow = false;
    for shell in &mut shells {
        if entity_of(model, *shell) == "ORIENTED_CLOSED_SHELL" {
            is_hollow = true;
            *shell = parts_of(*shell).next().unwrap_or(*shell);
        }
    }
    is_hollow && shells.into_iter().flat_map(parts_of).all(|face| entity_of(model, face) == entity)
}

/// Readers give up on a fault in a shape, and step over one in the records around it.
fn impact_of_mismatch(model: &InstanceManager, finding: &Finding) -> Option<Impact> {
    let row = finding.row?;
    let instance_type = model.instance_type_of(row);
    let is_step = instance_type.registry.as_ref()?.find_entity("product_definition").is_some();
    let is_text = finding.field.is_some_and(|field| holds_text(instance_type, field));
    match finding.code {
        Code::ValueMissing | Code::WrongWidth if is_text => Some(Impact::Formal),
        Code::ValueMissing if is_shape(instance_type) => Some(Impact::Broken),
        Code::WrongEntity | Code::WrongType if is_step && !is_shape(instance_type) => {
            Some(Impact::Suspect)
        }
        // Readers of STEP know the entities of all its protocols at once.
        Code::UnknownEntity if is_step => {
            let mut users = model.users(model.id(row));
            let is_in_shape = users.any(|user| is_shape(model.instance_type_of(user)));
            Some(if is_in_shape { Impact::Broken } else { Impact::Suspect })
        }
        _ => None,
    }
}

fn holds_text(instance_type: &InstanceType, field: usize) -> bool {
    let described = instance_type.registry.as_deref().zip(instance_type.slots().get(field));
    described.is_some_and(|(registry, slot)| {
        matches!(resolve(registry, &registry.declared(slot).ty), Resolved::Plain(Type::String(_)))
    })
}

fn is_shape(instance_type: &InstanceType) -> bool {
    const SHAPES: [&str; 4] = [
        "geometric_representation_item",
        "topological_representation_item",
        "IfcGeometricRepresentationItem",
        "IfcTopologicalRepresentationItem",
    ];
    SHAPES.iter().any(|name| instance_type.is_named(name)) && !instance_type.is_named("styled_item")
}
