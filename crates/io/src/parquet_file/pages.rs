//! The pages of one column. They are unpacked here, by the bytes that they have and not by the sizes that they declare.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescPtr;

use super::footer::Bytes;
use super::{Budget, ensure};

/// The memory of one entry of a dictionary, besides its bytes.
const ENTRY_BYTES: u64 = 32;
/// Snappy copies at most 64 bytes for every 3.
const MOST_SNAPPY_RATIO: usize = 22;

pub(super) struct CheckedPages {
    packed: SerializedPageReader<File>,
    compression: Compression,
    column: ColumnDescPtr,
    /// How many of the column's declared values no page has had yet.
    values_left: i64,
    budget: Arc<Budget>,
}

impl CheckedPages {
    pub fn new(file: Arc<File>, chunk: &ColumnChunkMetaData, rows: usize, budget: Arc<Budget>) -> Result<Self> {
        let raw = chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        let packed = SerializedPageReader::new(file, &raw, rows, None)?;
        let (compression, column) = (chunk.compression(), chunk.column_descr_ptr());
        Ok(Self { packed, compression, column, values_left: chunk.num_values(), budget })
    }

    /// `bytes`, of which the first `plain` are not packed.
    fn unpack(&self, bytes: &[u8], plain: u64) -> Result<Vec<u8>> {
        let mut packed = Bytes(bytes);
        let (mut all, packed) = (packed.take(plain)?.to_vec(), packed.0);
        let (start, most) = (all.len(), self.budget.left() + 1);
        match self.compression {
            _ if packed.is_empty() => {}
            Compression::UNCOMPRESSED => all.extend(packed),
            Compression::SNAPPY => {
                let length = snap::raw::decompress_len(packed)?;
                ensure(length <= MOST_SNAPPY_RATIO * packed.len(), "a page declares more bytes than it has")?;
                all.resize(start + length, 0);
                snap::raw::Decoder::new().decompress(packed, &mut all[start..])?;
            }
            Compression::GZIP(_) => drop(MultiGzDecoder::new(packed).take(most).read_to_end(&mut all)?),
            Compression::ZSTD(_) => drop(zstd::Decoder::with_buffer(packed)?.take(most).read_to_end(&mut all)?),
            _ => return Err(ParquetError::NYI("Parquet with a compression other than Snappy, zstd or gzip".into())),
        }
        self.budget.spend(all.len() as u64).map(|()| all)
    }

    fn checked(&mut self, mut page: Page) -> Result<Page> {
        let (count, encoding) = (u64::from(page.num_values()), page.encoding());
        let values = match &mut page {
            Page::DictionaryPage { buf, .. } => {
                *buf = self.unpack(buf, 0)?.into();
                ensure(count <= 8 * buf.len() as u64, "a page declares more values than it has")?;
                return self.budget.spend(count * ENTRY_BYTES).map(|()| page);
            }
            Page::DataPage { buf, rep_level_encoding, def_level_encoding, .. } => {
                *buf = self.unpack(buf, 0)?.into();
                let mut rest = Bytes(buf);
                skip_levels(&mut rest, self.column.max_rep_level(), *rep_level_encoding, count)?;
                skip_levels(&mut rest, self.column.max_def_level(), *def_level_encoding, count)?;
                rest
            }
            Page::DataPageV2 { buf, rep_levels_byte_len, def_levels_byte_len, is_compressed, .. } => {
                let levels = u64::from(*rep_levels_byte_len) + u64::from(*def_levels_byte_len);
                *buf = self.unpack(buf, if *is_compressed { levels } else { buf.len() as u64 })?.into();
                let mut rest = Bytes(buf);
                rest.take(levels)?;
                rest
            }
        };
        self.values_left -= count as i64;
        ensure(self.values_left >= 0, "a page declares more values than its column")?;
        check_lengths(values, encoding, count).map(|()| page)
    }
}

fn skip_levels(page: &mut Bytes, highest: i16, encoding: Encoding, count: u64) -> Result<()> {
    let length = match (highest, encoding) {
        (0, _) => 0,
        (_, Encoding::RLE) => page.take(4)?.iter().rfold(0, |length, &byte| length << 8 | u64::from(byte)),
        _ => (count * u64::from(highest.ilog2() + 1)).div_ceil(8),
    };
    page.take(length).map(drop)
}

/// Two encodings start with runs of delta-coded lengths, each of which declares its own count.
fn check_lengths(mut values: Bytes, encoding: Encoding, most: u64) -> Result<()> {
    let runs = match encoding {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => 0,
    };
    for _ in 0..if values.0.is_empty() { 0 } else { runs } {
        let [block, parts, count, _first] = [values.varint()?, values.varint()?, values.varint()?, values.varint()?];
        ensure(count <= most && (1..=block).contains(&parts), "a page declares more lengths than it has")?;
        let (mut left, in_part) = (count.saturating_sub(1), block / parts);
        while left > 0 {
            values.varint()?;
            for &bits in values.take(parts)? {
                values.take(if left > 0 { in_part.saturating_mul(bits.into()) / 8 } else { 0 })?;
                left = left.saturating_sub(in_part);
            }
        }
    }
    Ok(())
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.packed.get_next_page()?.map(|page| self.checked(page)).transpose()
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.packed.at_record_boundary()
    }
}
