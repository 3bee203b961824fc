//! A dense matrix whose rows the kernels can load as whole vectors.

use super::{Aligned, LINE};
use crate::parallel;

/// One vector for each user or item. Every row starts on a cache line and is padded with zeros.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Factors {
    rows: usize,
    width: usize,
    numbers: Aligned,
}

impl Factors {
    /// A model file with a wider matrix is refused as damaged.
    pub const WIDEST_STORED: usize = 1 << 16;

    pub fn zeros(rows: usize, width: usize) -> Self {
        Self { rows, width, numbers: Aligned::zeros(rows * width.next_multiple_of(LINE)) }
    }

    /// A matrix whose rows `fill` writes, given each one's index.
    pub fn from_fn(rows: usize, width: usize, fill: impl Fn(usize, &mut [f32]) + Sync) -> Self {
        let mut factors = Self::zeros(rows, width);
        factors.fill_rows(|index, row| fill(index, &mut row[..width]));
        factors
    }

    /// A matrix of the rows that `row_at` gives, with zeros where it gives none.
    pub fn from_some_rows<'a>(rows: usize, width: usize, row_at: impl Fn(usize) -> Option<&'a [f32]> + Sync) -> Self {
        Self::from_fn(rows, width, |index, row| row_at(index).into_iter().for_each(|given| row.copy_from_slice(given)))
    }

    /// The rows at `indexes`, with zeros for an index past the end.
    #[must_use]
    pub fn select(&self, indexes: &[u32]) -> Self {
        let row_at = |place: usize| Some(indexes[place] as usize).filter(|&at| at < self.rows).map(|at| self.row(at));
        Self::from_some_rows(indexes.len(), self.width, row_at)
    }

    /// A matrix of the given rows, made on this thread.
    pub fn from_rows<'a>(width: usize, rows: impl ExactSizeIterator<Item = &'a [f32]>) -> Self {
        let mut factors = Self::zeros(rows.len(), width);
        for (index, row) in rows.enumerate() {
            factors.row_mut(index).copy_from_slice(&row[..width]);
        }
        factors
    }

    /// How many rows there are.
    pub fn len(&self) -> usize {
        self.rows
    }

    /// How many numbers a row has.
    pub fn width(&self) -> usize {
        self.width
    }

    /// How many numbers a row has with its padding.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.width.next_multiple_of(LINE)
    }

    /// A row.
    #[inline(always)]
    pub fn row(&self, index: usize) -> &[f32] {
        &self.padded(index)[..self.width]
    }

    /// A row.
    #[inline(always)]
    pub fn row_mut(&mut self, index: usize) -> &mut [f32] {
        let (stride, width) = (self.stride(), self.width);
        &mut self.numbers[index * stride..][..width]
    }

    /// Every row.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f32]> + Clone {
        (0..self.rows).map(|index| self.row(index))
    }

    /// A row with its padding.
    #[inline(always)]
    pub(crate) fn padded(&self, index: usize) -> &[f32] {
        &self.numbers[index * self.stride()..][..self.stride()]
    }

    /// A row with its padding.
    #[inline(always)]
    pub(crate) fn padded_mut(&mut self, index: usize) -> &mut [f32] {
        let stride = self.stride();
        &mut self.numbers[index * stride..][..stride]
    }

    /// Calls `fill` with each row's index, and the row with its padding, on all threads.
    pub(crate) fn fill_rows(&mut self, fill: impl Fn(usize, &mut [f32]) + Sync) {
        const BLOCK: usize = 256;
        let stride = self.stride().max(1);
        parallel::for_each(self.numbers.chunks_mut(BLOCK * stride).enumerate(), |(block, rows)| {
            (block * BLOCK..).zip(rows.chunks_exact_mut(stride)).for_each(|(index, row)| fill(index, row));
        });
    }

    /// All the rows with their padding.
    #[inline(always)]
    pub(crate) fn numbers(&self) -> &[f32] {
        &self.numbers
    }

    /// All the rows with their padding.
    #[inline(always)]
    pub(crate) fn numbers_mut(&mut self) -> &mut [f32] {
        &mut self.numbers
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        size_of_val(self.numbers())
    }
}
