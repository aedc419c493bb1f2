//! All that differs from the file as it was read. Persistent collections make a copy cost nothing.

use std::ops::Range;
use std::sync::Arc;

use imbl::{HashMap, OrdMap, OrdSet};

use crate::part21::InstanceId;

use super::instance_type::InstanceTypeId;
use super::layer::Layer;
use super::marks::{Marks, Row};
use super::row_set::RowSet;

/// The text of an edited or added record.
#[derive(Clone)]
pub struct Rewritten {
    pub id: InstanceId,
    pub instance_type: InstanceTypeId,
    pub text: Arc<[u8]>,
    /// The inside of its `LongList`, if that is known.
    pub long_list: Option<Range<usize>>,
}

#[derive(Clone, Default)]
pub struct Entry {
    pub rewritten: Option<Rewritten>,
    pub marks: Marks,
}

/// Pairs of an id and a row, for looking up by id.
#[derive(Clone, Default)]
pub struct Pairs(OrdSet<(InstanceId, Row)>);

impl Pairs {
    pub fn rows(&self, id: InstanceId) -> impl Iterator<Item = Row> {
        let rows = (!self.0.is_empty())
            .then(|| Box::new(self.0.range((id, Row(0))..=(id, Row(u32::MAX)))));
        rows.into_iter().flatten().map(|pair| pair.1)
    }

    #[inline]
    pub fn contains(&self, id: InstanceId, row: Row) -> bool {
        !self.0.is_empty() && self.0.contains(&(id, row))
    }

    pub fn insert(&mut self, id: InstanceId, row: Row) {
        self.0.insert((id, row));
    }

    pub fn remove(&mut self, id: InstanceId, row: Row) -> bool {
        self.0.remove(&(id, row)).is_some()
    }

    pub fn highest_id(&self) -> Option<InstanceId> {
        self.0.get_max().map(|pair| pair.0)
    }
}

#[derive(Clone, Default)]
pub struct Overlay {
    pub layer: Arc<Layer>,
    /// Only rows that plain changes have made to differ from the layer and the original.
    pub entries: OrdMap<Row, Entry>,
    pub added_rows: usize,
    pub added_header_rows: Vec<Row>,
    /// Rows whose id is not in the index.
    pub ids: Pairs,
    /// References that the original lacks, and those that only it has: the id referred to and the
    /// user.
    pub gained_references: Pairs,
    pub lost_references: Pairs,
    /// Rows that are live with an instance type other than the index's, and those no longer live
    /// with the index's.
    pub joined_type: OrdSet<(InstanceTypeId, Row)>,
    pub left_type: OrdSet<Row>,
    pub count_changes: HashMap<InstanceTypeId, isize>,
    pub unfinished: OrdSet<Row>,
    pub intended: OrdSet<Row>,
    /// Those that a bulk change deleted have no entry.
    pub deleted: RowSet,
    pub is_framing_mended: bool,
}

impl Overlay {
    /// `changes` has a number for each instance type.
    pub fn change_counts(&mut self, changes: &[isize]) {
        for (number, &change) in (0..).zip(changes).filter(|(_, change)| **change != 0) {
            *self.count_changes.entry(InstanceTypeId(number)).or_default() += change;
        }
    }
}

pub fn set_membership<T: Ord + Clone>(set: &mut OrdSet<T>, item: T, is_member: bool) {
    if is_member {
        set.insert(item);
    } else {
        set.remove(&item);
    }
}
