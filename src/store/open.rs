//! From a file, or from nothing, to a document.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::catalog::{CatalogError, Fit, SchemaChoice, file_schema_text};
use crate::command::{CommandManager, History};
use crate::model::{Bytes, InstanceManager, ModelSchema, Original, ReadError};
use crate::part21::{self, Dialect, Encoding, Value};
use crate::progress::Progress;
use crate::text::printable;

use super::container::ContainerError;
use super::disk::{self, Stamp};
use super::document::{Baseline, Document, PrefetchedSchema, Wrapping, find_schema, model_schema};
use super::layers::Layers;
use super::session::NewerVersion;
use super::utf16::Utf16;

/// A file of this size or more takes long enough to open that a glimpse is worth showing.
const GLIMPSED_FROM_BYTES: u64 = 16 << 20;
/// A larger file takes about as long to index as its schema to load, so the two are done at once.
const PREFETCH_FROM_BYTES: usize = 1 << 20;
const HEADER_BYTES: usize = 16 << 10;
const GLIMPSE_BYTES: u64 = 512 << 10;

#[derive(Clone, Debug, Default)]
pub struct OpenOptions {
    /// A name or path, in place of the schema that the file names.
    pub schema: Option<String>,
    pub encoding: Option<Encoding>,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot open {name}: {problem}")]
pub struct OpenError {
    pub name: String,
    #[source]
    pub problem: OpenProblem,
}

#[derive(Debug, thiserror::Error)]
pub enum OpenProblem {
    #[error("{}", crate::text::io_reason(.0))]
    Unreadable(#[from] io::Error),
    #[error("it is not an ISO 10303-21 file; it seems to be {0}")]
    NotPart21(&'static str),
    #[error(transparent)]
    Container(#[from] ContainerError),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Session(#[from] NewerVersion),
    #[error(transparent)]
    Schema(#[from] CatalogError),
}

impl Document {
    pub fn open(
        path: &Path,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self, OpenError> {
        let open = || {
            if path.is_dir() {
                return Err(OpenProblem::NotPart21("a folder"));
            }
            let (bytes, stamp) = disk::read(path, progress)?;
            Self::read(bytes, stamp.map(|stamp| (path.to_path_buf(), stamp)), options, progress)
        };
        open().map_err(|problem| OpenError {
            name: printable(&path.to_string_lossy()).into_owned(),
            problem,
        })
    }

    /// A document that is in no file yet. `name` says in errors where the bytes are from.
    pub fn from_bytes(
        name: &str,
        bytes: Vec<u8>,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self, OpenError> {
        Self::read(Bytes::Heap(bytes), None, options, progress)
            .map_err(|problem| OpenError { name: name.into(), problem })
    }

    /// A model without instances, of the schema with this name or path.
    pub fn empty(schema: &str) -> Result<Self, OpenProblem> {
        let (choice, name) = find_schema(Self::blank()?.model(), Some(schema), None)?;
        Self::without_instances(choice, name)
    }

    /// A model with neither instances nor a schema.
    pub fn blank() -> Result<Self, OpenProblem> {
        Self::without_instances(SchemaChoice::default(), None)
    }

    /// A model without instances, of this one's schema, and in no file yet.
    pub fn cleared(&self) -> Result<Self, OpenProblem> {
        let choice = match &self.schema.registry {
            None => SchemaChoice::default(),
            Some(registry) if registry.is_names_only() => self.schema.clone(),
            // The new header names this schema, so it no longer stands in for another.
            Some(registry) => SchemaChoice {
                registry: Some(registry.clone()),
                fit: Fit::Exact,
                label: self.schema.label.clone(),
                ..SchemaChoice::default()
            },
        };
        Self::without_instances(choice, self.named_schema.clone())
    }

    fn without_instances(choice: SchemaChoice, name: Option<String>) -> Result<Self, OpenProblem> {
        let text = empty_file(&file_schema_text(&choice));
        let original = Original::read(Bytes::Heap(text.into_bytes()), None, &Progress::default())?;
        let model = InstanceManager::new(original, ModelSchema::default());
        Ok(Self::assemble(model, (choice, name), Wrapping::PLAIN, None))
    }

    /// A document of other exchange text, with this one's schema and encoding, and in no file yet.
    pub fn with_content(&self, text: Vec<u8>, progress: &Progress) -> Result<Self, OpenProblem> {
        let original = Original::read(Bytes::Heap(text), Some(self.model().encoding()), progress)?;
        let model = InstanceManager::new(original, ModelSchema::default());
        let wrapping = Wrapping { dialect: Dialect::Exchange, ..self.wrapping.clone() };
        Ok(Self::assemble(model, (self.schema.clone(), self.named_schema.clone()), wrapping, None))
    }

    /// The first records of a big file, read-only, to show while `open` runs. Its rows are those of
    /// the whole file, but references beyond them dangle. None if the file is small or has no such
    /// beginning.
    pub fn glimpse(path: &Path, options: &OpenOptions) -> Option<Self> {
        let stamp = Stamp::at(path).filter(|stamp| stamp.size >= GLIMPSED_FROM_BYTES)?;
        let mut start = Vec::new();
        File::open(path).ok()?.take(GLIMPSE_BYTES).read_to_end(&mut start).ok()?;
        let opening = part21::find_opening(&start)?;
        let progress = Progress::default();
        let dialect = opening.0;
        let index = part21::scan(&start, opening, &progress).ok()?;
        let last_whole = index.rows().checked_sub(2).filter(|&row| row >= index.header_rows)?;
        start.truncate(index.span(last_whole).end);
        start.extend(format!("ENDSEC;{};", dialect.last_keyword()).into_bytes());
        let mut glimpse =
            Self::read(Bytes::Heap(start), Some((path.to_path_buf(), stamp)), options, &progress)
                .ok()?;
        glimpse.commands.set_read_only(true);
        Some(glimpse)
    }

    fn read(
        bytes: Bytes,
        file: Option<(PathBuf, Stamp)>,
        options: &OpenOptions,
        progress: &Progress,
    ) -> Result<Self, OpenProblem> {
        let path = file.as_ref().map(|(path, _)| path.as_path());
        let (text, layers) = Layers::take_off(bytes, path, options.encoding, progress)?;
        let wanted = match (&options.schema, &layers.remembered_schema) {
            (Some(name), _) => WantedSchema::Stated(name),
            (None, Some(name)) => WantedSchema::Remembered(name),
            (None, None) => WantedSchema::ByHeader,
        };
        let (mut original, prefetched) = match wanted {
            WantedSchema::ByHeader if text.len() > PREFETCH_FROM_BYTES => {
                index_and_prefetch(text, layers.encoding, path, progress)?
            }
            _ => (Original::read(text, layers.encoding, progress)?, None),
        };
        original.converted_from = layers.wrapping.utf16.map(Utf16::name);
        original.omitted_lines = layers.session.as_ref().map_or(0, |extras| extras.lines);

        let mut notices = Vec::new();
        if let Some(translation) = layers.translation {
            notices.extend(translation.attach_to(&mut original));
        }
        let mut model = InstanceManager::new(original, ModelSchema::default());
        if let Some(extras) = &layers.session {
            notices.extend(extras.mark(&mut model));
        }
        notices.extend(layers.wrapping.container.notice());
        let schema = match prefetched.and_then(|prefetched| prefetched.confirmed(&model)) {
            Some(choice) => (choice, None),
            None => wanted.find(&model, path, &mut notices)?,
        };
        if let Some(database) = layers.database {
            model.set_schema(model_schema(&schema.0));
            model = database.finish(model, &mut notices, progress)?;
        }
        let document = Self::assemble(model, schema, layers.wrapping, file);
        Ok(Self { notices, session_as_read: layers.session_as_read, ..document })
    }

    fn assemble(
        mut model: InstanceManager,
        (schema, named_schema): (SchemaChoice, Option<String>),
        wrapping: Wrapping,
        file: Option<(PathBuf, Stamp)>,
    ) -> Self {
        model.set_schema(model_schema(&schema));
        model.set_vocabulary(&crate::product::ProductVocabulary);
        let baseline =
            Arc::new(Baseline { model: model.clone(), history: History::default(), file });
        let commands = CommandManager::new(model).with_hooks(&crate::product::COMMAND_HOOKS);
        Self {
            commands,
            schema,
            notices: Vec::new(),
            named_schema,
            wrapping,
            baseline,
            session_as_read: None,
        }
    }
}

#[derive(Clone, Copy)]
enum WantedSchema<'a> {
    /// By the user, so no other will do.
    Stated(&'a str),
    /// By a session or a database, perhaps on another machine.
    Remembered(&'a str),
    ByHeader,
}

impl WantedSchema<'_> {
    fn find(
        self,
        model: &InstanceManager,
        beside: Option<&Path>,
        notices: &mut Vec<String>,
    ) -> Result<(SchemaChoice, Option<String>), CatalogError> {
        match self {
            Self::Stated(name) => find_schema(model, Some(name), beside),
            Self::ByHeader => find_schema(model, None, beside),
            Self::Remembered(name) => find_schema(model, Some(name), beside).or_else(|error| {
                let notice = format!("The schema that it was saved with is not at hand: {error}.");
                notices.push(printable(&notice).into_owned());
                find_schema(model, None, beside)
            }),
        }
    }
}

/// Loads the schema that the header names while the rest of the text is indexed.
fn index_and_prefetch(
    text: Bytes,
    encoding: Option<Encoding>,
    beside: Option<&Path>,
    progress: &Progress,
) -> Result<(Original, Option<PrefetchedSchema>), ReadError> {
    let start = text[..HEADER_BYTES].to_vec();
    std::thread::scope(|scope| {
        let prefetch = move || PrefetchedSchema::from_start(start, beside);
        // Without the thread, the schema is loaded afterwards.
        let thread = std::thread::Builder::new().spawn_scoped(scope, prefetch).ok();
        let original = Original::read(text, encoding, progress);
        let prefetched = thread.and_then(|thread| thread.join().ok()?);
        Ok((original?, prefetched))
    })
}

fn empty_file(schema: &str) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n\
         FILE_NAME('','{}',(''),(''),'dataprobe {}','','');\nFILE_SCHEMA(({}));\nENDSEC;\n\
         DATA;\nENDSEC;\nEND-ISO-10303-21;\n",
        jiff::Timestamp::now().strftime("%Y-%m-%dT%H:%M:%S+00:00"),
        env!("CARGO_PKG_VERSION"),
        Value::String(schema.into()),
    )
}
