//! All checks of a whole model but its rules, in a form that can be kept current through edits.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::eval::share_out;
use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::progress::{Cancelled, Progress};
use crate::text::counted;

use super::code::Code;
use super::finding::{Finding, Severity};
use super::forms::RowForms;
use super::inverse::{Inverses, Use};
use super::rules::{Edits, Tally};
use super::structure::{Legibility, Structure};
use super::{file, header, independence, short_names, unique};

const ROWS_PER_TASK: usize = 4096;

#[derive(Clone, Default)]
pub struct Structural {
    in_records: Vec<Finding>,
    inverses: Vec<Finding>,
    unique: Tally,
    /// Ascending.
    pub illegible: Vec<Row>,
}

/// What a pass over records has gathered.
#[derive(Default)]
struct Pass {
    findings: Vec<Finding>,
    uses: Vec<Use>,
    illegible: Vec<Row>,
}

impl Structural {
    /// Notes in `forms` which rows are alike.
    pub fn of(
        model: &InstanceManager,
        forms: &RowForms,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let inverses = Inverses::new(model);
        let Pass { findings, mut uses, illegible } =
            check_all_records(model, &inverses, forms, progress)?;
        uses.par_sort_unstable();
        let may_have_hidden_users = test_for_hidden_users(model, &illegible);
        let inverses = model
            .row_batches()
            .flat_map_iter(|rows| inverses.findings(model, rows, &uses, &may_have_hidden_users))
            .collect();
        drop(uses);
        progress.advance(0)?;
        let unique = check_unique(model, &illegible, progress)?;
        Ok(Structural { in_records: findings, inverses, unique, illegible })
    }

    /// Checks again what the edits that led to `model` can have changed.
    pub fn update(
        &mut self,
        model: &InstanceManager,
        edits: &Edits<'_>,
        progress: &Progress,
    ) -> Result<(), Cancelled> {
        let inverses = Inverses::new(model);
        let is_live = |row: &Row| model.is_live(*row);
        let edited = edits.values.iter().copied().filter(is_live);
        let pass = check_records(
            model,
            &inverses,
            &RowForms::default(),
            &mut Structure::default(),
            edited,
        );
        replace(&mut self.in_records, &edits.values, pass.findings);
        self.illegible.retain(|row| edits.values.binary_search(row).is_err());
        self.illegible.extend(pass.illegible);
        self.illegible.sort_unstable();
        progress.advance(0)?;

        let mut reached = [&edits.values[..], &edits.users].concat();
        reached.sort_unstable();
        reached.dedup();
        let counted =
            reached.iter().copied().filter(|row| is_live(row) && inverses.limit(model, *row));
        let users: FxHashSet<Row> =
            counted.clone().flat_map(|row| model.users_of_row(row)).collect();
        let mut uses = Vec::new();
        for user in users.into_iter().filter(|user| self.illegible.binary_search(user).is_err()) {
            inverses.collect(model, user, &mut uses);
        }
        uses.sort_unstable();
        let may_have_hidden_users = test_for_hidden_users(model, &self.illegible);
        let found = inverses.findings(model, counted, &uses, &may_have_hidden_users);
        replace(&mut self.inverses, &reached, found);

        if unique::is_reached_by(model, edits) {
            self.unique = check_unique(model, &self.illegible, progress)?;
        }
        Ok(())
    }

    /// With the findings on the file as a whole, which take no pass over its records.
    pub fn into_tally(self, model: &InstanceManager) -> Tally {
        let mut findings = check_around_data(model);
        findings.extend(self.in_records);
        findings.extend(file::repeated_ids(model));
        short_names::fold(model, &mut findings);
        let mut tally = self.unique;
        let mut dependent = Vec::new();
        if file::is_truncated(model) {
            fold_dangling(&mut findings);
        } else {
            dependent = independence::dependent_findings(model);
        }
        let across = [self.inverses, std::mem::take(&mut tally.findings), dependent];
        // With room for those of the rules, which costs nothing until it is used. A copy does.
        findings.reserve(2 * across.iter().map(Vec::len).sum::<usize>());
        findings.extend(across.into_iter().flatten().map(|finding| under_schema(model, finding)));
        tally.findings = findings;
        tally
    }
}

