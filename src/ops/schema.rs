//! Finding, describing and checking what a schema declares.

use std::path::Path;
use std::sync::Arc;

use crate::authoring::{Line, describe, describe_schema, integration_warnings};
use crate::catalog::{Catalog, CatalogError, SchemaChoice};
use crate::registry::{Item, Registry, SchemaFinding, SchemaId};
use crate::text::suggestion;

use super::error::{Error, Result};
use super::task::Task;
use super::{caveats, open};

/// `source` is a name from the catalog, a file or a folder.
pub fn load(source: &str, task: &Task<'_>) -> Result<Arc<Registry>> {
    let choice = Catalog::new(Some(Path::new("."))).load(source)?;
    open::warn_of_schema(&choice, task);
    registry_of(choice, source)
}

/// For a check, which reports syntax errors itself. Also returns the names of the files that were
/// asked for; any others were loaded because these import from them.
pub fn load_to_check(source: &str, task: &Task<'_>) -> Result<(Arc<Registry>, Vec<String>)> {
    let (choice, files) = Catalog::new(Some(Path::new("."))).load_with_files(source)?;
    if let Some(message) = caveats::of_schema(&choice) {
        task.say(message);
    }
    Ok((registry_of(choice, source)?, files))
}

fn registry_of(choice: SchemaChoice, source: &str) -> Result<Arc<Registry>> {
    choice.registry.ok_or_else(|| CatalogError::NoSchema(source.into()).into())
}

#[derive(Clone, Copy)]
pub enum Subject {
    /// None: all that were loaded.
    Schema(Option<SchemaId>),
    Item(Item),
}

/// A declaration, also as `SCHEMA.NAME`, or one schema of several. No name means them all.
pub fn subject_named(registry: &Registry, name: &str) -> Result<Subject> {
    if name.is_empty() {
        return Ok(Subject::Schema(None));
    }
    let item = match name.split_once('.') {
        Some((schema, name)) => {
            registry.find_schema(schema).and_then(|schema| registry.lookup(schema, name))
        }
        None => registry.main_schema().and_then(|schema| registry.resolve(schema, name)),
    };
    if let Some(item) = item.or_else(|| registry.find_entity(name).map(Item::Entity)) {
        return Ok(Subject::Item(item));
    }
    if let Some(schema) = registry.find_schema(name) {
        return Ok(Subject::Schema(Some(schema)));
    }
    let schemas = registry.schemas().map(|schema| &*registry.schema(schema).name);
    let advice = suggestion(name, registry.item_names().chain(schemas));
    Err(Error::refused(format!("nothing in the schema is called {name}{advice}")))
}

pub fn description(registry: &Registry, subject: Subject) -> Vec<Line> {
    match subject {
        Subject::Item(item) => describe(registry, item),
        Subject::Schema(Some(schema)) => describe_schema(registry, schema),
        Subject::Schema(None) => {
            let pages: Vec<_> =
                registry.schemas().map(|schema| describe_schema(registry, schema)).collect();
            pages.join(&Line::default())
        }
    }
}

#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[group(skip)]
pub struct CheckArguments {
    /// Also warn of breaches of the rules for integrating STEP resource schemas
    #[arg(long)]
    pub integration: bool,
}

pub struct Finding {
    /// The integration rule that it breaks.
    pub rule: Option<&'static str>,
    pub found: SchemaFinding,
}

/// The mistakes in all the schemas that were loaded.
pub fn check(registry: &Registry, arguments: CheckArguments) -> Vec<Finding> {
    let mistakes = registry.findings().iter().cloned();
    let mut findings: Vec<Finding> = mistakes.map(|found| Finding { rule: None, found }).collect();
    if arguments.integration {
        for (rule, found) in integration_warnings(registry) {
            findings.push(Finding { rule: Some(rule), found });
        }
    }
    findings
}
