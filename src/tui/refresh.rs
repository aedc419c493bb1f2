//! Brings every pane up to date with the model and the selection, starting a job for whatever could
//! be slow. Actions only say what is wanted.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::check::{CheckOptions, Report};
use crate::progress::{Cancelled, Progress};
use crate::store::Document;

use super::app::App;
use super::jobs::{Hold, Job, JobKind};
use super::keys::input::Pane;
use super::state::attributes::AttributeRows;
use super::state::computed::ComputedRows;
use super::state::findings::{Checked, Coverage};
use super::state::panel::{Node, PanelInput, PanelKind};
use super::state::picture::Scene;
use super::state::workspace::{Stage, Workspace};
use super::widgets::theme::Tone;

/// In a model with fewer rows every list is rebuilt so fast that keys may as well wait for it.
const SMALL_MODEL: usize = 100_000;
/// The lines of a longer record are made in the background.
const LONGEST_RECORD_AT_ONCE: usize = 256 << 10;
/// A check that took less is run again after every edit, as is that of a model with so few rows.
const QUICK_CHECK: Duration = Duration::from_millis(1500);
const TINY_MODEL: usize = 2000;

pub fn refresh(app: &mut App) {
    if app.work.stage == Stage::PartialLoad
        && !app.jobs.is_running(JobKind::Load)
        && let Ok(blank) = Document::blank()
    {
        app.work = Workspace::new(blank, Stage::Blank);
    }
    if app.work.stage == Stage::Blank {
        return;
    }
    types(&mut app.work);
    listing(app);
    panel(app);
    let work = &mut app.work;
    work.follow_selection_if(matches!(work.focus, Pane::Types | Pane::List));
    if !work.panes().contains(&work.focus) {
        work.focus = Pane::List;
    }
    attribute_rows(app);
    if app.work.stage == Stage::Open {
        computed(app);
        picture(app);
        check(app);
    }
}

fn types(work: &mut Workspace) {
    let revision = Some(work.revision());
    if work.types.revision != revision {
        work.types.revision = revision;
        work.types.rebuild(work.document.model(), &work.listing.source);
    }
}

fn listing(app: &mut App) {
    let work = &mut app.work;
    let stamp = work.listing.source.stamp(work.model(), work.revision());
    if stamp.is_none() {
        return app.jobs.cancel(JobKind::List);
    }
    if std::mem::replace(&mut work.listing.stamp, stamp) == stamp {
        return;
    }
    let hold =
        match (work.listing.is_ready() && work.model().row_limit() >= SMALL_MODEL, work.focus) {
            (true, _) => Hold::Nothing,
            (false, Pane::Types) => Hold::AllButScrolling,
            (false, _) => Hold::Everything,
        };
    let source = work.listing.source.clone();
    let model = work.model().clone();
    app.jobs.start(
        Job::new(JobKind::List, "listing", hold),
        move |_| source.rows(&model),
        |app, rows| {
            app.work.listing.fill(rows, app.work.document.model());
        },
    );
}

fn panel(app: &mut App) {
    let revision = app.work.revision();
    let work = &mut app.work;
    let Some(panel) = &mut work.panel else { return app.jobs.cancel(JobKind::Panel) };
    if panel.revision.replace(revision) == Some(revision) {
        return;
    }
    let input = PanelInput {
        model: work.document.model().clone(),
        revision,
        saved: work.document.saved_model().clone(),
        report: work.checked.as_ref().map(|checked| checked.report.clone()),
        toggled: panel.toggled.clone(),
    };
    let contents = panel.contents.clone();
    let material_is_small = input.model.row_limit() < TINY_MODEL;
    let build = move |progress: &Progress| {
        let nodes = contents
            .nodes(&input, progress)
            .unwrap_or_else(|text| vec![Node::text(0, 0, text, Tone::Faint)]);
        (nodes, input.model)
    };
    let is_awaited = panel.is_awaited || material_is_small;
    let hold =
        if work.focus == Pane::List && is_awaited { Hold::Everything } else { Hold::Nothing };
    app.jobs.start(Job::new(JobKind::Panel, "gathering", hold), build, |app, (nodes, model)| {
        if let Some(panel) = &mut app.work.panel {
            panel.take_nodes(nodes, model);
        }
    });
}

fn attribute_rows(app: &mut App) {
    let revision = app.work.revision();
    let model = app.work.document.model();
    let editors = &mut app.work.editors;
    let is_short = |row| model.record(row).0.len() <= LONGEST_RECORD_AT_ONCE;
    for form in
        editors.pinned.iter_mut().chain(editors.chain.last_mut()).filter(|form| is_short(form.row))
    {
        if form.attributes_revision.replace(revision) != Some(revision) {
            form.take_attributes(AttributeRows::new(model, form.row, &form.folds));
        }
    }
    let Some(form) = editors.current_mut().filter(|form| !is_short(form.row)) else {
        return app.jobs.cancel(JobKind::AttributeRows);
    };
    if form.attributes_revision.replace(revision) != Some(revision) {
        let model = model.clone();
        let row = form.row;
        let folds = form.folds.clone();
        let hold =
            if app.work.focus == Pane::Editor { Hold::Everything } else { Hold::AllButScrolling };
        app.jobs.start(
            Job::new(JobKind::AttributeRows, "reading the record", hold),
            move |_| AttributeRows::new(&model, row, &folds),
            move |app, attributes| {
                if let Some(form) = app.work.editors.showing(row) {
                    form.take_attributes(attributes);
                }
            },
        );
    }
}

fn computed(app: &mut App) {
    let revision = app.work.revision();
    let Some(form) = app.work.editors.current_mut() else { return };
    if form.computed_revision.replace(revision) == Some(revision) {
        return;
    }
    let model = app.work.document.model().clone();
    let row = form.row;
    let gather = move |progress: &Progress| ComputedRows::gather(&model, row, progress);
    app.jobs.start(
        Job::new(JobKind::ComputedRows, "evaluating", Hold::Nothing),
        gather,
        move |app, computed| {
            if let Some(form) = app.work.editors.showing(row) {
                form.computed = Some(Arc::new(computed));
            }
        },
    );
}

fn picture(app: &mut App) {
    let revision = app.work.revision();
    let work = &mut app.work;
    let Some(pane) = &mut work.picture else { return app.jobs.cancel(JobKind::Picture) };
    let model = work.document.model();
    let row = work
        .editors
        .current()
        .map(|form| form.row)
        .filter(|&row| !pane.shows_whole && model.is_live(row));
    if pane.wanted.replace((revision, row)) == Some((revision, row)) {
        return;
    }
    let model = model.clone();
    let whole = pane.whole_at(revision);
    let build = move |progress: &Progress| {
        Scene::build(&model, row, whole, progress).map_err(|error| error.to_string())
    };
    app.jobs.start(
        Job::new(JobKind::Picture, "drawing", Hold::Nothing),
        build,
        move |app, scene| {
            if let Some(pane) = &mut app.work.picture {
                pane.take_scene(scene, revision);
            }
        },
    );
}

fn check(app: &mut App) {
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
        let report = Arc::new(leaving_a_core(|| document.check(&options, progress))?);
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
    if let Some(panel) = app.work.panel.as_mut().filter(|panel| panel.kind == PanelKind::Findings) {
        panel.revision = None;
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
