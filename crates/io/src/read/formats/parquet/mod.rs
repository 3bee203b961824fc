//! Reads Parquet's rows as text, so that they mean what the same values mean in any other format.

mod columns;
mod leaves;

use std::borrow::Cow;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use matinee_core::Job;
use parquet::errors::ParquetError;
use rayon::prelude::*;

use crate::parquet_file::{ParquetFile, RowGroup, TooLarge, VALUE_BYTES};
use crate::read::bytes::source::{Meter, Source};
use crate::read::collector::{Batch, Collector};
use crate::read::error::{Fault, Result};
use crate::read::limits::{LONGEST_LINE, MOST_COLUMNS};
use columns::Column;

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        match error {
            ParquetError::External(cause) => match cause.downcast_ref() {
                Some(&TooLarge(limit)) => Self::ParquetTooLarge { limit },
                None => Self::Damaged(cause.to_string()),
            },
            ParquetError::NYI(what) => Self::Unsupported(what),
            other => Self::Damaged(other.to_string()),
        }
    }
}

/// Calls `read` with the file of `source`, and its path. The parquet crate asserts its way through some damage.
pub(crate) fn with_file<T>(
    source: &Source,
    job: &Job,
    read: impl FnOnce(ParquetFile, &Path) -> Result<T>,
) -> Result<T> {
    let copy = source.unpacked_copy(job)?;
    let path = copy.as_ref().map_or(&*source.path, |copy| copy.path());
    let attempt = || {
        let file = ParquetFile::open(path)?;
        if file.schema().num_columns() > MOST_COLUMNS { Err(Fault::TooManyColumns.into()) } else { read(file, path) }
    };
    catch_unwind(AssertUnwindSafe(attempt))
        .unwrap_or_else(|_| Err(Fault::Damaged("its Parquet is not valid".into()).into()))
}

pub(crate) fn names_of(file: &ParquetFile) -> Vec<String> {
    file.schema().root_schema().get_fields().iter().map(|field| field.name().into()).collect()
}

pub(crate) fn rows_of(file: &ParquetFile) -> usize {
    file.groups().map(|group| group.rows()).sum()
}

/// The columns to read by their names, and a test of which paths in the column at a position are wanted.
pub(crate) type Projection<'a> = (&'a [String], &'a (dyn Fn(usize, &str) -> bool + Sync));

/// Calls `visit` with the cells and the number, from 1, of each of the file's `rows`.
pub(crate) fn for_each_row(
    file: &ParquetFile,
    wanted: Projection,
    rows: Range<usize>,
    mut visit: impl FnMut(&[Cow<str>], u64) -> Result<()>,
) -> Result<()> {
    let mut first = 0;
    for group in file.groups() {
        let own = rows.start.saturating_sub(first)..rows.end.saturating_sub(first).min(group.rows());
        if !own.is_empty() {
            read_group(&group, wanted, own, |cells, row| visit(cells, (first + row + 1) as u64))?;
        }
        first += group.rows();
    }
    Ok(())
}

fn read_group(
    group: &RowGroup,
    (names, is_wanted): Projection,
    rows: Range<usize>,
    mut visit: impl FnMut(&[Cow<str>], usize) -> Result<()>,
) -> Result<()> {
    let open = |(at, name): (usize, &String)| Column::open(group, name, |path| is_wanted(at, path), rows.start);
    let mut columns = names.iter().enumerate().map(open).collect::<std::result::Result<Vec<_>, _>>()?;
    let (mut cells, budget, mut unpaid) = (vec![Cow::Borrowed(""); names.len()], &group.file.budget, 0);
    for row in rows {
        unpaid += VALUE_BYTES;
        for (column, cell) in columns.iter_mut().zip(&mut cells) {
            column.next(cell.to_mut(), budget)?;
            unpaid += cell.len() as u64 + 1;
            // The threads share the budget, so it is not touched for each cell.
            if unpaid > LONGEST_LINE as u64 / 16 {
                budget.spend(std::mem::take(&mut unpaid))?;
            }
        }
        visit(&cells, row)?;
    }
    Ok(budget.spend(unpaid)?)
}

/// Collects the row groups, as many at a time as there are threads.
pub(crate) fn collect<'a, C: Collector>(
    source: &Source,
    wanted: Projection,
    threads: usize,
    meter: &Meter,
    new_batch: &(impl Fn() -> Batch<'a, C> + Sync),
) -> Result<Batch<'a, C>> {
    let (job, size) = (meter.job, source.size()?);
    let collect_rows = |(file, rows): (&ParquetFile, &Range<usize>)| {
        let mut batch = new_batch();
        for_each_row(file, wanted, rows.clone(), |cells, row| {
            job.check()?;
            batch.take(cells, row)
        })?;
        Ok(batch)
    };
    with_file(source, job, |file, path| {
        let span = |end: &mut usize, group: RowGroup| Some(std::mem::replace(end, *end + group.rows())..*end);
        let mut groups: Vec<Range<usize>> = file.groups().scan(0, span).collect();
        if threads == 1 {
            groups = vec![0..rows_of(&file); 1];
        }
        let files =
            (0..threads.min(groups.len())).map(|_| file.reopen(path)).collect::<std::result::Result<Vec<_>, _>>()?;
        let (mut all, step) = (new_batch(), size / groups.len().max(1) as u64);
        for wave in groups.chunks(threads) {
            for batch in files.par_iter().zip(wave).map(collect_rows).collect::<Vec<Result<_>>>() {
                all.append(batch?);
                meter.advance(step)?;
            }
        }
        meter.advance(size - step * groups.len() as u64)?;
        Ok(all)
    })
}
