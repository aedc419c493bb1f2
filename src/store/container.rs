//! The gzip and zip wrappers of `.stpZ` and `.ifczip` files.

use std::ffi::OsString;
use std::fmt;
use std::io::{self, BufWriter, Cursor, ErrorKind, Read, Write};
use std::path::Path;
use std::sync::Arc;

use flate2::bufread::GzDecoder;
use flate2::{Compression, GzBuilder};
use memchr::memmem;
use zip::result::ZipError;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter};

use crate::order::Reorder;
use crate::progress::{Cancelled, Progress};
use crate::text::{listed, printable, thousands};

use super::memory;

/// What real exchange files reach.
const USUAL_EXPANSION: u64 = 20;
/// An archive may expand to this many times its size.
const MOST_EXPANSION: u64 = 200;
/// Any archive may expand to this much, whatever its ratio.
const ALWAYS_ALLOWED_BYTES: u64 = 256 << 20;
const MOST_EXPANDED_BYTES: u64 = 16 << 30;
/// Progress is reported, and the limit tested, after each step.
const STEP_BYTES: u64 = 4 << 20;
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
/// The name that ISO 10303-21 gives to the root file of an archive.
const ROOT_MEMBER: &str = "iso-10303.p21";

/// What an exchange file came wrapped in.
#[derive(Clone, Debug, Default)]
pub enum Container {
    #[default]
    Plain,
    /// With the file name from the gzip header, if it has one.
    Gzip(Option<Vec<u8>>),
    Zip(ZipSource),
}

/// Which member of which archive holds the exchange file.
#[derive(Clone)]
pub struct ZipSource {
    member: String,
    /// The archive as read and the member's place in it, so that the other members can be copied.
    original: Option<(Arc<[u8]>, usize)>,
}

#[derive(Debug, thiserror::Error)]
pub enum ContainerError {
    #[error("the archive cannot be read: {0}")]
    Unreadable(String),
    #[error(
        "the archive expands to more than {} MiB, the limit for one of its size; unpack it first \
         if you trust it",
        thousands((.0 >> 20) as usize)
    )]
    TooLarge(u64),
    #[error("the archive is empty")]
    Empty,
    #[error("the archive holds no exchange file, only {0}")]
    NoExchangeFile(String),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl From<io::Error> for ContainerError {
    fn from(error: io::Error) -> Self {
        ContainerError::Unreadable(error.to_string())
    }
}

impl From<ZipError> for ContainerError {
    fn from(error: ZipError) -> Self {
        ContainerError::Unreadable(error.to_string())
    }
}

impl fmt::Debug for ZipSource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.member.fmt(formatter)
    }
}

/// In lower case. That of `a.wf.gz` or `a.wf.zip` is `wf`.
pub fn content_extension(path: &Path) -> OsString {
    let extension_of = |path: &Path| path.extension().unwrap_or_default().to_ascii_lowercase();
    let outer = extension_of(path);
    if outer == "gz" || outer == "zip" { extension_of(&path.with_extension("")) } else { outer }
}

/// The exchange file inside `bytes`, or `None` when they are not an archive.
pub fn unpack(
    bytes: &[u8],
    progress: &Progress,
) -> Result<Option<(Container, Vec<u8>)>, ContainerError> {
    let limit = (bytes.len() as u64)
        .saturating_mul(MOST_EXPANSION)
        .clamp(ALWAYS_ALLOWED_BYTES, MOST_EXPANDED_BYTES);
    unpack_within(bytes, limit, progress)
}

fn unpack_within(
    bytes: &[u8],
    limit: u64,
    progress: &Progress,
) -> Result<Option<(Container, Vec<u8>)>, ContainerError> {
    if bytes.starts_with(GZIP_SIGNATURE) {
        unpack_gzip(bytes, limit, progress).map(Some)
    } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        unpack_zip(bytes, limit, progress).map(Some)
    } else {
        Ok(None)
    }
}

