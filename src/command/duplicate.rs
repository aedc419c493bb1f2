//! Making an independent twin: what is private is copied, what is shared is shared, and the twin
//! joins the lists that its original is in.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::model::{InstanceManager, Row, RowSet};
use crate::order::Reorder;
use crate::part21::{InstanceId, spliced};

use super::anatomy::{Anatomy, Sharing, Ties, needs_of};
use super::detach::detached_text;
use super::error::Result;
use super::inverses::RequiredInverse;
use super::long_lists::needs_beside_long_list;
use super::plan::owned_by;
use super::transaction::Transaction;

impl Transaction {
    /// Duplicates `rows`, whatever their sharing. Returns the copy of each row that was copied.
    pub fn duplicate(&mut self, rows: &[Row]) -> Result<FxHashMap<Row, Row>> {
        self.check_can_be_copied(rows)?;
        let source = self.model.clone();
        let anatomy = (self.hooks.anatomy)(&source);
        let mut twin = Twin {
            model: &source,
            anatomy: &*anatomy,
            owned: owned_by(&source, &*anatomy, rows),
            copied: RowSet::default(),
            attachments: FxHashMap::default(),
            long_lists: BTreeMap::new(),
        };
        twin.grow(rows.to_vec());

        let originals: Vec<Row> = twin.copied.iter().collect();
        let copies = self.push_copies(&originals, |row| twin.text_of_copy(row))?;
        // A fault that the original has blocks no more in the twin than it did there.
        for (&original, &copy) in originals.iter().zip(&copies) {
            self.set_status(copy, source.marks(original).status)?;
        }
        let copies: FxHashMap<Row, Row> = originals.into_iter().zip(copies).collect();

        let mut lists: Vec<Row> = twin.attachments.keys().copied().collect();
        lists.order();
        for list in lists {
            if let Some((field, members)) = twin.list_to_join(list) {
                let twins = members.iter().map(|member| self.model.id(copies[member]));
                self.join_list(list, field, &twins.collect::<Vec<_>>())?;
            }
        }
        for (&list, (field, member)) in &twin.long_lists {
            self.join_list(list, *field, &[self.model.id(copies[member])])?;
        }
        Ok(copies)
    }

    /// Nothing is checked: a twin fits the list as well, or as badly, as its original does.
    fn join_list(&mut self, list: Row, field: usize, twins: &[InstanceId]) -> Result<()> {
        if let [twin] = twins
            && self.add_to_long_list(list, field, None, *twin)?
        {
            return Ok(());
        }
        let instance = self.model.instance(list);
        let last = instance.parameter(field).and_then(|list| list.elements()?.last());
        let Some(at) = last.map(|last| last.span().end) else { return Ok(()) };
        let added: String = twins.iter().map(|twin| format!(",{twin}")).collect();
        let text = spliced(instance.record.0, [(at..at, added)]);
        self.rewrite(list, &text)
    }
}

struct Twin<'m> {
    model: &'m InstanceManager,
    anatomy: &'m dyn Anatomy,
    /// What only the originals use.
    owned: RowSet,
    copied: RowSet,
    /// Those that say something about a copied instance.
    attachments: FxHashMap<Row, Ties>,
    /// Further attachments, which were not read through: each lists just one copied instance among
    /// very many, and needs no copy. With the list's field and that instance.
    long_lists: BTreeMap<Row, (usize, Row)>,
}

