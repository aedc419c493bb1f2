//! Gives a new file the owner, permissions, access list and extended attributes of an old one.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

/// Fails rather than let a save change who may read the file.
pub fn carry_over(old_path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        unix::keep_owner(new, old);
        unix::keep_attributes(old_path, new)?;
    }
    #[cfg(not(unix))]
    let _ = old_path;
    // Some file systems (FAT, network shares) have no permissions to keep.
    new.set_permissions(old.permissions()).ok();
    Ok(())
}

#[cfg(unix)]
mod unix {
    use std::ffi::{OsStr, OsString};
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    use super::{File, Metadata, Path, io};
    use crate::text::io_reason;

    pub const POSIX_ACCESS_LIST: &str = "system.posix_acl_access";
    const NFS_ACCESS_LIST: &str = "system.nfs4_acl";
    /// These vouch for the old content, and the system drops or renews them on any write.
    const OF_THE_CONTENT: [&str; 3] = ["security.capability", "security.evm", "security.ima"];

    /// Only a privileged user may give a file away, but any member of its group may keep that.
    pub fn keep_owner(file: &File, old: &Metadata) {
        if fchown(file, Some(old.uid()), Some(old.gid())).is_err() {
            fchown(file, None, Some(old.gid())).ok();
        }
    }

    pub fn keep_attributes(old: &Path, new: &File) -> io::Result<()> {
        // The file system may have none at all.
        let Ok(names) = xattr::list(old) else { return Ok(()) };
        let mut names: Vec<OsString> = names.collect();
        names.retain(|name| !OF_THE_CONTENT.iter().any(|skipped| name == skipped));
        // Last, since it may take away the right to write the others.
        names.sort_by_key(|name| is_access_list(name));
        // A new file inherits its folder's default list, which the old one may never have had.
        new.remove_xattr(POSIX_ACCESS_LIST).ok();
        for name in names {
            let copied = xattr::get(old, &name)
                .and_then(|value| value.map_or(Ok(()), |value| new.set_xattr(&name, &value)));
            // The others, such as security labels, are the system's to give or refuse.
            let is_ours = is_access_list(&name) || name.as_encoded_bytes().starts_with(b"user.");
            if let Err(error) = copied
                && is_ours
            {
                let reason =
                    format!("its {} cannot be kept ({})", name.display(), io_reason(&error));
                return Err(io::Error::new(error.kind(), reason));
            }
        }
        Ok(())
    }

    fn is_access_list(name: &OsStr) -> bool {
        name == POSIX_ACCESS_LIST || name == NFS_ACCESS_LIST
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::unix::POSIX_ACCESS_LIST;
    use crate::store::write_atomically;

    /// The owner and user 1234 may read and write; the group and others may not.
    fn access_list() -> Vec<u8> {
        let entries: [(u16, u16, u32); 5] =
            [(0x01, 6, !0), (0x02, 6, 1234), (0x04, 0, !0), (0x10, 6, !0), (0x20, 0, !0)];
        let mut bytes = 2u32.to_le_bytes().to_vec();
        for (tag, permissions, id) in entries {
            bytes.extend(tag.to_le_bytes());
            bytes.extend(permissions.to_le_bytes());
            bytes.extend(id.to_le_bytes());
        }
        bytes
    }

    #[test]
    fn a_save_keeps_attributes_and_neither_drops_nor_inherits_an_access_list() {
        let folder = tempfile::tempdir().unwrap();
        let [listed, plain] = ["listed", "plain"].map(|name| folder.path().join(name));
        for path in [&listed, &plain] {
            std::fs::write(path, "old").unwrap();
        }
        // Where the file system lacks one of these, there is none before and none after.
        xattr::set(&listed, "user.origin", b"site").ok();
        xattr::set(&listed, POSIX_ACCESS_LIST, &access_list()).ok();
        xattr::set(folder.path(), "system.posix_acl_default", &access_list()).ok();
        for path in [&listed, &plain] {
            let attributes =
                || ["user.origin", POSIX_ACCESS_LIST].map(|name| xattr::get(path, name).ok());
            let before = attributes();
            write_atomically(path, |out| out.write_all(b"new")).unwrap();
            assert_eq!(attributes(), before);
        }
    }
}
