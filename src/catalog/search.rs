//! Finding the schema that a file or a user names.

use std::env;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::choice::{CatalogError, Fit, SchemaChoice};
use super::file::{FOLDER_DEPTH, Origin, SchemaFile, is_schema_name};
use super::folders::schema_folder;
use super::published::{PUBLISHED, Published};
use super::request::{Candidates, Request, candidates_for, same_name};
use super::search_path::{Folder, SearchPath};
use crate::registry::Registry;
use crate::text::{listed, printable, shortened, suggestion};

const SEARCH_PATH: &str = "DATAPROBE_SCHEMA_PATH";
const OR_ADD: &str = ", or `dataprobe schema add` of a copied file";
const NAMES_ONLY: &str = "knows the names of entities and attributes, but exact types, \
    enumeration items, inverse and derived attributes and rules need the full schema";

/// The places where schemas are looked for. It remembers no file, so it sees a download at once.
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    folders: Vec<Folder>,
    beside: Option<PathBuf>,
}

/// A schema file at hand, or a published schema that could be fetched.
#[derive(Clone, Debug)]
pub struct Listing {
    /// What [`Catalog::load`] takes for it: a short name, or its path if another file has that name.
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
    /// DATAPROBE_SCHEMA_PATH, the data folder, the folder of `beside` (a file, or the folder itself), then
    /// the built-in schemas. Nothing is read until it is asked for.
    pub fn new(beside: Option<&Path>) -> Catalog {
        let search_path = env::var_os(SEARCH_PATH).unwrap_or_default();
        let searched = env::split_paths(&search_path).filter(|path| !path.as_os_str().is_empty());
        let folders = (searched.map(|path| (path, Origin::SearchPath)))
            .chain(schema_folder().map(|path| (path, Origin::Installed)))
            .map(|(path, origin)| Folder { path, origin, depth: FOLDER_DEPTH });
        Catalog { folders: folders.collect(), beside: beside.map(Path::to_path_buf) }
    }

    /// The schema for a file whose FILE_SCHEMA has these entries and whose instances use these entities.
    pub fn choose(&self, file_schema: &[String], used_entities: &[&str]) -> SchemaChoice {
        let requests = Request::all(file_schema);
        let candidates = candidates_for(&requests);
        let search =
            Search { search_path: self.search_path(None), requests, candidates, used_entities };
        let mut choice = search.run().unwrap_or_else(|error| SchemaChoice {
            notice: Some(format!("No schema, so attributes go by position: {error}.")),
            ..SchemaChoice::default()
        });
        choice.notice = choice.notice.map(|notice| printable(&notice).into_owned());
        choice.for_file_using(used_entities)
    }

    /// What `--schema` names: a published schema, a schema's own name, a file's stem, a file or a folder.
    pub fn load(&self, name_or_path: &str) -> Result<SchemaChoice, CatalogError> {
        let (choice, _) = self.load_with_files(name_or_path)?;
        if let Some(registry) =
            choice.registry.as_ref().filter(|registry| registry.schemas().next().is_none())
        {
            let cause = registry
                .findings()
                .first()
                .map(|first| format!(" (line {}: {})", first.line, first.message));
            return Err(CatalogError::NoSchema(format!(
                "{name_or_path}{}",
                cause.unwrap_or_default()
            )));
        }
        Ok(choice)
    }

