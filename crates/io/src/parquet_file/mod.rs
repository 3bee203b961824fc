//! A Parquet file whose declared sizes are checked before anything is allocated for them.
//!
//! The parquet crate trusts those sizes, and an allocation that fails aborts the process.

mod footer;
mod pages;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parquet::bloom_filter::Sbbf;
use parquet::column::page::PageReader;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::RowGroupReader;
use parquet::record::reader::RowIter;
use parquet::schema::types::{SchemaDescriptor, Type};

use pages::CheckedPages;

/// What a row or a value counts as, besides its text.
pub(crate) const VALUE_BYTES: u64 = 8;
/// The same for the further elements of lists. One row may hold them all, and a row is in memory as a whole.
const ELEMENT_BYTES: u64 = 64;

#[derive(Debug, thiserror::Error)]
#[error("it unpacks to more than its limit of {} MiB", .0 >> 20)]
pub(crate) struct TooLarge(pub u64);

/// How many bytes a file may still unpack to. Its threads share it.
#[derive(Debug)]
pub(crate) struct Budget {
    limit: u64,
    spent: AtomicU64,
}

impl Budget {
    /// Real tables stay below a hundred times their size, even with long texts in dictionaries.
    fn of(size: u64) -> Self {
        Self { limit: size.saturating_mul(400).max(256 << 20), spent: AtomicU64::new(0) }
    }

    fn left(&self) -> u64 {
        self.limit.saturating_sub(self.spent.load(Ordering::Relaxed))
    }

    fn allow(&self, bytes: u64) -> Result<()> {
        if bytes <= self.limit { Ok(()) } else { Err(ParquetError::External(Box::new(TooLarge(self.limit)))) }
    }

    pub fn spend(&self, bytes: u64) -> Result<()> {
        self.allow(self.spent.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes))
    }
}

fn ensure(holds: bool, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(ParquetError::General(problem.into())) }
}

pub(crate) struct ParquetFile {
    file: Arc<File>,
    metadata: Arc<ParquetMetaData>,
    pub budget: Arc<Budget>,
}

impl ParquetFile {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path)?;
        let size = file.metadata()?.len();
        let (metadata, budget) = (footer::read(&mut file, size)?, Budget::of(size));
        let mut rows: u64 = 0;
        for group in metadata.row_groups() {
            rows = rows.saturating_add(group.num_rows().try_into()?);
            for chunk in group.columns() {
                let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
                let end = u64::try_from(start)?.saturating_add(chunk.compressed_size().try_into()?);
                ensure(end <= size, "a column lies beyond its end")?;
            }
        }
        budget.allow(rows.saturating_mul(VALUE_BYTES))?;
        Ok(Self { file: Arc::new(file), metadata: Arc::new(metadata), budget: Arc::new(budget) })
    }

    /// The same file for another thread, since reading moves a file's position.
    pub fn reopen(&self, path: &Path) -> Result<Self> {
        Ok(Self { file: Arc::new(File::open(path)?), metadata: self.metadata.clone(), budget: self.budget.clone() })
    }

    pub fn schema(&self) -> &SchemaDescriptor {
        self.metadata.file_metadata().schema_descr()
    }

    pub fn groups(&self) -> impl ExactSizeIterator<Item = RowGroup<'_>> + Clone {
        self.metadata.row_groups().iter().map(|metadata| RowGroup { file: self, metadata, elements: AtomicU64::new(0) })
    }
}

pub(crate) struct RowGroup<'a> {
    pub file: &'a ParquetFile,
    metadata: &'a RowGroupMetaData,
    /// The further elements of the lists that have been opened.
    elements: AtomicU64,
}

impl RowGroup<'_> {
    pub fn rows(&self) -> usize {
        self.metadata.num_rows() as usize
    }
}

impl RowGroupReader for RowGroup<'_> {
    fn metadata(&self) -> &RowGroupMetaData {
        self.metadata
    }

    fn num_columns(&self) -> usize {
        self.metadata.num_columns()
    }

    fn get_column_page_reader(&self, column: usize) -> Result<Box<dyn PageReader>> {
        let (chunk, ParquetFile { file, budget, .. }) = (self.metadata.column(column), self.file);
        let more = u64::try_from(chunk.num_values())?.saturating_sub(self.rows() as u64).min(1 << 48);
        budget.allow((self.elements.fetch_add(more, Ordering::Relaxed) + more).saturating_mul(ELEMENT_BYTES))?;
        Ok(Box::new(CheckedPages::new(file.clone(), chunk, self.rows(), budget.clone())?))
    }

    fn get_column_bloom_filter(&self, _: usize) -> Option<&Sbbf> {
        None
    }

    fn get_row_iter(&self, projection: Option<Type>) -> Result<RowIter<'_>> {
        RowIter::from_row_group(projection, self)
    }
}
