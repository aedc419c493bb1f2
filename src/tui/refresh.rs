//! Brings every pane up to date with the model and the selection, starting a job for whatever
//! could be slow. Actions only say what is wanted; see `Stamp`.

use std::sync::Arc;

use crate::eval::EvalError;
use crate::progress::Progress;
use crate::store::Document;

use super::app::App;
use super::checking;
use super::jobs::{Hold, Job, JobKind};
use super::keys::input::Pane;
use super::stamp::Stamp;
use super::state::attributes::AttributeRows;
use super::state::cells::{self, CellReader};
use super::state::computed::ComputedRows;
use super::state::listing::ListSource;
use super::state::overview::ProductSummary;
use super::state::panel::{Node, PanelInput};
use super::state::picture::Scene;
use super::state::table::{Column, Page, Table};
use super::state::workspace::{Stage, Workspace};
use super::widgets::theme::Tone;

/// In a model with fewer rows every list is rebuilt so fast that keys may as well wait for it.
pub const SMALL_MODEL: usize = 100_000;
/// The same for panels and the whole check.
pub const TINY_MODEL: usize = 2000;
/// The lines of a longer record are made in the background.
const LONGEST_RECORD_AT_ONCE: usize = 256 << 10;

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
    app.work.follow_revision();
    types(&mut app.work);
    listing(app);
    table_rows(app);
    table_cells(app);
    panel(app, Pane::List, JobKind::Panel);
    if matches!(app.work.focus, Pane::Types | Pane::List) {
        app.work.follow_selection();
    } else {
        app.work.fill_empty_editor();
    }
    if !app.work.panes().contains(&app.work.focus) {
        app.work.focus = Pane::List;
    }
    attribute_rows(app);
    if app.work.stage == Stage::Open {
        overview(app);
        computed(app);
        panel(app, Pane::Properties, JobKind::Properties);
        picture(app);
        checking::keep_current(app);
    }
}

fn types(work: &mut Workspace) {
    let stamp = Some(Stamp::of((work.revision(), work.types.shows_all)));
    if work.types.stamp != stamp {
        work.types.stamp = stamp;
        work.types.rebuild(work.document.model(), &work.listing.source);
    }
}

fn listing(app: &mut App) {
    let work = &app.work;
    let Some(stamp) = work.listing.source.stamp(work.model(), work.revision()) else {
        return app.jobs.cancel(JobKind::List);
    };
    if !app.jobs.is_due(JobKind::List, work.listing.stamp, stamp) {
        return;
    }
    let hold = if work.listing.is_ready() && work.model().row_limit() >= SMALL_MODEL {
        Hold::Nothing
    } else if work.focus == Pane::Types {
        Hold::AllButScrolling
    } else {
        Hold::Everything
    };
    let source = work.listing.source.clone();
    let model = work.model().clone();
    let job = Job::new(JobKind::List, "listing", hold).making(stamp);
    let gather = move |_: &Progress| source.rows(&model);
    app.jobs.start(job, gather, move |app, rows| {
        app.work.listing.fill(rows, app.work.document.model());
        app.work.listing.stamp = Some(stamp);
    });
}

fn table_rows(app: &mut App) {
    let Workspace { table, listing, document, .. } = &mut app.work;
    let Some(table) = table else { return app.jobs.cancel(JobKind::TableRows) };
    if table.source != listing.source {
        // A filter narrows what the user is looking at, so it keeps the columns.
        let mut next = Table::new(listing.source.clone(), Vec::new(), None);
        if matches!(listing.source, ListSource::Selection(_)) {
            next.columns = std::mem::take(&mut table.columns);
            next.sort = table.sort.take();
        }
        *table = next;
    }
    if app.jobs.is_running(JobKind::List) {
        return app.jobs.cancel(JobKind::TableRows);
    }
    let model = document.model();
    let stamp = Stamp::of((listing.identity(), model.len(), model.row_limit(), &table.sort));
    if !app.jobs.is_due(JobKind::TableRows, table.rows_stamp, stamp) {
        return;
    }
    let listing = listing.clone();
    let model = model.clone();
    let sort = table.sort.clone();
    let needs_columns = table.columns.is_empty();
    let gather = move |progress: &Progress| {
        let mut rows = listing.live_rows(&model);
        if let Some(sort) = &sort {
            rows = cells::sorted(&model, &rows, sort, progress)?;
        }
        let columns = if needs_columns { cells::first_columns(&model, &rows) } else { Vec::new() };
        Ok::<_, EvalError>((rows, columns))
    };
    let job = Job::new(JobKind::TableRows, "ordering the table", Hold::Everything).making(stamp);
    app.jobs.start(job, gather, move |app, gathered| {
        let Some(table) = &mut app.work.table else { return };
        table.rows_stamp = Some(stamp);
        match gathered {
            Ok((rows, columns)) => {
                table.columns.extend(columns.into_iter().map(Column::new));
                table.take_rows(rows);
            }
            Err(error) => app.fail(error),
        }
    });
}

