//! The schema files within reach of one search, listed folder by folder as the search needs them.

use std::cell::OnceCell;
use std::path::PathBuf;

use super::choice::CatalogError;
use super::file::{Origin, SchemaFile};
use super::published::Published;
use super::request::same_name;
use crate::registry::{Registry, Source};

#[derive(Clone, Debug)]
pub struct Folder {
    pub path: PathBuf,
    pub origin: Origin,
    /// How many levels below it are searched too.
    pub depth: usize,
}

pub struct SearchPath {
    folders: Vec<(Folder, OnceCell<Vec<SchemaFile>>)>,
    built_in: Vec<SchemaFile>,
    /// Apart from the files, so that none is ever taken for the schema that it stands in for.
    pub names_only: Vec<SchemaFile>,
}

impl SearchPath {
    pub fn new(folders: impl IntoIterator<Item = Folder>) -> SearchPath {
        let folders = folders.into_iter().map(|folder| (folder, OnceCell::new())).collect();
        SearchPath {
            folders,
            built_in: SchemaFile::built_in(),
            names_only: SchemaFile::names_only(),
        }
    }

    /// In order of precedence.
    pub fn files(&self) -> impl Iterator<Item = &SchemaFile> {
        let in_folders = self.folders.iter().flat_map(|(folder, files)| {
            files.get_or_init(|| SchemaFile::all_in(&folder.path, folder.depth, folder.origin))
        });
        in_folders.chain(&self.built_in)
    }

    /// Only if no file starts with the schema are files read to their ends.
    pub fn declaring(&self, schema: &str) -> Option<&SchemaFile> {
        let starting = self.files().find(|file| starts_with(file, schema));
        starting.or_else(|| self.files().find(|file| declares(file, schema)))
    }

    pub fn edition(&self, wanted: &Published) -> Option<&SchemaFile> {
        self.files().find(|file| starts_with(file, wanted.schema) && file.edition() == Some(wanted))
    }

    pub fn names_of(&self, wanted: &Published) -> Option<&SchemaFile> {
        self.names_only.iter().find(|file| file.names_of == Some(wanted))
    }

    /// Loads `files` and all that they import. `main` names the main schema, which is otherwise the
    /// root of `files`.
    pub fn load(
        &self,
        files: &[&SchemaFile],
        main: Option<&str>,
    ) -> Result<Registry, CatalogError> {
        let load = |files: &[&SchemaFile]| -> Result<Registry, CatalogError> {
            let sources: Vec<Source> =
                files.iter().map(|file| file.source()).collect::<Result<_, _>>()?;
            Ok(Registry::load(sources))
        };
        // A long form imports nothing, and loading it is the cheapest way to learn that.
        let registry = load(files)?.with_main(main.unwrap_or_default());
        if files.iter().any(|file| file.names_of.is_some()) {
            return Ok(registry.with_names_only());
        }
        let mut imports = registry.schemas().flat_map(|schema| &registry.schema(schema).interfaces);
        if imports.all(|interface| registry.find_schema(&interface.schema.text).is_some()) {
            return Ok(registry);
        }
        let all = self.with_imports(files);
        if all.len() == files.len() {
            Ok(registry)
        } else {
            Ok(load(&all)?.with_main(registry.name()))
        }
    }

    fn with_imports<'a>(&'a self, files: &[&'a SchemaFile]) -> Vec<&'a SchemaFile> {
        let mut all = files.to_vec();
        let mut next = 0;
        while let Some(&file) = all.get(next) {
            next += 1;
            for import in &file.contents().imports {
                if all.iter().any(|loaded| declares(loaded, import)) {
                    continue;
                }
                // Two sets of schemas may use the same names, so a neighbour comes first.
                let mut neighbours =
                    self.files().filter(|other| other.path.parent() == file.path.parent());
                let neighbour = neighbours.find(|other| declares(other, import));
                all.extend(neighbour.or_else(|| self.declaring(import)));
            }
        }
        all
    }
}

fn starts_with(file: &SchemaFile, schema: &str) -> bool {
    file.first_schema().is_some_and(|first| same_name(first, schema))
}

fn declares(file: &SchemaFile, schema: &str) -> bool {
    file.schemas().iter().any(|declared| same_name(declared, schema))
}
