//! The exchange text that a database was made from, and the facts needed to read it again.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use rayon::prelude::*;
use rusqlite::{Connection, OptionalExtension, ToSql};

use crate::part21::Encoding;

use super::error::SqliteError;

const FORMAT: &str = "dataprobe";
const VERSION: i64 = 1;
/// The most text in one row of `_source`.
const CHUNK_BYTES: usize = 4 << 20;

pub struct Source<Text> {
    /// The bytes of an exchange file.
    pub text: Text,
    pub encoding: Encoding,
    /// The name or path of a schema that the user chose.
    pub schema: Option<String>,
}

pub fn set_fact(connection: &Connection, name: &str, value: &dyn ToSql) -> rusqlite::Result<()> {
    connection.execute("INSERT INTO _meta VALUES (?, ?)", (name, value)).map(drop)
}

pub fn fact<T: rusqlite::types::FromSql>(
    connection: &Connection,
    name: &str,
) -> rusqlite::Result<Option<T>> {
    connection
        .query_row("SELECT value FROM _meta WHERE name = ?", [name], |row| row.get(0))
        .optional()
}

impl Source<&[u8]> {
    pub(super) fn compressed(&self) -> Vec<Vec<u8>> {
        let compress = |chunk: &[u8]| {
            let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
            // Writing to memory cannot fail.
            encoder.write_all(chunk).and_then(|()| encoder.finish()).unwrap_or_default()
        };
        self.text.chunks(CHUNK_BYTES).map(compress).collect()
    }

    pub(super) fn write(
        &self,
        connection: &Connection,
        compressed: Vec<Vec<u8>>,
    ) -> rusqlite::Result<()> {
        set_fact(connection, "format", &FORMAT)?;
        set_fact(connection, "format_version", &VERSION)?;
        set_fact(connection, "encoding", &self.encoding.name())?;
        set_fact(connection, "size", &(self.text.len() as i64))?;
        if let Some(schema) = &self.schema {
            set_fact(connection, "chosen_schema", schema)?;
        }
        connection.pragma_update(None, "user_version", VERSION)?;
        for chunk in compressed {
            connection.execute("INSERT INTO _source VALUES (NULL, ?)", [chunk])?;
        }
        Ok(())
    }
}

impl Source<Vec<u8>> {
    /// Refuses a database that is not of this format, or is of a later version.
    pub(super) fn check_format(connection: &Connection) -> Result<(), SqliteError> {
        if fact::<String>(connection, "format").ok().flatten().as_deref() != Some(FORMAT) {
            return Err(SqliteError::Foreign);
        }
        match fact::<i64>(connection, "format_version").ok().flatten() {
            Some(VERSION) => Ok(()),
            Some(version) if version > VERSION => Err(SqliteError::Newer(version)),
            _ => Err(SqliteError::Damaged("_meta")),
        }
    }

    pub(super) fn read(connection: &Connection) -> Result<Self, SqliteError> {
        let encoding =
            fact::<String>(connection, "encoding")?.and_then(|name| Encoding::named(&name));
        let (encoding, size) =
            encoding.zip(fact::<i64>(connection, "size")?).ok_or(SqliteError::Damaged("_meta"))?;
        let mut select = connection.prepare("SELECT gzip FROM _source ORDER BY number")?;
        let chunks: Vec<Vec<u8>> =
            select.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
        let pieces: Option<Vec<_>> = chunks.par_iter().map(|chunk| expanded(chunk)).collect();
        let text = pieces.map(|pieces| pieces.concat());
        let text =
            text.filter(|text| text.len() as i64 == size).ok_or(SqliteError::Damaged("_source"))?;
        Ok(Self { text, encoding, schema: fact(connection, "chosen_schema")? })
    }
}

/// None if it is damaged, or holds more than any chunk that an export writes.
fn expanded(chunk: &[u8]) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    GzDecoder::new(chunk).take(CHUNK_BYTES as u64 + 1).read_to_end(&mut text).ok()?;
    if text.len() <= CHUNK_BYTES { Some(text) } else { None }
}
