//! The instance manager: finding and listing instances.

use std::sync::Arc;

use imbl::OrdSet;
use rayon::prelude::*;

use crate::part21::{Encoding, InstanceId, Record, TypeKey};
use crate::registry::{EntityId, Registry};

use super::instance_type::{InstanceType, InstanceTypeId, InstanceTypes};
use super::layer::Heading;
use super::marks::{Marks, Row, Status};
use super::original::Original;
use super::overlay::{Entry, Overlay, Rewritten};
use super::row_set::{RowSet, merged};
use super::vocabulary::Vocabulary;

/// The schema that a model is read with.
#[derive(Clone, Default)]
pub struct ModelSchema {
    pub registry: Option<Arc<Registry>>,
    /// It is only the nearest to the one that the file names.
    pub is_stand_in: bool,
}

/// A clone is a snapshot, made in constant time, that a background job can read while editing goes
/// on.
///
/// A row is *live* if it is an instance of a data section that is not marked for deletion. Lists,
/// counts, look-ups and users are of live rows unless they say otherwise.
#[derive(Clone)]
pub struct InstanceManager {
    original: Arc<Original>,
    schema: ModelSchema,
    instance_types: Arc<InstanceTypes>,
    vocabulary: Option<&'static dyn Vocabulary>,
    pub(super) overlay: Overlay,
}

impl InstanceManager {
    pub fn new(original: Original, schema: ModelSchema) -> Self {
        let index = &original.index;
        let schemas = index.type_schemas.iter().cloned().chain(std::iter::repeat(None));
        let keys = index.type_keys.iter().cloned().zip(schemas);
        let instance_types = Arc::new(InstanceTypes::of(keys, schema.registry.as_ref()));
        Self {
            original: Arc::new(original),
            schema,
            instance_types,
            vocabulary: None,
            overlay: Overlay::default(),
        }
    }

    /// Gives users' expressions on this model, and on its snapshots, more than EXPRESS has.
    pub fn set_vocabulary(&mut self, vocabulary: &'static dyn Vocabulary) {
        self.vocabulary = Some(vocabulary);
    }

