//! One file of EXPRESS, read only as far as each question needs.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, WINDOWS_1252};

use super::choice::CatalogError;
use super::contents::{Contents, first_schema};
use super::published::Published;
use crate::order::Reorder;
use crate::registry::Source;

/// The largest published schema has 2.5 MB.
pub const MOST_SCHEMA_BYTES: u64 = 64 << 20;
/// How far below a folder of schemas to look: module libraries keep each schema in a folder of its
/// own.
pub const FOLDER_DEPTH: usize = 4;
/// Enough for the remarks that come before SCHEMA in published files.
const HEAD_BYTES: u64 = 4096;

/// Published schemas, and stand-ins for others, each under the published schema's name. See
/// build.rs.
const WHOLE: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/whole.rs"));
const NAMES_ONLY: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/names_only.rs"));
const OUR_OWN: &[(&str, &str)] = &[
    ("cad_i", include_str!("../../schemas/cad_i.exp")),
    ("workshop", include_str!("../../schemas/workshop.exp")),
];

/// Where a schema was found, in order of precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Named by its path, or lying beside such a file.
    Given,
    SearchPath,
    Installed,
    BesideFile,
    BuiltIn,
}

pub struct SchemaFile {
    /// Only a name, for one that is built in.
    pub path: PathBuf,
    pub origin: Origin,
    /// The schema whose entities and attributes it names, without their types and rules.
    pub names_of: Option<&'static Published>,
    built_in: Option<&'static str>,
    head: OnceCell<Option<Head>>,
    contents: OnceCell<Contents>,
}

struct Head {
    schema: String,
    /// The edition that has this schema name and exactly this size.
    copy_of: Option<&'static Published>,
}

impl SchemaFile {
    pub fn at(path: PathBuf, origin: Origin) -> SchemaFile {
        SchemaFile {
            path,
            origin,
            names_of: None,
            built_in: None,
            head: OnceCell::new(),
            contents: OnceCell::new(),
        }
    }

    fn embedded(stem: &str, text: &'static str) -> SchemaFile {
        let path = format!("{stem}.exp").into();
        SchemaFile { built_in: Some(text), ..SchemaFile::at(path, Origin::BuiltIn) }
    }

    pub fn built_in() -> Vec<SchemaFile> {
        WHOLE.iter().chain(OUR_OWN).map(|(name, text)| SchemaFile::embedded(name, text)).collect()
    }

    /// The built-in stand-ins that know only names: `ifc4-names` for `ifc4_add2_tc1`.
    pub fn names_only() -> Vec<SchemaFile> {
        let stand_in = |(name, text): &(&str, &'static str)| {
            let published = Published::named(name)?;
            let file = SchemaFile::embedded(&format!("{}-names", published.family()), text);
            Some(SchemaFile { names_of: Some(published), ..file })
        };
        NAMES_ONLY.iter().filter_map(stand_in).collect()
    }