fn unpack_gzip(
    mut rest: &[u8],
    limit: u64,
    progress: &Progress,
) -> Result<(Container, Vec<u8>), ContainerError> {
    // The trailer states the size, but only modulo 4 GiB and only of the last stream.
    let stated = rest.last_chunk().map_or(0, |size| u64::from(u32::from_le_bytes(*size)));
    // The end of a stream that is cut off states nothing, and can look like any size.
    if stated <= (rest.len() as u64).saturating_mul(USUAL_EXPANSION) {
        memory::ensure_room(stated)?;
    }
    let mut content = Expansion::expecting(stated.min(limit), limit, progress);
    let name =
        GzDecoder::new(rest).header().and_then(|header| header.filename()).map(<[u8]>::to_vec);
    while rest.starts_with(GZIP_SIGNATURE) {
        match content.read(GzDecoder::new(&mut rest))? {
            Ok(()) => {}
            // What came before the cut can be browsed; the reader reports the truncation.
            Err(error) if error.kind() == ErrorKind::UnexpectedEof && !content.bytes.is_empty() => {
                break;
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok((Container::Gzip(name), content.bytes))
}

fn unpack_zip(
    bytes: &[u8],
    limit: u64,
    progress: &Progress,
) -> Result<(Container, Vec<u8>), ContainerError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let (index, member) = exchange_member(&mut archive)?;
    let file = archive.by_index(index)?;
    if file.size() > limit {
        return Err(ContainerError::TooLarge(limit));
    }
    memory::ensure_room(file.size())?;
    let mut content = Expansion::expecting(file.size(), limit, progress);
    content.read(file)??;
    Ok((Container::Zip(ZipSource { member, original: Some((bytes.into(), index)) }), content.bytes))
}

/// The only file; or else the first that starts like Part 21, trying the likeliest names first.
fn exchange_member(
    archive: &mut ZipArchive<Cursor<&[u8]>>,
) -> Result<(usize, String), ContainerError> {
    let mut files = Vec::new();
    for (index, name) in archive.file_names_raw().map(String::from_utf8_lossy).enumerate() {
        if is_content(&name) {
            files.push((index, name.into_owned()));
        }
    }
    files.order_by_key(|(_, name)| {
        (
            !name.eq_ignore_ascii_case(ROOT_MEMBER),
            !has_usual_extension(name),
            name.matches('/').count(),
        )
    });
    for (index, name) in &files {
        if files.len() == 1 || starts_like_part_21(archive.by_index(*index)?) {
            return Ok((*index, name.clone()));
        }
    }
    if files.is_empty() {
        return Err(ContainerError::Empty);
    }
    Err(ContainerError::NoExchangeFile(listed(files.iter().map(|(_, name)| printable(name)), 5)))
}

/// Neither a folder nor what macOS keeps about another member.
fn is_content(name: &str) -> bool {
    !name.ends_with('/') && !name.starts_with("__MACOSX/")
}

fn has_usual_extension(name: &str) -> bool {
    [".stp", ".step", ".p21", ".ifc", ".wf"]
        .iter()
        .any(|extension| name.to_ascii_lowercase().ends_with(extension))
}

fn starts_like_part_21(file: impl Read) -> bool {
    let mut start = Vec::new();
    // A damaged member is judged by what it yields, and reported when it is read in full.
    file.take(4096).read_to_end(&mut start).ok();
    // Without its zero bytes, UTF-16 reads as ASCII.
    start.retain(|&byte| byte != 0);
    start.make_ascii_uppercase();
    ["ISO-10303-21", "STEP_WORKING_SESSION"]
        .iter()
        .any(|keyword| memmem::find(&start, keyword.as_bytes()).is_some())
}

/// Expanded bytes, held to a limit whatever size the archive states.
struct Expansion<'a> {
    bytes: Vec<u8>,
    limit: u64,
    progress: &'a Progress,
}

impl<'a> Expansion<'a> {
    fn expecting(size: u64, limit: u64, progress: &'a Progress) -> Self {
        progress.begin(size);
        let mut bytes = Vec::new();
        // Only a hint. If memory is really short, reading says so.
        bytes.try_reserve_exact(usize::try_from(size).unwrap_or(0).saturating_add(64)).ok();
        Expansion { bytes, limit, progress }
    }

    /// The inner result is the decoder's, which a caller may forgive.
    fn read(&mut self, mut decoder: impl Read) -> Result<io::Result<()>, ContainerError> {
        loop {
            match decoder.by_ref().take(STEP_BYTES).read_to_end(&mut self.bytes) {
                _ if self.bytes.len() as u64 > self.limit => {
                    return Err(ContainerError::TooLarge(self.limit));
                }
                Ok(0) => return Ok(Ok(())),
                Ok(count) => self.progress.advance(count as u64)?,
                Err(error) => return Ok(Err(error)),
            }
        }
    }
}

impl Container {
    /// Says which member was read, if the archive has other exchange files.
    pub fn notice(&self) -> Option<String> {
        let Container::Zip(ZipSource { member, original: Some((bytes, _)) }) = self else {
            return None;
        };
        let archive = ZipArchive::new(Cursor::new(&bytes[..])).ok()?;
        let names = archive.file_names_raw().map(String::from_utf8_lossy);
        let others =
            names.filter(|name| name != member && is_content(name) && has_usual_extension(name));
        let others = listed(others, 3);
        if others.is_empty() {
            return None;
        }
        let notice = format!("Of the archive's members, {member} is read, and not {others}.");
        Some(printable(&notice).into_owned())
    }

    /// The container that a new file of this name should have, keeping `self` where it suits.
    /// A save over the file that was opened keeps `self` whatever the name.
    pub fn for_target(&self, path: &Path) -> Container {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let zip = |member: String| Container::Zip(ZipSource { member, original: None });
        match (extension.as_str(), self) {
            ("stpz" | "gz", Container::Gzip(_))
            | ("stpz" | "ifczip" | "zip", Container::Zip(_)) => self.clone(),
            ("gz", _) => Container::Gzip(None),
            ("ifczip", _) => zip(format!("{stem}.ifc")),
            ("zip", _) if stem.contains('.') => zip(stem.into_owned()),
            ("stpz" | "zip", _) => zip(format!("{stem}.stp")),
            _ => Container::Plain,
        }
    }

    /// For other content: nothing of the archive is kept, not even the name of the member.
    pub fn emptied(&self) -> Container {
        match self {
            Container::Gzip(_) => Container::Gzip(None),
            Container::Plain | Container::Zip(_) => Container::Plain,
        }
    }

    /// Writes what `content` produces to `out`, wrapped. `content` is called once.
    pub fn pack(
        &self,
        out: &mut dyn Write,
        content: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        match self {
            Container::Plain => content(out),
            Container::Gzip(name) => {
                let mut header = GzBuilder::new();
                if let Some(name) = name {
                    header = header.filename(name.as_slice());
                }
                let mut encoder = header.write(out, Compression::default());
                compress(&mut encoder, content)?;
                encoder.try_finish()
            }
            Container::Zip(source) => out.write_all(&source.rebuild(content)?),
        }
    }
}

impl ZipSource {
    /// Built in memory: an archive written as a stream lacks the sizes that some readers need.
    fn rebuild(
        &self,
        content: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Vec<u8>> {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new())).set_auto_large_file();
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .last_modified_time(now());
        if let Some((bytes, place)) = &self.original {
            let mut archive = ZipArchive::new(Cursor::new(&bytes[..]))?;
            writer.set_raw_comment(archive.comment().into())?;
            for index in 0..archive.len() {
                let file = archive.by_index_raw(index)?;
                if index == *place {
                    let options =
                        file.unix_mode().map_or(options, |mode| options.unix_permissions(mode));
                    // By its bytes, which need not be UTF-8.
                    writer.start_file_with_options(options.name(file.name_raw()))?;
                    compress(&mut writer, content)?;
                } else {
                    writer.raw_copy_file(file)?;
                }
            }
        } else {
            writer.start_file(&self.member, options)?;
            compress(&mut writer, content)?;
        }
        Ok(writer.finish()?.into_inner())
    }
}

