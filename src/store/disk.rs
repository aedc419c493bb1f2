//! Reads a whole file into owned memory, and notices when it changes on disk.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use crate::model::Bytes;
use crate::progress::Progress;

use super::memory;

/// What tells one version of a file from the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub size: u64,
    /// Nanoseconds since 1970.
    pub modified: u64,
}

impl Stamp {
    /// None for anything but a regular file.
    pub fn of(metadata: &Metadata) -> Option<Self> {
        let since = metadata
            .modified()
            .ok()
            .and_then(|time| time.duration_since(UNIX_EPOCH).ok())
            .unwrap_or_default();
        metadata
            .is_file()
            .then_some(Self { size: metadata.len(), modified: since.as_nanos() as u64 })
    }

    pub fn at(path: &Path) -> Option<Self> {
        Self::of(&fs::metadata(path).ok()?)
    }
}

/// The one name of a file that can be reached by several.
pub fn true_path(path: &Path) -> PathBuf {
    fs::canonicalize(path)
        .or_else(|_| std::path::absolute(path))
        .unwrap_or_else(|_| path.to_path_buf())
}

pub fn read(path: &Path, progress: &Progress) -> io::Result<(Bytes, Option<Stamp>)> {
    let mut file = File::open(path)?;
    let stamp = Stamp::of(&file.metadata()?);
    if let Some(Stamp { size, .. }) = stamp {
        memory::ensure_room(size)?;
        if let Some(bytes) = read_in_parallel(&file, size, progress)? {
            return Ok((bytes, stamp));
        }
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok((Bytes::Heap(bytes), stamp))
}

/// Most of the time of reading goes to page faults and copying: huge pages save the one and threads
/// share the other. None if the file is too small to gain, or changes size meanwhile.
#[cfg(unix)]
fn read_in_parallel(file: &File, size: u64, progress: &Progress) -> io::Result<Option<Bytes>> {
    use rayon::prelude::*;
    use std::os::unix::fs::FileExt;

    const PIECE: usize = 2 << 20;
    let Some(size) = usize::try_from(size).ok().filter(|&size| size >= PIECE) else {
        return Ok(None);
    };
    // Anonymous memory, not a map of the file: another program may truncate that.
    let mut memory = memmap2::MmapMut::map_anon(size)?;
    #[cfg(target_os = "linux")]
    memory.advise(memmap2::Advice::HugePage).ok();
    progress.begin(size.div_ceil(PIECE) as u64);
    let filled = memory.par_chunks_mut(PIECE).enumerate().try_for_each(|(number, piece)| {
        file.read_exact_at(piece, (number * PIECE) as u64)?;
        progress.advance(1).map_err(io::Error::other)
    });
    match filled {
        Ok(()) if file.read_at(&mut [0], size as u64)? == 0 => Ok(Some(Bytes::Pages(memory))),
        Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => Err(error),
        _ => Ok(None),
    }
}

#[cfg(not(unix))]
fn read_in_parallel(_: &File, _: u64, _: &Progress) -> io::Result<Option<Bytes>> {
    Ok(None)
}
