//! Keeps the findings current: the whole file on opening, and after an edit as little as will do.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::check::{CheckOptions, Report};
use crate::progress::{Cancelled, Progress};

use super::app::App;
use super::jobs::{Hold, Job, JobKind};
use super::refresh::{SMALL_MODEL, TINY_MODEL};
use super::state::findings::{Checked, Coverage};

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
    let work = move |progress: &Progress| {
        let started = Instant::now();
        let options = CheckOptions {
            skip_all_rules: coverage == Coverage::Structure,
            ..CheckOptions::default()
        };
        let report =
            Arc::new(leaving_a_core(|| crate::ops::check::report(&document, &options, progress))?);
        let is_quick = coverage == Coverage::Whole
            && (started.elapsed() < QUICK_CHECK || document.model().row_limit() < TINY_MODEL);
        Ok(Checked {
            has_errors: report.errors() > 0,
            report,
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

fn recheck(app: &mut App, earlier: Checked) {
    let model = app.work.model().clone();
    let revision = app.work.revision();
    let coverage = if earlier.coverage == Coverage::Structure {
        Coverage::Structure
    } else {
        Coverage::Patched
    };
    let work = move |progress: &Progress| {
        let report = Arc::new(earlier.patched(&model, progress)?);
        Ok(Checked {
            has_errors: report.errors() > 0,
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
