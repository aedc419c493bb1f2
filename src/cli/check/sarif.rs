//! The reports of a run as one SARIF 2.1.0 log.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use crate::check::Report;
use crate::model::InstanceManager;
use crate::text::counted;

#[derive(Default)]
pub struct Log {
    results: Vec<Value>,
    rule_ids: BTreeSet<String>,
    notifications: Vec<Value>,
    has_failed: bool,
}

impl Log {
    pub fn add(&mut self, file: &Path, model: &InstanceManager, report: &Report) {
        let uri = uri_of(file);
        for finding in &report.findings {
            let rule_id = finding.rule.as_deref().unwrap_or(finding.kind.name());
            let region = json!({"startLine": finding.line(model).unwrap_or(1)});
            let mut location =
                json!({"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}});
            if let Some(subject) = finding.subject(model) {
                location["logicalLocations"] = json!([{"name": subject}]);
            }
            self.results.push(json!({
                "ruleId": rule_id,
                "level": finding.severity.name(),
                "message": {"text": finding.sentence(model)},
                "locations": [location],
            }));
            self.rule_ids.insert(rule_id.to_owned());
        }
        for unevaluated in &report.unevaluated {
            let times = counted(unevaluated.count, "time");
            self.notify(
                "warning",
                format!(
                    "{uri}: {} was not evaluated {times}: {}",
                    unevaluated.rule, unevaluated.reason
                ),
            );
        }
    }

    pub fn add_failure(&mut self, reason: String) {
        self.has_failed = true;
        self.notify("error", reason);
    }

    fn notify(&mut self, level: &str, text: String) {
        self.notifications.push(json!({"level": level, "message": {"text": text}}));
    }

    pub fn finish(self) -> Value {
        let rules: Vec<Value> = self.rule_ids.iter().map(|id| json!({"id": id})).collect();
        json!({
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": {"driver": {"name": "dataprobe", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
                "invocations": [{"executionSuccessful": !self.has_failed, "toolExecutionNotifications": self.notifications}],
                "results": self.results,
            }],
        })
    }
}

fn uri_of(file: &Path) -> String {
    let escaped = file.as_os_str().as_encoded_bytes().iter().map(|&byte| match byte {
        _ if std::path::is_separator(char::from(byte)) => "/".into(),
        _ if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    });
    format!("{}{}", if file.is_absolute() { "file://" } else { "" }, escaped.collect::<String>())
}
