//! Telling whether what a pane shows is still current.

use std::hash::{DefaultHasher, Hash, Hasher};

/// A digest of all that a cached value is made from: the model's revision, and whatever the user
/// has chosen. The value keeps its stamp, and `refresh` makes it again when the two differ, so no
/// action has to remember which caches it affects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp(u64);

impl Stamp {
    pub fn of(inputs: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        inputs.hash(&mut hasher);
        Self(hasher.finish())
    }
}
