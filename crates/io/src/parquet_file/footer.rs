//! Reads the footer. The parquet crate builds a schema by recursion, so its depth is measured first.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use super::ensure;
use crate::read::limits::DEEPEST_NESTING;

pub(super) fn read(file: &mut File, size: u64) -> Result<ParquetMetaData> {
    ensure(size >= 12, "it has no footer")?;
    let mut tail = [[0; 4]; 2];
    file.seek(SeekFrom::End(-8))?;
    file.read_exact(tail.as_flattened_mut())?;
    let length = u32::from_le_bytes(tail[0]);
    ensure(&tail[1] == b"PAR1" && u64::from(length) <= size - 12, "it has no footer, or an encrypted one")?;
    let mut bytes = vec![0; length as usize];
    file.seek(SeekFrom::End(-8 - i64::from(length)))?;
    file.read_exact(&mut bytes)?;
    check_depth(Bytes(&bytes))?;
    ParquetMetaDataReader::decode_metadata(&bytes)
}

/// The bytes that are still to be read.
pub(super) struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        self.0.split_off(..usize::try_from(count)?).ok_or_else(|| ParquetError::EOF("a part of it is cut short".into()))
    }

    /// An unsigned LEB128 number.
    pub fn varint(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.take(1)?[0];
            number |= u64::from(byte & 127) << shift;
            if byte < 128 {
                break;
            }
        }
        Ok(number)
    }

    /// Calls `read` with the id and the type of each field of a struct in Thrift's compact protocol.
    fn each_field(&mut self, mut read: impl FnMut(&mut Self, u64, u8) -> Result<()>) -> Result<()> {
        let mut id: u64 = 0;
        while let byte @ 1.. = self.take(1)?[0] {
            id = if byte < 16 { self.varint()? / 2 } else { id.saturating_add((byte >> 4).into()) };
            read(self, id, byte & 15)?;
        }
        Ok(())
    }

    /// The length of a list, and the type of its elements.
    fn list(&mut self) -> Result<(u64, u8)> {
        let byte = self.take(1)?[0];
        Ok((if byte >> 4 == 15 { self.varint()? } else { (byte >> 4).into() }, byte & 15))
    }

    fn skip(&mut self, kind: u8, depth: usize) -> Result<()> {
        ensure(depth < DEEPEST_NESTING, "its footer is nested too deeply")?;
        match kind {
            // A flag in a struct is part of its field's header.
            1 | 2 => Ok(()),
            3 => self.take(1).map(drop),
            4..=6 => self.varint().map(drop),
            7 => self.take(8).map(drop),
            8 => self.varint().and_then(|length| self.take(length)).map(drop),
            9 | 10 => {
                let (length, kind) = self.list()?;
                (0..length).try_for_each(|_| self.skip(kind.max(3), depth + 1))
            }
            12 => self.each_field(|bytes, _, kind| bytes.skip(kind, depth + 1)),
            _ => ensure(false, "its footer is not valid"),
        }
    }
}

fn check_depth(mut footer: Bytes) -> Result<()> {
    const SCHEMA: u64 = 2;
    const CHILDREN: u64 = 5;
    footer.each_field(|footer, id, kind| {
        if id != SCHEMA {
            return footer.skip(kind, 0);
        }
        // For each group that is open, how many of its children are still to come.
        let mut open: Vec<u64> = Vec::new();
        for _ in 0..footer.list()?.0 {
            while open.pop_if(|left| *left == 0).is_some() {}
            open.iter_mut().last().into_iter().for_each(|left| *left -= 1);
            footer.each_field(|footer, id, kind| match id {
                CHILDREN => footer.varint().map(|children| open.push(children / 2)),
                _ => footer.skip(kind, 0),
            })?;
            ensure(open.len() <= DEEPEST_NESTING, "its columns are nested too deeply")?;
        }
        Ok(())
    })
}
