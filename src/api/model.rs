//! An open file: look up, evaluate, change, check, save.

use std::fmt;
use std::io::Write;
use std::path::Path;

use crate::eval;
use crate::model::Row;
use crate::ops::{self, Consent, Question, Settings, Task};
use crate::part21::{Encoding, InstanceId, Value};
use crate::progress::Progress;
use crate::store::{self, Document};

use super::error::{Error, ErrorKind, Result};
use super::instance::{Instance, evaluate};
use super::report::{CheckOptions, Report};
use super::schema::Schema;

/// How to read a file. By default the schema is the best at hand for its header, and the encoding is guessed.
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
            Encoding::named(name)
                .ok_or_else(|| Error::new(ErrorKind::Open, format!("{name} is not an encoding")))
        };
        Ok(store::OpenOptions {
            schema: self.schema.clone(),
            encoding: self.encoding.as_ref().map(named).transpose()?,
        })
    }
}

/// What a command did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// For people: `changed 3 instances`.
    pub message: String,
    /// The instances that it made, changed or deleted.
    pub instances: Vec<InstanceId>,
}

/// The instances of one file, with their schema and the history of their changes.
///
/// A clone is an independent snapshot, made in constant time, and can be sent to another thread.
#[derive(Clone)]
pub struct Model(Document);

impl Model {
    /// A model without instances.
    pub fn new(schema: &Schema) -> Result<Self> {
        Document::empty(&schema.source)
            .map(Self)
            .map_err(|problem| Error::new(ErrorKind::Schema, problem))
    }

    /// Opens an exchange file, a working session, an archive or a SQLite export. A file with faults opens too.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// [`Model::open`] with a stated schema or encoding.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        Document::open(path.as_ref(), &options.resolved()?, &Progress::default())
            .map(Self)
            .map_err(Error::opening)
    }

    /// [`Model::open_with`] for the content of a file.
    pub fn from_bytes(bytes: Vec<u8>, options: &OpenOptions) -> Result<Self> {
        Document::from_bytes("the bytes", bytes, &options.resolved()?, &Progress::default())
            .map(Self)
            .map_err(Error::opening)
    }

    /// The name of the schema that it is read with; None if attributes go by position.
    pub fn schema_name(&self) -> Option<&str> {
        self.0.model().registry().map(|registry| registry.name())
    }

    /// What a user should be told about the opening, such as that another schema stands in for the file's own.
    pub fn notices(&self) -> impl Iterator<Item = &str> {
        self.0.schema.notice.iter().chain(&self.0.notices).map(String::as_str)
    }

    /// The number of instances, without those marked for deletion.
    pub fn len(&self) -> usize {
        self.0.model().len()
    }

    /// Whether it has no instances.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The instance that a reference to `id` means.
    pub fn instance(&self, id: InstanceId) -> Option<Instance<'_>> {
        self.0.model().find(id).map(|row| self.at(row))
    }

    /// All instances, in file order.
    pub fn instances(&self) -> impl Iterator<Item = Instance<'_>> {
        self.0.model().rows().map(|row| self.at(row))
    }

    /// The instances of a selection, such as `#12,#15` or `circle where radius < 5`.
    pub fn select(&self, selection: &str) -> Result<Vec<Instance<'_>>> {
        let rows =
            eval::select(self.0.model(), selection, self.0.commands.names(), &Progress::default());
        Ok(rows.map_err(Error::evaluation)?.into_iter().map(|row| self.at(row)).collect())
    }

    /// The value of an EXPRESS expression, such as `#11.location.coordinates[1]`.
    pub fn evaluate(&self, expression: &str) -> Result<Value> {
        evaluate(&self.0.commands, expression, None)
    }

    /// Runs a line of the command language as one undo step.
    pub fn run(&mut self, command: &str) -> Result<Outcome> {
        let read_file = |path: &str| {
            Self::open(path).map(|other| other.0.model().clone()).map_err(|error| error.to_string())
        };
        let outcome = self
            .0
            .commands
            .run(command, &read_file, &Progress::default())
            .map_err(Error::command)?;
        let model = self.0.model();
        let instances = outcome
            .rows
            .iter()
            .filter(|&&row| !model.is_header(row))
            .map(|&row| model.id(row))
            .collect();
        Ok(Outcome { message: outcome.message, instances })
    }

    /// Makes an instance of an entity, or of several joined by `+`. Attributes that are not given stay unset.
    pub fn create(&mut self, entity: &str, attributes: &[(&str, Value)]) -> Result<InstanceId> {
        let values: String =
            attributes.iter().map(|(name, value)| format!(" {name}={value}")).collect();
        let made = self.run(&format!("new {entity}{values}"))?.instances.pop();
        made.ok_or_else(|| Error::new(ErrorKind::Command, "no instance was made"))
    }

    /// Stores a value at a path from an instance, such as `location.coordinates[2]`.
    pub fn set(&mut self, id: InstanceId, path: &str, value: impl Into<Value>) -> Result<()> {
        self.run(&format!("set {id}.{path} = {}", value.into())).map(drop)
    }

    /// Whether it differs from what was last opened or saved.
    pub fn is_modified(&self) -> bool {
        self.0.commands.is_modified()
    }

    /// Finds what breaks the standard or the schema.
    pub fn check(&self, options: &CheckOptions) -> Result<Report> {
        let report = self
            .0
            .check(&options.0, &Progress::default())
            .map_err(|error| Error::new(ErrorKind::Evaluation, error))?;
        Ok(Report::new(self.0.model(), report))
    }

    /// Saves atomically, in the form that the extension asks for. All that was not edited is written as it was read.
    ///
    /// Only a working session (`.wf`) takes instances that this work has left new or incomplete.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let settings = Settings { consent: overwriting(), ..Settings::default() };
        let save = |task: &Task<'_>| ops::save::save(&mut self.0, path.as_ref(), task);
        settings.perform(&Progress::default(), save).tell(drop).map_err(Error::saving)
    }

    /// Writes the exchange file as it stands, unfinished instances included.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        let job = self.0.prepare_save(Path::new(""));
        job.write(&mut out, &Progress::default())
            .map_err(|error| Error::new(ErrorKind::Save, error))
    }

    fn at(&self, row: Row) -> Instance<'_> {
        Instance { commands: &self.0.commands, row }
    }
}

fn overwriting() -> Consent {
    Consent::unattended().with(&Question::ChangedOnDisk(Default::default()))
}

impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Model")
            .field("schema", &self.schema_name())
            .field("instances", &self.len())
            .finish()
    }
}
