//! Failures as findings, for the editor's pane and for SARIF.

use std::path::Path;

use crate::check::{Code, Description, Finding, Impact, Kind, Report, Severity, Unevaluated};
use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::product::ifc::Object;
use crate::progress::{Cancelled, Progress};
use crate::text::counted;

use super::check::{Failure, Verdict, check};
use super::document::{Facet, Ids, Specification};
use super::remedy::Remedy;

const GAP_PREFIX: &str = "IDS: ";

static NOT_MET: Description = Description {
    name: "ids",
    phrase: "IDS",
    kind: Kind::Requirement,
    severity: Severity::Error,
    impact: Impact::Suspect,
};

pub fn findings(ids: &Ids, model: &InstanceManager, verdicts: &[Verdict]) -> Report {
    let mut report = Report::default();
    for (number, (specification, verdict)) in ids.specifications.iter().zip(verdicts).enumerate() {
        let rule = |requirement| rule_name(ids, number, requirement);
        if verdict.lacks_objects(specification) {
            let mut finding = not_met(specification, None, "none");
            finding.rule = Some(rule(None).into());
            report.findings.push(finding);
        }
        for failure in &verdict.failures {
            let mut finding = finding_of(specification, model, failure);
            finding.rule = Some(rule(failure.requirement).into());
            report.findings.push(finding);
        }
        for (&(requirement, reason), rows) in &verdict.gaps {
            let subject = specification.subject(requirement);
            report.unevaluated.push(Unevaluated {
                rule: format!("{GAP_PREFIX}{}: {subject}", specification.name).into(),
                reason: reason.to_string(),
                row: rows.first().copied(),
                count: rows.len(),
            });
        }
    }
    report.findings.order_by_key(|finding| finding.row);
    report
}

/// Replaces what a report says about any IDS by how the model now fares under these.
pub fn update_report(
    report: &mut Report,
    files: &[Ids],
    model: &InstanceManager,
    progress: &Progress,
) -> Result<(), Cancelled> {
    if files.is_empty() {
        return Ok(());
    }
    report.findings.retain(|finding| finding.kind != Kind::Requirement);
    report.unevaluated.retain(|unevaluated| !unevaluated.rule.starts_with(GAP_PREFIX));
    for ids in files {
        let own = findings(ids, model, &check(ids, model, progress)?);
        report.findings.extend(own.findings);
        report.unevaluated.extend(own.unevaluated);
    }
    report.findings.order_by_key(|finding| finding.row);
    Ok(())
}

/// A command that sets the one allowed value. It replaces what is there, or states what nobody
/// has checked.
pub struct LossyFix {
    pub summary: String,
    pub command: String,
}

/// For the first of the findings that has a fix, and for all others that have the same.
pub fn lossy_fix<'f>(
    files: &[Ids],
    model: &InstanceManager,
    findings: impl Iterator<Item = &'f Finding>,
) -> Option<LossyFix> {
    let mut first: Option<Remedy> = None;
    let mut ids = Vec::new();
    for finding in findings {
        let Some(remedy) = remedy_for(files, model, finding) else { continue };
        if remedy.path.is_none() || remedy.value.is_none() {
            continue;
        }
        let first = first.get_or_insert_with(|| remedy.clone());
        if remedy.path == first.path && remedy.value == first.value {
            ids.extend(finding.row.map(|row| model.id(row).to_string()));
        }
    }
    let Remedy { demand, path, value, .. } = first?;
    Some(LossyFix {
        summary: format!("set {demand} on {}", counted(ids.len(), "object")),
        command: format!("set {}.{} = {}", ids.join(","), path?, value?),
    })
}

/// The way to mend a finding, if it came from one of these files and the model still has it.
pub fn remedy_for(files: &[Ids], model: &InstanceManager, finding: &Finding) -> Option<Remedy> {
    files.iter().find_map(|ids| remedy_in(ids, model, finding))
}

fn remedy_in(ids: &Ids, model: &InstanceManager, finding: &Finding) -> Option<Remedy> {
    let numbers = finding.rule.as_deref()?.strip_prefix(&rule_prefix(ids))?;
    let (specification, requirement) = numbers.split_once('.')?;
    let position = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
    let specification = ids.specifications.get(position(specification)?)?;
    let requirement = position(requirement)?;
    let clause = specification.requirements.get(requirement)?;
    // Files in different folders can have the same name.
    if finding.topic.as_deref()? != topic_of(specification, Some(requirement)) {
        return None;
    }
    Remedy::of(clause, Object::new(model, finding.row.filter(|&row| model.is_live(row))?))
}

/// `handover.ids/2.3` is the third requirement of the second specification.
fn rule_name(ids: &Ids, specification: usize, requirement: Option<usize>) -> String {
    let requirement = requirement.map(|position| format!(".{}", position + 1));
    format!("{}{}{}", rule_prefix(ids), specification + 1, requirement.unwrap_or_default())
}

fn rule_prefix(ids: &Ids) -> String {
    format!("{}/", Path::new(&ids.source).file_name().unwrap_or_default().to_string_lossy())
}

fn not_met(specification: &Specification, requirement: Option<usize>, found: &str) -> Finding {
    let demand = specification.demand(requirement);
    // A narrow pane cuts the end off, and the heading of the group has the requirement already.
    Finding::of(Code::Added(&NOT_MET), format!("found {found}; requires {demand}"))
        .about(topic_of(specification, requirement))
}

fn topic_of(specification: &Specification, requirement: Option<usize>) -> String {
    format!("{}: {}", specification.name, specification.demand(requirement))
}

fn finding_of(
    specification: &Specification,
    model: &InstanceManager,
    failure: &Failure,
) -> Finding {
    let instance = model.instance(failure.row);
    let clause = failure.requirement.map(|position| &specification.requirements[position]);
    let field = clause.and_then(|clause| match &clause.facet {
        Facet::Attribute(facet) => instance.instance_type.find_field(facet.name.only_option()?),
        _ => None,
    });
    let mut finding =
        not_met(specification, failure.requirement, &failure.found.text).in_field(&instance, field);
    finding.explanation = clause.and_then(|clause| clause.instructions.as_deref()).map(Box::from);
    finding
}