    /// [`Catalog::load`], also of text that holds no schema, with the source names of the files that were
    /// asked for. Any others were loaded because these import from them.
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
        let listing = |file: &SchemaFile| {
            let short = file
                .edition()
                .map(|edition| edition.name)
                .or(file.first_schema())?
                .to_ascii_lowercase();
            let is_first =
                find_named(&search_path, &short).is_ok_and(|found| std::ptr::eq(found, file));
            let path = (file.origin != Origin::BuiltIn).then(|| file.path.clone());
            let name = if is_first { short } else { path.as_ref()?.display().to_string() };
            Some(Listing {
                name,
                schemas: file.schemas().to_vec(),
                published: file.edition(),
                origin: Some(file.origin),
                path,
            })
        };
        let mut seen = FxHashSet::default();
        let mut listings: Vec<Listing> = search_path
            .files()
            .filter(|file| seen.insert(&file.path))
            .filter_map(listing)
            .collect();
        listings.extend(
            PUBLISHED.iter().filter(|published| search_path.edition(published).is_none()).map(
                |published| Listing {
                    name: published.name.to_owned(),
                    schemas: vec![published.schema.to_owned()],
                    published: Some(published),
                    origin: None,
                    path: None,
                },
            ),
        );
        listings.extend(search_path.names_only.iter().map(|file| Listing {
            name: file.label(),
            schemas: file.first_schema().map(str::to_owned).into_iter().collect(),
            published: None,
            origin: Some(file.origin),
            path: None,
        }));
        listings.sort_by_key(|listing| {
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
        let registry =
            self.search_path(Some(path)).load(&files.iter().collect::<Vec<_>>(), None)?;
        Ok((
            SchemaChoice::exact(registry, label),
            files.iter().map(SchemaFile::source_name).collect(),
        ))
    }

    fn search_path(&self, given: Option<&Path>) -> SearchPath {
        let around = |path: &Path, origin| {
            let parent = path
                .parent()
                .filter(|parent| !parent.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            Folder {
                path: if path.is_dir() { path } else { parent }.to_path_buf(),
                origin,
                depth: 0,
            }
        };
        let given = given.map(|path| around(path, Origin::Given));
        let beside = self.beside.as_deref().map(|path| around(path, Origin::BesideFile));
        SearchPath::new(given.into_iter().chain(self.folders.iter().cloned()).chain(beside))
    }
}

/// The published schema that a user means by a name. Of several editions it is the newest.
pub fn published_called(name: &str) -> Result<&'static Published, CatalogError> {
    let candidates = Request::of(name).candidates();
    let in_a_header = candidates.wanted.filter(|_| candidates.is_exact);
    Published::named(name).or_else(|| editions_meant(name).next()).or(in_a_header).ok_or_else(
        || {
            let suggestion = suggestion(name, PUBLISHED.iter().map(|published| published.name));
            CatalogError::Unpublished { name: printable(name).into_owned(), suggestion }
        },
    )
}

/// `ap242`, `ifc4x3` and a schema name without an object identifier mean any edition, the newest first.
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
    let wanted = published_called(name).ok();
    let found = (editions_meant(name).find_map(|published| search_path.edition(published)))
        .or_else(|| search_path.files().find(by_file))
        .or_else(|| search_path.declaring(&request.name).filter(|file| file.edition().is_none()));
    match (found, wanted) {
        (Some(file), _) => Ok(file),
        (None, Some(published)) => installed(published),
        (None, None) => {
            let names = PUBLISHED
                .iter()
                .map(|published| published.name)
                .chain(search_path.files().filter_map(SchemaFile::first_schema));
            Err(CatalogError::Unknown {
                name: printable(name).into_owned(),
                suggestion: suggestion(name, names),
            })
        }
    }
}

/// One choice of a schema for a file.
struct Search<'a> {
    search_path: SearchPath,
    requests: Vec<Request>,
    candidates: Candidates,
    used_entities: &'a [&'a str],
}

