use std::io::{self, Read};

use crate::read::error::Fault;

/// A reader that tells `watch` the size of each read, and stops if that fails.
pub(crate) struct Watched<R, W> {
    pub inner: R,
    pub watch: W,
}

impl<R: Read, W: FnMut(u64) -> std::result::Result<(), Fault>> Read for Watched<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        (self.watch)(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}
