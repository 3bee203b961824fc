//! Reads factors, the names of numbered ids, and the items' totals.

use std::collections::{HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use matinee_core::Job;
use matinee_core::stats::Total;
use matinee_core::training::FactorTable;
use parquet::column::reader::ColumnReader;
use parquet::errors::ParquetError;
use parquet::file::reader::RowGroupReader;
use parquet::record::{Row, RowAccessor};
use rayon::prelude::*;

use super::{Result, damaged, parts};
use crate::parquet_file::ParquetFile;

type Decoded<T> = std::result::Result<T, ParquetError>;

/// What each of Spark's integers stands for.
pub struct Names(Option<HashMap<i32, String>>);

impl Names {
    /// Reads a table of `id` and `name`. If there is none, each integer is the id itself.
    pub fn read(folder: Option<&Path>, job: &Job) -> Result<Self> {
        let read = |folder| read_rows(folder, job, |row| Ok((row.get_int(0)?, row.get_string(1)?.clone())));
        Ok(Self(folder.map(read).transpose()?.map(HashMap::from_iter)))
    }

    fn of(&self, numbers: impl Iterator<Item = i32>, folder: &Path) -> Result<Vec<String>> {
        let name = |number: i32| match &self.0 {
            Some(names) => {
                names.get(&number).cloned().ok_or_else(|| damaged(folder, format!("the table of ids lacks {number}")))
            }
            None => Ok(number.to_string()),
        };
        let ids: Vec<String> = numbers.map(name).collect::<Result<_>>()?;
        let mut seen = HashSet::new();
        match ids.iter().find(|&id| !seen.insert(id)) {
            Some(id) => Err(damaged(folder, format!("it has the id {id:?} twice"))),
            None => Ok(ids),
        }
    }
}

/// Reads a table of `id` and `features`. Also gives the number of a part that is missing, or else had no rows.
pub fn read_factors(folder: &Path, rank: usize, names: &Names, job: &Job) -> Result<(FactorTable, Option<i64>)> {
    let parts = read_parts(folder, job, |part| factors_of(part, rank))?;
    let gap = parts::find_missing(&parts.iter().map(|(number, (ids, _))| (*number, &ids[..])).collect::<Vec<_>>());
    let ids = names.of(parts.iter().flat_map(|(_, (ids, _))| ids.iter().copied()), folder)?;
    if ids.is_empty() {
        return Err(damaged(folder, "it has no rows"));
    }
    Ok((FactorTable { ids, numbers: parts.into_iter().flat_map(|(_, (_, numbers))| numbers).collect() }, gap))
}

/// Reads the cluster job's table of `id`, `seen`, `count` and `average`.
pub fn read_totals(folder: &Path, names: &Names, job: &Job) -> Result<Vec<(String, Total)>> {
    let rows = read_rows(folder, job, |row| {
        let (seen, rated) = (row.get_long(1)? as u32, row.get_long(2)? as u32);
        Ok((
            row.get_int(0)?,
            Total { sum: if rated > 0 { row.get_double(3)? * f64::from(rated) } else { 0.0 }, rated, seen },
        ))
    })?;
    Ok(names.of(rows.iter().map(|row| row.0), folder)?.into_iter().zip(rows.iter().map(|row| row.1)).collect())
}

fn read_parts<T: Send>(
    folder: &Path,
    job: &Job,
    decode: impl Fn(&ParquetFile) -> Decoded<T> + Sync,
) -> Result<Vec<(i64, T)>> {
    let read = |(number, path): (i64, std::path::PathBuf)| {
        job.check()?;
        // The Parquet reader panics on some damage.
        let decoded = catch_unwind(AssertUnwindSafe(|| decode(&ParquetFile::open(&path)?)));
        Ok((
            number,
            decoded.map_err(|_| damaged(&path, "it cannot be decoded"))?.map_err(|error| damaged(&path, error))?,
        ))
    };
    parts::list(folder)?.into_par_iter().map(read).collect()
}

fn read_rows<T: Send>(folder: &Path, job: &Job, convert: impl Fn(Row) -> Decoded<T> + Sync) -> Result<Vec<T>> {
    let parts = read_parts(folder, job, |part| {
        let mut rows = Vec::new();
        for group in part.groups() {
            for row in group.get_row_iter(None)? {
                rows.push(convert(row?)?);
            }
        }
        Ok(rows)
    })?;
    Ok(parts.into_iter().flat_map(|(_, rows)| rows).collect())
}

fn factors_of(part: &ParquetFile, rank: usize) -> Decoded<(Vec<i32>, Vec<f32>)> {
    let wrong = |problem: &str| Err(ParquetError::General(problem.into()));
    let (mut ids, mut numbers, mut repetitions) = (Vec::new(), Vec::new(), Vec::new());
    for group in part.groups() {
        let (rows, definitions) = (group.rows(), &mut Vec::new());
        let ColumnReader::Int32ColumnReader(mut column) = group.get_column_reader(0)? else {
            return wrong("its ids are not 32-bit integers");
        };
        column.read_records(rows, Some(definitions), None, &mut ids)?;
        match group.get_column_reader(1)? {
            ColumnReader::FloatColumnReader(mut column) => {
                column.read_records(rows, Some(definitions), Some(&mut repetitions), &mut numbers)?;
            }
            ColumnReader::DoubleColumnReader(mut column) => {
                let mut doubles = Vec::new();
                column.read_records(rows, Some(definitions), Some(&mut repetitions), &mut doubles)?;
                numbers.extend(doubles.into_iter().map(|double| double as f32));
            }
            _ => return wrong("its features are not numbers"),
        }
    }
    let rows_are_even = repetitions.iter().enumerate().all(|(at, &level)| (level == 0) == (at % rank == 0));
    if !rows_are_even
        || numbers.len() != ids.len() * rank
        || ids.len() != part.groups().map(|group| group.rows()).sum::<usize>()
    {
        return wrong("its rows do not have as many features as the model's rank");
    }
    if numbers.iter().all(|number| number.abs() < 1e17) { Ok((ids, numbers)) } else { wrong("a feature is not finite") }
}
