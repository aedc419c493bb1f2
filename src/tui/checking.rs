//! Keeps the findings current. The structure comes first and the rules follow in slices, each a
//! job whose report is shown; after an edit only what it can affect is checked again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::check::{Baseline, CheckOptions, Report, StagedCheck};
use crate::ids;
use crate::product::checks::CHECKER;
use crate::progress::{Cancelled, Progress};
use crate::store::Document;

use super::app::App;
use super::jobs::{Hold, Job, JobKind};
use super::refresh::SMALL_MODEL;
use super::state::findings::{Checked, Coverage, Summary};

/// Rules run for about this long before what they have found is shown.
const SLICE: Duration = Duration::from_secs(1);
/// Freeing more findings than this takes longer than a key may.
const MOST_FINDINGS_FREED_AT_ONCE: usize = 10_000;

pub fn keep_current(app: &mut App) {
    let revision = app.work.revision();
    if app.work.check_revision == Some(revision) || app.jobs.is_running(JobKind::Prepare) {
        return;
    }
    // The first pass over a big file goes on, because every later check builds on it.
    if app.work.checked.is_none() && app.jobs.is_running(JobKind::Check) {
        return;
    }
    app.work.check_revision = Some(revision);
    start_slice(app);
}

fn start_slice(app: &mut App) {
    let document = app.work.document.clone();
    let ids = app.work.ids.clone();
    let earlier = app.work.checked.clone();
    let revision = app.work.revision();
    let is_continued = earlier.as_ref().is_some_and(|earlier| earlier.revision == revision);
    let work = move |progress: &Progress| {
        leaving_a_core(|| {
            let staged = next_stage(&document, earlier.as_ref(), progress)?;
            let mut report = document.with_schema_notice(staged.report());
            let mut baseline = earlier.and_then(|earlier| earlier.baseline);
            if baseline.is_none() && staged.is_complete() {
                baseline = Some(Arc::new(baseline_of(&document, &report, progress)?));
            }
            if let Some(baseline) = &baseline {
                baseline.mark_added(document.model(), &mut report.findings);
            }
            ids::update_report(&mut report, &ids, document.model(), progress)?;
            Ok(Checked {
                summary: Summary::of(&report),
                report: Arc::new(report),
                baseline,
                revision,
                coverage: if staged.is_complete() { Coverage::Whole } else { Coverage::Structure },
                staged,
            })
        })
    };
    let label = if is_continued { "checking rules" } else { "checking" };
    app.jobs.start(Job::new(JobKind::Check, label, Hold::Nothing), work, take_findings);
}

fn next_stage(
    document: &Document,
    earlier: Option<&Checked>,
    progress: &Progress,
) -> Result<StagedCheck, Cancelled> {
    let model = document.model();
    let mut staged = match earlier {
        Some(earlier) if earlier.revision == document.commands.revision() => earlier.staged.clone(),
        _ => StagedCheck::start(CHECKER, model, earlier.map(|earlier| &earlier.staged), progress)?,
    };
    if earlier.is_none() && model.row_limit() >= SMALL_MODEL {
        return Ok(staged);
    }
    let started = Instant::now();
    while !staged.is_complete() && started.elapsed() < SLICE {
        staged.advance(SLICE.saturating_sub(started.elapsed()), progress)?;
    }
    Ok(staged)
}

/// The findings that came with the file. `report` is a whole one, on the document as it is now.
fn baseline_of(
    document: &Document,
    report: &Report,
    progress: &Progress,
) -> Result<Baseline, Cancelled> {
    if !document.commands.is_modified() {
        return Ok(Baseline::new(document.model(), &report.findings));
    }
    let saved = document.saved_model();
    let report = CHECKER.model(saved, &CheckOptions::default(), progress)?;
    Ok(Baseline::new(saved, &report.findings))
}

fn take_findings(app: &mut App, checked: Result<Checked, Cancelled>) {
    let Ok(checked) = checked else { return };
    let goes_on = checked.coverage != Coverage::Whole && checked.revision == app.work.revision();
    app.work.check_revision = Some(checked.revision);
    if let Some(old) = app.work.checked.replace(checked)
        && old.report.findings.len() > MOST_FINDINGS_FREED_AT_ONCE
    {
        rayon::spawn(|| drop(old));
    }
    if goes_on {
        start_slice(app);
    }
}

/// In a pool of its own, so that neither keys nor the parallel work that they start have to wait
/// for it.
fn leaving_a_core<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get() - 1).max(1);
    match rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}