/// Puts `new` in the place of the findings on `rows`, which are sorted.
fn replace(findings: &mut Vec<Finding>, rows: &[Row], new: Vec<Finding>) {
    findings.retain(|finding| finding.row.is_none_or(|row| rows.binary_search(&row).is_err()));
    findings.extend(new);
    findings.order_by_key(|finding| finding.row);
}

/// Too few users prove nothing of an instance that passes this test.
fn test_for_hidden_users<'m>(
    model: &'m InstanceManager,
    illegible: &[Row],
) -> impl Fn(Row) -> bool + Sync + use<'m> {
    let is_truncated = file::is_truncated(model);
    let used_by_illegible: FxHashSet<Row> =
        illegible.iter().flat_map(|&row| model.instance(row).constituents()).collect();
    move |row| {
        is_truncated || used_by_illegible.contains(&row) || model.find(model.id(row)) != Some(row)
    }
}

fn check_unique(
    model: &InstanceManager,
    illegible: &[Row],
    progress: &Progress,
) -> Result<Tally, Cancelled> {
    let mut tally = Tally::default();
    let is_legible = |row| illegible.binary_search(&row).is_err();
    tally.findings = unique::unique_findings(model, is_legible, &mut tally, progress)?;
    Ok(tally)
}

fn check_all_records(
    model: &InstanceManager,
    inverses: &Inverses,
    forms: &RowForms,
    progress: &Progress,
) -> Result<Pass, Cancelled> {
    let count = model.row_limit().div_ceil(ROWS_PER_TASK);
    progress.begin(count as u64);
    let batches = share_out(
        count,
        || Ok(Structure::default()),
        |structure, task| {
            progress.advance(1)?;
            let rows = (task * ROWS_PER_TASK..(task + 1) * ROWS_PER_TASK).map(Row::at);
            let rows = rows.filter(|&row| model.is_live(row));
            Ok(check_records(model, inverses, forms, structure, rows))
        },
    )?;
    let mut whole = Pass::default();
    whole.uses.reserve_exact(batches.iter().map(|batch| batch.uses.len()).sum());
    for mut batch in batches {
        whole.findings.append(&mut batch.findings);
        whole.uses.append(&mut batch.uses);
        whole.illegible.append(&mut batch.illegible);
    }
    Ok(whole)
}

fn check_records(
    model: &InstanceManager,
    inverses: &Inverses,
    forms: &RowForms,
    structure: &mut Structure,
    rows: impl Iterator<Item = Row>,
) -> Pass {
    let cut_row = file::cut_row(model);
    let mut pass = Pass::default();
    for row in rows {
        let is_legible = Some(row) != cut_row
            && structure.check_one_of_many(model, row, forms, &mut pass.findings)
                == Legibility::Legible;
        if is_legible {
            inverses.collect(model, row, &mut pass.uses);
        } else if model.registry().is_some() {
            pass.illegible.push(row);
        }
    }
    pass
}

/// The framing, the header and the other sections.
fn check_around_data(model: &InstanceManager) -> Vec<Finding> {
    let mut findings = file::framing_findings(model);
    let cut_row = file::cut_row(model);
    let mut structure = Structure::default();
    for row in model.header_rows().filter(|&row| Some(row) != cut_row) {
        structure.check_row(model, row, &mut findings);
    }
    findings.extend(header::header_findings(model));
    findings.extend(file::section_findings(model));
    findings.extend(file::export_findings(model));
    findings
}

/// A schema that only stands in proves nothing.
pub fn under_schema(model: &InstanceManager, finding: Finding) -> Finding {
    finding.with_severity(Severity::error_if(!model.schema_is_stand_in()))
}

/// References into the part of a file that was cut off are one fault, not thousands.
fn fold_dangling(findings: &mut Vec<Finding>) {
    let is_dangling = |finding: &mut Finding| finding.code == Code::DanglingReference;
    let dangling: Vec<Finding> = findings.extract_if(.., is_dangling).collect();
    let others = dangling.len().saturating_sub(1);
    let Some(mut first) = dangling.into_iter().next() else { return };
    first.message += "; it may be in the part that is cut off";
    if others > 0 {
        first.message += &format!(", like the targets of {}", counted(others, "more attribute"));
    }
    findings.push(first);
}
