//! `dataprobe schema check`

use std::io::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anyhow::Result;
use crossterm::style::Stylize;
use serde_json::{Value, json};

use crate::authoring::Counts;
use crate::cli::context::{Context, Exit};
use crate::cli::output::{complain, is_coloured, print_verdict, write_json};
use crate::ops::schema::{self, CheckArguments, Finding};
use crate::registry::{Registry, SchemaFinding, SchemaId};
use crate::text::{counted, printable};

/// Later findings take one line each.
const MOST_EXCERPTS: usize = 20;

const AFTER_HELP: &str = "\
Examples:
  dataprobe schema check plant.exp
  dataprobe schema check ap242e4 --json
  dataprobe schema check resources/ --integration";

/// Find the mistakes in a schema, or in a folder of schemas
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// A file, a folder whose files are checked together, or a name from `schema list`
    #[arg(value_name = "SCHEMA", required_unless_present = "schema")]
    sources: Vec<String>,
    #[command(flatten)]
    check: CheckArguments,
    /// Print one JSON object for each SCHEMA
    #[arg(long)]
    json: bool,
}

/// About the files that were asked for, not those that they import from.
struct Report<'a> {
    name: &'a str,
    registry: &'a Registry,
    schemas: Vec<SchemaId>,
    findings: Vec<Finding>,
    errors_in_imports: usize,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let mut exit = Exit::Done;
    for source in context.schema.iter().chain(&arguments.sources) {
        exit = exit.max(check(source, &arguments, context).unwrap_or_else(|error| {
            complain(&error);
            Exit::Failed
        }));
    }
    Ok(exit)
}

fn check(name: &str, arguments: &Arguments, context: &Context) -> Result<Exit> {
    let (registry, files) = context.perform("reading", |task| schema::load_to_check(name, task))?;
    let registry = &*registry;
    let (findings, imported): (Vec<_>, Vec<_>) = schema::check(registry, arguments.check)
        .into_iter()
        .partition(|finding| files.contains(&finding.found.source));
    let schemas = registry
        .schemas()
        .filter(|&schema| files.contains(&registry.source_of(schema).name))
        .collect();
    let report =
        Report { name, registry, schemas, findings, errors_in_imports: errors_among(&imported) };
    print_verdict(|out| {
        if arguments.json { write_json(out, &report.as_json()) } else { report.write_text(out) }
    })?;
    Ok(if errors_among(&report.findings) > 0 { Exit::Found } else { Exit::Done })
}

fn errors_among(findings: &[Finding]) -> usize {
    findings.iter().filter(|finding| finding.found.is_error).count()
}

fn severity(found: &SchemaFinding) -> &'static str {
    if found.is_error { "error" } else { "warning" }
}

impl Report<'_> {
    fn counts(&self) -> Counts {
        Counts::of(self.registry, |schema| self.schemas.binary_search(&schema).is_ok())
    }

    fn as_json(&self) -> Value {
        let findings = self.findings.iter().map(|Finding { rule, found }| {
            json!({
                "severity": severity(found),
                "kind": if found.is_syntax { "syntax" } else { "schema" },
                "instance": null,
                "attribute": null,
                "rule": rule,
                "file": found.source,
                "line": found.line,
                "column": found.column,
                "message": found.message,
            })
        });
        let names: Vec<&str> =
            self.schemas.iter().map(|&schema| &*self.registry.schema(schema).name).collect();
        let counts = self.counts();
        json!({
            "file": self.name,
            "schemas": names,
            "entities": counts.entities,
            "types": counts.types,
            "functions": counts.functions,
            "global_rules": counts.rules,
            "findings": findings.collect::<Vec<_>>(),
        })
    }

    fn write_text(&self, out: &mut dyn Write) -> Result<()> {
        let is_coloured = is_coloured();
        for (number, Finding { rule, found }) in self.findings.iter().enumerate() {
            let label = format!(
                "{}{}",
                severity(found),
                rule.map(|rule| format!("[{rule}]")).unwrap_or_default()
            );
            let label = match (is_coloured, found.is_error) {
                (true, true) => label.red().bold().to_string(),
                (true, false) => label.yellow().bold().to_string(),
                (false, _) => label,
            };
            let file = printable(&found.source);
            let message = printable(&found.message);
            writeln!(out, "{file}:{}:{}: {label}: {message}", found.line, found.column)?;
            if number < MOST_EXCERPTS && rule.is_none() {
                out.write_all(excerpt(self.registry, found).unwrap_or_default().as_bytes())?;
            }
        }
        let errors = errors_among(&self.findings);
        let schemas = counted(self.schemas.len(), "schema");
        let mut verdict =
            if errors == 0 { "no errors found".into() } else { counted(errors, "error") };
        if self.findings.len() > errors {
            verdict += &format!(", {}", counted(self.findings.len() - errors, "warning"));
        }
        if self.errors_in_imports > 0 {
            verdict += &format!(
                "; the files that it imports from have {}",
                counted(self.errors_in_imports, "error")
            );
        }
        Ok(writeln!(out, "{}: {schemas}, {}: {verdict}", printable(self.name), self.counts())?)
    }
}

/// The finding's line, with carets under the word at its column.
fn excerpt(registry: &Registry, found: &SchemaFinding) -> Option<String> {
    let line = registry.line_of(found).filter(|line| !line.trim().is_empty())?;
    let at = line.char_indices().nth(found.column - 1).map_or(line.len(), |(at, _)| at);
    let shown = |text: &str| printable(&text.replace('\t', "    ")).into_owned();
    let before = shown(&line[..at]);
    let after = shown(&line[at..]);
    let is_in_word = |character: &char| character.is_ascii_alphanumeric() || *character == '_';
    let word = before.len()..before.len() + after.chars().take_while(is_in_word).count();

    let source = before + &after;
    let snippet = Snippet::source(&source)
        .line_start(found.line)
        .annotation(AnnotationKind::Primary.span(word));
    let level = if found.is_error { Level::ERROR } else { Level::WARNING };
    let renderer = if is_coloured() { Renderer::styled() } else { Renderer::plain() };
    let drawn = renderer.render(&[Group::with_level(level).element(snippet)]);
    // Its first line is an empty gutter.
    Some(drawn.lines().skip(1).flat_map(|line| ["  ", line, "\n"]).collect())
}
