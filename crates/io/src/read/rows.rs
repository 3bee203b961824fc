//! Collects rows as text.

use std::borrow::Cow;

use matinee_core::Job;

use super::collector::Collector;
use super::error::Result;
use super::table::Table;

/// Rows as they are, up to a number.
pub(super) struct Rows {
    pub rows: Vec<Vec<String>>,
    pub most: usize,
}

impl Collector for Rows {
    fn take(&mut self, cells: &[Cow<str>], _: u64) -> Result<()> {
        if self.rows.len() < self.most {
            self.rows.push(cells.iter().map(ToString::to_string).collect());
        }
        Ok(())
    }

    fn append(&mut self, later: Self) {
        self.rows.extend(later.rows);
    }
}

/// Every row of a small table, as text.
pub fn read_rows(table: &Table, job: &Job) -> Result<Vec<Vec<String>>> {
    Ok(table.collect(job, || Rows { rows: Vec::new(), most: usize::MAX })?.0.rows)
}
