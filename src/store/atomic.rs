//! Saves that leave either the old file or the new one, never a part of either.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::access;

/// Writes of this size or more go to the file without being copied.
const BUFFER_BYTES: usize = 64 << 10;
/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// Writes `content` beside `path`, syncs it and renames it over `path`.
///
/// Access rights are kept and symbolic links are written through. Devices and pipes cannot be
/// replaced, so they are written directly.
pub fn write_atomically(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    match Target::of(path)? {
        Target::Stream => write_buffered(&open_stream(path)?, content),
        Target::File(target) => {
            let draft = target.draft()?;
            write_buffered(draft.as_file(), content)?;
            target.commit(draft)
        }
    }
}

/// [`write_atomically`] for writers that need a path. `fill` is given that of an empty file.
#[cfg(any(feature = "sqlite", test))]
pub fn replace_atomically<E: From<io::Error>>(
    path: &Path,
    fill: impl FnOnce(&Path) -> Result<(), E>,
) -> Result<(), E> {
    match Target::of(path)? {
        Target::Stream => {
            let draft = NamedTempFile::new()?;
            fill(draft.path())?;
            io::copy(&mut draft.reopen()?, &mut open_stream(path)?)?;
        }
        Target::File(target) => {
            let draft = target.draft()?;
            fill(draft.path())?;
            target.commit(draft)?;
        }
    }
    Ok(())
}

enum Target {
    Stream,
    File(Box<Replacement>),
}

struct Replacement {
    /// With symbolic links followed.
    path: PathBuf,
    old: Option<Metadata>,
}

impl Target {
    fn of(path: &Path) -> io::Result<Target> {
        let old = match fs::metadata(path) {
            Ok(old) if old.is_dir() => {
                return Err(io::Error::new(ErrorKind::IsADirectory, "it is a folder"));
            }
            Ok(old) if !old.is_file() || names_a_descriptor(path) => return Ok(Target::Stream),
            Ok(old) => {
                // A rename asks only the folder, and would replace a file that the user may not
                // write.
                OpenOptions::new().write(true).open(path)?;
                Some(old)
            }
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        Ok(Target::File(Box::new(Replacement { path: follow_links(path)?, old })))
    }
}

impl Replacement {
    fn folder(&self) -> &Path {
        self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).create_new(true);
        // A private file must not be readable while it is written; a new one follows the umask.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if self.old.is_some() { 0o600 } else { 0o666 },
        );
        tempfile::Builder::new()
            .prefix(".dataprobe-")
            .suffix(".tmp")
            .make_in(self.folder(), |path| options.open(path))
    }

    fn commit(&self, draft: NamedTempFile) -> io::Result<()> {
        if let Some(old) = &self.old {
            access::carry_over(&self.path, old, draft.as_file())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(&self.path)?;
        // The save has happened by now, and not every system can sync a folder.
        File::open(self.folder()).and_then(|folder| folder.sync_all()).ok();
        Ok(())
    }
}

/// `/dev/stdout` is a stream even when the shell has pointed it at a file.
fn names_a_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|prefix| path.starts_with(prefix))
}

fn open_stream(path: &Path) -> io::Result<File> {
    OpenOptions::new().append(true).open(path)
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let Ok(destination) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(destination);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn write_buffered(
    file: &File,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
    content(&mut out)?;
    out.flush()
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    fn save(path: &Path, text: &str) -> io::Result<()> {
        write_atomically(path, |out| out.write_all(text.as_bytes()))
    }

    fn folder_with_old_file() -> (tempfile::TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.stp");
        fs::write(&path, "old").unwrap();
        (folder, path)
    }

    #[test]
    fn a_failed_save_leaves_the_old_file_and_no_litter() {
        let (folder, path) = folder_with_old_file();
        let failure = write_atomically(&path, |out| {
            out.write_all(&vec![b'x'; 3 * BUFFER_BYTES])?;
            assert_eq!(
                fs::read_to_string(&path)?,
                "old",
                "a kill at this point must find the old file"
            );
            Err(ErrorKind::StorageFull.into())
        });
        assert_eq!(failure.unwrap_err().kind(), ErrorKind::StorageFull);
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn permissions_are_kept_and_new_files_follow_the_umask() {
        let (folder, path) = folder_with_old_file();
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        let new = folder.path().join("new.stp");
        save(&new, "new").unwrap();
        assert_eq!(mode(&new), mode(&path));

        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        save(&path, "new").unwrap();
        assert_eq!((mode(&path), fs::read_to_string(&path).unwrap().as_str()), (0o640, "new"));
    }

    #[test]
    fn links_are_written_through_even_when_they_dangle() {
        let (folder, _) = folder_with_old_file();
        for (link, destination) in [("link", "model.stp"), ("dangling", "later.stp")] {
            let link = folder.path().join(link);
            symlink(destination, &link).unwrap();
            save(&link, "new").unwrap();
            assert!(link.is_symlink());
            assert_eq!(fs::read_to_string(folder.path().join(destination)).unwrap(), "new");
        }
    }

    #[test]
    fn impossible_targets_are_refused() {
        let (folder, _) = folder_with_old_file();
        symlink("loop", folder.path().join("loop")).unwrap();
        assert_eq!(save(folder.path(), "x").unwrap_err().kind(), ErrorKind::IsADirectory);
        assert_eq!(
            save(&folder.path().join("absent/a.stp"), "x").unwrap_err().kind(),
            ErrorKind::NotFound
        );
        assert!(save(&folder.path().join("loop"), "x").is_err());
    }

    #[test]
    fn a_pipe_is_written_and_stays_a_pipe() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        std::thread::scope(|scope| {
            let reader = scope.spawn(|| fs::read_to_string(&pipe).unwrap());
            save(&pipe, "through").unwrap();
            assert_eq!(reader.join().unwrap(), "through");
        });
        assert!(!pipe.is_file());
    }

    #[test]
    fn a_writer_that_needs_a_path_replaces_only_on_success() {
        let (_folder, path) = folder_with_old_file();
        let failing = |draft: &Path| fs::write(draft, "half").and(Err(io::Error::other("no")));
        assert!(replace_atomically(&path, failing).is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        replace_atomically(&path, |draft| fs::write(draft, "new")).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
    }
}
