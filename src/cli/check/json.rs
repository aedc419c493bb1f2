//! The report as JSON.

use std::io::Write;

use anyhow::Result;
use serde_json::{Value, json};

use crate::catalog::Fit;
use crate::check::{Finding, Impact, Report, Safety};
use crate::cli::output::{json_text, write_json_array};
use crate::model::InstanceManager;
use crate::product::checks::CHECKER;
use crate::store::Document;

/// The findings are written one by one, since there can be millions.
pub fn write(out: &mut dyn Write, name: &str, document: &Document, report: &Report) -> Result<()> {
    let model = document.model();
    let unevaluated_rules = report.unevaluated.iter().map(|unevaluated| {
        let instance = unevaluated.row.map(|row| model.id(row).0);
        json!({
            "rule": &*unevaluated.rule,
            "reason": unevaluated.reason,
            "instance": instance,
            "count": unevaluated.count,
        })
    });
    let summary = json_text(&json!({
        "file": name,
        "schema": model.registry().map(|_| &document.schema.label),
        "stand_in": document.schema.fit == Fit::StandIn,
        "rules_run": report.rules_were_run,
        "unevaluated": report.unevaluated_count(),
        "unevaluated_rules": unevaluated_rules.collect::<Vec<_>>(),
    }));
    let unclosed = &summary[..summary.len() - "}".len()];
    write!(out, r#"{unclosed},"findings":"#)?;
    write_json_array(out, report.findings.iter().map(|finding| of_finding(model, finding)))?;
    Ok(writeln!(out, "}}")?)
}

fn of_finding(model: &InstanceManager, finding: &Finding) -> Value {
    let fix = CHECKER.fix(model, finding);
    json!({
        "severity": finding.severity.name(),
        "kind": finding.kind.name(),
        "instance": finding.instance_id(model).map(|id| id.0),
        "attribute": finding.attribute.as_deref(),
        "rule": finding.rule.as_deref(),
        "line": finding.line(model),
        "message": finding.message,
        "code": finding.code.name(),
        "impact": finding.impact.name(),
        "explanation": finding.explanation.as_deref(),
        "fix": fix.as_ref().map(|fix| [fix.command(model, finding)]),
        "fix_summary": fix.as_ref().map(|fix| fix.summary),
        "fix_is_lossy": fix.as_ref().map(|fix| fix.safety == Safety::Lossy),
    })
}

/// A file that could not be opened must not look like one without findings.
pub fn failure(name: &str, reason: &str) -> Value {
    let finding = json!({
        "severity": "error", "kind": "syntax", "instance": null, "attribute": null, "rule": null,
        "line": null, "message": reason, "code": "unreadable", "impact": Impact::Broken.name(),
        "explanation": null, "fix": null, "fix_summary": null, "fix_is_lossy": null,
    });
    json!({
        "file": name, "schema": null, "stand_in": false, "rules_run": false,
        "unevaluated": 0, "unevaluated_rules": [], "findings": [finding],
    })
}
