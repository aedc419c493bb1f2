//! What belongs to what, beyond what a schema can say. The floors above describe their schemas
//! through `Anatomy`; removing, duplicating, extracting and shrinking all follow from it.

use crate::model::{InstanceManager, Row, RowSet};

use super::error::Result;
use super::transaction::Transaction;

/// The references of an *attachment*: an instance that says something about others, such as a
/// relationship, a style or a layer. They keep nothing alive. Its other references are ordinary.
#[derive(Clone, Debug, Default)]
pub struct Ties {
    /// What it is about. It has a meaning as long as one of each group is there.
    pub subjects: Vec<Vec<Row>>,
    /// What it names and can do without.
    pub mentions: Vec<Row>,
}

impl Ties {
    /// Sorted.
    pub fn rows(&self) -> Vec<Row> {
        let mut rows = self.subjects.concat();
        rows.extend(&self.mentions);
        rows.sort_unstable();
        rows
    }

    /// Whether each group has a subject that `is_there`.
    pub fn hold(&self, is_there: impl Fn(Row) -> bool) -> bool {
        self.subjects.iter().all(|group| group.iter().any(|&subject| is_there(subject)))
    }
}

/// What becomes of an instance when one that uses it is removed or duplicated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// It stays even if unused, and a twin uses the same: a material, a type.
    Shared,
    /// It goes if unused, and a twin uses the same: a unit, a colour.
    Reused,
    /// It goes if unused, and a twin gets its own: a point, a property.
    Private,
    /// It goes if unused, and a twin gets its own if nothing else uses it.
    Unknown,
}

/// Knowledge of one snapshot of a model. The defaults know nothing, and so go by ownership.
pub trait Anatomy: Sync {
    /// Whether instances of this row's type can be attachments. It must be quick.
    fn may_have_ties(&self, _row: Row) -> bool {
        false
    }

    /// None unless the instance is an attachment with at least one subject.
    fn ties(&self, _row: Row) -> Option<Ties> {
        None
    }

    /// The field that holds all of an attachment's ties, as one group of subjects, where its type
    /// alone says so. A long list there need then not be read.
    fn subject_field(&self, _row: Row) -> Option<usize> {
        None
    }

    fn sharing(&self, _row: Row) -> Sharing {
        Sharing::Unknown
    }

    /// What is removed with the instance whoever else uses it, given all that goes so far.
    fn parts(&self, _row: Row, _doomed: &RowSet) -> Vec<Row> {
        Vec::new()
    }

    /// Those of the `doomed` that the file cannot do without, though nothing will use them.
    fn indispensable(&self, _doomed: &RowSet) -> Vec<Row> {
        Vec::new()
    }

    /// What an extract needs beside the instance, though neither refers to the other.
    fn companions(&self, _row: Row) -> Vec<Row> {
        Vec::new()
    }

    /// Makes what stays independent of what is about to go.
    fn before_deletion(&self, _transaction: &mut Transaction, _doomed: &[Row]) -> Result<()> {
        Ok(())
    }
}

/// For a schema of which nothing more is known.
pub struct PlainAnatomy;

impl Anatomy for PlainAnatomy {}

pub type AnatomyOf = for<'m> fn(&'m InstanceManager) -> Box<dyn Anatomy + 'm>;

pub(super) fn plain_anatomy(_: &InstanceManager) -> Box<dyn Anatomy + '_> {
    Box::new(PlainAnatomy)
}

/// The instances that `row` refers to other than by `ties`, repeats included.
pub(super) fn needs_of(model: &InstanceManager, row: Row, ties: Option<&Ties>) -> Vec<Row> {
    let tied = ties.map(Ties::rows).unwrap_or_default();
    model.instance(row).constituents().filter(|used| tied.binary_search(used).is_err()).collect()
}
