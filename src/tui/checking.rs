//! Keeps the findings current: the whole file on opening, and after an edit as little as will do.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::check::{Baseline, CheckOptions, Report};
use crate::ids;
use crate::product::checks::CHECKER;
use crate::progress::{Cancelled, Progress};
use crate::store::Document;

use super::app::App;
use super::jobs::{Hold, Job, JobKind};
use super::refresh::{SMALL_MODEL, TINY_MODEL};
use super::state::findings::{Checked, Coverage, Summary};

/// A check that took less is run again after every edit.
const QUICK_CHECK: Duration = Duration::from_millis(1500);

pub fn keep_current(app: &mut App) {
    let work = &app.work;
    let revision = app.work.revision();
    if work.check_revision == Some(revision) || app.jobs.is_running(JobKind::Prepare) {
        return;
    }
    let is_small = work.model().row_limit() < SMALL_MODEL;
    match work.checked.clone() {
        None if !is_small && app.jobs.is_running(JobKind::Check) => return,
        None if !is_small => check_all(app, Coverage::Structure),
        Some(checked) if !checked.is_quick => recheck(app, checked),
        _ => check_all(app, Coverage::Whole),
    }
    app.work.check_revision = Some(revision);
}

fn check_all(app: &mut App, coverage: Coverage) {
    let document = app.work.document.clone();
    let ids = app.work.ids.clone();
    // One from a check without rules would make every broken rule look new.
    let earlier =
        app.work.checked.as_ref().filter(|earlier| earlier.coverage != Coverage::Structure);
    let baseline = earlier.map(|earlier| earlier.baseline.clone());
    let work = move |progress: &Progress| {
        let started = Instant::now();
        let options = CheckOptions {
            skip_all_rules: coverage == Coverage::Structure,
            ..CheckOptions::default()
        };
        let mut report =
            leaving_a_core(|| crate::ops::check::report(&document, &options, progress))?;
        let is_quick = coverage == Coverage::Whole
            && (started.elapsed() < QUICK_CHECK || document.model().row_limit() < TINY_MODEL);
        let baseline = match baseline {
            Some(baseline) => baseline,
            None => Arc::new(baseline_of(&document, &report, &options, progress)?),
        };
        baseline.mark_added(document.model(), &mut report.findings);
        ids::update_report(&mut report, &ids, document.model(), progress)?;
        Ok(Checked {
            summary: Summary::of(&report),
            report: Arc::new(report),
            baseline,
            model: document.model().clone(),
            revision: document.commands.revision(),
            coverage,
            is_quick,
        })
    };
    let label = if coverage == Coverage::Whole && app.work.checked.is_some() {
        "checking rules"
    } else {
        "checking"
    };
    app.jobs.start(Job::new(JobKind::Check, label, Hold::Nothing), work, move |app, checked| {
        app.jobs.cancel(JobKind::Recheck);
        take_findings(app, checked);
        if coverage == Coverage::Structure {
            check_all(app, Coverage::Whole);
        }
    });
}

/// `report` is on the document as it is now.
fn baseline_of(
    document: &Document,
    report: &Report,
    options: &CheckOptions,
    progress: &Progress,
) -> Result<Baseline, Cancelled> {
    if !document.commands.is_modified() {
        return Ok(Baseline::new(document.model(), &report.findings));
    }
    let saved = document.saved_model();
    let report = leaving_a_core(|| CHECKER.model(saved, options, progress))?;
    Ok(Baseline::new(saved, &report.findings))
}

fn recheck(app: &mut App, earlier: Checked) {
    let model = app.work.model().clone();
    let revision = app.work.revision();
    let ids = app.work.ids.clone();
    let coverage = if earlier.coverage == Coverage::Structure {
        Coverage::Structure
    } else {
        Coverage::Patched
    };
    let work = move |progress: &Progress| {
        let mut report = earlier.patched(&model, progress)?;
        // An edit to one shared property can mend many elements, so all are judged again.
        ids::update_report(&mut report, &ids, &model, progress)?;
        let report = Arc::new(report);
        Ok(Checked {
            summary: Summary::of(&report),
            baseline: earlier.baseline,
            report,
            model,
            revision,
            coverage,
            is_quick: false,
        })
    };
    app.jobs.start(Job::new(JobKind::Recheck, "checking", Hold::Nothing), work, take_findings);
}

fn take_findings(app: &mut App, checked: Result<Checked, Cancelled>) {
    let Ok(checked) = checked else { return };
    app.work.check_revision = Some(checked.revision);
    // Freeing a million findings takes longer than a key may.
    if let Some(old) =
        app.work.checked.replace(checked).filter(|old| old.report.findings.len() > 10_000)
    {
        rayon::spawn(|| drop(old));
    }
}

/// In a pool of its own, so that neither keys nor the parallel work that they start have to wait
/// for it.
fn leaving_a_core(
    work: impl FnOnce() -> Result<Report, Cancelled> + Send,
) -> Result<Report, Cancelled> {
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get() - 1).max(1);
    match rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}
