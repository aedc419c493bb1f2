//! The faults of a file, and which of them an evaluation has met.

use crate::model::Row;

/// What a check of the structure has found that single values do not show.
#[derive(Clone, Copy, Default)]
pub struct Damage<'m> {
    /// Sorted: the instances whose parameters cannot be matched to attributes.
    pub illegible: &'m [Row],
    pub is_truncated: bool,
}

/// A fault in the file that an evaluation has met, and that may be the only reason for its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Taint {
    /// Required values of this one instance are unset.
    Unset(Row),
    /// Anything else: a value that cannot be read, an unknown entity, or several of these.
    Fault,
    /// The file is cut off, so more instances may have followed.
    Truncation,
}

impl Taint {
    #[inline]
    pub(super) fn both(first: Option<Taint>, second: Option<Taint>) -> Option<Taint> {
        match (first, second) {
            (only, None) | (None, only) => only,
            _ if first == second => first,
            (Some(Taint::Truncation), _) | (_, Some(Taint::Truncation)) => Some(Taint::Truncation),
            _ => Some(Taint::Fault),
        }
    }
}

#[derive(Default)]
pub struct Faults<'m> {
    pub damage: Damage<'m>,
    /// Those that the running evaluation has met.
    pub taint: Option<Taint>,
}

impl Faults<'_> {
    #[inline]
    pub fn add(&mut self, taint: Option<Taint>) {
        if taint.is_some() {
            self.taint = Taint::both(self.taint, taint);
        }
    }

    #[cold]
    pub fn add_fault(&mut self) {
        self.add(Some(Taint::Fault));
    }

    /// For results that the absence of an instance can change.
    #[inline]
    pub fn rely_on_whole_file(&mut self) {
        if self.damage.is_truncated {
            self.add(Some(Taint::Truncation));
        }
    }

    #[inline]
    pub fn is_illegible(&self, row: Row) -> bool {
        !self.damage.illegible.is_empty() && self.damage.illegible.binary_search(&row).is_ok()
    }
}
