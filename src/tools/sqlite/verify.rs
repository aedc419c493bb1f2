//! Finds the faults that changes to a database have brought in. Faults that the file came with do
//! not count.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::{Finding, Kind, structural_findings};
use crate::command::{guard_open_comment, header_can_spare};
use crate::model::{InstanceManager, Row};
use crate::part21::TypeKey;

use super::error::BadValue;
use super::table::{FAULTY, Table};

/// A changed, inserted or deleted instance, and where it is in the database.
#[derive(Clone, Copy)]
pub struct Origin<'t> {
    pub row: Row,
    pub table: &'t str,
    pub id: i64,
}

pub fn verify(
    before: &InstanceManager,
    after: &InstanceManager,
    changed: &[Origin<'_>],
    tables: &[Table],
) -> Vec<BadValue> {
    let verifier = Verifier {
        before,
        after,
        tables: tables.iter().map(|table| (&table.key, table)).collect(),
    };
    let mut bad = Vec::new();
    let mut suspects = changed.to_vec();
    let mut listed: FxHashSet<Row> = changed.iter().map(|origin| origin.row).collect();
    let mut blamed = FxHashSet::default();
    for &origin in changed.iter().filter(|origin| !after.is_header(origin.row)) {
        let id = after.id(origin.row);
        let rival = after.rows_with_id(id).find(|&row| row != origin.row && after.is_live(row));
        bad.extend(verifier.unfit_id(origin, rival));
        if !after.is_deleted(origin.row) {
            continue;
        }
        if rival.is_none() {
            verifier.check_deletion(origin, &mut blamed, &mut bad);
            continue;
        }
        // Its users now refer to another instance, which may not fit.
        for user in after.users(id) {
            if listed.insert(user) {
                suspects.push(verifier.origin(user));
            }
        }
    }
    bad.extend(changed.iter().filter_map(|&origin| verifier.harm_to_file(origin)));
    if bad.is_empty() {
        suspects.retain(|suspect| !after.is_deleted(suspect.row));
        bad.par_extend(suspects.par_iter().flat_map_iter(|&suspect| verifier.new_faults(suspect)));
    }
    bad
}

struct Verifier<'a> {
    before: &'a InstanceManager,
    after: &'a InstanceManager,
    tables: FxHashMap<&'a TypeKey, &'a Table>,
}

impl<'a> Verifier<'a> {
    /// `rival` is another instance with the same id.
    fn unfit_id(&self, origin: Origin<'_>, rival: Option<Row>) -> Option<BadValue> {
        let id = self.after.id(origin.row);
        let had_it =
            origin.row.index() < self.before.row_limit() && self.before.id(origin.row) == id;
        let reason = match rival {
            _ if had_it => return None,
            Some(rival) => format!(
                "{id} is also in table {}; a row inserted without an id gets a free one",
                self.origin(rival).table
            ),
            None if id.0 == 0 || self.after.is_external(id) => {
                format!("{id} cannot be the id of an instance of this file")
            }
            None => return None,
        };
        Some(self.bad(origin, None, reason))
    }

    /// A change that is sound in itself, and spoils the file around it.
    fn harm_to_file(&self, origin: Origin<'_>) -> Option<BadValue> {
        let row = origin.row;
        let reason = if self.after.is_deleted(row) {
            header_can_spare(self.before, row, |other| !self.after.is_deleted(other))
        } else {
            let existed = row.index() < self.before.row_limit();
            let old_text = if existed { self.before.record(row).0 } else { b"" };
            guard_open_comment(self.before, old_text, self.after.record(row).0)
        };
        Some(self.bad(origin, None, reason.err()?.to_string()))
    }

    /// A user that is in `blamed` already is not reported again.
    fn check_deletion(
        &self,
        origin: Origin<'_>,
        blamed: &mut FxHashSet<Row>,
        bad: &mut Vec<BadValue>,
    ) {
        let id = self.after.id(origin.row);
        for user in self.after.users(id) {
            if blamed.insert(user) {
                let reason =
                    format!("refers to {id}, which was deleted from table {}", origin.table);
                let field = self.after.instance(user).fields_using(id).first().copied();
                bad.push(self.bad(self.origin(user), field, reason));
            }
        }
        if self.after.is_anchored(id) {
            let reason = "cannot be deleted: the ANCHOR section offers it to other files";
            bad.push(self.bad(origin, None, reason.into()));
        }
    }

    fn table(&self, row: Row) -> Option<&'a Table> {
        self.tables.get(&self.after.instance_type_of(row).key).copied()
    }

    fn origin(&self, row: Row) -> Origin<'a> {
        let instance = self.after.instance(row);
        let is_in_table = self.after.is_added(row)
            || instance.is_legible() && self.before.find(instance.id()) == Some(row);
        match self.table(row).filter(|_| is_in_table) {
            Some(table) => Origin { row, table: &table.name, id: instance.id().0 as i64 },
            None if self.after.is_added(row) => Origin { row, table: FAULTY, id: 0 },
            None => {
                let offset = self.after.original().span_of(row).start;
                Origin { row, table: FAULTY, id: offset as i64 }
            }
        }
    }

    fn bad(&self, origin: Origin<'_>, field: Option<usize>, reason: String) -> BadValue {
        let column =
            field.zip(self.table(origin.row)).and_then(|(field, table)| table.columns.get(field));
        let column = if origin.table == FAULTY {
            "record"
        } else {
            column.map_or("id", |column| &column.name)
        };
        BadValue { table: origin.table.into(), row: origin.id, column: column.into(), reason }
    }

    fn new_faults(&self, origin: Origin<'_>) -> Vec<BadValue> {
        // Under a stand-in schema its findings are warnings, but a new value that it rejects is
        // refused all the same.
        let faults = |model: &InstanceManager| {
            let counts = |finding: &Finding| {
                finding.is_error() || model.schema_is_stand_in() && finding.kind == Kind::Schema
            };
            structural_findings(&model.instance(origin.row))
                .into_iter()
                .filter(counts)
                .collect::<Vec<_>>()
        };
        let mut found = faults(self.after);
        if !found.is_empty() && origin.row.index() < self.before.row_limit() {
            let inherited = faults(self.before);
            let is_same = |old: &Finding, new: &Finding| match new.field {
                Some(_) => (old.field, &old.message) == (new.field, &new.message),
                None => old.group() == new.group(),
            };
            found.retain(|new| !inherited.iter().any(|old| is_same(old, new)));
        }
        found.into_iter().map(|finding| self.bad(origin, finding.field, finding.message)).collect()
    }
}
