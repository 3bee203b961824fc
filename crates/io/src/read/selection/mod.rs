//! What stands between a format's rows and a collector: derived columns, a row for each element of a list, and filters.

mod derived;
mod filter;
pub(super) mod paths;

use std::borrow::Cow;

pub use derived::{Derived, Escapes, Origin};
pub use filter::RowFilter;

use super::collector::{Collector, Outcome};
use super::error::{ReadError, Result};
use super::plan::cell_at;

#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// How many of the file's cells a row keeps, if there are derived columns. Those follow them.
    pub width: usize,
    pub derived: Vec<Derived>,
    pub filters: Vec<RowFilter>,
}

impl Selection {
    fn columns(&self) -> impl Iterator<Item = &Derived> {
        self.derived.iter().chain(self.filters.iter().map(|filter| &filter.column))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.columns().next().is_none()
    }

    /// Whether a row depends on the one before it, so that rows must be read in order.
    pub(super) fn is_sequential(&self) -> bool {
        self.columns().any(|column| column.carried_by.is_some())
    }

    /// Whether the part at `path` of the file's column is needed. Of a column that only paths go into, most are not.
    pub(super) fn needs(&self, position: usize, path: &str) -> bool {
        let origins = self.columns().flat_map(|column| &column.origins);
        let mut own = origins.filter(|it| it.position == position && !it.is_constant).peekable();
        own.peek().is_none() || own.any(|it| it.path.starts_with(path) || path.starts_with(&it.path))
    }
}

/// Applies a selection to the rows of one source.
pub(super) struct Selector<'a> {
    selection: &'a Selection,
    constants: &'a [String],
    /// For each column: the id of the last order, and its value there.
    carried: Vec<(String, String)>,
}

impl<'a> Selector<'a> {
    pub fn new(selection: &'a Selection, constants: &'a [String]) -> Self {
        Self { selection, constants, carried: vec![Default::default(); selection.columns().count()] }
    }

    /// Hands `rows` what the file's row makes. An element of a list is a row of its own, and can be skipped alone.
    pub fn take(
        &mut self,
        (cells, line): (&[Cow<str>], u64),
        rows: &mut impl Collector,
        log: &mut Outcome,
        skips_bad_rows: bool,
    ) -> Result<()> {
        let Selection { width, derived, filters } = self.selection;
        let values: Vec<_> = self.selection.columns().map(|column| column.values(cells, self.constants)).collect();
        log.stand_ins.resize(derived.len(), 0);
        'rows: for index in 0..values.iter().map(derived::Values::rows).max().unwrap_or(0).max(1) {
            let mut made: Vec<_> =
                self.selection.columns().zip(&values).map(|(it, values)| it.cell(values, index)).collect();
            for ((column, (cell, _)), (order, value)) in self.selection.columns().zip(&mut made).zip(&mut self.carried)
            {
                match column.carried_by.map(|position| cell_at(cells, position)) {
                    Some(id) if id == order && cell.is_empty() && !id.is_empty() => *cell = value.clone().into(),
                    Some(id) => (*order, *value) = (id.into(), cell.to_string()),
                    None => {}
                }
            }
            for (filter, (cell, _)) in filters.iter().zip(made.drain(derived.len()..)) {
                match filter.passes(&cell) {
                    Ok(true) => continue,
                    Ok(false) => log.omit(filter.cause, 1),
                    Err(fault) => {
                        log.refuse(fault.in_column(filter.column.origins[0].position), line, skips_bad_rows)?;
                    }
                }
                continue 'rows;
            }
            if derived.is_empty() {
                rows.take(cells, line).or_else(|error| log.refuse(error, line, skips_bad_rows))?;
                continue;
            }
            log.stand_ins.iter_mut().zip(&made).for_each(|(count, made)| *count += u64::from(made.1));
            let own = (0..*width).map(|position| Cow::Borrowed(cell_at(cells, position)));
            let row: Vec<_> = own.chain(made.into_iter().map(|made| made.0)).collect();
            if let Err(error) = rows.take(&row, line) {
                let column = error.column.map(|it| self.selection.column_in_file(it));
                log.refuse(ReadError { column, ..error }, line, skips_bad_rows)?;
            }
        }
        Ok(())
    }
}

impl Selection {
    /// The file's column that a row's column comes from. Both count from 1.
    pub(super) fn column_in_file(&self, column: usize) -> usize {
        self.derived.get(column.wrapping_sub(self.width + 1)).map_or(column, |it| it.origins[0].position + 1)
    }
}
