//! The writers' locks, on the model file itself. Readers take none.
//!
//! Each is a lock on one byte far beyond the data, and belongs to the open file rather than to the process. So closing
//! another descriptor does not drop it, as it would a POSIX lock. It ends when its process does.

use std::fs::File;
use std::io;

#[derive(Debug, Clone, Copy)]
pub(super) enum Lock {
    /// Held while the file is open for writing: by the one writer, or shared by several.
    Writer,
    /// Held while a commit is made, or the file is replaced.
    Commit,
    /// Held by the process that is retraining.
    Training,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Request {
    TryShared,
    Try,
    Wait,
    Release,
}

impl Lock {
    /// False if somebody else has it.
    pub fn try_take(self, file: &File) -> io::Result<bool> {
        request(file, self.offset(), Request::Try)
    }

    /// False if somebody else has it and does not share it.
    pub fn try_share(self, file: &File) -> io::Result<bool> {
        request(file, self.offset(), Request::TryShared)
    }

    pub fn wait_for(self, file: &File) -> io::Result<()> {
        request(file, self.offset(), Request::Wait).map(drop)
    }

    pub fn release(self, file: &File) {
        // This fails only for a lock that is not held.
        let _ = request(file, self.offset(), Request::Release);
    }

    fn offset(self) -> u64 {
        (1 << 62) + 2 * self as u64
    }
}

#[cfg(unix)]
fn request(file: &File, offset: u64, request: Request) -> io::Result<bool> {
    use std::os::fd::AsRawFd;

    // SAFETY: `flock` is plain numbers, for which zeros are valid.
    let mut range: libc::flock = unsafe { std::mem::zeroed() };
    range.l_type = match request {
        Request::TryShared => libc::F_RDLCK,
        Request::Try | Request::Wait => libc::F_WRLCK,
        Request::Release => libc::F_UNLCK,
    } as _;
    range.l_start = offset as _;
    range.l_len = 1;
    let command = if request == Request::Wait { libc::F_OFD_SETLKW } else { libc::F_OFD_SETLK };
    // SAFETY: the descriptor is open, and `range` outlives the call.
    while unsafe { libc::fcntl(file.as_raw_fd(), command, &raw const range) } != 0 {
        let error = io::Error::last_os_error();
        match error.raw_os_error() {
            Some(libc::EINTR) => {}
            Some(libc::EAGAIN | libc::EACCES) if request != Request::Wait => return Ok(false),
            _ => return Err(error),
        }
    }
    Ok(true)
}

#[cfg(windows)]
fn request(file: &File, offset: u64, request: Request) -> io::Result<bool> {
    use std::os::windows::io::AsRawHandle;

    use windows_sys::Win32::Foundation::ERROR_LOCK_VIOLATION;
    use windows_sys::Win32::Storage::FileSystem::{
        LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, UnlockFileEx,
    };
    use windows_sys::Win32::System::IO::OVERLAPPED;

    let mut range = OVERLAPPED::default();
    range.Anonymous.Anonymous.Offset = offset as u32;
    range.Anonymous.Anonymous.OffsetHigh = (offset >> 32) as u32;
    let flags = match request {
        Request::TryShared => Some(LOCKFILE_FAIL_IMMEDIATELY),
        Request::Try => Some(LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY),
        Request::Wait => Some(LOCKFILE_EXCLUSIVE_LOCK),
        Request::Release => None,
    };
    // SAFETY: the handle is open and synchronous, so `range` outlives the call.
    let succeeded = unsafe {
        match flags {
            Some(flags) => LockFileEx(file.as_raw_handle(), flags, 0, 1, 0, &raw mut range),
            None => UnlockFileEx(file.as_raw_handle(), 0, 1, 0, &raw mut range),
        }
    };
    match io::Error::last_os_error() {
        _ if succeeded != 0 => Ok(true),
        error if error.raw_os_error() == Some(ERROR_LOCK_VIOLATION as i32) => Ok(false),
        error => Err(error),
    }
}