/// Compressors are slow on small writes.
fn compress(
    encoder: &mut dyn Write,
    content: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffered = BufWriter::with_capacity(64 << 10, encoder);
    content(&mut buffered)?;
    buffered.into_inner()?;
    Ok(())
}

fn now() -> DateTime {
    let now = jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now());
    let [month, day, hour, minute, second] =
        [now.month(), now.day(), now.hour(), now.minute(), now.second()].map(i8::unsigned_abs);
    DateTime::from_date_and_time(now.year().unsigned_abs(), month, day, hour, minute, second)
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODEL: &[u8] = b"ISO-10303-21;HEADER;ENDSEC;DATA;ENDSEC;END-ISO-10303-21;";

    fn packed(container: &Container, content: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::new();
        container.pack(&mut bytes, &mut |out| out.write_all(content)).unwrap();
        bytes
    }

    fn packed_as(name: &str, content: &[u8]) -> Vec<u8> {
        packed(&Container::Plain.for_target(Path::new(name)), content)
    }

    fn opened(bytes: &[u8]) -> Result<(Container, Vec<u8>), ContainerError> {
        unpack(bytes, &Progress::default()).map(Option::unwrap)
    }

    fn zip_of(members: &[(&str, &[u8])]) -> Vec<u8> {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        writer.set_comment("kept").unwrap();
        for (name, content) in members {
            writer.start_file(name, SimpleFileOptions::default()).unwrap();
            writer.write_all(content).unwrap();
        }
        writer.finish().unwrap().into_inner()
    }

    #[test]
    fn the_extension_chooses_the_container() {
        let cases = [
            ("a.stpZ", r#"Zip("a.stp")"#),
            ("a.IFCZIP", r#"Zip("a.ifc")"#),
            ("a.ifc.zip", r#"Zip("a.ifc")"#),
            ("a.stp.gz", "Gzip(None)"),
        ];
        for (name, expected) in cases {
            let (container, content) = opened(&packed_as(name, MODEL)).unwrap();
            assert_eq!((format!("{container:?}").as_str(), content.as_slice()), (expected, MODEL));
        }
        assert!(unpack(&packed_as("a.stp", MODEL), &Progress::default()).unwrap().is_none());
    }

    #[test]
    fn a_gzipped_stpz_stays_gzip_with_its_name() {
        let container = Container::Gzip(Some(b"part.stp".to_vec())).for_target(Path::new("b.stpZ"));
        assert!(
            matches!(opened(&packed(&container, MODEL)).unwrap().0, Container::Gzip(Some(name)) if name == b"part.stp")
        );
    }

    #[test]
    fn saving_keeps_the_other_members_in_order() {
        let archive = zip_of(&[
            ("readme.txt", b"on ISO-10303-21"),
            ("../model.ifc", MODEL),
            ("wood.png", b"\x89PNG"),
        ]);
        let (container, content) = opened(&archive).unwrap();
        assert_eq!(content, MODEL);
        let mut saved = ZipArchive::new(Cursor::new(packed(&container, b"edited"))).unwrap();
        assert_eq!(saved.comment(), b"kept");
        let expected: [(&str, &[u8]); 3] = [
            ("readme.txt", b"on ISO-10303-21"),
            ("../model.ifc", b"edited"),
            ("wood.png", b"\x89PNG"),
        ];
        for (index, (name, content)) in expected.into_iter().enumerate() {
            let mut file = saved.by_index(index).unwrap();
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes).unwrap();
            assert_eq!((file.name_raw(), bytes.as_slice()), (name.as_bytes(), content));
        }
    }

    #[test]
    fn saving_keeps_a_name_that_is_not_utf8() {
        let name = b"\xc4\xa3\xd0\xcd.ifc";
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        writer.start_file_with_options(SimpleFileOptions::default().name(name)).unwrap();
        writer.write_all(MODEL).unwrap();
        let (container, _) = opened(&writer.finish().unwrap().into_inner()).unwrap();
        let mut saved = ZipArchive::new(Cursor::new(packed(&container, b"edited"))).unwrap();
        assert_eq!(saved.by_index(0).unwrap().name_raw(), name);
    }

    #[test]
    fn an_archive_without_an_exchange_file_says_what_it_holds() {
        let error = opened(&zip_of(&[("a.txt", b"a"), ("b\x1b.png", b"b")])).unwrap_err();
        assert_eq!(
            error.to_string(),
            "the archive holds no exchange file, only a.txt, b\\u{1b}.png"
        );
        assert!(matches!(opened(&zip_of(&[])), Err(ContainerError::Empty)));
    }

    #[test]
    fn joined_padded_and_cut_gzip_streams_yield_what_they_hold() {
        let joined = [packed_as("a.gz", b"one "), packed_as("a.gz", b"two"), vec![0; 9]].concat();
        assert_eq!(opened(&joined).unwrap().1, b"one two");

        let text: Vec<u8> =
            (0..50_000).flat_map(|number| format!("#{number};").into_bytes()).collect();
        let whole = packed_as("a.gz", &text);
        let part = opened(&whole[..whole.len() / 2]).unwrap().1;
        assert!(part.len() > text.len() / 4 && text.starts_with(&part));
    }

    #[test]
    fn damage_is_an_error() {
        let mut gzip = packed_as("a.gz", MODEL);
        let checksum = gzip.len() - 8;
        gzip[checksum] ^= 1;
        let zip = packed_as("a.zip", MODEL);
        for bytes in [&gzip[..], &gzip[..4], &zip[..zip.len() / 2]] {
            assert!(matches!(opened(bytes), Err(ContainerError::Unreadable(_))));
        }
    }

    #[test]
    fn expansion_is_limited_and_can_be_cancelled() {
        for name in ["a.gz", "a.zip"] {
            let archive = packed_as(name, &[b' '; 5000]);
            let progress = Progress::default();
            assert!(matches!(
                unpack_within(&archive, 4999, &progress),
                Err(ContainerError::TooLarge(4999))
            ));
            assert!(unpack_within(&archive, 5000, &progress).is_ok());
            progress.cancel();
            assert!(matches!(unpack(&archive, &progress), Err(ContainerError::Cancelled(_))));
        }
    }
}
