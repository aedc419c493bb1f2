//! Checks a model against the specifications of an IDS.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::model::{InstanceManager, Row};
use crate::product::ifc::Object;
use crate::progress::{Cancelled, Progress};

use super::constraint::Unjudged;
use super::document::{Cardinality, Ids, Specification};
use super::facets::{Context, Found, Subject};

const ROWS_PER_BATCH: usize = 256;

/// Whether a model meets a specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdsStatus {
    /// Everything was judged, and nothing fails.
    Passed,
    /// An object fails, or there is none where one is required.
    Failed,
    /// Nothing is known to fail, but something could not be judged.
    NotJudged,
}

/// How a model fares under one specification.
#[derive(Clone, Debug, Default)]
pub struct Verdict {
    pub passed: Vec<Row>,
    pub failed: usize,
    /// Objects that it applies to and that fail nothing, but could not be judged on something.
    pub not_judged: usize,
    /// Objects of which it could not be told whether it applies.
    pub maybe_applicable: usize,
    /// In file order.
    pub failures: Vec<Failure>,
    /// The objects that could not be judged, by requirement (none for the applicability) and reason.
    pub gaps: BTreeMap<(Option<usize>, Unjudged), Vec<Row>>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub row: Row,
    /// The position of the requirement. None for an object that must not exist.
    pub requirement: Option<usize>,
    pub found: Found,
}

/// A verdict for each specification.
pub fn check(
    ids: &Ids,
    model: &InstanceManager,
    progress: &Progress,
) -> Result<Vec<Verdict>, Cancelled> {
    let context = Context::new(model);
    progress.begin(ids.specifications.len() as u64);
    let check_one = |specification: &Specification| {
        let candidates = model.rows_where(|instance_type| {
            let mut clauses = specification.applicability.iter();
            clauses.all(|clause| context.could_match(&clause.facet, instance_type))
        });
        let judge_batch = |rows: &[Row]| {
            progress.advance(0)?;
            let mut verdict = Verdict::default();
            for &row in rows {
                verdict.judge(Object::new(model, row), specification, &context);
            }
            Ok(verdict)
        };
        let batches = candidates.par_chunks(ROWS_PER_BATCH).map(judge_batch);
        let verdict =
            batches.try_reduce(Verdict::default, |first, second| Ok(first.and(second)))?;
        progress.advance(1)?;
        Ok(verdict)
    };
    ids.specifications.par_iter().map(check_one).collect()
}

impl IdsStatus {
    /// As in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::NotJudged => "not judged",
        }
    }
}

impl Verdict {
    pub fn applicable(&self) -> usize {
        self.passed.len() + self.failed + self.not_judged
    }

    /// Whether the specification requires something to apply to, and there is nothing.
    pub fn lacks_objects(&self, specification: &Specification) -> bool {
        specification.cardinality == Cardinality::Required
            && self.applicable() + self.maybe_applicable == 0
    }

    pub fn status(&self, specification: &Specification) -> IdsStatus {
        if self.failed > 0 || self.lacks_objects(specification) {
            IdsStatus::Failed
        } else if self.gaps.is_empty() {
            IdsStatus::Passed
        } else {
            IdsStatus::NotJudged
        }
    }

    fn judge(&mut self, object: Object<'_>, specification: &Specification, context: &Context) {
        let row = object.row;
        let subject = Subject::new(object, context);
        match applies(specification, &subject) {
            Ok(true) => {}
            Ok(false) => return,
            Err(reason) => {
                self.maybe_applicable += 1;
                self.gaps.entry((None, reason)).or_default().push(row);
                return;
            }
        }
        let failures_before = self.failures.len();
        if specification.cardinality == Cardinality::Prohibited {
            let found = Found { text: "one".to_owned(), holder: None };
            self.failures.push(Failure { row, requirement: None, found });
        }
        let mut has_gap = false;
        for (position, clause) in specification.requirements.iter().enumerate() {
            let requirement = Some(position);
            match subject.shortfall(clause) {
                Ok(None) => {}
                Ok(Some(found)) => self.failures.push(Failure { row, requirement, found }),
                Err(reason) => {
                    self.gaps.entry((requirement, reason)).or_default().push(row);
                    has_gap = true;
                }
            }
        }
        if self.failures.len() > failures_before {
            self.failed += 1;
        } else if has_gap {
            self.not_judged += 1;
        } else {
            self.passed.push(row);
        }
    }

    fn and(mut self, later: Self) -> Self {
        self.passed.extend(later.passed);
        self.failed += later.failed;
        self.not_judged += later.not_judged;
        self.maybe_applicable += later.maybe_applicable;
        self.failures.extend(later.failures);
        for (key, rows) in later.gaps {
            self.gaps.entry(key).or_default().extend(rows);
        }
        self
    }
}

/// One facet that does not match settles it, even if another cannot be judged.
fn applies(specification: &Specification, subject: &Subject<'_>) -> Result<bool, Unjudged> {
    let mut outcome = Ok(true);
    for clause in &specification.applicability {
        match subject.shortfall(clause) {
            Ok(None) => {}
            Ok(Some(_)) => return Ok(false),
            Err(reason) => outcome = Err(reason),
        }
    }
    outcome
}
