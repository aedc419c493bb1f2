//! `dataprobe ids`

use std::io::Write;

use anyhow::Result;
use serde_json::json;

use crate::ids::{self, IdsFailure, IdsReport, IdsStatus, SpecificationReport};
use crate::ops;
use crate::product::spreadsheet::guarded;
use crate::text::{counted, listed, printable, thousands};

use super::check::sarif;
use super::context::{Context, Exit, Input, leave_to_exit, name_of};
use super::output::{print_verdict, write_json};

const AFTER_HELP: &str = "\
Examples:
  dataprobe ids house.ifc handover.ids
  dataprobe ids house.ifc fire.ids acoustics.ids --csv > failures.csv
  dataprobe house.ifc --ids handover.ids        mend the failures in the editor

Exit codes: 0 all specifications pass; 1 one fails or could not be judged; 2 the IDS is invalid.";

/// Check an IFC file against Information Delivery Specifications (IDS 1.0)
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    ids: ops::ids::Arguments,
    /// List every failing element, not only the first ten of each specification
    #[arg(long)]
    all: bool,
    /// Print one JSON object
    #[arg(long, group = "format")]
    json: bool,
    /// Print every failure, in one SARIF 2.1.0 log
    #[arg(long, group = "format")]
    sarif: bool,
    /// Print a table with a row for each failure, and for each element that was not judged
    #[arg(long, group = "format")]
    csv: bool,
}

const ELEMENTS_SHOWN: usize = 10;
const IDS_SHOWN: usize = 5;
const COLUMNS: [&str; 11] = [
    "ids",
    "specification",
    "status",
    "id",
    "type",
    "name",
    "GlobalId",
    "facet",
    "required",
    "found",
    "instructions",
];

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    // A fault in an IDS is told before a large model is read.
    let files = ops::ids::read(&arguments.ids)?;
    let document = context.open(&arguments.input.file)?;
    let model = document.model();
    let mut reports = Vec::new();
    let mut log = sarif::Log::default();
    for file in &files {
        let verdicts = context.perform("checking", |task| ops::ids::run(file, model, task))?;
        if arguments.sarif {
            log.add(&arguments.input.file, model, &ids::findings(file, model, &verdicts));
        }
        reports.push(IdsReport::new(file, model, &verdicts));
    }
    let has_passed = reports.iter().all(IdsReport::has_passed);
    print_verdict(|out| {
        if arguments.sarif {
            write_json(out, &log.finish())
        } else if arguments.json {
            let file = name_of(&arguments.input.file);
            let reports: Vec<_> = reports.iter().map(IdsReport::to_json).collect();
            write_json(out, &json!({"file": file, "passed": has_passed, "ids": reports}))
        } else if arguments.csv {
            write_csv(out, &reports)
        } else {
            write_text(out, &reports, if arguments.all { usize::MAX } else { ELEMENTS_SHOWN })
        }
    })?;
    leave_to_exit(document);
    Ok(if has_passed { Exit::Done } else { Exit::Found })
}

fn write_text(out: &mut dyn Write, reports: &[IdsReport], most_elements: usize) -> Result<()> {
    for report in reports {
        writeln!(out, "{} ({})", printable(&report.title), printable(&report.file))?;
        for specification in &report.specifications {
            let status = specification.status.name();
            let name = printable(&specification.name);
            writeln!(out, "  {status:10}  {name}: {}", counts_of(specification))?;
        }
        for specification in &report.specifications {
            if specification.status != IdsStatus::Passed {
                write_details(out, specification, most_elements)?;
            }
        }
        writeln!(out)?;
    }
    let statuses =
        reports.iter().flat_map(|report| &report.specifications).map(|found| found.status);
    let count = |wanted| statuses.clone().filter(|&status| status == wanted).count();
    let all = counted(statuses.clone().count(), "specification");
    write!(out, "{all}: {} passed, {} failed", count(IdsStatus::Passed), count(IdsStatus::Failed))?;
    match count(IdsStatus::NotJudged) {
        0 => Ok(writeln!(out)?),
        not_judged => Ok(writeln!(out, ", {not_judged} not judged")?),
    }
}

fn counts_of(specification: &SpecificationReport) -> String {
    let applicable = thousands(specification.applicable);
    let passed = thousands(specification.passed.len());
    let failed = thousands(specification.failed);
    let counts = format!("{applicable} applicable, {passed} passed, {failed} failed");
    match specification.not_judged {
        0 => counts,
        not_judged => format!("{counts}, {} not judged", thousands(not_judged)),
    }
}

fn write_details(
    out: &mut dyn Write,
    specification: &SpecificationReport,
    most_elements: usize,
) -> Result<()> {
    let mut lines = Vec::new();
    let mut advice = Vec::new();
    let mut elements = specification.failures.chunk_by(|a, b| a.id == b.id);
    for failures in elements.by_ref().take(most_elements) {
        lines.push(designation(&failures[0]));
        for failure in failures {
            lines.push(format!("  requires {}; found {}", failure.required, failure.found));
            if let Some(instructions) = &failure.instructions {
                let line = format!("for {}: {instructions}", failure.required);
                if !advice.contains(&line) {
                    advice.push(line);
                }
            }
        }
    }
    let left_out = elements.count();
    if left_out > 0 {
        lines.push(format!("and {} more; --all lists them", thousands(left_out)));
    }
    for gap in &specification.gaps {
        let ids = listed(&gap.ids, IDS_SHOWN);
        lines.push(format!("not judged on {ids}: {}: {}", gap.subject, gap.reason));
    }
    writeln!(out, "\n{}", printable(&specification.name))?;
    for line in lines.iter().chain(&advice) {
        writeln!(out, "  {}", printable(line))?;
    }
    Ok(())
}

/// Such as `#45 IFCWALL 'South wall' 296$sNWI1L8Q7movZS2Dmw`.
fn designation(failure: &IdsFailure) -> String {
    let Some(id) = failure.id else { return "the model".to_owned() };
    let mut words = vec![id.to_string()];
    words.extend(failure.entity.clone());
    words.extend(failure.name.as_ref().map(|name| format!("'{name}'")));
    words.extend(failure.global_id.clone());
    words.join(" ")
}

fn write_csv(out: &mut dyn Write, reports: &[IdsReport]) -> Result<()> {
    // The writer's own errors would hide a closed pipe.
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS)?;
    for report in reports {
        for specification in &report.specifications {
            let mut write = |status: IdsStatus, cells: [&str; 8]| {
                let start = [report.file.as_str(), &specification.name, status.name()];
                writer.write_record(start.into_iter().chain(cells).map(guarded))
            };
            for failure in &specification.failures {
                let id = failure.id.map(|id| id.0.to_string());
                let [id, entity, name, global_id, instructions] = [
                    &id,
                    &failure.entity,
                    &failure.name,
                    &failure.global_id,
                    &failure.instructions,
                ]
                .map(|cell| cell.as_deref().unwrap_or_default());
                let IdsFailure { facet, required, found, .. } = failure;
                let cells = [id, entity, name, global_id, facet, required, found, instructions];
                write(IdsStatus::Failed, cells)?;
            }
            for gap in &specification.gaps {
                for id in &gap.ids {
                    let id = id.0.to_string();
                    write(
                        IdsStatus::NotJudged,
                        [&id, "", "", "", "", &gap.subject, &gap.reason, ""],
                    )?;
                }
            }
        }
    }
    Ok(out.write_all(&writer.into_inner()?)?)
}
