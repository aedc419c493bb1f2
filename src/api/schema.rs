//! A loaded schema.

use std::fmt;
use std::sync::Arc;

use crate::catalog::Catalog;
use crate::registry::Registry;

use super::error::{Error, ErrorKind, Result};

/// An EXPRESS schema, with any others that it uses.
#[derive(Clone)]
pub struct Schema {
    registry: Arc<Registry>,
    /// What it was loaded by.
    pub(super) source: String,
}

impl Schema {
    /// Loads what `--schema` would: a short name such as `ap214`, a schema's own name, a file or a folder.
    pub fn load(name_or_path: &str) -> Result<Self> {
        let choice = Catalog::new(None).load(name_or_path).map_err(Error::schema)?;
        let registry = choice.registry.ok_or_else(|| {
            Error::new(ErrorKind::Schema, format!("{name_or_path} holds no schema"))
        })?;
        Ok(Self { registry, source: name_or_path.into() })
    }

    /// The name after `SCHEMA`.
    pub fn name(&self) -> &str {
        self.registry.name()
    }

    /// The names of its entities.
    pub fn entities(&self) -> impl Iterator<Item = &str> {
        self.registry.entities().map(|entity| &*self.registry.entity(entity).name)
    }

    /// The explicit attributes of an entity, inherited ones included, in Part 21 order. None if there is no such entity.
    pub fn attributes(&self, entity: &str) -> Option<Vec<&str>> {
        let layout = self.registry.layout(self.registry.find_entity(entity)?);
        Some(
            layout
                .slots
                .iter()
                .map(|slot| &*self.registry.attribute(slot.declarations[0]).name)
                .collect(),
        )
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Schema").field(&self.name()).finish()
    }
}
