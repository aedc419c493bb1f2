//! An open file: look up, evaluate, check.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::eval;
use crate::model::Row;
use crate::ops::{self, Settings, Task};
use crate::part21::{Encoding, InstanceId, Value};
use crate::progress::Progress;
use crate::store::{self, Document};

use super::error::{Error, ErrorKind, Result};
use super::evaluator::Evaluator;
use super::instance::Instance;
use super::perform::{perform, perform_with};
use super::report::{CheckOptions, Report};
use super::schema::Schema;

/// How to read a file. By default the schema is the best at hand for its header, and the encoding
/// is guessed.
#[derive(Clone, Debug, Default)]
pub struct OpenOptions {
    schema: Option<String>,
    encoding: Option<String>,
}

impl OpenOptions {
    /// Reads with this schema, whatever the file names.
    pub fn schema(self, schema: &Schema) -> Self {
        Self { schema: Some(schema.source.clone()), ..self }
    }

    /// Reads raw characters in strings in this encoding, such as `latin1` or `shift-jis`.
    pub fn encoding(self, name: &str) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    fn resolved(&self) -> Result<store::OpenOptions> {
        let named = |name: &String| {
            Encoding::named(name).ok_or_else(|| {
                Error::refused(ErrorKind::Open, format!("{name} is not an encoding"))
            })
        };
        Ok(store::OpenOptions {
            schema: self.schema.clone(),
            encoding: self.encoding.as_ref().map(named).transpose()?,
        })
    }
}

/// The instances of one file, with their schema and the history of their changes.
///
/// A clone is an independent snapshot, made in constant time, and can be sent to another thread.
#[derive(Clone)]
pub struct Model {
    pub(super) document: Document,
    notices: Arc<Vec<String>>,
}

impl Model {
    /// A model without instances.
    pub fn new(schema: &Schema) -> Result<Self> {
        let options = OpenOptions::default();
        Self::opened(&options, ErrorKind::Schema, |task| ops::open::empty(&schema.source, task))
    }

    fn opened(
        options: &OpenOptions,
        kind: ErrorKind,
        open: impl FnOnce(&Task<'_>) -> ops::Result<Document>,
    ) -> Result<Self> {
        let settings = Settings { reading: options.resolved()?, ..Settings::default() };
        let answer = perform_with(&settings, kind, open)?;
        let notices = Arc::new([answer.warnings, answer.notes].concat());
        Ok(Self { document: answer.value, notices })
    }

    /// Opens an exchange file, a working session, an archive or a SQLite export. A file with faults
    /// opens too.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// [`Model::open`] with a stated schema or encoding.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        Self::opened(options, ErrorKind::Open, |task| ops::open::file(path.as_ref(), task))
    }

    /// [`Model::open_with`] for the content of a file.
    pub fn from_bytes(bytes: Vec<u8>, options: &OpenOptions) -> Result<Self> {
        Self::opened(options, ErrorKind::Open, |task| ops::open::bytes("the bytes", bytes, task))
    }

    /// The name of the schema that it is read with; None if attributes go by position.
    pub fn schema_name(&self) -> Option<&str> {
        self.document.model().registry().map(|registry| registry.name())
    }

    /// What makes answers from this model less than whole: the file is cut off or damaged, its
    /// encoding is a guess, or another schema stands in for its own.
    pub fn notices(&self) -> impl Iterator<Item = &str> {
        self.notices.iter().map(String::as_str)
    }

    pub(super) fn add_notices(&mut self, notices: Vec<String>) {
        for notice in notices {
            if !self.notices.contains(&notice) {
                Arc::make_mut(&mut self.notices).push(notice);
            }
        }
    }

    /// The number of instances, without those marked for deletion.
    pub fn len(&self) -> usize {
        self.document.model().len()
    }

    /// Whether it has no instances.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The instance that a reference to `id` means.
    pub fn instance(&self, id: InstanceId) -> Option<Instance<'_>> {
        self.document.model().find(id).map(|row| self.at(row))
    }

    /// All instances, in file order.
    pub fn instances(&self) -> impl Iterator<Item = Instance<'_>> {
        self.document.model().rows().map(|row| self.at(row))
    }

    /// The instances of a selection, such as `#12,#15` or `circle where radius < 5`.
    ///
    /// A condition that meets a dangling reference is not true, so its instance is left out.
    /// [`Model::check`] finds those references.
    pub fn select(&self, selection: &str) -> Result<Vec<Instance<'_>>> {
        let selected = eval::select(
            self.document.model(),
            selection,
            self.document.commands.names(),
            &Progress::default(),
        );
        let rows = selected.map_err(Error::evaluation)?.rows;
        Ok(rows.into_iter().map(|row| self.at(row)).collect())
    }

    /// The value of an EXPRESS expression, such as `#11.location.coordinates[1]`.
    pub fn evaluate(&self, expression: &str) -> Result<Value> {
        self.evaluator().evaluate(expression)
    }

    /// For many expressions, or one expression on many instances.
    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator::new(self.document.model(), self.document.commands.names())
    }

    /// Whether it differs from what was last opened or saved.
    pub fn is_modified(&self) -> bool {
        self.document.commands.is_modified()
    }

    /// Finds what breaks the standard or the schema.
    pub fn check(&self, options: &CheckOptions) -> Result<Report> {
        let check = |task: &Task<'_>| ops::check::run(&self.document, &options.0, task);
        // The report itself says what the warnings do.
        let checked = perform(ErrorKind::Evaluation, check)?.value;
        Ok(Report::new(self.document.model(), checked.report))
    }

    fn at(&self, row: Row) -> Instance<'_> {
        Instance { commands: &self.document.commands, row }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Model")
            .field("schema", &self.schema_name())
            .field("instances", &self.len())
            .finish()
    }
}