fn table_cells(app: &mut App) {
    let work = &app.work;
    let Some(table) = &work.table else { return app.jobs.cancel(JobKind::TableCells) };
    let page = table.wanted_page();
    let mut rows = table.rows[page.clone()].to_vec();
    // Until the new rows arrive, the old ones may have some that undo has taken away.
    rows.retain(|&row| work.exists(row));
    let expressions = table.expressions();
    let stamp = Stamp::of((work.revision(), &rows, page.start, &expressions));
    if !app.jobs.is_due(JobKind::TableCells, table.page_stamp, stamp) {
        return;
    }
    let model = work.model().clone();
    let evaluate = move |progress: &Progress| {
        let mut reader = CellReader::new(&model, &expressions, progress);
        let wanted = rows.into_iter().take_while(|_| !progress.is_cancelled());
        let rows = wanted.map(|row| (row, reader.cells(row))).collect();
        Page { first: page.start, expressions: expressions.clone(), rows }
    };
    let job = Job::new(JobKind::TableCells, "evaluating", Hold::AllButScrolling).making(stamp);
    app.jobs.start(job, evaluate, move |app, page| {
        if let Some(table) = &mut app.work.table {
            table.take_page(page);
            table.page_stamp = Some(stamp);
        }
    });
}

fn panel(app: &mut App, pane: Pane, kind: JobKind) {
    let work = &app.work;
    let Some(panel) = work.panel_in(pane) else { return app.jobs.cancel(kind) };
    let checked = work.checked.as_ref().filter(|_| panel.contents.reads_findings());
    let subject = work.editors.current().map(|form| form.row).filter(|_| pane == Pane::Properties);
    let asked = Stamp::of((panel.serial, &panel.toggled, subject));
    let check = checked.map(|checked| (checked.revision, Arc::as_ptr(&checked.report)));
    // A save changes what is unsaved, though not the revision.
    let stamp = Stamp::of((asked, work.revision(), work.is_modified(), check));
    if !app.jobs.is_due(kind, panel.stamp, stamp) {
        return;
    }
    let input = PanelInput {
        model: work.model().clone(),
        revision: work.revision(),
        saved: work.document.saved_model().clone(),
        report: checked.map(|checked| checked.report.clone()),
        subject,
        is_unicode: app.settings.is_unicode,
        toggled: panel.toggled.clone(),
    };
    // Keys wait for nodes that the user has asked for, not for those that only follow an edit.
    let is_quick = pane == Pane::Properties || input.model.row_limit() < TINY_MODEL;
    let is_awaited = work.focus == pane && (panel.asked != Some(asked) || is_quick);
    let hold = if is_awaited { Hold::Everything } else { Hold::Nothing };
    let contents = panel.contents.clone();
    let build = move |progress: &Progress| {
        let nodes = contents.nodes(&input, progress);
        (nodes.unwrap_or_else(|text| vec![Node::text(0, 0, text, Tone::Faint)]), input.model)
    };
    let job = Job::new(kind, "gathering", hold).making(stamp);
    app.jobs.start(job, build, move |app, (nodes, model)| {
        if let Some(panel) = app.work.panel_in_mut(pane) {
            panel.take_nodes(nodes, model);
            panel.stamp = Some(stamp);
            panel.asked = Some(asked);
        }
    });
}

