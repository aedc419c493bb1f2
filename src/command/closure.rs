//! All that some instances need, and all that is said about them: what an extract holds, and what
//! a purge keeps.

use crate::model::{Field, InstanceManager, Row, RowSet};
use crate::progress::{Cancelled, Progress};
use crate::registry::size_limits;

use super::anatomy::{Anatomy, needs_of};
use super::values::aggregate_of;

const ROWS_BETWEEN_CHECKS: usize = 4096;

/// The lists of attachments in it may name instances outside it, and must be trimmed.
pub fn closure(
    model: &InstanceManager,
    anatomy: &dyn Anatomy,
    roots: Vec<Row>,
    progress: &Progress,
) -> Result<RowSet, Cancelled> {
    let mut taken = RowSet::default();
    let mut waiting = roots;
    // Attachments that refer to something taken: those not looked at since, and all others.
    let mut stirred = RowSet::default();
    let mut undecided = RowSet::default();
    let mut unchecked_attachments = Vec::new();
    loop {
        while let Some(row) = waiting.pop() {
            if !taken.insert(row) {
                continue;
            }
            if taken.len() % ROWS_BETWEEN_CHECKS == 0 {
                progress.advance(0)?;
            }
            match anatomy.ties(row) {
                Some(ties) => {
                    waiting.extend(needs_of(model, row, Some(&ties)));
                    unchecked_attachments.push((row, ties));
                }
                None => waiting.extend(model.instance(row).constituents()),
            }
            waiting.extend(anatomy.companions(row));
            stirred.extend(model.users(model.id(row)).filter(|&user| anatomy.may_have_ties(user)));
        }
        let applies = |&row: &Row| {
            !taken.contains(row)
                && anatomy.ties(row).is_some_and(|ties| ties.hold(|other| taken.contains(other)))
        };
        waiting.extend(stirred.iter().filter(applies));
        undecided.extend(std::mem::take(&mut stirred).iter());
        if waiting.is_empty() {
            // A subject need not be one that the attachment itself refers to.
            waiting.extend(undecided.iter().filter(applies));
        }
        if waiting.is_empty() {
            // An attachment that was needed by another instance may lack its subjects.
            for (row, ties) in unchecked_attachments.drain(..) {
                let mentions = &ties.mentions;
                for field in model.instance(row).fields() {
                    let missing = missing_from(model, &field, &taken).into_iter();
                    waiting.extend(missing.filter(|used| !mentions.contains(used)));
                }
            }
        }
        if waiting.is_empty() {
            return Ok(taken);
        }
    }
}

/// All that a field refers to, if too few of them are taken for it to be trimmed to those.
fn missing_from(model: &InstanceManager, field: &Field<'_>, taken: &RowSet) -> Vec<Row> {
    let references = field.parameter.into_iter().flat_map(|parameter| parameter.references());
    let used: Vec<Row> = references.filter_map(|(id, _)| model.find(id)).collect();
    let aggregate = model.registry().zip(field.slot).and_then(|(registry, slot)| {
        aggregate_of(registry, &registry.declared(slot).ty, field.parameter)
    });
    let fewest = aggregate.map_or(1, |aggregate| size_limits(aggregate).0.max(1));
    let kept = used.iter().filter(|&&row| taken.contains(row)).count();
    if kept >= fewest.min(used.len()) { Vec::new() } else { used }
}
