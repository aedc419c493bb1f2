//! Takes off what stands between a file's bytes and its exchange text: an archive, a database,
//! UTF-16, an older syntax, the notes of a working session.

use std::path::Path;
use std::sync::Arc;

use crate::model::{Bytes, ReadError};
use crate::part21::{self, Dialect, Encoding};
use crate::progress::Progress;

use super::container::{Container, unpack};
use super::database::Opening;
use super::document::Wrapping;
use super::forerunner::{Forerunner, Translation};
use super::open::OpenProblem;
use super::session::{self, Extras};
use super::sniff::what_it_seems;
use super::utf16::Utf16;

const SQLITE_SIGNATURE: &[u8] = b"SQLite format 3\0";
/// A larger session of our own is not held twice: writing it afresh gives the same bytes, unless it
/// was edited by hand.
const MOST_KEPT_SESSION_BYTES: usize = 16 << 20;

/// What was taken off, and what it said about the text.
pub struct Layers {
    pub wrapping: Wrapping,
    /// None if it must be guessed.
    pub encoding: Option<Encoding>,
    /// The schema that a session or a database was saved with.
    pub remembered_schema: Option<String>,
    /// Its tables are still to be compared with the text.
    pub database: Option<Opening>,
    pub session: Option<Extras>,
    pub session_as_read: Option<Arc<Bytes>>,
    /// Without its text.
    pub translation: Option<Translation>,
}

impl Layers {
    /// Returns the exchange text too. `encoding` is the one that the user stated.
    pub fn take_off(
        bytes: Bytes,
        path: Option<&Path>,
        encoding: Option<Encoding>,
        progress: &Progress,
    ) -> Result<(Bytes, Self), OpenProblem> {
        let mut layers = Self {
            wrapping: Wrapping::PLAIN,
            encoding,
            remembered_schema: None,
            database: None,
            session: None,
            session_as_read: None,
            translation: None,
        };
        let bytes = layers.out_of_archive(bytes, progress)?;
        let bytes = layers.out_of_database(bytes, path)?;
        let bytes = layers.out_of_utf16(bytes);
        let bytes = layers.out_of_forerunner(bytes, progress)?;
        let bytes = layers.out_of_session(bytes, progress)?;
        Ok((bytes, layers))
    }

    fn out_of_archive(&mut self, bytes: Bytes, progress: &Progress) -> Result<Bytes, OpenProblem> {
        let Some((container, content)) = unpack(&bytes, progress)? else { return Ok(bytes) };
        self.wrapping.container = container;
        Ok(Bytes::Heap(content))
    }

    fn out_of_database(&mut self, bytes: Bytes, path: Option<&Path>) -> Result<Bytes, OpenProblem> {
        if !bytes.starts_with(SQLITE_SIGNATURE) {
            return Ok(bytes);
        }
        // SQLite can open the path only if that is not an archive around the database.
        let path = path.filter(|_| matches!(self.wrapping.container, Container::Plain));
        let (opening, source) = Opening::new(&bytes, path)?;
        self.database = Some(opening);
        self.wrapping.is_database = true;
        // The tables were decoded with this encoding, whatever is asked for now.
        self.encoding = Some(source.encoding);
        self.remembered_schema = source.schema;
        Ok(Bytes::Heap(source.text))
    }

    fn out_of_utf16(&mut self, bytes: Bytes) -> Bytes {
        let Some((utf16, text)) = Utf16::decode(&bytes) else { return bytes };
        self.wrapping.utf16 = Some(utf16);
        self.encoding = Some(Encoding::UTF_8);
        Bytes::Heap(text)
    }

    fn out_of_forerunner(&mut self, bytes: Bytes, progress: &Progress) -> Result<Bytes, ReadError> {
        let Some(forerunner) = Forerunner::of(&bytes) else { return Ok(bytes) };
        let mut translation = forerunner.translate(&bytes, progress)?;
        let text = std::mem::take(&mut translation.text);
        self.wrapping.forerunner = Some(forerunner);
        self.translation = Some(translation);
        Ok(Bytes::Heap(text))
    }

    fn out_of_session(&mut self, bytes: Bytes, progress: &Progress) -> Result<Bytes, OpenProblem> {
        let Some(opening) = part21::find_opening(&bytes) else {
            return Err(OpenProblem::NotPart21(what_it_seems(&bytes)));
        };
        self.wrapping.dialect = opening.0;
        if self.wrapping.dialect != Dialect::WorkingSession {
            return Ok(bytes);
        }
        let (index, joined) =
            part21::scan_joined(&bytes, opening, progress).map_err(ReadError::from)?;
        let (text, extras) = session::split(&bytes, joined.as_ref(), &index.outline)?;
        if bytes.len() <= MOST_KEPT_SESSION_BYTES || extras.is_foreign {
            self.session_as_read = Some(Arc::new(bytes));
        }
        self.encoding = self.encoding.or(extras.encoding());
        self.remembered_schema = extras.schema().or(self.remembered_schema.take());
        self.session = Some(extras);
        Ok(Bytes::Heap(text))
    }
}

impl Wrapping {
    pub const PLAIN: Self = Self {
        dialect: Dialect::Exchange,
        container: Container::Plain,
        utf16: None,
        is_database: false,
        forerunner: None,
    };
}
