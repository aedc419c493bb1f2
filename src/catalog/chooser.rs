//! Choosing the schema for a file, and saying what is lacking if it is not the right one.

use rustc_hash::FxHashSet;

use super::choice::{CatalogError, Fit, SchemaChoice};
use super::file::SchemaFile;
use super::published::Published;
use super::request::{Candidates, Request, candidates_for, same_name};
use super::search_path::SearchPath;
use crate::registry::Registry;
use crate::text::{listed, shortened};

pub const NAMES_ONLY: &str = "knows the names of entities and attributes, but exact types, \
    enumeration items, inverse and derived attributes and rules need the full schema";

/// One choice of a schema for a file.
pub struct Chooser<'a> {
    search_path: SearchPath,
    requests: Vec<Request>,
    candidates: Candidates,
    used_entities: &'a [&'a str],
}

impl<'a> Chooser<'a> {
    pub fn new(
        search_path: SearchPath,
        file_schema: &[String],
        used_entities: &'a [&'a str],
    ) -> Self {
        let requests = Request::all(file_schema);
        let candidates = candidates_for(&requests);
        Self { search_path, requests, candidates, used_entities }
    }

    pub fn run(&self) -> Result<SchemaChoice, CatalogError> {
        let Candidates { wanted, is_exact, .. } = self.candidates;
        // A published schema's own name may be that of several editions, so it goes by edition.
        let is_own_name = |request: &Request| {
            wanted.is_some_and(|published| same_name(published.schema, &request.name))
        };
        let goes_by_edition = is_exact && self.requests.iter().all(is_own_name);
        if !goes_by_edition && let Some(files) = self.declaring_every_name() {
            return self.load_named(&files);
        }
        let wanted_file = wanted.and_then(|published| self.search_path.edition(published));
        match (wanted, wanted_file) {
            (Some(wanted), Some(file)) if is_exact => self.edition_that_fits(wanted, file),
            (_, Some(_)) => self.stand_in(None),
            (_, None) => self.stand_in(wanted),
        }
    }

    /// The nearest schema at hand, or none.
    fn stand_in(
        &self,
        fetchable: Option<&'static Published>,
    ) -> Result<SchemaChoice, CatalogError> {
        let Candidates { wanted, is_exact, stand_ins } = &self.candidates;
        // The right names serve better than all of another schema, whose attributes differ.
        let has_names = wanted.is_some_and(|wanted| self.search_path.names_of(wanted).is_some());
        let stand_ins = if *is_exact && has_names { &[] } else { &stand_ins[..] };
        let mut at_hand = wanted.iter().chain(stand_ins).filter_map(|published| {
            self.search_path.edition(published).or_else(|| self.search_path.names_of(published))
        });
        let by_one_name =
            || self.requests.iter().find_map(|request| self.search_path.declaring(&request.name));

        let (lack, remedy) = self.lack_and_remedy(fetchable);
        let Some(nearest) = at_hand.next().or_else(by_one_name) else {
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
        Ok(SchemaChoice {
            fit: Fit::StandIn,
            notice: Some(format!("{lack}, so {label} stands in: {limits}. {remedy}")),
            fetchable,
            ..SchemaChoice::exact(registry, label)
        })
    }

    fn lack_and_remedy(&self, fetchable: Option<&Published>) -> (String, String) {
        let names = listed(self.requests.iter().map(|request| shortened(&request.name, 90)), 3);
        let not_at_hand = format!("No schema for {names} is at hand");
        let ways = |name| {
            format!("`dataprobe schema fetch {name}`, or `dataprobe schema add` of a copied file")
        };
        match fetchable {
            Some(Published { name, .. }) if self.candidates.is_exact => {
                (format!("Schema {name} is not installed"), format!("Get it with {}.", ways(name)))
            }
            Some(Published { name, .. }) => {
                (not_at_hand, format!("Get the nearest with {}.", ways(name)))
            }
            None if names.is_empty() => {
                ("The header names no schema".into(), "Name one with --schema.".into())
            }
            None => {
                (not_at_hand, "Give it with --schema PATH or `dataprobe schema add PATH`.".into())
            }
        }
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

    /// Files misstate their edition, so another one is taken if it knows more of what the file
    /// uses.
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
            let stated = stated.name;
            let used = &choice.label;
            choice.notice = Some(format!(
                "The header asks for {stated}, which lacks {}; {used} is used instead.",
                listed(gained, 2)
            ));
        }
        Ok(choice)
    }

    /// The first of the files that know most of the used entities. As a rule that is `nearest`, and
    /// no other is read.
    fn best<'s>(
        &self,
        nearest: &'s SchemaFile,
        mut others: impl Iterator<Item = &'s SchemaFile>,
    ) -> Result<(&'s SchemaFile, Registry), CatalogError> {
        let registry = self.search_path.load(&[nearest], None)?;
        let is_unknown = |name: &&str| registry.find_entity(name).is_none();
        let mut fewest_unknown = self.standard_entities().filter(is_unknown).count();
        let mut better = None;
        while fewest_unknown > 0
            && let Some(other) = others.next()
        {
            let unknown = self.unknown_to(other).len();
            if unknown < fewest_unknown {
                fewest_unknown = unknown;
                better = Some(other);
            }
        }
        match better {
            Some(file) => Ok((file, self.search_path.load(&[file], None)?)),
            None => Ok((nearest, registry)),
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
