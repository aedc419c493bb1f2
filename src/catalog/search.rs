//! Finding the schema that a file or a user names.

use std::env;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::choice::{CatalogError, Fit, SchemaChoice};
use super::chooser::{Chooser, NAMES_ONLY};
use super::file::{FOLDER_DEPTH, Origin, SchemaFile, is_schema_name};
use super::folders::schema_folder;
use super::published::{PUBLISHED, Published};
use super::request::{Request, same_name};
use super::search_path::{Folder, SearchPath};
use crate::order::Reorder;
use crate::text::{printable, suggestion};

const SEARCH_PATH: &str = "DATAPROBE_SCHEMA_PATH";

/// The places where schemas are looked for. It remembers no file, so it sees a download at once.
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    pub(super) folders: Vec<Folder>,
    pub(super) beside: Option<PathBuf>,
}

/// A schema file at hand, or a published schema that could be fetched.
#[derive(Clone, Debug)]
pub struct Listing {
    /// What [`Catalog::load`] takes for it: a short name, or its path if another file has that
    /// name.
    pub name: String,
    /// The names after SCHEMA.
    pub schemas: Vec<String>,
    /// The edition that it is, or is a changed copy of.
    pub published: Option<&'static Published>,
    /// `None`: not installed.
    pub origin: Option<Origin>,
    pub path: Option<PathBuf>,
}

impl Catalog {
    /// DATAPROBE_SCHEMA_PATH, the data folder, the folder of `beside` (a file, or the folder
    /// itself), then the built-in schemas. Nothing is read until it is asked for.
    pub fn new(beside: Option<&Path>) -> Catalog {
        let search_path = env::var_os(SEARCH_PATH).unwrap_or_default();
        let mut folders = Vec::new();
        for path in env::split_paths(&search_path).filter(|path| !path.as_os_str().is_empty()) {
            folders.push(Folder { path, origin: Origin::SearchPath, depth: FOLDER_DEPTH });
        }
        if let Some(path) = schema_folder() {
            folders.push(Folder { path, origin: Origin::Installed, depth: FOLDER_DEPTH });
        }
        Catalog { folders, beside: beside.map(Path::to_path_buf) }
    }

    /// The schema for a file whose FILE_SCHEMA has these entries and whose instances use these
    /// entities.
    pub fn choose(&self, file_schema: &[String], used_entities: &[&str]) -> SchemaChoice {
        let chooser = Chooser::new(self.search_path(None), file_schema, used_entities);
        let mut choice = chooser.run().unwrap_or_else(|error| SchemaChoice {
            notice: Some(format!("No schema, so attributes go by position: {error}.")),
            ..SchemaChoice::default()
        });
        choice.notice = choice.notice.map(|notice| printable(&notice).into_owned());
        choice.for_file_using(used_entities)
    }

    /// What `--schema` names: a published schema, a schema's own name, a file's stem, a file or a
    /// folder.
    pub fn load(&self, name_or_path: &str) -> Result<SchemaChoice, CatalogError> {
        let (choice, _) = self.load_with_files(name_or_path)?;
        if let Some(registry) = &choice.registry
            && registry.schemas().next().is_none()
        {
            let mut what = name_or_path.to_owned();
            if let Some(first) = registry.findings().first() {
                what += &format!(" (line {}: {})", first.line, first.message);
            }
            return Err(CatalogError::NoSchema(what));
        }
        Ok(choice)
    }

    /// [`Catalog::load`], also of text that holds no schema, with the source names of the files
    /// that were asked for. Any others were loaded because these import from them.
    pub fn load_with_files(
        &self,
        name_or_path: &str,
    ) -> Result<(SchemaChoice, Vec<String>), CatalogError> {
        let path = Path::new(name_or_path);
        if name_or_path.contains(std::path::is_separator)
            || is_schema_name(name_or_path.as_bytes()) && path.exists()
        {
            return self.load_path(path);
        }
        let search_path = self.search_path(None);
        let is_called = |file: &&SchemaFile| file.stem().eq_ignore_ascii_case(name_or_path);
        if let Some(file) = search_path.names_only.iter().find(is_called) {
            let choice = SchemaChoice {
                fit: Fit::StandIn,
                notice: Some(format!("{} {NAMES_ONLY}.", file.label())),
                ..SchemaChoice::exact(search_path.load(&[file], None)?, file.label())
            };
            return Ok((choice, vec![file.source_name()]));
        }
        match find_named(&search_path, name_or_path) {
            Ok(file) => {
                let main = file.schemas().iter().find(|schema| same_name(schema, name_or_path));
                let registry = search_path.load(&[file], main.map(String::as_str))?;
                Ok((SchemaChoice::exact(registry, file.label()), vec![file.source_name()]))
            }
            Err(_) if path.exists() => self.load_path(path),
            Err(error) => Err(error),
        }
    }

