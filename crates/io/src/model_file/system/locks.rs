//! Locks on single bytes. They belong to the open file rather than to the process, so closing another descriptor does
//! not drop them, as it would a POSIX lock.

use std::fs::File;
use std::io::{self, ErrorKind};

use super::LockRequest;

#[cfg(unix)]
pub(super) fn request(file: &File, offset: u64, request: LockRequest) -> io::Result<bool> {
    use std::os::fd::AsRawFd;

    // SAFETY: `flock` is plain numbers, for which zeros are valid.
    let mut range: libc::flock = unsafe { std::mem::zeroed() };
    range.l_type = match request {
        LockRequest::Share => libc::F_RDLCK,
        LockRequest::Take | LockRequest::Test => libc::F_WRLCK,
        LockRequest::Release => libc::F_UNLCK,
    } as _;
    range.l_start = offset as _;
    range.l_len = 1;
    let command = if request == LockRequest::Test { libc::F_OFD_GETLK } else { libc::F_OFD_SETLK };
    // SAFETY: the descriptor is open, and `range` outlives the call.
    while unsafe { libc::fcntl(file.as_raw_fd(), command, &raw mut range) } != 0 {
        let error = io::Error::last_os_error();
        match error.raw_os_error() {
            Some(libc::EINTR) => {}
            Some(libc::EAGAIN | libc::EACCES) => return Ok(false),
            Some(libc::ENOLCK | libc::EINVAL | libc::ENOSYS | libc::EOPNOTSUPP) => {
                return Err(ErrorKind::Unsupported.into());
            }
            _ => return Err(error),
        }
    }
    Ok(request != LockRequest::Test || i64::from(range.l_type) == i64::from(libc::F_UNLCK))
}

#[cfg(windows)]
pub(super) fn request(file: &File, offset: u64, request: LockRequest) -> io::Result<bool> {
    use std::os::windows::io::AsRawHandle;

    use windows_sys::Win32::Foundation::{ERROR_INVALID_FUNCTION, ERROR_LOCK_VIOLATION, ERROR_NOT_SUPPORTED};
    use windows_sys::Win32::Storage::FileSystem::{
        LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, UnlockFileEx,
    };
    use windows_sys::Win32::System::IO::OVERLAPPED;

    let mut range = OVERLAPPED::default();
    range.Anonymous.Anonymous.Offset = offset as u32;
    range.Anonymous.Anonymous.OffsetHigh = (offset >> 32) as u32;
    let flags = match request {
        // Windows cannot ask, so a test takes the lock for a moment.
        LockRequest::Share | LockRequest::Test => Some(LOCKFILE_FAIL_IMMEDIATELY),
        LockRequest::Take => Some(LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY),
        LockRequest::Release => None,
    };
    // SAFETY: the handle is open and synchronous, so `range` outlives the call.
    let succeeded = unsafe {
        match flags {
            Some(flags) => LockFileEx(file.as_raw_handle(), flags, 0, 1, 0, &raw mut range),
            None => UnlockFileEx(file.as_raw_handle(), 0, 1, 0, &raw mut range),
        }
    };
    match io::Error::last_os_error() {
        _ if succeeded != 0 && request == LockRequest::Test => self::request(file, offset, LockRequest::Release),
        _ if succeeded != 0 => Ok(true),
        error if error.raw_os_error() == Some(ERROR_LOCK_VIOLATION as i32) => Ok(false),
        error
            if [ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED]
                .iter()
                .any(|&code| error.raw_os_error() == Some(code as i32)) =>
        {
            Err(ErrorKind::Unsupported.into())
        }
        error => Err(error),
    }
}
