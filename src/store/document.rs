//! An open model, with where it came from and the schema that it is read with.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::catalog::{Catalog, CatalogError, Fit, SchemaChoice};
use crate::check::{CheckOptions, Code, Finding, Report};
use crate::command::{CommandManager, History};
use crate::model::{Bytes, InstanceManager, ModelSchema, Original};
use crate::part21::Dialect;
use crate::product::checks::CHECKER;
use crate::progress::{Cancelled, Progress};

use super::container::Container;
use super::disk::{Stamp, true_path};
use super::forerunner::Forerunner;
use super::utf16::Utf16;

/// A clone is a snapshot, made in constant time.
#[derive(Clone)]
pub struct Document {
    pub commands: CommandManager,
    /// Its `notice` should be announced.
    pub schema: SchemaChoice,
    /// What else to tell the user about the opening. Safe to print.
    pub notices: Vec<String>,
    /// The name or absolute path of a schema that the user chose.
    pub(super) named_schema: Option<String>,
    pub(super) wrapping: Wrapping,
    pub(super) baseline: Arc<Baseline>,
    /// Written in place of a fresh working session for as long as nothing changes, since its
    /// layout may be anyone's.
    pub(super) session_as_read: Option<Arc<Bytes>>,
}

/// What stands between the exchange text and the bytes of its file.
#[derive(Clone, Debug)]
pub(super) struct Wrapping {
    pub dialect: Dialect,
    pub container: Container,
    pub utf16: Option<Utf16>,
    /// The file is an SQLite database.
    pub is_database: bool,
    /// The syntax that the file is in, if that is not Part 21.
    pub forerunner: Option<Forerunner>,
}

/// The model as it was last opened or saved.
pub(super) struct Baseline {
    pub model: InstanceManager,
    pub history: History,
    /// None for a model that is in no file.
    pub file: Option<(PathBuf, Stamp)>,
}

impl Document {
    pub fn model(&self) -> &InstanceManager {
        self.commands.model()
    }

    /// The model as it was last opened or saved.
    pub fn saved_model(&self) -> &InstanceManager {
        &self.baseline.model
    }

    /// The file that was last opened or saved, as the user named it.
    pub fn path(&self) -> Option<&Path> {
        self.baseline.file.as_ref().map(|(path, _)| path.as_path())
    }

    /// If that file is in a syntax that is read but not written, what it is.
    pub fn older_syntax(&self) -> Option<&'static str> {
        self.wrapping.forerunner.map(Forerunner::name)
    }

    /// Whether that file is a working session.
    pub fn is_session(&self) -> bool {
        self.wrapping.dialect == Dialect::WorkingSession
    }

    /// Reads the model with the schema of this name or path; with None, with the best at hand for
    /// its header.
    pub fn change_schema(&mut self, name: Option<&str>) -> Result<(), CatalogError> {
        (self.schema, self.named_schema) = find_schema(self.model(), name, self.path())?;
        self.session_as_read = None;
        self.commands.set_schema(model_schema(&self.schema));
        Ok(())
    }

    /// To be shown after an edit.
    pub fn signature_warning(&self) -> Option<&'static str> {
        let is_broken =
            self.model().original().outline().signed && !self.commands.history().done.is_empty();
        is_broken.then_some(
            "the file is signed, and its signature does not hold for the changed content",
        )
    }

    /// Every finding, led by a warning if the schema is not the right one.
    pub fn check(&self, options: &CheckOptions, progress: &Progress) -> Result<Report, Cancelled> {
        Ok(self.with_schema_notice(CHECKER.model(self.model(), options, progress)?))
    }

    pub fn with_schema_notice(&self, mut report: Report) -> Report {
        let (code, consequence) = match self.schema.fit {
            Fit::Exact => return report,
            Fit::StandIn => (Code::StandInSchema, ""),
            Fit::Missing => (Code::NoSchema, "  Types and rules were not checked."),
        };
        let message = format!(
            "{}{consequence}",
            self.schema.notice.as_deref().unwrap_or("There is no schema.")
        );
        report.findings.insert(0, Finding::of(code, message));
        report
    }
}

pub(super) fn model_schema(choice: &SchemaChoice) -> ModelSchema {
    ModelSchema { registry: choice.registry.clone(), is_stand_in: choice.fit == Fit::StandIn }
}

/// The schema that a file's header asks for, loaded while the rest of the file is being indexed.
pub(super) struct PrefetchedSchema {
    file_schema: Vec<String>,
    choice: SchemaChoice,
}

impl PrefetchedSchema {
    pub fn from_start(start: Vec<u8>, beside: Option<&Path>) -> Option<Self> {
        let original = Original::read(Bytes::Heap(start), None, &Progress::default()).ok()?;
        let file_schema = InstanceManager::new(original, ModelSchema::default()).schema_names();
        Some(Self { choice: Catalog::new(beside).choose(&file_schema, &[]), file_schema })
    }

    /// None if a look at the whole file might choose otherwise: another edition may know more of
    /// its entities.
    pub fn confirmed(self, model: &InstanceManager) -> Option<SchemaChoice> {
        let registry = self.choice.registry.as_ref()?;
        let knows_all = used_entities(model).all(|name| registry.find_entity(name).is_some());
        (knows_all && self.file_schema == model.schema_names()).then_some(self.choice)
    }
}

fn used_entities(model: &InstanceManager) -> impl Iterator<Item = &str> {
    model
        .instance_types()
        .flat_map(|(_, instance_type, _)| &instance_type.key.names)
        .map(|name| &**name)
}

/// The schema, and if it is named, a name that finds it from any folder.
pub(super) fn find_schema(
    model: &InstanceManager,
    name: Option<&str>,
    beside: Option<&Path>,
) -> Result<(SchemaChoice, Option<String>), CatalogError> {
    let catalog = Catalog::new(beside);
    let used: Vec<&str> = used_entities(model).collect();
    if let Some(name) = name {
        let path = Path::new(name);
        let lasting_name = if path.exists() {
            true_path(path).to_string_lossy().into_owned()
        } else {
            name.to_owned()
        };
        return Ok((catalog.load(name)?.for_file_using(&used), Some(lasting_name)));
    }
    Ok((catalog.choose(&model.schema_names(), &used), None))
}
