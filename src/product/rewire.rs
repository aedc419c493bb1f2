//! Changes of references that leave every other byte of a record as it is.

use rustc_hash::FxHashSet;

use crate::command::{DeleteMode, Result, Transaction, detached_text};
use crate::model::{Change, InstanceManager, Row};
use crate::part21::{InstanceId, spliced};

/// Takes the references to these instances out of a record's lists, in one pass.
pub fn take_out(
    transaction: &mut Transaction,
    user: Row,
    ids: &FxHashSet<InstanceId>,
) -> Result<()> {
    let text = detached_text(&transaction.model().instance(user), &|id| ids.contains(&id));
    rewrite(transaction, user, &text)
}

/// Makes a record refer to `new` wherever it refers to `old`.
pub fn redirect(transaction: &mut Transaction, user: Row, old: Row, new: Row) -> Result<()> {
    let model = transaction.model();
    let record = model.record(user);
    let spelled = model.id(new).to_string();
    let places = record.references().filter(|(id, _)| *id == model.id(old));
    let text = spliced(record.0, places.map(|(_, place)| (place, &spelled)));
    rewrite(transaction, user, &text)
}

fn rewrite(transaction: &mut Transaction, row: Row, text: &[u8]) -> Result<()> {
    let before = transaction.model().record(row).0;
    if before == text {
        return Ok(());
    }
    let change = Change::between(row, before, text);
    transaction.apply(change)
}

/// A copy of one record.
pub fn copy_one(transaction: &mut Transaction, row: Row) -> Result<Row> {
    Ok(transaction.copy(&[row])?[0])
}

/// Deletes the candidates that nothing uses any more, then what only they used, and so on, as
/// long as it is `disposable`.
pub fn delete_unused(
    transaction: &mut Transaction,
    mut candidates: Vec<Row>,
    disposable: impl Fn(&InstanceManager, Row) -> bool,
) -> Result<()> {
    loop {
        let model = transaction.model();
        candidates.sort_unstable();
        candidates.dedup();
        candidates.retain(|&row| {
            let id = model.id(row);
            let is_unused = || model.users(id).next().is_none() && !model.is_anchored(id);
            model.is_live(row) && disposable(model, row) && is_unused()
        });
        if candidates.is_empty() {
            return Ok(());
        }
        let next = candidates.iter().flat_map(|&row| model.instance(row).constituents()).collect();
        transaction.delete(&candidates, DeleteMode::Unused)?;
        candidates = next;
    }
}