    /// The `.exp` files in `folder` and `depth` levels below it, sorted.
    pub fn all_in(folder: &Path, depth: usize, origin: Origin) -> Vec<SchemaFile> {
        let mut paths = Vec::new();
        let mut pending = vec![(folder.to_path_buf(), depth)];
        while let Some((folder, depth)) = pending.pop() {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                let name = entry.file_name();
                if name.as_encoded_bytes().starts_with(b".") {
                    continue;
                }
                let Ok(kind) = entry.file_type() else { continue };
                if kind.is_dir() && depth > 0 {
                    pending.push((entry.path(), depth - 1));
                } else if is_schema_name(name.as_encoded_bytes())
                    && (kind.is_file() || entry.path().is_file())
                {
                    paths.push(entry.path());
                }
            }
        }
        paths.order();
        paths.into_iter().map(|path| SchemaFile::at(path, origin)).collect()
    }

    pub fn source(&self) -> Result<Source, CatalogError> {
        let text = match self.built_in {
            Some(text) => Cow::Borrowed(text),
            None => Cow::Owned(decode(read_schema(&self.path)?)),
        };
        Ok(Source { name: self.source_name(), text })
    }

    pub fn source_name(&self) -> String {
        self.path.display().to_string()
    }

    /// A file that cannot be read declares nothing.
    pub fn contents(&self) -> &Contents {
        self.contents.get_or_init(|| {
            self.source().map(|source| Contents::of(&source.text)).unwrap_or_default()
        })
    }

    pub fn first_schema(&self) -> Option<&str> {
        self.head().map(|head| head.schema.as_str())
    }

    /// Reads the whole file, unless it is a published long form.
    pub fn schemas(&self) -> &[String] {
        match self.head() {
            Some(Head { schema, copy_of: Some(_) }) => std::slice::from_ref(schema),
            _ => &self.contents().schemas,
        }
    }

    /// The edition that this is, perhaps with changes. Only a changed AP242 has to be read to tell.
    pub fn edition(&self) -> Option<&'static Published> {
        let head = self.head()?;
        if head.copy_of.is_some() {
            return head.copy_of;
        }
        let editions: Vec<_> = Published::editions_of(&head.schema).collect();
        match editions[..] {
            [] => None,
            [only] => Some(only),
            _ => Published::nearest_edition(&head.schema, self.contents().entities.len()),
        }
    }

    pub fn stem(&self) -> Cow<'_, str> {
        self.path.file_stem().unwrap_or_default().to_string_lossy()
    }

    /// A changed copy of a published schema goes by its file's name, so that it is not taken for
    /// the original.
    pub fn label(&self) -> String {
        match self.head().and_then(|head| head.copy_of) {
            _ if self.built_in.is_some() => self.stem().into_owned(),
            Some(published) => published.name.to_owned(),
            None => self.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        }
    }

    fn head(&self) -> Option<&Head> {
        let read = || {
            let (start, bytes) = self.start().ok()?;
            let schema = first_schema(&start)
                .or_else(|| self.contents().schemas.first().map(String::as_str))?;
            let copy_of = Published::editions_of(schema).find(|edition| edition.has_size(bytes));
            Some(Head { schema: schema.to_owned(), copy_of })
        };
        self.head.get_or_init(read).as_ref()
    }

    /// The first lines, and the size of the whole.
    fn start(&self) -> io::Result<(Cow<'static, str>, u64)> {
        if let Some(text) = self.built_in {
            return Ok((text.into(), text.len() as u64));
        }
        let metadata = fs::metadata(&self.path)?;
        // A pipe can be read only once, and that is for loading it.
        if !metadata.is_file() {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let mut start = Vec::with_capacity(HEAD_BYTES as usize);
        File::open(&self.path)?.take(HEAD_BYTES).read_to_end(&mut start)?;
        Ok((decode(start).into(), metadata.len()))
    }
}

pub fn is_schema_name(name: &[u8]) -> bool {
    name.last_chunk::<4>().is_some_and(|extension| extension.eq_ignore_ascii_case(b".exp"))
}

pub fn read_schema(path: &Path) -> Result<Vec<u8>, CatalogError> {
    File::open(path)
        .and_then(|file| read_within_limit(&file, file.metadata()?.len()))
        .map_err(|cause| CatalogError::Unreadable { path: path.to_path_buf(), cause })
}

pub fn read_within_limit(reader: impl Read, stated_size: u64) -> io::Result<Vec<u8>> {
    if stated_size <= MOST_SCHEMA_BYTES {
        let mut bytes = Vec::with_capacity(stated_size as usize + 1);
        if reader.take(MOST_SCHEMA_BYTES + 1).read_to_end(&mut bytes)? as u64 <= MOST_SCHEMA_BYTES {
            return Ok(bytes);
        }
    }
    Err(io::Error::other(format!(
        "it is larger than {} MiB, the limit for a schema",
        MOST_SCHEMA_BYTES >> 20
    )))
}

/// By its byte order mark; else UTF-8; else Windows-1252, which older schemas use in remarks.
pub fn decode(bytes: Vec<u8>) -> String {
    if let Some((encoding, _)) = Encoding::for_bom(&bytes) {
        return encoding.decode(&bytes).0.into_owned();
    }
    String::from_utf8(bytes)
        .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned())
}
