//! What came of running rules: findings, and the rules that reached no verdict.

use std::collections::BTreeMap;

use crate::check::finding::Finding;
use crate::eval::{EvalError, Taint, Verdict};
use crate::model::Row;
use crate::progress::Cancelled;

use super::plan::quoted;

/// A rule that could not be brought to a verdict, on one or more instances for one reason.
#[derive(Clone, Debug, PartialEq)]
pub struct Unevaluated {
    pub rule: Box<str>,
    pub reason: String,
    /// The first of them; None for a global rule.
    pub row: Option<Row>,
    pub count: usize,
}

#[derive(Clone, Default)]
pub struct Tally {
    pub findings: Vec<Finding>,
    /// By rule and reason: the first row, and how many there are.
    unevaluated: BTreeMap<(Box<str>, String), (Option<Row>, usize)>,
}

impl FromIterator<Tally> for Tally {
    fn from_iter<Parts: IntoIterator<Item = Tally>>(parts: Parts) -> Self {
        let mut total = Tally::default();
        for part in parts {
            total.append(part);
        }
        total
    }
}

impl Tally {
    /// Gives the finding, if there is one, for the caller to place.
    pub fn add(
        &mut self,
        rule: &str,
        text: &str,
        row: Option<Row>,
        verdict: Result<Verdict, EvalError>,
    ) -> Result<Option<&mut Finding>, Cancelled> {
        match verdict {
            Ok(Verdict::Holds) => {}
            Ok(Verdict::Broken(values)) => {
                let values = if values.is_empty() {
                    String::new()
                } else {
                    format!("; {}", values.join("; "))
                };
                let finding = Finding::broken_rule(rule, format!("`{}`{values}", quoted(text)));
                self.findings.push(Finding { row, ..finding });
                return Ok(self.findings.last_mut());
            }
            Ok(Verdict::Tainted(taint)) => self.skip_tainted(rule, row, taint),
            Err(error) => self.fail(rule, row, error)?,
        }
        Ok(None)
    }

    pub fn fail(
        &mut self,
        rule: &str,
        row: Option<Row>,
        error: EvalError,
    ) -> Result<(), Cancelled> {
        match error {
            EvalError::Cancelled(cancelled) => return Err(cancelled),
            // The number of steps differs from one instance to the next: see `OverrunBudget`.
            EvalError::TooLong(_) => self.skip(rule, row, "it takes too many steps".into()),
            error => self.skip(rule, row, error.to_string()),
        }
        Ok(())
    }

    pub fn skip_tainted(&mut self, rule: &str, row: Option<Row>, taint: Taint) {
        let reason = match taint {
            Taint::Unset(_) | Taint::Fault => "it depends on a value that is missing or faulty",
            Taint::Truncation => "it depends on the part of the file that is cut off",
        };
        self.skip(rule, row, reason.into());
    }

    pub fn skip(&mut self, rule: &str, row: Option<Row>, reason: String) {
        self.unevaluated.entry((rule.into(), reason)).or_insert((row, 0)).1 += 1;
    }

    /// `later` is of later rows.
    pub fn append(&mut self, mut later: Tally) {
        self.findings.append(&mut later.findings);
        for (key, (row, count)) in later.unevaluated {
            self.unevaluated.entry(key).or_insert((row, 0)).1 += count;
        }
    }

    pub fn finish(self) -> (Vec<Finding>, Vec<Unevaluated>) {
        let unevaluated = self
            .unevaluated
            .into_iter()
            .map(|((rule, reason), (row, count))| Unevaluated { rule, reason, row, count });
        (self.findings, unevaluated.collect())
    }
}