    /// The published schemas, then the others at hand.
    pub fn list(&self) -> Vec<Listing> {
        let search_path = self.search_path(None);
        let mut seen = FxHashSet::default();
        let mut listings: Vec<Listing> = search_path
            .files()
            .filter(|file| seen.insert(&file.path))
            .filter_map(|file| listing_of(&search_path, file))
            .collect();
        for published in PUBLISHED.iter().filter(|known| search_path.edition(known).is_none()) {
            listings.push(Listing {
                name: published.name.to_owned(),
                schemas: vec![published.schema.to_owned()],
                published: Some(published),
                origin: None,
                path: None,
            });
        }
        listings.extend(search_path.names_only.iter().map(|file| Listing {
            name: file.label(),
            schemas: file.first_schema().map(str::to_owned).into_iter().collect(),
            published: None,
            origin: Some(file.origin),
            path: None,
        }));
        listings.order_by_key(|listing| {
            (listing.published.is_none(), listing.published.map(|published| published.name))
        });
        listings
    }

    fn load_path(&self, path: &Path) -> Result<(SchemaChoice, Vec<String>), CatalogError> {
        let (files, label) = if path.is_dir() {
            let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
            (SchemaFile::all_in(path, FOLDER_DEPTH, Origin::Given), name)
        } else {
            let file = SchemaFile::at(path.to_path_buf(), Origin::Given);
            let label = file.label();
            (vec![file], label)
        };
        if files.is_empty() {
            return Err(CatalogError::NoSchema(path.display().to_string()));
        }
        let given: Vec<&SchemaFile> = files.iter().collect();
        let registry = self.search_path(Some(path)).load(&given, None)?;
        let source_names = files.iter().map(SchemaFile::source_name).collect();
        Ok((SchemaChoice::exact(registry, label), source_names))
    }

    fn search_path(&self, given: Option<&Path>) -> SearchPath {
        let around =
            |path: &Path, origin| Folder { path: folder_of(path).to_path_buf(), origin, depth: 0 };
        let given = given.map(|path| around(path, Origin::Given));
        let beside = self.beside.as_deref().map(|path| around(path, Origin::BesideFile));
        SearchPath::new(given.into_iter().chain(self.folders.iter().cloned()).chain(beside))
    }
}

/// The path itself if it is a folder, and otherwise the one that it is in.
fn folder_of(path: &Path) -> &Path {
    if path.is_dir() {
        return path;
    }
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

/// None for a built-in schema that a file hides, since no name or path leads to it.
fn listing_of(search_path: &SearchPath, file: &SchemaFile) -> Option<Listing> {
    let short = file.edition().map(|edition| edition.name).or(file.first_schema())?;
    let short = short.to_ascii_lowercase();
    let is_first = find_named(search_path, &short).is_ok_and(|found| std::ptr::eq(found, file));
    let path = if file.origin == Origin::BuiltIn { None } else { Some(file.path.clone()) };
    Some(Listing {
        name: if is_first { short } else { path.as_ref()?.display().to_string() },
        schemas: file.schemas().to_vec(),
        published: file.edition(),
        origin: Some(file.origin),
        path,
    })
}

/// The published schema that a user means by a name. Of several editions it is the newest.
pub fn published_called(name: &str) -> Result<&'static Published, CatalogError> {
    let candidates = Request::of(name).candidates();
    let in_a_header = candidates.wanted.filter(|_| candidates.is_exact);
    let found = Published::named(name).or_else(|| editions_meant(name).next()).or(in_a_header);
    found.ok_or_else(|| CatalogError::Unpublished {
        name: printable(name).into_owned(),
        suggestion: suggestion(name, PUBLISHED.iter().map(|published| published.name)),
    })
}

/// `ap242`, `ifc4x3` and a schema name without an object identifier mean any edition, the newest
/// first.
fn editions_meant(name: &str) -> impl Iterator<Item = &'static Published> {
    let request = Request::of(name);
    PUBLISHED.iter().rev().filter(move |published| {
        same_name(published.family(), name)
            || same_name(published.schema, &request.name) && !request.states_edition()
    })
}

fn find_named<'a>(search_path: &'a SearchPath, name: &str) -> Result<&'a SchemaFile, CatalogError> {
    let installed = |published| {
        let stand_in = search_path.names_of(published).map(SchemaFile::label);
        search_path.edition(published).ok_or(CatalogError::NotInstalled { published, stand_in })
    };
    if let Some(published) = Published::named(name) {
        return installed(published);
    }
    let request = Request::of(name);
    let by_file = |file: &&SchemaFile| {
        file.stem().eq_ignore_ascii_case(name) || file.label().eq_ignore_ascii_case(name)
    };
    let found = editions_meant(name)
        .find_map(|published| search_path.edition(published))
        .or_else(|| search_path.files().find(by_file))
        .or_else(|| search_path.declaring(&request.name).filter(|file| file.edition().is_none()));
    if let Some(file) = found {
        return Ok(file);
    }
    if let Ok(published) = published_called(name) {
        return installed(published);
    }
    let at_hand = search_path.files().filter_map(SchemaFile::first_schema);
    let names = PUBLISHED.iter().map(|published| published.name).chain(at_hand);
    Err(CatalogError::Unknown {
        name: printable(name).into_owned(),
        suggestion: suggestion(name, names),
    })
}
