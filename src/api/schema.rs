//! A loaded schema.

use std::fmt;
use std::sync::Arc;

use crate::catalog::Catalog;
use crate::ops;
use crate::registry::{EntityId, Item, Registry};

use super::error::{Error, ErrorKind, Result};

/// An EXPRESS schema, with any others that it uses.
#[derive(Clone)]
pub struct Schema {
    registry: Arc<Registry>,
    /// What it was loaded by.
    pub(super) source: String,
}

impl Schema {
    /// Loads what `--schema` would: a short name such as `ap214`, a schema's own name, a file or a
    /// folder.
    pub fn load(name_or_path: &str) -> Result<Self> {
        let choice = Catalog::new(None)
            .load(name_or_path)
            .map_err(|error| Error::new(ErrorKind::Schema, error))?;
        let registry = choice.registry.ok_or_else(|| {
            Error::refused(ErrorKind::Schema, format!("{name_or_path} holds no schema"))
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

    /// The explicit attributes of an entity, inherited ones included, in Part 21 order. None if
    /// there is no such entity.
    pub fn attributes(&self, entity: &str) -> Option<Vec<&str>> {
        let layout = self.registry.layout(self.registry.find_entity(entity)?);
        Some(layout.slots.iter().map(|slot| &*self.registry.declared(slot).name).collect())
    }

    /// The type of an entity's explicit attribute, as EXPRESS: `LIST [1:3] OF length_measure`.
    pub fn attribute_type(&self, entity: &str, attribute: &str) -> Option<String> {
        let layout = self.registry.layout(self.registry.find_entity(entity)?);
        let mut attributes = layout.slots.iter().map(|slot| self.registry.declared(slot));
        let found = attributes.find(|found| found.name.eq_ignore_ascii_case(attribute))?;
        Some(self.registry.type_text(&found.ty))
    }

    /// The direct supertypes of an entity. None if there is no such entity.
    pub fn supertypes(&self, entity: &str) -> Option<Vec<&str>> {
        Some(self.names(&self.registry.entity(self.registry.find_entity(entity)?).supertypes))
    }

    /// The direct subtypes of an entity. None if there is no such entity.
    pub fn subtypes(&self, entity: &str) -> Option<Vec<&str>> {
        Some(self.names(&self.registry.entity(self.registry.find_entity(entity)?).subtypes))
    }

    /// The names of its defined types, enumerations and selects.
    pub fn types(&self) -> impl Iterator<Item = &str> {
        self.registry.defined_types().map(|id| self.registry.item_name(Item::Type(id)))
    }

    /// What `dataprobe schema show` prints for an entity, type, function, rule or constant.
    pub fn describe(&self, name: &str) -> Result<String> {
        let subject = ops::schema::subject_named(&self.registry, name)
            .map_err(|error| Error::new(ErrorKind::Schema, error))?;
        let mut page = String::new();
        for line in ops::schema::description(&self.registry, subject) {
            page.extend(line.pieces.into_iter().map(|(_, text)| text));
            page.push('\n');
        }
        Ok(page)
    }

    fn names(&self, entities: &[EntityId]) -> Vec<&str> {
        entities.iter().map(|&entity| &*self.registry.entity(entity).name).collect()
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Schema").field(&self.name()).finish()
    }
}
