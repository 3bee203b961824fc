//! The bytes of a file, or of an entry in a zip archive, with any gzip undone.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use flate2::read::MultiGzDecoder;
use matinee_core::Job;
use tempfile::NamedTempFile;

use super::archive::open_archive;
use super::watched::Watched;
use crate::read::error::{Fault, Result};
use crate::read::limits::largest_unpacked;

const GZIP: &[u8] = b"\x1f\x8b";

/// Where some bytes are.
#[derive(Debug, Clone, Default)]
pub struct Source {
    pub path: PathBuf,
    /// The entry, if the file is a zip archive.
    pub entry: Option<String>,
    /// What messages call it.
    pub name: String,
    /// The values that all its rows share, and that it does not hold: those of the columns that its table is partitioned by.
    pub constants: Vec<String>,
}

/// Counts the bytes taken from sources, for the caller's progress bar.
pub(crate) struct Meter<'a> {
    pub job: &'a Job,
    total: Option<u64>,
    done: Cell<u64>,
}

impl<'a> Meter<'a> {
    /// Reports progress through `sources`.
    pub fn over(sources: &[Source], job: &'a Job) -> Result<Self> {
        let sizes = sources.iter().map(|source| source.size().map_err(|error| error.in_file(&source.name)));
        Ok(Self { job, total: Some(sizes.sum::<Result<u64>>()?), done: Cell::new(0) })
    }

    /// Only checks for cancellation.
    pub fn silent(job: &'a Job) -> Self {
        Self { job, total: None, done: Cell::new(0) }
    }

    pub fn advance(&self, bytes: u64) -> std::result::Result<(), Fault> {
        self.done.set(self.done.get() + bytes);
        Ok(match self.total {
            Some(total) => self.job.report("reading", self.done.get().min(total), Some(total)),
            None => self.job.check(),
        }?)
    }
}

type Consumer<'a> = Box<dyn FnOnce(&mut dyn Read) -> Result<()> + 'a>;

impl Source {
    pub(crate) fn size(&self) -> Result<u64> {
        match &self.entry {
            Some(entry) => Ok(open_archive(&self.path)?.by_name(entry)?.size()),
            None => Ok(self.path.metadata()?.len()),
        }
    }

    pub(crate) fn is_packed(&self) -> Result<bool> {
        Ok(self.entry.is_some() || take_up_to(&mut File::open(&self.path)?, GZIP.len())? == GZIP)
    }

    /// Hands the unpacked bytes to `consume`.
    pub(crate) fn read<T>(&self, meter: &Meter, consume: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        let mut result = None;
        self.read_with(meter, Box::new(|bytes| consume(bytes).map(|value| result = Some(value))))?;
        Ok(result.expect("the bytes were consumed"))
    }

    /// It is not generic, so the decoders are compiled once.
    fn read_with(&self, meter: &Meter, consume: Consumer) -> Result<()> {
        let limit = largest_unpacked(self.path.metadata()?.len());
        let unpack = |stored: &mut dyn Read| {
            let mut stored = Watched { inner: stored, watch: |bytes| meter.advance(bytes) };
            let magic = take_up_to(&mut stored, GZIP.len())?;
            let mut whole = Cursor::new(&magic).chain(stored);
            if magic == GZIP { consume(&mut bounded(MultiGzDecoder::new(whole), limit)) } else { consume(&mut whole) }
        };
        let Some(entry) = &self.entry else { return unpack(&mut File::open(&self.path)?) };
        let mut archive = open_archive(&self.path)?;
        let entry = archive.by_name(entry)?;
        if entry.size() > limit {
            return Err(Fault::UnpacksTooLarge { limit }.into());
        }
        unpack(&mut bounded(entry, limit))
    }

    /// A temporary file of the unpacked bytes, for reading in any order, unless the source is such a file already.
    pub(crate) fn unpacked_copy(&self, job: &Job) -> Result<Option<NamedTempFile>> {
        if !self.is_packed()? {
            return Ok(None);
        }
        let mut copy = NamedTempFile::new().map_err(Fault::NoTemporaryFile)?;
        self.read(&Meter::silent(job), |bytes| Ok(io::copy(bytes, copy.as_file_mut())?))?;
        Ok(Some(copy))
    }
}

/// The next `count` bytes, or all that are left.
pub(crate) fn take_up_to(reader: &mut dyn Read, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(count);
    reader.take(count as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A reader that fails once it has given more than `limit` bytes.
fn bounded(inner: impl Read, limit: u64) -> impl Read {
    let mut total = 0;
    let watch = move |bytes| {
        total += bytes;
        if total > limit { Err(Fault::UnpacksTooLarge { limit }) } else { Ok(()) }
    };
    Watched { inner, watch }
}