impl Search<'_> {
    fn run(&self) -> Result<SchemaChoice, CatalogError> {
        let Candidates { wanted, is_exact, stand_ins } = &self.candidates;
        let wanted_file = wanted.and_then(|published| self.search_path.edition(published));
        let is_own_name = |request: &Request| {
            wanted.is_some_and(|published| same_name(published.schema, &request.name))
        };
        if !(*is_exact && self.requests.iter().all(is_own_name))
            && let Some(files) = self.declaring_every_name()
        {
            return self.load_named(&files);
        }
        if let (Some(wanted), Some(file), true) = (wanted, wanted_file, is_exact) {
            return self.edition_that_fits(wanted, file);
        }
        let named =
            || self.requests.iter().find_map(|request| self.search_path.declaring(&request.name));
        let whole_or_names = |published: &&'static Published| {
            self.search_path.edition(published).or_else(|| self.search_path.names_of(published))
        };
        // The right names serve better than all of another schema, whose attributes differ.
        let has_names = wanted.is_some_and(|wanted| self.search_path.names_of(wanted).is_some());
        let stand_ins = if *is_exact && has_names { &[] } else { &stand_ins[..] };
        let mut at_hand = wanted.iter().chain(stand_ins).filter_map(whole_or_names);
        let fetchable = wanted.filter(|_| wanted_file.is_none());
        let names = listed(self.requests.iter().map(|request| shortened(&request.name, 90)), 3);
        let lack = match fetchable.filter(|_| *is_exact) {
            Some(published) => format!("Schema {} is not installed", published.name),
            None if names.is_empty() => "The header names no schema".to_owned(),
            None => format!("No schema for {names} is at hand"),
        };
        let remedy = match fetchable {
            Some(published) if *is_exact => {
                format!("Get it with `dataprobe schema fetch {}`{OR_ADD}.", published.name)
            }
            Some(published) => {
                format!("Get the nearest with `dataprobe schema fetch {}`{OR_ADD}.", published.name)
            }
            None if names.is_empty() => "Name one with --schema.".to_owned(),
            None => "Give it with --schema PATH or `dataprobe schema add PATH`.".to_owned(),
        };
        let Some(nearest) = at_hand.next().or_else(named) else {
            let notice = Some(format!("{lack}, so attributes go by position. {remedy}"));
            return Ok(SchemaChoice { notice, fetchable, ..SchemaChoice::default() });
        };
        let (file, registry) = self.best(nearest, at_hand)?;
        let label = file.label();
        let limits = if registry.is_names_only() {
            format!("it {NAMES_ONLY}")
        } else {
            "its findings are warnings and its rules are not run".to_owned()
        };
        let notice = format!("{lack}, so {label} stands in: {limits}. {remedy}");
        Ok(SchemaChoice {
            fit: Fit::StandIn,
            notice: Some(notice),
            fetchable,
            ..SchemaChoice::exact(registry, label)
        })
    }

    fn declaring_every_name(&self) -> Option<Vec<&SchemaFile>> {
        let mut files: Vec<&SchemaFile> = Vec::new();
        for request in &self.requests {
            let file = self.search_path.declaring(&request.name)?;
            if !files.iter().any(|earlier| std::ptr::eq(*earlier, file)) {
                files.push(file);
            }
        }
        Some(files).filter(|files| !files.is_empty())
    }

    fn load_named(&self, files: &[&SchemaFile]) -> Result<SchemaChoice, CatalogError> {
        let is_main = |schema: &&str| same_name(schema, &self.requests[0].name);
        let main = (files[0].first_schema().filter(is_main))
            .or_else(|| files[0].schemas().iter().map(String::as_str).find(is_main));
        Ok(SchemaChoice::exact(self.search_path.load(files, main)?, files[0].label()))
    }

    /// Files misstate their edition, so another one is taken if it knows more of what the file uses.
    fn edition_that_fits(
        &self,
        stated: &Published,
        file: &SchemaFile,
    ) -> Result<SchemaChoice, CatalogError> {
        let editions =
            self.candidates.stand_ins.iter().filter(|other| other.schema == stated.schema);
        let (best, registry) =
            self.best(file, editions.filter_map(|other| self.search_path.edition(other)))?;
        let mut choice = SchemaChoice::exact(registry, best.label());
        if !std::ptr::eq(best, file) {
            let known = self.unknown_to(best);
            let gained = self.unknown_to(file).into_iter().filter(|name| !known.contains(name));
            let (stated, used) = (stated.name, &choice.label);
            choice.notice = Some(format!(
                "The header asks for {stated}, which lacks {}; {used} is used instead.",
                listed(gained, 2)
            ));
        }
        Ok(choice)
    }

    /// The first of the files that know most of the used entities. As a rule that is `nearest`, and no other is read.
    fn best<'s>(
        &self,
        nearest: &'s SchemaFile,
        others: impl Iterator<Item = &'s SchemaFile>,
    ) -> Result<(&'s SchemaFile, Registry), CatalogError> {
        let registry = self.search_path.load(&[nearest], None)?;
        let mut best = (
            nearest,
            self.standard_entities().filter(|name| registry.find_entity(name).is_none()).count(),
        );
        let mut others = others;
        while best.1 > 0
            && let Some(other) = others.next()
        {
            let unknown = self.unknown_to(other).len();
            if unknown < best.1 {
                best = (other, unknown);
            }
        }
        if std::ptr::eq(best.0, nearest) {
            Ok((nearest, registry))
        } else {
            Ok((best.0, self.search_path.load(&[best.0], None)?))
        }
    }

    fn unknown_to(&self, file: &SchemaFile) -> Vec<&str> {
        let known: FxHashSet<String> =
            file.contents().entities.iter().map(|name| name.to_ascii_lowercase()).collect();
        self.standard_entities()
            .filter(|name| !known.contains(&name.to_ascii_lowercase()))
            .collect()
    }

    /// No schema knows a user-defined name.
    fn standard_entities(&self) -> impl Iterator<Item = &str> {
        self.used_entities.iter().copied().filter(|name| !name.starts_with('!') && !name.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::super::choice::file_schema_text;
    use super::*;

    const AP242: &str = "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF";

    fn catalog(files: &[(&str, &str)]) -> (tempfile::TempDir, Catalog) {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let folders = vec![Folder {
            path: folder.path().into(),
            origin: Origin::SearchPath,
            depth: FOLDER_DEPTH,
        }];
        (folder, Catalog { folders, beside: None })
    }

    /// A schema with an edition's name and number of entities: `e0`, `e1` and so on.
    fn imitation(edition: &str) -> String {
        let Published { schema, entities, .. } = Published::named(edition).unwrap();
        let entities: String =
            (0..*entities).map(|number| format!("ENTITY e{number};END_ENTITY;")).collect();
        format!("SCHEMA {schema};{entities}END_SCHEMA;")
    }

    fn choose(catalog: &Catalog, header: &str, used: &[&str]) -> SchemaChoice {
        catalog.choose(&header.split('|').map(str::to_owned).collect::<Vec<_>>(), used)
    }

    fn summary(choice: &SchemaChoice) -> (Fit, &str, Option<&str>) {
        (choice.fit, &choice.label, choice.fetchable.map(|published| published.name))
    }

    #[test]
    #[cfg(feature = "bundled-schemas")]
    fn bundled_schemas_serve_and_stand_in() {
        let catalog = Catalog::default();
        let first = format!("{AP242} {{ 1 0 10303 442 1 1 4 }}");
        let cases = [
            ("automotive_design_cc2", "LINE", (Fit::Exact, "ap214e3", None)),
            ("CONFIGURATION_CONTROL_3D_DESIGN_ED2_MIM_LF", "LINE", (Fit::Exact, "ap203e2", None)),
            ("CONFIG_CONTROL_DESIGN", "LINE", (Fit::StandIn, "ap203e2", Some("ap203"))),
            (
                "CONFIG_CONTROL_DESIGN|SHAPE_APPEARANCE_LAYER_MIM",
                "LINE",
                (Fit::StandIn, "ap203e2", None),
            ),
            (&first, "LINE", (Fit::StandIn, "ap203e2", Some("ap242e1"))),
            (AP242, "KINEMATIC_JOINT", (Fit::StandIn, "ap214e3", Some("ap242e4"))),
        ];
        for (header, used, expected) in cases {
            let choice = choose(&catalog, header, &[used]);
            assert_eq!(summary(&choice), expected, "{header}");
            assert_eq!(choice.notice.is_some(), choice.fit == Fit::StandIn);
        }
        assert_eq!(
            file_schema_text(&catalog.load("ap214").unwrap()),
            "AUTOMOTIVE_DESIGN { 1 0 10303 214 3 1 1 }"
        );
    }

    #[test]
    #[cfg(feature = "bundled-schemas")]
    fn ifc_has_its_names_until_the_full_schema_is_at_hand() {
        let (_folder, catalog) = catalog(&[("four.exp", &imitation("ifc4_add2_tc1"))]);
        let cases = [
            ("IFC2X3", (Fit::StandIn, "ifc2x3-names", Some("ifc2x3_tc1"))),
            ("IFC4", (Fit::Exact, "four.exp", None)),
            ("IFC4X3_RC2", (Fit::StandIn, "ifc4x3-names", Some("ifc4x3_add2"))),
        ];
        for (header, expected) in cases {
            let choice = choose(&catalog, header, &["IFCWALL"]);
            assert_eq!(summary(&choice), expected, "{header}");
            assert_eq!(choice.registry.unwrap().is_names_only(), choice.fit == Fit::StandIn);
        }
        for file in SchemaFile::names_only() {
            let registry = catalog.load(&file.label()).unwrap().registry.unwrap();
            assert_eq!(registry.findings(), []);
            assert_eq!(registry.entities().count(), file.names_of.unwrap().entities);
        }
    }

    #[test]
    fn a_missing_schema_is_announced_with_the_way_to_get_it() {
        let cases = [
            (
                "STRUCTURAL_ANALYSIS_DESIGN",
                "Schema ap209e1 is not installed, so attributes go by position. Get it with `dataprobe schema fetch ap209e1`, or",
            ),
            ("AP209_DRAFT", "Get the nearest with `dataprobe schema fetch ap209e2`"),
            (
                "MI\x1bNE",
                "No schema for MI\\u{1b}NE is at hand, so attributes go by position. Give it with --schema PATH",
            ),
            ("", "The header names no schema"),
        ];
        for (header, expected) in cases {
            let choice = choose(&Catalog::default(), header, &[]);
            assert!(choice.fit == Fit::Missing && choice.registry.is_none());
            assert!(choice.notice.as_ref().unwrap().contains(expected), "{:?}", choice.notice);
        }
    }

    #[test]
    fn editions_are_told_apart_whatever_their_files_are_called() {
        let (_folder, catalog) =
            catalog(&[("b.exp", &imitation("ap242e1")), ("a.EXP", &imitation("ap242e3"))]);
        let stating = |version: u8, used| {
            choose(&catalog, &format!("{AP242} {{ 1 0 10303 442 {version} 1 4 }}"), &[used])
        };
        assert_eq!(summary(&stating(1, "E1")), (Fit::Exact, "b.exp", None));
        assert_eq!(summary(&stating(1, "MISSPELT")), (Fit::Exact, "b.exp", None));
        assert_eq!(summary(&stating(4, "E1")), (Fit::Exact, "a.EXP", None));
        assert_eq!(summary(&stating(3, "E1")), (Fit::StandIn, "a.EXP", Some("ap242e2")));

        let misstated = stating(1, "E2000");
        assert_eq!(summary(&misstated), (Fit::Exact, "a.EXP", None));
        assert_eq!(
            misstated.notice.as_deref(),
            Some("The header asks for ap242e1, which lacks E2000; a.EXP is used instead.")
        );
        assert!(file_schema_text(&misstated).ends_with("442 4 1 4 }"));
        assert_eq!(catalog.load("ap242").unwrap().label, "a.EXP");
        assert_eq!(catalog.load("AP242E1").unwrap().label, "b.exp");
        assert!(matches!(catalog.load("ap242e2"), Err(CatalogError::NotInstalled { .. })));
    }

    #[test]
    fn a_variant_has_a_stand_in_until_its_own_schema_is_at_hand() {
        let (folder, catalog) = catalog(&[("four.exp", "SCHEMA IFC4; END_SCHEMA;")]);
        assert_eq!(summary(&choose(&catalog, "IFC4X1", &[])), (Fit::StandIn, "four.exp", None));
        fs::write(folder.path().join("own.exp"), "\u{feff}SCHEMA IFC4X1; END_SCHEMA;").unwrap();
        assert_eq!(summary(&choose(&catalog, "IFC4X1", &[])), (Fit::Exact, "own.exp", None));
    }

    #[test]
    fn imports_are_gathered_and_unrelated_files_are_left_alone() {
        let long_remark =
            format!("(* {} *) SCHEMA base; ENTITY root; END_ENTITY; END_SCHEMA;", "x".repeat(5000));
        let (folder, catalog) = catalog(&[
            ("set/both.exp", "SCHEMA first; END_SCHEMA; SCHEMA top; USE FROM middle; END_SCHEMA;"),
            ("set/m.exp", "SCHEMA middle; USE FROM base; REFERENCE FROM top; END_SCHEMA;"),
            ("set/b.exp", &long_remark),
            ("another/b.exp", "SCHEMA base; ENTITY wrong; END_ENTITY; END_SCHEMA;"),
            ("broken.exp", "SCHEMA broken; ENTITY"),
        ]);
        let by_path = catalog.load(folder.path().join("set/m.exp").to_str().unwrap()).unwrap();
        for (choice, main) in [
            (choose(&catalog, "TOP", &[]), "top"),
            (catalog.load("top").unwrap(), "top"),
            (by_path, "middle"),
        ] {
            let registry = choice.registry.unwrap();
            assert_eq!((registry.name(), registry.findings()), (main, &[][..]));
            assert!(
                registry.find_entity("root").is_some() && registry.find_entity("wrong").is_none()
            );
        }
    }

    #[test]
    fn every_listing_at_hand_can_be_loaded_by_its_name() {
        let (_folder, catalog) = catalog(&[
            ("a.exp", "SCHEMA mine; END_SCHEMA;"),
            ("b.exp", "SCHEMA mine; END_SCHEMA;"),
        ]);
        let listings = catalog.list();
        assert_eq!(listings.len(), PUBLISHED.len() + SchemaFile::names_only().len() + 3);
        for listing in listings {
            let loaded = catalog.load(&listing.name).map(|choice| choice.label);
            assert_eq!(loaded.is_ok(), listing.origin.is_some(), "{listing:?}");
            assert!(listing.path.is_none_or(|path| path.ends_with(loaded.unwrap())));
        }
    }

    #[test]
    fn wrong_names_and_paths_are_explained() {
        let (folder, catalog) = catalog(&[("empty.exp", "")]);
        let message = |name: &str| catalog.load(name).err().unwrap().to_string();
        assert!(message("workshp").ends_with("did you mean workshop?"));
        assert!(message("ifc4").contains("dataprobe schema fetch ifc4_add2_tc1"));
        assert!(message("no/such.exp").starts_with("cannot read no/such.exp"));
        assert!(
            message(folder.path().join("empty.exp").to_str().unwrap())
                .contains("holds no EXPRESS schema")
        );
    }
}
