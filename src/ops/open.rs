//! Every document starts here, and its caveats are told as it does.

use std::io::{self, Read};
use std::path::Path;

use crate::catalog::SchemaChoice;
use crate::product::{ifc, step};
use crate::store::{Document, OpenOptions};

use super::caveats;
use super::error::{Error, Result};
use super::task::Task;

/// Opens a file, and warns of all that makes answers from it less than whole.
pub fn file(path: &Path, task: &Task<'_>) -> Result<Document> {
    file_with(path, task.reading(), task)
}

pub fn file_with(path: &Path, options: &OpenOptions, task: &Task<'_>) -> Result<Document> {
    let document = read(path, options, task)?;
    warn_of_schema(&document.schema, task);
    warn_of_content(&task.name_of(path), &document, task);
    Ok(document)
}

/// Opens a file whose faults and schema a check is about to report.
pub fn file_to_check(path: &Path, task: &Task<'_>) -> Result<Document> {
    let document = read(path, task.reading(), task)?;
    for caveat in caveats::unread_parts(&document) {
        task.warn(format_args!("{}: {caveat}", task.name_of(path)));
    }
    Ok(document)
}

/// Opens a file that is read along with a model, and by that model's schema.
pub fn second_file(path: &Path, task: &Task<'_>) -> Result<Document> {
    let document = read(path, task.reading(), task)?;
    warn_of_content(&task.name_of(path), &document, task);
    Ok(document)
}

/// `name` says in messages where the bytes are from.
pub fn bytes(name: &str, content: Vec<u8>, task: &Task<'_>) -> Result<Document> {
    let document = Document::from_bytes(name, content, task.reading(), task.progress)?;
    warn_of_schema(&document.schema, task);
    warn_of_content(name, &document, task);
    Ok(document)
}

/// A model without instances, of the schema with this name or path.
pub fn empty(schema: &str, task: &Task<'_>) -> Result<Document> {
    let document = Document::empty(schema)?;
    warn_of_schema(&document.schema, task);
    Ok(document)
}

/// A valid model that has contexts and units, and nothing in it yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Template {
    /// An AP214 part without a shape, in millimetres
    StepPart,
    /// An IFC4 project with a site, a building and a storey, in millimetres
    IfcProject,
}

impl Template {
    /// A whole exchange file, dated now.
    fn text(self) -> String {
        let (description, schema, data) = match self {
            Self::StepPart => ("", step::template::SCHEMA, step::template::EMPTY_PART.to_owned()),
            Self::IfcProject => {
                (ifc::template::VIEW, ifc::template::SCHEMA, ifc::template::empty_project())
            }
        };
        let now = jiff::Timestamp::now().strftime("%Y-%m-%dT%H:%M:%S");
        let system = concat!("dataprobe ", env!("CARGO_PKG_VERSION"));
        format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('{description}'),'2;1');\n\
             FILE_NAME('','{now}',(''),(''),'{system}','{system}','');\n\
             FILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n"
        )
    }
}

pub fn template(template: Template, task: &Task<'_>) -> Result<Document> {
    bytes("the template", template.text().into_bytes(), task)
}

pub fn warn_of_schema(schema: &SchemaChoice, task: &Task<'_>) {
    if let Some(message) = caveats::of_schema(schema) {
        task.say(message);
    }
    if let Some(caveat) = caveats::unread_schema_text(schema) {
        task.warn(caveat);
    }
}

fn warn_of_content(name: &str, document: &Document, task: &Task<'_>) {
    let mut caveats = caveats::unread_parts(document);
    caveats.extend(caveats::faults(document.model()));
    for caveat in caveats {
        task.warn(format_args!("{name}: {caveat}"));
    }
}

fn read(path: &Path, options: &OpenOptions, task: &Task<'_>) -> Result<Document> {
    if !task.is_stream(path) {
        return Ok(Document::open(path, options, task.progress)?);
    }
    let mut content = Vec::new();
    io::stdin()
        .read_to_end(&mut content)
        .map_err(|error| Error::io("read standard input", error))?;
    Ok(Document::from_bytes(&task.name_of(path), content, options, task.progress)?)
}
