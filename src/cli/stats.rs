//! `dataprobe stats`

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Map, json};

use crate::catalog::Fit;
use crate::check::count_syntax_findings;
use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::part21::Value;
use crate::store::Document;
use crate::text::{counted, printable, shortened, thousands};

use super::context::{Context, Exit, leave_to_exit, name_of};
use super::output::{complain, print, write_json};

/// Show a file's header, schema, size and counts by type
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dataprobe stats part.stp\n  dataprobe stats *.ifc --json\n  gunzip -c part.stp.gz | dataprobe stats - --json"
)]
pub struct Arguments {
    /// Exchange files, working sessions or archives; - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one JSON object a file
    #[arg(long)]
    json: bool,
}

/// Each with its record and position in the header.
const HEADER_FIELDS: [(&str, &str, usize); 8] = [
    ("name", "FILE_NAME", 0),
    ("description", "FILE_DESCRIPTION", 0),
    ("time_stamp", "FILE_NAME", 1),
    ("author", "FILE_NAME", 2),
    ("organization", "FILE_NAME", 3),
    ("preprocessor_version", "FILE_NAME", 4),
    ("originating_system", "FILE_NAME", 5),
    ("authorization", "FILE_NAME", 6),
];

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let mut exit = Exit::Done;
    for (number, file) in arguments.files.iter().enumerate() {
        let document = match context.open(file) {
            Ok(document) => document,
            Err(error) => {
                complain(&error);
                exit = Exit::Failed;
                continue;
            }
        };
        let name = name_of(file);
        print(|out| {
            if arguments.json {
                return write_json(out, &as_json(&name, &document));
            }
            if number > 0 {
                writeln!(out)?;
            }
            write_text(out, &name, &document)
        })?;
        if arguments.files.len() == 1 {
            leave_to_exit(document);
        }
    }
    Ok(exit)
}

fn as_json(name: &str, document: &Document) -> serde_json::Value {
    let model = document.model();
    let types: Map<_, _> = counts_by_type(model)
        .into_iter()
        .map(|(name, count)| (name.into(), count.into()))
        .collect();
    let header: Map<_, _> =
        header_texts(model).map(|(label, text)| (label.into(), text.into())).collect();
    json!({
        "file": name,
        "instances": model.len(),
        "bytes": model.original().bytes().len(),
        "file_schema": model.schema_names(),
        "schema": model.registry().map(|_| &document.schema.label),
        "stand_in": document.schema.fit == Fit::StandIn,
        "syntax_findings": count_syntax_findings(model),
        "unfinished": model.unfinished().len(),
        "header": header,
        "types": types,
    })
}

fn write_text(out: &mut dyn Write, name: &str, document: &Document) -> Result<()> {
    let model = document.model();
    let mut line = |label: &str, text: &str| {
        writeln!(out, "{:<22}{}", label.replace('_', " "), printable(&shortened(text, 200)))
    };
    line("file", name)?;
    for (label, text) in header_texts(model).filter(|(_, text)| !text.is_empty()) {
        line(label, &text)?;
    }
    let used = match document.schema.fit {
        Fit::Exact => format!("read with {}", document.schema.label),
        Fit::StandIn => format!("{} stands in", document.schema.label),
        Fit::Missing => "not at hand".into(),
    };
    line("schema", format!("{} ({used})", model.schema_names().join(", ")).trim_start())?;
    line("size", &counted(model.original().bytes().len(), "byte"))?;
    let counts = counts_by_type(model);
    line("instances", &format!("{} of {}", thousands(model.len()), counted(counts.len(), "type")))?;
    if document.is_session() {
        let unfinished = thousands(model.unfinished().len());
        let deleted = thousands(model.deleted().len());
        line(
            "working session",
            &format!("{unfinished} unfinished, {deleted} marked for deletion"),
        )?;
    }
    let findings = count_syntax_findings(model);
    let advice = if findings > 0 { " (`dataprobe check` shows them)" } else { "" };
    line("syntax findings", &format!("{}{advice}", thousands(findings)))?;
    let width = counts.first().map_or(0, |most| thousands(most.1).len());
    writeln!(out)?;
    for (name, count) in counts {
        writeln!(out, "{:>width$}  {}", thousands(count), shortened(name, 400))?;
    }
    Ok(())
}

/// The most frequent first.
fn counts_by_type(model: &InstanceManager) -> Vec<(&str, usize)> {
    let mut by_name = BTreeMap::new();
    for (_, instance_type, count) in model.instance_types() {
        *by_name.entry(&*instance_type.name).or_default() += count;
    }
    let mut counts: Vec<(&str, usize)> = by_name.into_iter().collect();
    counts.order_by_key(|&(_, count)| std::cmp::Reverse(count));
    counts
}

fn header_texts(model: &InstanceManager) -> impl Iterator<Item = (&'static str, String)> {
    HEADER_FIELDS.into_iter().map(|(label, record, field)| {
        let items = match model.header_record(record).map(|record| record.value(field)) {
            Some(Value::List(items)) => items,
            single => single.into_iter().collect(),
        };
        let texts = items.iter().filter_map(|item| {
            if let Value::String(text) = item { Some(text.trim()) } else { None }
        });
        (label, texts.filter(|text| !text.is_empty()).collect::<Vec<_>>().join(", "))
    })
}