fn attribute_rows(app: &mut App) {
    let revision = app.work.revision();
    let model = app.work.document.model();
    let editors = &mut app.work.editors;
    let is_short = |row| model.record(row).0.len() <= LONGEST_RECORD_AT_ONCE;
    for form in editors.pinned.iter_mut().chain(editors.chain.last_mut()) {
        let stamp = form.wanted_stamp(revision);
        if form.attributes_stamp == Some(stamp) {
            form.go_to_destination();
        } else if is_short(form.row) {
            form.take_attributes(AttributeRows::new(model, form.row, &form.folds), stamp);
        }
    }
    let Some(form) = editors.current() else { return app.jobs.cancel(JobKind::AttributeRows) };
    let stamp = form.wanted_stamp(revision);
    if !app.jobs.is_due(JobKind::AttributeRows, form.attributes_stamp, stamp) {
        return;
    }
    let model = model.clone();
    let row = form.row;
    let folds = form.folds.clone();
    let hold =
        if app.work.focus == Pane::Editor { Hold::Everything } else { Hold::AllButScrolling };
    let job = Job::new(JobKind::AttributeRows, "reading the record", hold).making(stamp);
    let read = move |_: &Progress| AttributeRows::new(&model, row, &folds);
    app.jobs.start(job, read, move |app, attributes| {
        if let Some(form) = app.work.editors.showing(row) {
            form.take_attributes(attributes, stamp);
        }
    });
}

fn computed(app: &mut App) {
    let Some(form) = app.work.editors.current() else { return };
    let row = form.row;
    let stamp = Stamp::of((app.work.revision(), row));
    if !app.jobs.is_due(JobKind::ComputedRows, form.computed_stamp, stamp) {
        return;
    }
    let model = app.work.model().clone();
    let job = Job::new(JobKind::ComputedRows, "evaluating", Hold::Nothing).making(stamp);
    let gather = move |progress: &Progress| ComputedRows::gather(&model, row, progress);
    app.jobs.start(job, gather, move |app, computed| {
        if let Some(form) = app.work.editors.showing(row) {
            form.computed = Some(Arc::new(computed));
            form.computed_stamp = Some(stamp);
        }
    });
}

fn overview(app: &mut App) {
    let Some(overview) = &app.work.overview else { return app.jobs.cancel(JobKind::Overview) };
    let stamp = Stamp::of(app.work.revision());
    if !app.jobs.is_due(JobKind::Overview, overview.stamp, stamp) {
        return;
    }
    let model = app.work.model().clone();
    let job = Job::new(JobKind::Overview, "reading the outline", Hold::Nothing).making(stamp);
    let read = move |progress: &Progress| ProductSummary::read(&model, progress);
    app.jobs.start(job, read, move |app, product| {
        if let Some(overview) = &mut app.work.overview {
            overview.product = product;
            overview.stamp = Some(stamp);
        }
    });
}

fn picture(app: &mut App) {
    let work = &app.work;
    let Some(pane) = &work.picture else { return app.jobs.cancel(JobKind::Picture) };
    let revision = work.revision();
    let rows = if pane.shows_whole { Vec::new() } else { work.rows_to_draw() };
    let subject = work.editors.current().map(|form| form.row);
    let stamp = Stamp::of((revision, &rows, subject.filter(|_| !rows.is_empty())));
    if !app.jobs.is_due(JobKind::Picture, pane.stamp, stamp) {
        return;
    }
    let model = work.model().clone();
    let whole = pane.whole_at(revision);
    let job = Job::new(JobKind::Picture, "drawing", Hold::Nothing).making(stamp);
    let build = move |progress: &Progress| {
        Scene::build(&model, subject, &rows, whole, progress).map_err(|error| error.to_string())
    };
    app.jobs.start(job, build, move |app, scene| {
        if let Some(pane) = &mut app.work.picture {
            pane.take_scene(scene, revision);
            pane.stamp = Some(stamp);
        }
    });
}
