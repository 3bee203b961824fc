//! What Windows does differently with the names of files.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;

use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_FLAG_BACKUP_SEMANTICS, GetFileInformationByHandle,
};

/// Windows replaces no file that is marked read-only. `from` has that mark too, from `copy_access`.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let read_only = to.metadata().ok().map(|it| it.permissions()).filter(fs::Permissions::readonly);
    if let Some(mut permissions) = read_only.clone() {
        #[expect(clippy::permissions_set_readonly_false, reason = "the lint is about Unix")]
        permissions.set_readonly(false);
        fs::set_permissions(to, permissions)?;
    }
    fs::rename(from, to).map_err(|error| {
        // The rename's failure is the one to report.
        let _ = read_only.map(|permissions| fs::set_permissions(to, permissions));
        let code = error.raw_os_error().map(|code| code as u32);
        if matches!(code, Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION)) {
            ErrorKind::ResourceBusy.into()
        } else {
            error
        }
    })
}

pub(super) fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    // Asking for no access gets past a program that shares none. The flag lets `path` be a folder.
    let named = File::options().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?;
    let ((volume, index), (named_volume, named_index)) = (identity(file)?, identity(&named)?);
    // Wine gives the volume of a file that was renamed while open as 0.
    Ok(index == named_index && (volume == named_volume || volume == 0))
}

/// The volume's serial number, and the file's index in it.
fn identity(file: &File) -> io::Result<(u32, [u32; 2])> {
    let mut facts = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and `facts` outlives the call.
    if unsafe { GetFileInformationByHandle(file.as_raw_handle(), &raw mut facts) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((facts.dwVolumeSerialNumber, [facts.nFileIndexHigh, facts.nFileIndexLow]))
}
