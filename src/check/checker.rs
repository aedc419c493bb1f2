//! The hook through which a higher floor adds checks and says what findings mean.

use rayon::prelude::*;

use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};

use super::finding::{Finding, Impact, Kind};
use super::repair::{self, Fix};
use super::report::Report;
use super::whole::{self, CheckOptions};

/// The few findings of one instance are not worth waking another thread for.
const FINDINGS_PER_TASK: usize = 256;

/// What is known of a family of schemas beyond their EXPRESS.
pub trait Knowledge: Sync {
    /// Further findings on the whole model.
    fn check_model(
        &self,
        model: &InstanceManager,
        progress: &Progress,
    ) -> Result<Vec<Finding>, Cancelled>;

    /// Those of `check_model` that are on one live row and need no pass over the file.
    fn check_instance(&self, model: &InstanceManager, row: Row) -> Vec<Finding>;

    /// May correct a finding's impact, severity and message.
    fn interpret(&self, model: &InstanceManager, finding: &mut Finding);

    /// A repair that the core does not know.
    fn fix(&self, model: &InstanceManager, finding: &Finding) -> Option<Fix>;
}

/// The checks of the core, together with a `Knowledge`.
#[derive(Clone, Copy)]
pub struct Checker(pub &'static dyn Knowledge);

impl Checker {
    pub fn model(
        self,
        model: &InstanceManager,
        options: &CheckOptions,
        progress: &Progress,
    ) -> Result<Report, Cancelled> {
        let mut report = whole::check_unsorted(model, options, progress)?;
        report.findings.append(&mut self.0.check_model(model, progress)?);
        Ok(self.finish(model, report))
    }

    /// All that can be said of one instance without a pass over the file, within a few
    /// milliseconds: not UNIQUE rules and global rules.
    pub fn instance(self, model: &InstanceManager, row: Row) -> Report {
        let mut report = whole::rule_findings(model, row);
        report.findings.splice(..0, whole::check_instance(model, row).findings);
        if model.is_live(row) {
            report.findings.append(&mut self.0.check_instance(model, row));
        }
        self.finish(model, report)
    }

    /// The repair of a finding, for the model as it is now. None if it has none, or none is needed
    /// any more.
    pub fn fix(self, model: &InstanceManager, finding: &Finding) -> Option<Fix> {
        if finding.row.is_some_and(|row| row.index() >= model.row_limit() || model.is_deleted(row))
        {
            return None;
        }
        self.0.fix(model, finding).or_else(|| repair::fix(model, finding))
    }

    pub(super) fn finish(self, model: &InstanceManager, mut report: Report) -> Report {
        report.findings.par_iter_mut().with_min_len(FINDINGS_PER_TASK).for_each(|finding| {
            self.0.interpret(model, finding);
            // The file's own schema may well allow it.
            if model.schema_is_stand_in() && finding.kind == Kind::Schema {
                finding.impact = finding.impact.max(Impact::Suspect);
            }
        });
        whole::in_file_order(&mut report.findings);
        report
    }
}
