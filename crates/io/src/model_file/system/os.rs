//! The real operating system.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{File, FileStat, Handle, LockRequest, Mode, System, is_missing, locks};

pub(crate) struct Os;

impl System for Os {
    fn open(&self, path: &Path, mode: Mode) -> io::Result<File> {
        if mode == Mode::Folder && !cfg!(unix) {
            return Err(ErrorKind::Unsupported.into());
        }
        let may_write = matches!(mode, Mode::Write | Mode::CreateNew);
        let file = fs::File::options().read(true).write(may_write).create_new(mode == Mode::CreateNew).open(path)?;
        Ok(Box::new(OsFile { file, mode }))
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn stat(&self, path: &Path) -> io::Result<FileStat> {
        path.metadata().map(|metadata| stat_of(&metadata))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        #[cfg(windows)]
        return super::windows::rename(from, to);
        #[cfg(not(windows))]
        fs::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn is_mount_point(&self, path: &Path) -> bool {
        let escape =
            |letter: char| if " \t\n\\".contains(letter) { format!("\\{:03o}", letter as u8) } else { letter.into() };
        let listed: String = path.to_string_lossy().chars().map(escape).collect();
        let mounts = fs::read("/proc/self/mountinfo").unwrap_or_default();
        String::from_utf8_lossy(&mounts).lines().any(|mount| mount.split(' ').nth(4) == Some(&listed))
    }

    fn sleep(&self, duration: Duration) {
        std::thread::sleep(duration);
    }

    fn spawn(&self, work: Box<dyn FnOnce() + Send>) {
        // A pool of one keeps parallel loops on this thread. Without a handler, a panic would end the process.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).thread_name(|_| "matinee-file".into());
        if let Ok(pool) = pool.panic_handler(drop).build() {
            pool.spawn(work);
        }
    }
}

fn stat_of(metadata: &Metadata) -> FileStat {
    #[cfg(unix)]
    let id = (std::os::unix::fs::MetadataExt::dev(metadata), std::os::unix::fs::MetadataExt::ino(metadata));
    #[cfg(not(unix))]
    let id = (0, 0);
    FileStat { is_file: metadata.is_file(), length: metadata.len(), modified: metadata.modified().ok(), id }
}

struct OsFile {
    file: fs::File,
    mode: Mode,
}

impl Handle for OsFile {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<bool> {
        (&self.file).seek(SeekFrom::Start(offset))?;
        match (&self.file).read_exact(bytes) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(false),
            read => read.map(|()| true),
        }
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        (&self.file).seek(SeekFrom::Start(offset))?;
        (&self.file).write_all(bytes)
    }

    fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn set_len(&self, length: u64) -> io::Result<()> {
        self.file.set_len(length)
    }

    fn sync(&self) -> io::Result<()> {
        // A new file's owner and mode must last too.
        let synced = if self.mode == Mode::Write { self.file.sync_data() } else { self.file.sync_all() };
        // On macOS those ask for `F_FULLFSYNC`, which some of its file systems lack.
        #[cfg(unix)]
        let synced = or_if_unsupported(synced, || Ok(rustix::fs::fsync(&self.file)?));
        // A file system that cannot sync a folder has no other way to make a rename durable.
        if self.mode == Mode::Folder { or_if_unsupported(synced, || Ok(())) } else { synced }
    }

    fn is_at(&self, path: &Path) -> io::Result<bool> {
        // This needs no descriptor, so it works when the process has run out of them.
        #[cfg(unix)]
        let is_same = Os.stat(path).and_then(|named| Ok(named.id == stat_of(&self.file.metadata()?).id));
        #[cfg(windows)]
        let is_same = super::windows::is_at(&self.file, path);
        is_same.or_else(|error| if is_missing(&error) { Ok(false) } else { Err(error) })
    }

    fn lock(&self, offset: u64, request: LockRequest) -> io::Result<bool> {
        locks::request(&self.file, offset, request)
    }

    fn copy_access(&self, path: &Path) -> io::Result<()> {
        let old = match path.metadata() {
            Err(error) if is_missing(&error) => return Ok(()),
            old => old?,
        };
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away. Anyone else can at most keep its group.
            let _ = fchown(&self.file, Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(&self.file, None, Some(old.gid())));
        }
        #[cfg(target_os = "linux")]
        copy_access_control_list(path, &self.file)?;
        self.file.set_permissions(old.permissions())
    }
}

fn or_if_unsupported(result: io::Result<()>, fallback: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    #[cfg(unix)]
    let codes = [libc::EINVAL, libc::EBADF, libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOTTY, libc::ENOSYS];
    #[cfg(not(unix))]
    let codes = [];
    result.or_else(
        |error| if error.raw_os_error().is_some_and(|code| codes.contains(&code)) { fallback() } else { Err(error) },
    )
}

#[cfg(target_os = "linux")]
fn copy_access_control_list(from: &Path, to: &fs::File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";
    let mut list = vec![0; 1 << 16];
    let copied = match getxattr(from, NAME, &mut list[..]) {
        Ok(length) => fsetxattr(to, NAME, &list[..length], XattrFlags::empty()),
        // The new file may have inherited a list from its folder.
        Err(Errno::NODATA) => fremovexattr(to, NAME),
        Err(error) => Err(error),
    };
    or_if_unsupported(
        copied.or_else(|error| if error == Errno::NODATA { Ok(()) } else { Err(error.into()) }),
        || Ok(()),
    )
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_an_unsupported_sync_falls_back() {
        let after = |code| or_if_unsupported(Err(io::Error::from_raw_os_error(code)), || Ok(())).is_ok();
        assert_eq!(
            [libc::EINVAL, libc::ENOTSUP, libc::ENOTTY, libc::EIO, libc::ENOSPC].map(after),
            [true, true, true, false, false]
        );
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_folder_that_cannot_be_synced_is_no_error() {
        assert_eq!(fs::File::open("/proc").unwrap().sync_all().unwrap_err().raw_os_error(), Some(libc::EINVAL));
        Os.open(Path::new("/proc"), Mode::Folder).unwrap().sync().unwrap();
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_new_file_gets_the_access_control_list_of_the_old_and_not_of_its_folder() {
        use rustix::fs::{XattrFlags, getxattr, setxattr};

        // Each entry is a tag, its rights and an id: the owner, the user 1234, the group, the mask and the others.
        let entries = [(1u16, 6u16, u32::MAX), (2, 6, 1234), (4, 0, u32::MAX), (16, 6, u32::MAX), (32, 0, u32::MAX)];
        let bytes = entries
            .map(|(tag, rights, id)| [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
        let list = [&2u32.to_le_bytes()[..], &bytes.concat()].concat();
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("old");
        fs::write(&old, "").unwrap();
        let copied = |name: &str| {
            let (new, mut found) = (folder.path().join(name), [0; 99]);
            Os.open(&new, Mode::CreateNew).unwrap().copy_access(&old).unwrap();
            getxattr(&new, "system.posix_acl_access", &mut found[..]).ok().map(|length| found[..length].to_vec())
        };
        match setxattr(folder.path(), "system.posix_acl_default", &list, XattrFlags::empty()) {
            Err(rustix::io::Errno::NOTSUP) => return println!("skipped: this file system has no access control lists"),
            result => result.unwrap(),
        }
        assert_eq!(copied("plain"), None);
        rustix::fs::removexattr(folder.path(), "system.posix_acl_default").unwrap();
        setxattr(&old, "system.posix_acl_access", &list, XattrFlags::empty()).unwrap();
        assert_eq!(copied("listed"), Some(list));
    }
}
