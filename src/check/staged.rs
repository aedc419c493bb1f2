//! A check that goes in stages and follows edits: the structure first, then the rules a few at a
//! time, and after an edit only what it can have changed. Its last report is that of a whole check.

use std::sync::Arc;
use std::time::Duration;

use crate::eval::Damage;
use crate::model::InstanceManager;
use crate::progress::{Cancelled, Progress};

use super::checker::Checker;
use super::file;
use super::finding::Finding;
use super::forms::RowForms;
use super::report::Report;
use super::rules::{Edits, RuleChoice, RuleMemory, RuleRun, Tally};
use super::structural::Structural;
use super::whole::{exact_schema, report_of};

/// How far the check of one state of a model has come. Cloning it is cheap.
#[derive(Clone)]
pub struct StagedCheck {
    checker: Checker,
    model: InstanceManager,
    structural: Arc<Structural>,
    /// The same with the findings on the file as a whole.
    before_rules: Arc<Tally>,
    /// Those of the checker's `Knowledge`, which does not say what they depend on.
    further: Arc<Vec<Finding>>,
    rules: RuleMemory,
}

impl StagedCheck {
    /// Checks all but the rules. What still holds of an earlier check is taken over.
    pub fn start(
        checker: Checker,
        model: &InstanceManager,
        earlier: Option<&StagedCheck>,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let ends_alike = |earlier: &&StagedCheck| {
            file::is_truncated(&earlier.model) == file::is_truncated(model)
                && file::cut_row(&earlier.model) == file::cut_row(model)
        };
        let earlier = earlier.filter(ends_alike);
        let edits = earlier.and_then(|earlier| Edits::between(&earlier.model, model));
        let (structural, rules) = match earlier.zip(edits) {
            Some((earlier, edits)) => {
                let mut structural = Structural::clone(&earlier.structural);
                structural.update(model, &edits, progress)?;
                let mut rules = earlier.rules.clone();
                rules.forget(&earlier.model, &edits);
                (structural, rules)
            }
            None => {
                (Structural::of(model, &RowForms::default(), progress)?, RuleMemory::new(model))
            }
        };
        Ok(StagedCheck {
            checker,
            model: model.clone(),
            before_rules: Arc::new(structural.clone().into_tally(model)),
            structural: Arc::new(structural),
            further: Arc::new(checker.0.check_model(model, progress)?),
            rules,
        })
    }

    /// Runs more of the rules, and starts no further one after `time`.
    pub fn advance(&mut self, time: Duration, progress: &Progress) -> Result<(), Cancelled> {
        let model = &self.model;
        let Some(registry) = exact_schema(model) else { return Ok(()) };
        let damage = Damage {
            illegible: &self.structural.illegible,
            is_truncated: file::is_truncated(model),
        };
        // Forms do not follow edits.
        let forms = &RowForms::default();
        let run = RuleRun { model, registry, choice: RuleChoice::ALL, damage, forms, progress };
        run.advance(&mut self.rules, time)
    }

    pub fn is_complete(&self) -> bool {
        exact_schema(&self.model).is_none() || self.rules.is_complete()
    }

    /// All that has been found so far.
    pub fn report(&self) -> Report {
        let structural = Tally::clone(&self.before_rules);
        let mut report = report_of(&self.model, structural, self.rules.tally());
        report.rules_were_run = exact_schema(&self.model).is_some() && self.is_complete();
        report.findings.extend(self.further.iter().cloned());
        self.checker.finish(&self.model, report)
    }
}
