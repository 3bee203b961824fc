//! The first page of a file.
//!
//! It is also an empty, read-only SQLite database with Matinee's marks. Format 1 was SQLite, so that is what makes an
//! older release ask for an upgrade, and not call the file foreign.

use std::io;

use super::error::ensure;
use super::frames::{PAGE, Position};
use super::system::File;
use super::{Error, Result};

pub(super) const FORMAT: u32 = 2;
const SQLITE_MARK: &[u8; 16] = b"SQLite format 3\0";
const APPLICATION_ID: &[u8; 4] = b"Mtne";
/// Offsets in SQLite's own header.
const VERSION_AT: usize = 60;
const APPLICATION_ID_AT: usize = 68;
/// Our fields lie in the page's free space.
const FIELDS_AT: u64 = 128;
const ACKNOWLEDGED_AT: u64 = 176;

/// Where the first frame starts.
pub(super) const START: Position = Position { offset: PAGE as u64, checksum: 0 };

/// The format of a model that this release can read.
pub(super) fn format(file: &File) -> Result<u32> {
    let mut start = [0; APPLICATION_ID_AT + 4];
    if !(file.read_at(0, &mut start)? && start.starts_with(SQLITE_MARK) && start.ends_with(APPLICATION_ID)) {
        return Err(Error::NotAModel);
    }
    match u32::from_be(bytemuck::pod_read_unaligned(&start[VERSION_AT..][..4])) {
        version @ 1..=FORMAT => Ok(version),
        0 => Err(Error::Damaged("it has no version".into())),
        version => Err(Error::Newer(format!("format version {version}"))),
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    /// How many times the sections have been written.
    pub generation: u64,
    /// The offset of the manifest's frame, which the log follows.
    pub manifest: u64,
    /// The frames reach at least this far. A file that ends sooner was cut short, and not left by a crash.
    pub least_length: u64,
    /// If this file is only a compaction of the one before it: where that log ended.
    pub compacted: Position,
}

type Fields = [u64; 6];

fn checksum(fields: &Fields) -> u64 {
    crc32fast::hash(bytemuck::cast_slice(&fields[..5])).into()
}

impl Header {
    pub fn read(file: &File) -> Result<Self> {
        let mut fields = Fields::default();
        let mut try_once = || {
            Ok::<_, Error>(
                file.read_at(FIELDS_AT, bytemuck::cast_slice_mut(&mut fields))? && fields[5] == checksum(&fields),
            )
        };
        // A writer that is closing may be halfway through the fields.
        ensure(try_once()? || try_once()?, "its header fails its checksum")?;
        let [generation, manifest, least_length, offset, checksum, _] = fields;
        Ok(Self { generation, manifest, least_length, compacted: Position { offset, checksum: checksum as u32 } })
    }

    /// Writes the fields of a file that has its page already.
    pub fn write(self, file: &File) -> io::Result<()> {
        let mut fields = [
            self.generation,
            self.manifest,
            self.least_length,
            self.compacted.offset,
            self.compacted.checksum.into(),
            0,
        ];
        fields[5] = checksum(&fields);
        file.write_at(FIELDS_AT, bytemuck::cast_slice(&fields))
    }
}

/// Where the log is known to be durable up to. `None` if no writer has noted that, or the note cannot be read.
pub(super) fn acknowledged(file: &File) -> io::Result<Option<u64>> {
    // A writer may be halfway through it.
    for _ in 0..2 {
        let mut fields = [0u64; 2];
        if file.read_at(ACKNOWLEDGED_AT, bytemuck::cast_slice_mut(&mut fields))? && fields == with_checksum(fields[0]) {
            return Ok(Some(fields[0]));
        }
    }
    Ok(None)
}

/// The log must be synced up to `length` already. The note itself needs no sync: an older one is still true.
pub(super) fn acknowledge(file: &File, length: u64) -> io::Result<()> {
    file.write_at(ACKNOWLEDGED_AT, bytemuck::cast_slice(&with_checksum(length)))
}

fn with_checksum(length: u64) -> [u64; 2] {
    [length, crc32fast::hash(&length.to_le_bytes()).into()]
}

/// Writes the page without its fields. <https://www.sqlite.org/fileformat.html> has the layout.
pub(super) fn write_page(file: &File) -> io::Result<()> {
    let page_size = (PAGE as u16).to_be_bytes();
    let parts: [(usize, &[u8]); 9] = [
        (0, SQLITE_MARK),
        (16, &page_size),
        // A write version of 3 stops SQLite from changing the file. The rest of these bytes are fixed.
        (18, &[3, 1, 0, 64, 32, 32]),
        // The schema's format, and UTF-8.
        (47, &[4]),
        (59, &[1]),
        (VERSION_AT, &FORMAT.to_be_bytes()),
        (APPLICATION_ID_AT, APPLICATION_ID),
        // The schema is one leaf with no rows.
        (100, &[0x0d]),
        (105, &page_size),
    ];
    let mut page = [0; PAGE];
    for (at, bytes) in parts {
        page[at..][..bytes.len()].copy_from_slice(bytes);
    }
    file.write_at(0, &page)
}

/// Fills a file that ends at `end` up with zeros, since tools that copy SQLite databases expect whole pages.
pub(super) fn pad(file: &File, end: Position) -> io::Result<()> {
    file.set_len(end.offset.next_multiple_of(PAGE as u64))
}
