//! Putting schemas into the user's data folder.

use std::fs;
use std::io::{self, Cursor, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use zip::ZipArchive;

use super::choice::CatalogError;
use super::contents::Contents;
use super::file::{
    FOLDER_DEPTH, Origin, SchemaFile, decode, is_schema_name, read_schema, read_within_limit,
};
use super::folders::schema_folder;
use super::published::{PUBLISHED, Published};

/// The schemas of one archive, together.
const MOST_UNPACKED_BYTES: usize = 256 << 20;

/// What `add` did with one file.
#[derive(Debug)]
pub struct Addition {
    pub path: PathBuf,
    pub schemas: Vec<String>,
    /// The edition whose hash it has.
    pub verified_as: Option<&'static Published>,
    pub change: Change,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Added,
    Replaced,
    Unchanged,
    /// An earlier file starts with the same schema.
    Skipped,
}

/// Copies the schemas of files, folders and zips into the user's data folder. All are read before
/// any is written.
pub fn add(sources: &[PathBuf]) -> Result<Vec<Addition>, CatalogError> {
    let folder = schema_folder().ok_or(CatalogError::NoHome)?;
    let offers: Vec<Vec<Offer>> =
        sources.iter().map(|source| offers_in(source)).collect::<Result<_, _>>()?;
    let mut additions = Vec::new();
    let mut taken = FxHashSet::default();
    for Offer { content, stem, schemas, verified_as } in offers.into_iter().flatten() {
        let (path, change) = if taken.insert(stem.clone()) {
            keep(&folder, &stem, &content)?
        } else {
            (path_in(&folder, &stem), Change::Skipped)
        };
        additions.push(Addition { path, schemas, verified_as, change });
    }
    Ok(additions)
}

/// A text that declares a schema, and the name to keep it under.
struct Offer {
    content: Vec<u8>,
    stem: String,
    schemas: Vec<String>,
    verified_as: Option<&'static Published>,
}

fn offers_in(source: &Path) -> Result<Vec<Offer>, CatalogError> {
    let files = if source.is_dir() {
        let files = SchemaFile::all_in(source, FOLDER_DEPTH, Origin::Given);
        files.iter().map(|file| read_schema(&file.path)).collect::<Result<_, _>>()?
    } else {
        unpack_schemas(read_schema(source)?)
            .map_err(|cause| CatalogError::Unreadable { path: source.into(), cause })?
    };
    let offer = |content: Vec<u8>| {
        let verified_as = PUBLISHED.iter().find(|published| published.is_content(&content));
        let text = decode(content.clone());
        // Prose and error pages may hold the word SCHEMA too.
        if !text.to_ascii_uppercase().contains("END_SCHEMA") {
            return None;
        }
        let contents = Contents::of(&text);
        let stem = verified_as
            .map(|published| published.name.to_owned())
            .or_else(|| stem_for(&contents))?;
        Some(Offer { content, stem, schemas: contents.schemas, verified_as })
    };
    let offers: Vec<Offer> = files.into_iter().filter_map(offer).collect();
    if offers.is_empty() {
        Err(CatalogError::NoSchema(source.display().to_string()))
    } else {
        Ok(offers)
    }
}

/// Where the data folder holds this edition, if its hash is still right.
pub fn installed_copy(published: &Published) -> Option<PathBuf> {
    let path = path_in(&schema_folder()?, published.name);
    published.is_content(&read_schema(&path).ok()?).then_some(path)
}

/// Made from the schema's name, which is an identifier: a member's name is never used as a path.
fn stem_for(contents: &Contents) -> Option<String> {
    let schema = contents.schemas.first()?.to_ascii_lowercase();
    Some(match Published::nearest_edition(&schema, contents.entities.len()) {
        Some(edition) => format!("{}-variant", edition.name),
        None => schema,
    })
}

fn path_in(folder: &Path, stem: &str) -> PathBuf {
    folder.join(format!("{stem}.exp"))
}

/// The `.exp` members of a zip; anything else is taken to be a schema itself.
pub fn unpack_schemas(bytes: Vec<u8>) -> io::Result<Vec<Vec<u8>>> {
    if !bytes.starts_with(b"PK\x03\x04") {
        return Ok(vec![bytes]);
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let places: Vec<usize> = (archive.file_names_raw().enumerate())
        .filter(|(_, name)| is_schema_name(name) && !name.starts_with(b"__MACOSX/"))
        .map(|(place, _)| place)
        .collect();
    let mut schemas = Vec::new();
    let mut total = 0;
    for place in places {
        let member = archive.by_index(place)?;
        let size = member.size();
        let schema = read_within_limit(member, size)?;
        total += schema.capacity();
        if total > MOST_UNPACKED_BYTES {
            return Err(io::Error::other(format!(
                "its schemas exceed the limit of {} MiB",
                MOST_UNPACKED_BYTES >> 20
            )));
        }
        schemas.push(schema);
    }
    Ok(schemas)
}

/// Renamed into place, so that a search never meets half a schema.
pub fn keep(folder: &Path, stem: &str, content: &[u8]) -> Result<(PathBuf, Change), CatalogError> {
    let path = path_in(folder, stem);
    let change = match fs::read(&path) {
        Ok(old) if old == content => return Ok((path, Change::Unchanged)),
        Ok(_) => Change::Replaced,
        Err(_) => Change::Added,
    };
    let write = || -> io::Result<()> {
        fs::create_dir_all(folder)?;
        // Unlike a temporary file's, these permissions let a folder of schemas be shared.
        let mut draft =
            tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        draft.write_all(content)?;
        draft.as_file().sync_all()?;
        draft.persist(&path)?;
        Ok(())
    };
    match write() {
        Ok(()) => Ok((path, change)),
        Err(cause) => Err(CatalogError::Unwritable { path, cause }),
    }
}
