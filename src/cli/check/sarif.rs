//! The reports of a run as one SARIF 2.1.0 log.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use crate::check::{Finding, Impact, Report, Unevaluated};
use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::text::{counted, thousands};

/// GitHub's code scanning refuses a run with more.
const MOST_RESULTS: usize = 25_000;

#[derive(Default)]
pub struct Log {
    results: Vec<(Rank, Value)>,
    /// Those that were left out too.
    findings: usize,
    notifications: Vec<Value>,
    has_failed: bool,
}

/// Which results are kept if there are too many: one of each cause, and then the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_repeat: bool,
    impact: Impact,
    position: usize,
}

impl Log {
    pub fn add(&mut self, file: &Path, model: &InstanceManager, report: &Report) {
        let uri = uri_of(file);
        let mut causes = FxHashSet::default();
        let mut ranked = Vec::new();
        for (finding, position) in report.findings.iter().zip(self.findings..) {
            let is_repeat = !causes.insert(finding.group());
            ranked.push((Rank { is_repeat, impact: finding.impact, position }, finding));
        }
        self.findings += ranked.len();
        keep_first_ranks(&mut ranked);
        for (rank, finding) in ranked {
            self.results.push((rank, result(&uri, model, finding)));
        }
        keep_first_ranks(&mut self.results);

        for unevaluated in &report.unevaluated {
            let times = counted(unevaluated.count, "time");
            let Unevaluated { rule, reason, .. } = unevaluated;
            self.notify("warning", &format!("{uri}: {rule} was not evaluated {times}: {reason}"));
        }
    }

    pub fn add_failure(&mut self, reason: String) {
        self.has_failed = true;
        self.notify("error", &reason);
    }

    fn notify(&mut self, level: &str, text: &str) {
        self.notifications.push(json!({"level": level, "message": message(text)}));
    }

    /// If results were left out, that is said in the log and on standard error.
    pub fn finish(mut self) -> Value {
        if self.findings > self.results.len() {
            let text = format!(
                "{} of {} are left out, since code scanning takes {} at most; each cause has one \
                 result, and then the worst come first",
                thousands(self.findings - self.results.len()),
                counted(self.findings, "finding"),
                thousands(MOST_RESULTS)
            );
            crate::cli::output::warn(&text);
            self.notify("warning", &text);
        }
        self.results.order_by_key(|(rank, _)| rank.position);
        let results: Vec<Value> = self.results.into_iter().map(|(_, result)| result).collect();
        let rule_ids: BTreeSet<&str> =
            results.iter().filter_map(|result| result["ruleId"].as_str()).collect();
        let rules: Vec<Value> = rule_ids.iter().map(|id| json!({"id": id})).collect();
        let driver =
            json!({"name": "dataprobe", "version": env!("CARGO_PKG_VERSION"), "rules": rules});
        let invocation = json!({
            "executionSuccessful": !self.has_failed,
            "toolExecutionNotifications": self.notifications,
        });
        json!({
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [{"tool": {"driver": driver}, "invocations": [invocation], "results": results}],
        })
    }
}

fn keep_first_ranks<T>(ranked: &mut Vec<(Rank, T)>) {
    if ranked.len() > MOST_RESULTS {
        ranked.select_nth_unstable_by_key(MOST_RESULTS, |(rank, _)| *rank);
        ranked.truncate(MOST_RESULTS);
    }
}

fn result(uri: &str, model: &InstanceManager, finding: &Finding) -> Value {
    let region = json!({"startLine": finding.line(model).unwrap_or(1)});
    let mut location =
        json!({"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}});
    if let Some(subject) = finding.subject(model) {
        location["logicalLocations"] = json!([{"name": subject}]);
    }
    json!({
        "ruleId": finding.rule.as_deref().unwrap_or(finding.kind.name()),
        "level": finding.severity.name(),
        "message": message(&finding.sentence(model)),
        "locations": [location],
        "properties": {"code": finding.code.name(), "impact": finding.impact.name()},
    })
}

/// A single brace would start a placeholder (section 3.11.5).
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn uri_of(file: &Path) -> String {
    if cfg!(windows) {
        return windows_uri(&file.to_string_lossy());
    }
    let scheme = if file.is_absolute() { "file://" } else { "" };
    format!("{scheme}{}", escaped(file.as_os_str().as_encoded_bytes()))
}

fn windows_uri(path: &str) -> String {
    let path = path.replace('\\', "/").replacen("//?/UNC/", "//", 1);
    let path = path.strip_prefix("//?/").unwrap_or(&path).as_bytes();
    match path {
        [drive, b':', b'/', rest @ ..] => {
            format!("file:///{}:/{}", char::from(*drive), escaped(rest))
        }
        // A share on a server, which is the URI's host.
        [b'/', b'/', ..] => format!("file:{}", escaped(path)),
        _ => escaped(path),
    }
}

fn escaped(path: &[u8]) -> String {
    let mut text = String::new();
    for &byte in path {
        if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) {
            text.push(char::from(byte));
        } else {
            text += &format!("%{byte:02X}");
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_paths_become_valid_uris() {
        let cases = [
            (r"C:\my work\ä.ifc", "file:///C:/my%20work/%C3%A4.ifc"),
            (r"\\?\D:\a.ifc", "file:///D:/a.ifc"),
            (r"\\server\share\a.ifc", "file://server/share/a.ifc"),
            (r"\\?\UNC\server\share\a.ifc", "file://server/share/a.ifc"),
            (r"models\a#1.ifc", "models/a%231.ifc"),
        ];
        for (path, uri) in cases {
            assert_eq!(windows_uri(path), uri);
        }
    }

    #[test]
    fn braces_are_doubled() {
        assert_eq!(message("{0 < x}")["text"], "{{0 < x}}");
    }
}