impl Twin<'_> {
    fn grow(&mut self, mut waiting: Vec<Row>) {
        while !waiting.is_empty() {
            while let Some(row) = waiting.pop() {
                if self.copied.insert(row) {
                    let needs = needs_of(self.model, row, self.anatomy.ties(row).as_ref());
                    waiting.extend(needs.into_iter().filter(|&used| self.is_private(used)));
                    if self.long_lists.remove(&row).is_some() {
                        self.read_attachment(row);
                    }
                    self.note_attachments(row);
                }
            }
            waiting.extend(self.attachments.keys().filter(|&&row| self.needs_copy(row)));
        }
    }

    fn is_private(&self, row: Row) -> bool {
        match self.anatomy.sharing(row) {
            Sharing::Shared | Sharing::Reused => false,
            // An attachment is copied with its subjects or not at all.
            Sharing::Private => self.anatomy.ties(row).is_none(),
            Sharing::Unknown => self.owned.contains(row),
        }
    }

    fn note_attachments(&mut self, row: Row) {
        let model = self.model;
        for user in model.users(model.id(row)) {
            if !self.anatomy.may_have_ties(user) || self.attachments.contains_key(&user) {
                continue;
            }
            let is_met_again = self.long_lists.remove(&user).is_some();
            if !is_met_again && let Some(field) = self.long_list_to_join(user, row) {
                self.long_lists.insert(user, (field, row));
            } else {
                self.read_attachment(user);
            }
        }
        if self.anatomy.sharing(row) != Sharing::Unknown {
            return;
        }
        // Where nothing else is known, the users that an instance requires are its attachments.
        for inverse in RequiredInverse::all_of(model.instance_type_of(row)) {
            for user in inverse.users(model, row).filter(|&user| !self.copied.contains(user)) {
                let subjects = model.instance(user).attribute(inverse.of.attribute).into_iter();
                let subjects = subjects.flat_map(|parameter| parameter.references());
                let subjects = vec![subjects.filter_map(|(id, _)| model.find(id)).collect()];
                self.attachments.entry(user).or_insert(Ties { subjects, mentions: Vec::new() });
            }
        }
    }

    fn read_attachment(&mut self, row: Row) {
        if let Some(ties) = self.anatomy.ties(row) {
            self.attachments.insert(row, ties);
        }
    }

    /// The field of a long list in which the twin of `member` can simply be listed.
    fn long_list_to_join(&self, attachment: Row, member: Row) -> Option<usize> {
        let model = self.model;
        // References to a repeated id mean its first record.
        if self.copied.contains(attachment) || model.find(model.id(member)) != Some(member) {
            return None;
        }
        let needs = needs_beside_long_list(model, self.anatomy, attachment)?;
        if needs.into_iter().any(|used| self.gets_copy(used)) {
            return None;
        }
        self.anatomy.subject_field(attachment)
    }

    fn gets_copy(&self, row: Row) -> bool {
        self.copied.contains(row) || self.is_private(row)
    }

    /// Whether an attachment applies to the twin, and the twin cannot simply be listed in it.
    fn needs_copy(&self, row: Row) -> bool {
        let ties = &self.attachments[&row];
        if self.copied.contains(row) || !ties.hold(|subject| self.copied.contains(subject)) {
            return false;
        }
        let mut needs = needs_of(self.model, row, Some(ties)).into_iter();
        needs.any(|used| self.gets_copy(used)) || self.list_to_join(row).is_none()
    }

    /// The field in which an attachment that is not copied lists originals, and those.
    fn list_to_join(&self, row: Row) -> Option<(usize, Vec<Row>)> {
        let [subjects] = &self.attachments[&row].subjects[..] else { return None };
        if self.copied.contains(row) {
            return None;
        }
        // A faulty list may name one twice.
        let mut seen = RowSet::default();
        let mut members = subjects.clone();
        members.retain(|&subject| self.copied.contains(subject) && seen.insert(subject));
        let instance = self.model.instance(row);
        let field = *instance.fields_using(self.model.id(*members.first()?)).first()?;
        instance.parameter(field)?.elements()?;
        Some((field, members))
    }

    /// The copy of an attachment is about copies only.
    fn text_of_copy(&self, row: Row) -> Vec<u8> {
        let instance = self.model.instance(row);
        let Some(ties) = self.attachments.get(&row) else { return instance.record.0.to_vec() };
        if !ties.hold(|subject| self.copied.contains(subject)) {
            return instance.record.0.to_vec();
        }
        let tied = ties.rows();
        let is_foreign = |id: InstanceId| {
            let used = self.model.find(id);
            used.is_some_and(|used| {
                !self.copied.contains(used) && tied.binary_search(&used).is_ok()
            })
        };
        detached_text(&instance, &is_foreign)
    }
}
