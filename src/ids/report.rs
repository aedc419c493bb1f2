//! The verdicts on one IDS in words and ids, for people and programs.

use serde_json::{Value as Json, json};

use crate::model::{InstanceManager, Row};
use crate::part21::InstanceId;
use crate::product::ifc::Object;

use super::check::{Failure, IdsStatus, Verdict};
use super::document::{Ids, Specification};

const APPLICABILITY: &str = "applicability";

/// How a model fares under one IDS file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IdsReport {
    /// The name of the IDS file.
    pub file: String,
    /// The title that it gives itself.
    pub title: String,
    /// In the order of the file.
    pub specifications: Vec<SpecificationReport>,
}

/// How a model fares under one specification.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpecificationReport {
    /// Its name.
    pub name: String,
    /// The identifier that its author gave it.
    pub identifier: Option<String>,
    /// Its line in the IDS file.
    pub line: usize,
    /// `required`, `optional` or `prohibited`.
    pub cardinality: &'static str,
    /// What it applies to, in words.
    pub applies_to: String,
    /// The verdict.
    pub status: IdsStatus,
    /// The number of objects that it applies to.
    pub applicable: usize,
    /// Those that meet all requirements.
    pub passed: Vec<InstanceId>,
    /// The number that fail at least one.
    pub failed: usize,
    /// The number that fail none, but could not be judged on one, or on whether it applies.
    pub not_judged: usize,
    /// One for each object and requirement, in file order.
    pub failures: Vec<IdsFailure>,
    /// What could not be judged.
    pub gaps: Vec<IdsGap>,
}

/// A requirement that an object does not meet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IdsFailure {
    /// The object. None if the failure is that there is no such object.
    pub id: Option<InstanceId>,
    /// Its entity, in upper case.
    pub entity: Option<String>,
    /// Its name.
    pub name: Option<String>,
    /// Its GlobalId.
    pub global_id: Option<String>,
    /// The kind of requirement, such as `property`, or else `applicability`.
    pub facet: &'static str,
    /// What was required, in words.
    pub required: String,
    /// What was found, in words.
    pub found: String,
    /// What the author of the IDS advises.
    pub instructions: Option<String>,
}

/// Something that could not be judged on some objects.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IdsGap {
    /// The requirement or the applicability, in words.
    pub subject: String,
    /// Why not.
    pub reason: String,
    /// The objects.
    pub ids: Vec<InstanceId>,
}

impl IdsReport {
    pub(crate) fn new(ids: &Ids, model: &InstanceManager, verdicts: &[Verdict]) -> Self {
        let specifications = ids.specifications.iter().zip(verdicts);
        Self {
            file: ids.source.clone(),
            title: ids.title.clone(),
            specifications: specifications
                .map(|(specification, verdict)| {
                    SpecificationReport::new(specification, model, verdict)
                })
                .collect(),
        }
    }

    /// Whether every specification was judged and passed.
    pub fn has_passed(&self) -> bool {
        self.specifications.iter().all(|specification| specification.status == IdsStatus::Passed)
    }

    pub(crate) fn to_json(&self) -> Json {
        let specifications: Vec<Json> =
            self.specifications.iter().map(SpecificationReport::to_json).collect();
        json!({
            "file": self.file,
            "title": self.title,
            "passed": self.has_passed(),
            "specifications": specifications,
        })
    }
}

impl SpecificationReport {
    fn new(specification: &Specification, model: &InstanceManager, verdict: &Verdict) -> Self {
        let ids_of = |rows: &[Row]| rows.iter().map(|&row| model.id(row)).collect();
        let failures = verdict.failures.iter();
        let mut failures: Vec<IdsFailure> =
            failures.map(|failure| IdsFailure::new(specification, model, failure)).collect();
        if verdict.lacks_objects(specification) {
            failures.push(IdsFailure::of_absence(specification));
        }
        let gaps = verdict.gaps.iter().map(|(&(requirement, reason), rows)| IdsGap {
            subject: specification.subject(requirement),
            reason: reason.to_string(),
            ids: ids_of(rows),
        });
        Self {
            name: specification.name.clone(),
            identifier: specification.identifier.clone(),
            line: specification.line,
            cardinality: specification.cardinality.name(),
            applies_to: specification.scope(),
            status: verdict.status(specification),
            applicable: verdict.applicable(),
            passed: ids_of(&verdict.passed),
            failed: verdict.failed,
            not_judged: verdict.not_judged + verdict.maybe_applicable,
            failures,
            gaps: gaps.collect(),
        }
    }

    fn to_json(&self) -> Json {
        json!({
            "name": self.name,
            "identifier": self.identifier,
            "line": self.line,
            "cardinality": self.cardinality,
            "applies_to": self.applies_to,
            "status": self.status.name(),
            "applicable": self.applicable,
            "passed": self.passed.len(),
            "failed": self.failed,
            "not_judged": self.not_judged,
            "passed_ids": numbers(&self.passed),
            "failures": self.failures.iter().map(IdsFailure::to_json).collect::<Vec<_>>(),
            "gaps": self.gaps.iter().map(IdsGap::to_json).collect::<Vec<_>>(),
        })
    }
}

impl IdsFailure {
    fn new(specification: &Specification, model: &InstanceManager, failure: &Failure) -> Self {
        let object = Object::new(model, failure.row);
        let clause = failure.requirement.map(|position| &specification.requirements[position]);
        Self {
            id: Some(object.id()),
            entity: Some(object.entity().to_owned()),
            name: object.name().map(String::from),
            global_id: object.global_id().map(String::from),
            facet: clause.map_or(APPLICABILITY, |clause| clause.facet.kind()),
            required: specification.demand(failure.requirement),
            found: failure.found.text.clone(),
            instructions: clause.and_then(|clause| clause.instructions.clone()),
        }
    }

    fn of_absence(specification: &Specification) -> Self {
        Self {
            id: None,
            entity: None,
            name: None,
            global_id: None,
            facet: APPLICABILITY,
            required: specification.demand(None),
            found: "none".to_owned(),
            instructions: None,
        }
    }

    fn to_json(&self) -> Json {
        json!({
            "id": self.id.map(|id| id.0),
            "type": self.entity,
            "name": self.name,
            "global_id": self.global_id,
            "facet": self.facet,
            "required": self.required,
            "found": self.found,
            "instructions": self.instructions,
        })
    }
}

impl IdsGap {
    fn to_json(&self) -> Json {
        json!({"subject": self.subject, "reason": self.reason, "ids": numbers(&self.ids)})
    }
}

fn numbers(ids: &[InstanceId]) -> Vec<u64> {
    ids.iter().map(|id| id.0).collect()
}