    pub fn vocabulary(&self) -> Option<&'static dyn Vocabulary> {
        self.vocabulary
    }

    /// Reads the same instances with another schema. Rows and instance type ids stay valid.
    pub fn set_schema(&mut self, schema: ModelSchema) {
        let types = self.instance_types.all.iter();
        let keys = types.map(|old| (old.key.clone(), old.section_schema.clone()));
        self.instance_types = Arc::new(InstanceTypes::of(keys, schema.registry.as_ref()));
        self.schema = schema;
    }

    #[inline]
    pub fn original(&self) -> &Original {
        &self.original
    }

    #[inline]
    pub fn registry(&self) -> Option<&Arc<Registry>> {
        self.schema.registry.as_ref()
    }

    pub fn schema(&self) -> &ModelSchema {
        &self.schema
    }

    pub fn schema_is_stand_in(&self) -> bool {
        self.schema.is_stand_in
    }

    #[inline]
    pub fn encoding(&self) -> Encoding {
        self.original.encoding
    }

    /// One more than the last row, header and deleted rows included: the size of a table with a
    /// slot per row.
    #[inline]
    pub fn row_limit(&self) -> usize {
        self.original.index.rows() + self.overlay.added_rows
    }

    /// The number of live instances.
    pub fn len(&self) -> usize {
        let header = self.original.index.header_rows + self.overlay.added_header_rows.len();
        let deleted_in_header = header - self.header_rows().count();
        self.row_limit() - header - (self.overlay.deleted.len() - deleted_in_header)
    }

    #[inline]
    pub(super) fn entry(&self, row: Row) -> Option<&Entry> {
        if self.overlay.entries.is_empty() { None } else { self.search_entries(row) }
    }

    #[inline(never)]
    fn search_entries(&self, row: Row) -> Option<&Entry> {
        self.overlay.entries.get(&row)
    }

    #[inline]
    pub(super) fn rewritten(&self, row: Row) -> Option<&Rewritten> {
        self.entry(row)?.rewritten.as_ref()
    }

    /// What a row is below the overlay's entries. None for one that a plain change added.
    pub(super) fn base(&self, row: Row) -> Option<(Heading, &[u8])> {
        if let Some(layered) = self.overlay.layer.get(row) {
            return Some(layered);
        }
        let index = &self.original.index;
        let instance_type = InstanceTypeId(*index.columns.types.get(row.index())?);
        let heading = Heading { row, id: index.id(row.index()), instance_type };
        Some((heading, self.original.record(row).0))
    }

    /// Whether the row's text is not that of the file as it was read.
    pub fn is_rewritten(&self, row: Row) -> bool {
        self.rewritten(row).is_some() || self.overlay.layer.rows.contains(row)
    }

    /// Whether the row's syntax may have a fault. If not, the scan has proved it sound.
    #[inline]
    pub fn is_doubtful(&self, row: Row) -> bool {
        self.original.doubtful.contains(row) || !self.is_as_read() && self.is_doubtful_by_edits(row)
    }

    #[inline(never)]
    fn is_doubtful_by_edits(&self, row: Row) -> bool {
        self.rewritten(row).is_some() || self.overlay.layer.doubtful.contains(row)
    }

    /// The look-ups that every job makes for every row go straight to the index then. Their other
    /// halves are kept out of line, so that they are small enough to be inlined.
    #[inline(always)]
    pub(super) fn is_as_read(&self) -> bool {
        let overlay = &self.overlay;
        // Bulk changes leave no entries.
        overlay.entries.is_empty() && overlay.deleted.is_empty() && overlay.layer.rows.is_empty()
    }

    #[inline]
    pub fn record(&self, row: Row) -> Record<'_> {
        if self.is_as_read() { self.original.record(row) } else { self.record_after_edits(row) }
    }

    #[inline(never)]
    fn record_after_edits(&self, row: Row) -> Record<'_> {
        if let Some(rewritten) = self.rewritten(row) {
            return Record(&rewritten.text);
        }
        match self.overlay.layer.get(row) {
            Some((_, text)) => Record(text),
            None => self.original.record(row),
        }
    }

    #[inline]
    pub fn id(&self, row: Row) -> InstanceId {
        match self.rewritten(row) {
            Some(rewritten) => rewritten.id,
            // The layer changes no id and no type, so it is asked only about rows that it added.
            None if row.index() < self.original.index.rows() => self.original.index.id(row.index()),
            None => self.overlay.layer.heading(row).id,
        }
    }

    #[inline]
    pub fn instance_type_id(&self, row: Row) -> InstanceTypeId {
        match self.original.index.columns.types.get(row.index()) {
            Some(&number) if self.overlay.entries.is_empty() => InstanceTypeId(number),
            _ => self.instance_type_id_after_edits(row),
        }
    }

    #[inline(never)]
    fn instance_type_id_after_edits(&self, row: Row) -> InstanceTypeId {
        if let Some(rewritten) = self.rewritten(row) {
            return rewritten.instance_type;
        }
        match self.original.index.columns.types.get(row.index()) {
            Some(&number) => InstanceTypeId(number),
            None => self.overlay.layer.heading(row).instance_type,
        }
    }

    #[inline]
    pub fn instance_type(&self, instance_type: InstanceTypeId) -> &InstanceType {
        &self.instance_types.all[instance_type.index()]
    }

    #[inline]
    pub fn instance_type_of(&self, row: Row) -> &InstanceType {
        self.instance_type(self.instance_type_id(row))
    }

    /// One more than the last instance type id.
    pub fn instance_type_limit(&self) -> usize {
        self.instance_types.all.len()
    }

    /// The instance types that live instances have, each with their number.
    pub fn instance_types(&self) -> impl Iterator<Item = (InstanceTypeId, &InstanceType, usize)> {
        self.instance_types
            .all
            .iter()
            .enumerate()
            .filter(|(_, instance_type)| !instance_type.key.in_header)
            .filter_map(|(number, instance_type)| {
                let id = InstanceTypeId(number as u32);
                let as_read = self.original.index.type_counts.get(number).copied().unwrap_or(0);
                let count = as_read.saturating_add_signed(
                    self.overlay.count_changes.get(&id).copied().unwrap_or(0),
                );
                (count > 0).then_some((id, &**instance_type, count))
            })
    }

    #[inline]
    pub fn marks(&self, row: Row) -> &Marks {
        static NONE: Marks = Marks::NONE;
        static DELETED: Marks = Marks { status: Status::Deleted, intent: None, drafts: Vec::new() };
        match self.entry(row) {
            Some(entry) => &entry.marks,
            None if self.is_deleted(row) => &DELETED,
            None => &NONE,
        }
    }

    #[inline]
    pub fn is_deleted(&self, row: Row) -> bool {
        !self.overlay.deleted.is_empty() && self.overlay.deleted.contains(row)
    }

    #[inline]
    pub fn is_header(&self, row: Row) -> bool {
        row.index() < self.original.index.header_rows
            || self.overlay.added_header_rows.contains(&row)
    }

    #[inline]
    pub fn is_live(&self, row: Row) -> bool {
        row.index() < self.row_limit() && !self.is_header(row) && !self.is_deleted(row)
    }

    /// The live rows in file order.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row> + Clone {
        (0..self.row_limit() as u32).map(Row).filter(|&row| self.is_live(row))
    }

    /// The live rows in batches for parallel work, in file order.
    pub fn row_batches(&self) -> impl IndexedParallelIterator<Item = impl Iterator<Item = Row>> {
        const BATCH: usize = 2048;
        let limit = self.row_limit();
        (0..limit.div_ceil(BATCH)).into_par_iter().map(move |batch| {
            (batch * BATCH..limit.min((batch + 1) * BATCH))
                .map(|row| Row(row as u32))
                .filter(|&row| self.is_live(row))
        })
    }

    pub fn header_rows(&self) -> impl Iterator<Item = Row> {
        let rows = (0..self.original.index.header_rows as u32)
            .map(Row)
            .chain(self.overlay.added_header_rows.iter().copied());
        rows.filter(|&row| !self.is_deleted(row))
    }

    /// The live rows of one instance type, in no particular order.
    pub fn rows_of_instance_type(
        &self,
        instance_type: InstanceTypeId,
    ) -> impl Iterator<Item = Row> {
        let is_indexed = instance_type.index() < self.original.index.type_keys.len();
        let table = if is_indexed { Some(self.original.rows_by_type()) } else { None };
        let indexed = table.into_iter().flat_map(move |table| table.get(instance_type.index()));
        let left = &self.overlay.left_type;
        let joined = self
            .overlay
            .joined_type
            .range((instance_type, Row(0))..=(instance_type, Row(u32::MAX)))
            .map(|pair| pair.1);
        let based = indexed.chain(self.overlay.layer.added_of_type(instance_type));
        based
            .filter(move |&row| !self.is_deleted(row) && (left.is_empty() || !left.contains(&row)))
            .chain(joined)
    }

    /// The live rows whose instance type passes the test, in file order. Costs what it returns, not
    /// a pass over the file.
    pub fn rows_where(&self, wanted: impl Fn(&InstanceType) -> bool) -> Vec<Row> {
        let instance_types = self.instance_types().filter(|(_, own, _)| wanted(own));
        self.rows_of_instance_types(instance_types.map(|(id, _, count)| (id, count)).collect())
    }

    /// Each type comes with the number of its rows.
    fn rows_of_instance_types(&self, instance_types: Vec<(InstanceTypeId, usize)>) -> Vec<Row> {
        let mut rows = Vec::with_capacity(instance_types.iter().map(|(_, count)| count).sum());
        for (instance_type, _) in instance_types {
            // Unlike `extend` this compiles to a walk over a slice.
            self.rows_of_instance_type(instance_type).for_each(|row| rows.push(row));
        }
        // The stable sort merges the runs that are already there.
        rows.sort();
        rows
    }

    /// The live instances of an entity and its subtypes, in file order.
    pub fn extent(&self, entity: EntityId) -> Vec<Row> {
        self.rows_where(|instance_type| instance_type.is_a(entity))
    }

    /// Rows that this work has left new or incomplete.
    pub fn unfinished(&self) -> &OrdSet<Row> {
        &self.overlay.unfinished
    }

    /// Rows with an intended action.
    pub fn intended(&self) -> &OrdSet<Row> {
        &self.overlay.intended
    }

    /// Rows marked for deletion.
    pub fn deleted(&self) -> &RowSet {
        &self.overlay.deleted
    }

    /// Rows whose text or marks differ from the file as it was read, in file order.
    pub fn touched(&self) -> impl Iterator<Item = Row> {
        let Overlay { entries, layer, deleted, .. } = &self.overlay;
        let in_bulk = merged(layer.rows.iter(), deleted.iter(), |&row| row);
        let mut previous = None;
        merged(entries.keys().copied(), in_bulk, |&row| row)
            .filter(move |&row| previous.replace(row) != Some(row))
    }

    /// The instance that a reference to `id` means: the first live one.
    #[inline]
    pub fn find(&self, id: InstanceId) -> Option<Row> {
        let indexed = self.original.lookup.first(&self.original.index, id);
        if self.is_as_read() { indexed } else { self.find_after_edits(id, indexed) }
    }

    #[inline(never)]
    fn find_after_edits(&self, id: InstanceId, indexed: Option<Row>) -> Option<Row> {
        if indexed.is_some_and(|row| self.entry(row).is_none() && !self.is_deleted(row)) {
            return indexed;
        }
        self.rows_with_id(id).find(|&row| !self.is_deleted(row))
    }

    /// Every row with this id, deleted ones too. More than one is a fault.
    pub fn rows_with_id(&self, id: InstanceId) -> impl Iterator<Item = Row> {
        let lookup = &self.original.lookup;
        let indexed = lookup.first(&self.original.index, id).into_iter().chain(lookup.later(id));
        let based = indexed.chain(self.overlay.layer.added_with_id(id));
        based.filter(move |&row| self.id(row) == id).chain(self.overlay.ids.rows(id))
    }

    /// Whether a REFERENCE section says that the id is in another file.
    pub fn is_external(&self, id: InstanceId) -> bool {
        self.original.index.outline.external_ids.binary_search(&id).is_ok()
    }

    /// Whether an ANCHOR section offers the id to other files.
    pub fn is_anchored(&self, id: InstanceId) -> bool {
        self.original.index.outline.anchored_ids.binary_search(&id).is_ok()
    }

    /// The live instances that refer to `id`, each once. The first call reads the whole file: see
    /// `Original::prepare`.
    #[inline]
    pub fn users(&self, id: InstanceId) -> impl Iterator<Item = Row> {
        self.users_even_deleted(id).filter(|&user| !self.is_deleted(user))
    }

    #[inline]
    fn users_even_deleted(&self, id: InstanceId) -> impl Iterator<Item = Row> {
        let as_read =
            self.original.users().of(id, self.original.lookup.first(&self.original.index, id));
        let layer = &self.overlay.layer;
        let based = as_read
            .filter(move |&user| layer.rows.is_empty() || !layer.rows.contains(user))
            .chain(layer.users(id));
        let kept = based.filter(move |&user| !self.overlay.lost_references.contains(id, user));
        kept.chain(self.overlay.gained_references.rows(id))
    }

    /// Ids for new instances, ascending. They skip any that a dangling reference names, which would
    /// else be captured.
    pub fn free_ids(&self) -> impl Iterator<Item = InstanceId> {
        let highest_added = self.overlay.ids.highest_id().map_or(0, |id| id.0);
        let highest =
            self.original.lookup.highest.max(self.overlay.layer.highest_id).max(highest_added);
        let above = (highest..u64::MAX).map(|id| InstanceId(id + 1));
        let gaps =
            (1..highest).map(InstanceId).filter(|&id| self.rows_with_id(id).next().is_none());
        above.chain(gaps).filter(|&id| {
            !self.is_external(id)
                && !self.is_anchored(id)
                && self.users_even_deleted(id).next().is_none()
        })
    }

    /// The id of an instance type, which is added if it is new. It is never taken back.
    pub fn intern(&mut self, key: TypeKey) -> InstanceTypeId {
        self.intern_at(Row(self.row_limit() as u32), key)
    }

    /// `intern` under the schema of the data section that a row is in, or is added to.
    pub(super) fn intern_at(&mut self, row: Row, key: TypeKey) -> InstanceTypeId {
        let mut schema = None;
        if !key.in_header && !self.original.index.type_schemas.is_empty() {
            let section = self.original.section_of(row.index());
            schema = self.original.outline().data_schemas[section].clone();
        }
        let key = (key, schema);
        self.instance_types.find(&key).unwrap_or_else(|| {
            Arc::make_mut(&mut self.instance_types).add(key, self.schema.registry.as_ref())
        })
    }
}
