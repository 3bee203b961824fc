//! A sparse matrix in compressed rows.

use crate::parallel::{self, balanced, pieces, scanners};
use crate::simd::prefetch;

/// One user's items, or one item's users, in ascending order.
#[derive(Debug, Clone, Copy, Default)]
pub struct Row<'a> {
    /// Indexes on the other side.
    pub columns: &'a [u32],
    /// The rating of each, or [`crate::data::UNRATED`].
    pub values: &'a [f32],
}

impl<'a> Row<'a> {
    pub fn len(self) -> usize {
        self.columns.len()
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.columns.is_empty()
    }

    /// Whether `column` has an entry.
    #[inline]
    pub fn has(self, column: u32) -> bool {
        self.columns.binary_search(&column).is_ok()
    }

    /// The value at `column`, if it has an entry.
    #[inline]
    pub fn value_of(self, column: u32) -> Option<f32> {
        self.columns.binary_search(&column).ok().map(|at| self.values[at])
    }

    /// Prefetches the row's first entries. The CPU fetches the rest ahead by itself.
    #[inline(always)]
    pub fn prefetch(self) {
        let length = self.len().min(128);
        prefetch(&self.columns[..length]);
        prefetch(&self.values[..length]);
    }

    /// Every entry.
    pub fn entries(self) -> impl Iterator<Item = (u32, f32)> + Clone + 'a {
        self.columns.iter().copied().zip(self.values.iter().copied())
    }

    /// The entries that have a rating.
    pub fn rated(self) -> impl Iterator<Item = (u32, f32)> + Clone + 'a {
        self.entries().filter(|(_, value)| !value.is_nan())
    }
}

/// Rows laid end to end.
#[derive(Debug, Clone)]
pub struct SparseRows {
    /// Where each row begins, and where the last one ends.
    pub starts: Vec<usize>,
    pub columns: Vec<u32>,
    pub values: Vec<f32>,
}

impl Default for SparseRows {
    fn default() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }
}

impl SparseRows {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The positions of a row's entries.
    #[inline]
    pub fn span(&self, index: usize) -> std::ops::Range<usize> {
        self.starts[index]..self.starts[index + 1]
    }

    /// The row at `index`.
    #[inline]
    pub fn row(&self, index: usize) -> Row<'_> {
        let span = self.span(index);
        Row { columns: &self.columns[span.clone()], values: &self.values[span] }
    }

    /// The row at `index`, or an empty one past the end.
    #[inline]
    pub fn row_or_empty(&self, index: u32) -> Row<'_> {
        if (index as usize) < self.len() { self.row(index as usize) } else { Row::default() }
    }

    /// Every row.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }

    /// The result of `work` for each row, on all threads.
    pub fn map_rows<T: Send>(&self, work: impl Fn(Row) -> T + Sync) -> Vec<T> {
        parallel::map(self.len(), |index| work(self.row(index)))
    }

    /// Adds a row at the end.
    pub fn push(&mut self, entries: impl Iterator<Item = (u32, f32)>) {
        for (column, value) in entries {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len());
    }

    /// The same rows without their unrated entries.
    #[must_use]
    pub fn rated(&self) -> Self {
        let mut rated = Self::default();
        self.rows().for_each(|row| rated.push(row.rated()));
        rated
    }

    /// The matrix by columns, of which there are `width`.
    #[must_use]
    pub fn transposed(&self, width: usize) -> Self {
        let starts = starts_of(self.columns.iter().copied(), width);
        let (mut columns, mut values) = (vec![0; self.columns.len()], vec![0.0; self.columns.len()]);
        let parts = balanced(&starts, scanners(), 0, 1);
        let lengths = || parts.iter().map(|part| starts[part.end] - starts[part.start]);
        let outputs = pieces(&mut columns, lengths()).into_iter().zip(pieces(&mut values, lengths()));
        parallel::for_each(outputs.zip(&parts), |((columns, values), part)| {
            let mut next: Vec<usize> = starts[part.clone()].iter().map(|start| start - starts[part.start]).collect();
            for (index, row) in self.rows().enumerate() {
                let before = |bound: usize| row.columns.partition_point(|&column| (column as usize) < bound);
                for at in before(part.start)..before(part.end) {
                    let slot = &mut next[row.columns[at] as usize - part.start];
                    (columns[*slot], values[*slot]) = (index as u32, row.values[at]);
                    *slot += 1;
                }
            }
        });
        Self { starts, columns, values }
    }

    /// Whether it is a valid matrix of this size.
    pub fn fits(&self, height: usize, width: usize) -> bool {
        self.len() == height
            && [self.columns.len(), self.values.len()] == [self.starts[height]; 2]
            && self.columns.iter().max().is_none_or(|&column| (column as usize) < width)
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.columns[..]) + size_of_val(&self.values[..])
    }
}

/// Where each of `groups` groups would begin if `keys` were sorted, and where the last would end.
pub(crate) fn starts_of(keys: impl Iterator<Item = u32>, groups: usize) -> Vec<usize> {
    let mut starts = vec![0; groups + 1];
    for key in keys {
        starts[key as usize + 1] += 1;
    }
    for group in 0..groups {
        starts[group + 1] += starts[group];
    }
    starts
}
