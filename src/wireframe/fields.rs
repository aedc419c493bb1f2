//! Giving names to an instance's leading attributes.

use crate::product::reader::{Field, Node};

impl<'r> Node<'r> {
    /// The first `N` fields, for a pattern that names them.
    pub fn fields<const N: usize>(self) -> [Field<'r>; N] {
        std::array::from_fn(|position| self.field(position))
    }
}
