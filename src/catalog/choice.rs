//! The answer to "which schema?".

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use super::published::Published;
use crate::registry::Registry;
use crate::text::io_reason;

/// How well the loaded schema fits the one that a file names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fit {
    Exact,
    /// A related schema: its findings are only warnings, and its rules are not run.
    StandIn,
    /// Attributes go by position.
    #[default]
    Missing,
}

/// The default is no schema, unannounced.
#[derive(Clone, Default)]
pub struct SchemaChoice {
    pub registry: Option<Arc<Registry>>,
    pub fit: Fit,
    /// `ap214e3`, a file's name, or nothing.
    pub label: String,
    /// What to announce, with the way to get the right schema. Safe to print.
    pub notice: Option<String>,
    /// A download that would give a better fit.
    pub fetchable: Option<&'static Published>,
}

impl SchemaChoice {
    pub fn exact(registry: Registry, label: String) -> SchemaChoice {
        SchemaChoice {
            registry: Some(Arc::new(registry)),
            fit: Fit::Exact,
            label,
            ..SchemaChoice::default()
        }
    }

    /// The choice as it judges a file with these entities, which may follow another edition.
    pub fn for_file_using(mut self, entities: &[&str]) -> SchemaChoice {
        self.registry = self.registry.map(|shared| match Arc::try_unwrap(shared) {
            Ok(registry) => Arc::new(registry.with_other_editions(entities)),
            Err(shared) => shared,
        });
        self
    }
}

#[derive(Debug, thiserror::Error)]
pub enum CatalogError {
    #[error(
        "{} is not installed; get it with `dataprobe schema fetch {}`{}",
        published.title,
        published.name,
        stand_in.as_ref().map(|name| format!(", or use the stand-in {name}")).unwrap_or_default()
    )]
    NotInstalled { published: &'static Published, stand_in: Option<String> },
    #[error("no schema is called {name} (`dataprobe schema list` names them){suggestion}")]
    Unknown { name: String, suggestion: String },
    #[error(
        "{name} is not among the schemas that can be downloaded (`dataprobe schema list` names them){suggestion}"
    )]
    Unpublished { name: String, suggestion: String },
    #[error("cannot read {}: {}", path.display(), io_reason(cause))]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("cannot write {}: {}", path.display(), io_reason(cause))]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error("{0} holds no EXPRESS schema")]
    NoSchema(String),
    #[error("there is no home folder to keep schemas in; set XDG_DATA_HOME")]
    NoHome,
}

/// What FILE_SCHEMA should say in a new file, with the object identifier where it is known.
pub fn file_schema_text(choice: &SchemaChoice) -> String {
    let Some(registry) = &choice.registry else { return String::new() };
    let name = registry.name().to_ascii_uppercase();
    let edition = Published::nearest_edition(&name, registry.entities().count());
    match edition.and_then(|published| published.object_identifier) {
        Some(identifier) => format!("{name} {{ {identifier} }}"),
        None => name,
    }
}
