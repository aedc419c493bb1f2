//! The smallest edits. Each carries its inverse, and is as large as what it alters.

use super::bulk::Bulk;
use super::marks::{Marks, Row};

#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    /// Replaces `old` by `new` at byte `at` of a record.
    Splice {
        row: Row,
        at: usize,
        old: Box<[u8]>,
        new: Box<[u8]>,
    },
    Mark {
        row: Row,
        old: Marks,
        new: Marks,
    },
    /// Adds a record after the last row; to the header if it has no id.
    Push(Box<[u8]>),
    /// Takes back a `Push`.
    Pop(Box<[u8]>),
    /// Whether the text around the records is written mended: see `Original::mends`.
    MendFraming(bool),
    /// Very many of the others at once.
    Bulk(Bulk),
}

/// The model is not in the state that the change was made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the change does not fit the model")]
pub struct StaleChange;

impl Change {
    /// The splice that turns the text `before` into `after`.
    pub fn between(row: Row, before: &[u8], after: &[u8]) -> Self {
        let at = before.iter().zip(after).take_while(|(a, b)| a == b).count();
        let before = &before[at..];
        let after = &after[at..];
        let kept = before.iter().rev().zip(after.iter().rev()).take_while(|(a, b)| a == b).count();
        Self::Splice {
            row,
            at,
            old: before[..before.len() - kept].into(),
            new: after[..after.len() - kept].into(),
        }
    }

    pub fn inverse(&self) -> Self {
        match self.clone() {
            Self::Splice { row, at, old, new } => Self::Splice { row, at, old: new, new: old },
            Self::Mark { row, old, new } => Self::Mark { row, old: new, new: old },
            Self::Push(text) => Self::Pop(text),
            Self::Pop(text) => Self::Push(text),
            Self::MendFraming(is_mended) => Self::MendFraming(!is_mended),
            Self::Bulk(bulk) => Self::Bulk(bulk.inverse()),
        }
    }
}
