//! The schema: describing it, checking it, changing it, and fetching one that is missing.

use std::sync::Arc;

use crate::authoring::{Line, Role};
use crate::catalog::{Catalog, Listing, Published, fetch};
use crate::ops;
use crate::ops::schema::{Subject, description, subject_named};
use crate::order::Reorder;
use crate::progress::Progress;
use crate::registry::Registry;
use crate::text::counted;
use crate::tui::app::App;
use crate::tui::dialogs::page::Page;
use crate::tui::dialogs::picker::{Choice, Picker, narrowed};
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::Pane;
use crate::tui::paths::typed_path;
use crate::tui::state::listing::ListSource;
use crate::tui::state::workspace::Stage;
use crate::tui::widgets::theme::Tone;

use super::opening;

fn registry(app: &mut App) -> Option<Arc<Registry>> {
    let registry = app.work.model().registry().cloned();
    if registry.is_none() {
        app.warn("there is no schema; :schema chooses one");
    }
    registry
}

/// The selected type, or that of the selected instance.
pub fn describe_selected(app: &mut App) {
    let instance_type = app
        .work
        .subject()
        .filter(|_| app.work.focus != Pane::Types)
        .map(|row| app.work.model().instance_type_of(row));
    let (own_registry, source) = match instance_type {
        Some(instance_type) => {
            (instance_type.registry.clone(), Some(ListSource::of_instance_type(instance_type)))
        }
        None => (None, app.work.types.selected().cloned()),
    };
    let Some(registry) = own_registry.or_else(|| registry(app)) else { return };
    match source {
        Some(ListSource::Type(name)) => describe_in(app, &registry, &name),
        Some(ListSource::Combination(label)) => {
            let parts = label.split('+').map(|name| Choice::new(name.to_owned(), name)).collect();
            Picker::among(app, "Describe which part?", parts, move |app, name| {
                describe_in(app, &registry, &name)
            });
        }
        _ => describe(app, ""),
    }
}

/// Without a name, the schema as a whole.
pub fn describe(app: &mut App, name: &str) {
    let Some(registry) = registry(app) else { return };
    describe_in(app, &registry, name);
}

fn describe_in(app: &mut App, registry: &Arc<Registry>, name: &str) {
    match subject_named(registry, name) {
        Ok(Subject::Item(item)) => app.open(Page::describing(registry, item)),
        Ok(schema) => {
            let lines = description(registry, schema);
            app.open(Page::new(registry.name(), lines, Some(registry.clone())));
        }
        Err(error) => app.fail(error),
    }
}

/// `text` holds the options of `dataprobe schema check`.
pub fn check(app: &mut App, text: &str) {
    let arguments = match ops::line::parse(text, &[]) {
        Ok(arguments) => arguments,
        Err(error) => return app.fail(error),
    };
    let Some(registry) = registry(app) else { return };
    let work = move |_: &Progress| {
        let findings = ops::schema::check(&registry, arguments);
        let heading = Line::of(
            Role::Heading,
            &format!("{}: {}", registry.name(), counted(findings.len(), "finding")),
        );
        let lines = findings.iter().map(|finding| &finding.found).map(|finding| {
            let place = format!("{}:{}:{}  ", finding.source, finding.line, finding.column);
            Line::of(Role::Aside, &place)
                .plain(if finding.is_error { "error: " } else { "warning: " })
                .plain(&finding.message)
        });
        [heading].into_iter().chain(lines).collect()
    };
    let job = Job::new(JobKind::Schema, "checking the schema", Hold::Everything);
    app.jobs.start(job, work, |app, lines| app.open(Page::new("Schema findings", lines, None)));
}

/// Reads the same instances with the named schema, or with the best at hand.
pub fn change(app: &mut App, name: Option<String>) {
    if let (Stage::Blank, Some(name)) = (app.work.stage, &name) {
        return opening::start_model(app, name.clone());
    }
    let mut document = app.work.document.clone();
    let work = move |_: &Progress| document.change_schema(name.as_deref()).map(|()| document);
    app.jobs.start(
        Job::new(JobKind::Change, "loading the schema", Hold::Everything),
        work,
        |app, changed| match changed {
            Ok(document) => {
                // The next check must not build on one by the old schema.
                app.jobs.cancel(JobKind::Check);
                app.work.change_schema(document);
                app.say(format!("the schema is now {}", app.work.document.schema.label));
                opening::announce_schema(app);
            }
            Err(error) => app.fail(error),
        },
    );
}

/// The download that the open file asks for.
pub fn fetch_missing(app: &mut App) {
    match app.work.document.schema.fetchable {
        Some(published) => download(app, published, |app| change(app, None)),
        None => app.say("no download would fit this file better; :schema lists all schemas"),
    }
}

pub fn download(
    app: &mut App,
    published: &'static Published,
    then: impl FnOnce(&mut App) + 'static,
) {
    let job =
        Job::new(JobKind::Schema, format!("downloading {}", published.name), Hold::AllButScrolling);
    app.jobs.start(
        job,
        move |progress| fetch(published, progress),
        |app, fetched| match fetched {
            Ok(_) => then(app),
            Err(error) => Question::new("The download failed").text(error, Tone::Plain).show(app),
        },
    );
}

/// Offers every schema at hand, those that can be downloaded, and any path that is typed.
pub fn choose(app: &mut App, title: &str, then: fn(&mut App, String)) {
    let (beside, listed) = (
        app.work.document.path().unwrap_or(".".as_ref()).to_path_buf(),
        std::sync::OnceLock::new(),
    );
    let search = move |query: &str, _: &Progress| {
        let mut found = narrowed(
            listed.get_or_init(|| schema_choices(Catalog::new(Some(&beside)).list())),
            query,
        );
        let path = typed_path(query);
        found
            .extend(path.exists().then(|| {
                Choice::detour((path.display().to_string(), None), query).aside("a path")
            }));
        found
    };
    Picker::open(app, title, search, move |app, (name, missing)| match missing {
        Some(published) => download(app, published, move |app| then(app, name)),
        None => then(app, name),
    });
}

fn schema_choices(mut listings: Vec<Listing>) -> Vec<Choice<(String, Option<&'static Published>)>> {
    listings.order_by_key(|listing| listing.origin.is_none());
    let choice = |listing: Listing| {
        let about = listing
            .published
            .map_or_else(|| listing.schemas.join(", "), |published| published.title.to_owned());
        let missing = listing.published.filter(|_| listing.origin.is_none());
        let text = format!("{:<14} {about}", listing.name);
        let name = listing
            .path
            .filter(|_| listing.published.is_none())
            .map_or(listing.name, |path| path.display().to_string());
        Choice::new((name, missing), text).aside(if missing.is_some() { "downloads" } else { "" })
    };
    listings.into_iter().map(choice).collect()
}
