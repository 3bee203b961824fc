use std::io;
use std::path::Path;

use super::{Handle, LockRequest};

/// Takes the place of a file that had to be closed. Every call fails.
pub(crate) struct Closed;

fn fail<T>() -> io::Result<T> {
    Err(io::Error::other("it could not be opened again"))
}

impl Handle for Closed {
    fn read_at(&self, _: u64, _: &mut [u8]) -> io::Result<bool> {
        fail()
    }

    fn write_at(&self, _: u64, _: &[u8]) -> io::Result<()> {
        fail()
    }

    fn len(&self) -> io::Result<u64> {
        fail()
    }

    fn set_len(&self, _: u64) -> io::Result<()> {
        fail()
    }

    fn sync(&self) -> io::Result<()> {
        fail()
    }

    fn is_at(&self, _: &Path) -> io::Result<bool> {
        fail()
    }

    fn lock(&self, _: u64, _: LockRequest) -> io::Result<bool> {
        fail()
    }

    fn copy_access(&self, _: &Path) -> io::Result<()> {
        fail()
    }
}
