//! The numbers with which signals describe candidates to a blend.

use crate::signals::SIGNALS;
use crate::simd::{Factors, InstructionSet, LINE, dispatch};

/// Declares a signal's `Features`: a struct with a named number for each feature, so that none can be written in
/// another's column.
macro_rules! features {
    ($($field:ident: $feature:expr,)+) => {
        #[derive(Default)]
        struct Features { $($field: f32),+ }

        impl Features {
            const ALL: &[$crate::signals::Feature] = &[$($feature),+];
        }

        impl From<Features> for [f32; Features::ALL.len()] {
            #[inline(always)]
            fn from(features: Features) -> Self {
                [$(features.$field),+]
            }
        }
    };
}
pub(crate) use features;

#[derive(Debug, Clone, Copy)]
pub struct Feature {
    /// A model file knows a feature by its signal's name and this one, so a new formula needs a new name.
    pub name: &'static str,
    /// Which of the signal's sums over the person's items it is made from. Without those items it would be 0.
    pub sum: Option<usize>,
    /// Whether a higher value may never lower a score. A dislike lowers such a feature, and must not lift anything by that.
    pub only_raises: bool,
}

impl Feature {
    pub(crate) const fn of_sum(name: &'static str, sum: usize) -> Self {
        Self { name, sum: Some(sum), only_raises: false }
    }

    /// A feature that no one item of the person's contributes to.
    pub(crate) const fn general(name: &'static str) -> Self {
        Self { name, sum: None, only_raises: false }
    }

    pub(crate) const fn only_raising(self) -> Self {
        Self { only_raises: true, ..self }
    }

    /// Every feature of every spec, in the order of a feature matrix's columns.
    pub fn all() -> impl Iterator<Item = Self> {
        SIGNALS.iter().flat_map(|spec| spec.features).copied()
    }

    /// Their full names.
    pub fn names() -> impl Iterator<Item = String> {
        SIGNALS.iter().flat_map(|spec| spec.features.iter().map(|feature| format!("{}: {}", spec.name, feature.name)))
    }

    /// The column of the feature with this full name.
    pub fn column(name: &str) -> Option<usize> {
        Self::names().position(|known| known == name)
    }

    /// The column of the first feature of the spec at `place`.
    pub fn first_column(place: usize) -> usize {
        SIGNALS[..place].iter().map(|spec| spec.features.len()).sum()
    }
}

/// A column of numbers for each feature, with a row for each candidate. Columns are padded to whole vectors, with
/// numbers that mean nothing.
#[derive(Debug, Clone)]
pub struct FeatureMatrix {
    /// Its rows are this matrix's columns.
    pub(crate) padded: Factors,
}

impl FeatureMatrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { padded: Factors::zeros(columns, rows) }
    }

    pub fn rows(&self) -> usize {
        self.padded.width()
    }

    #[inline(always)]
    pub fn column(&self, index: usize) -> &[f32] {
        self.padded.row(index)
    }

    #[inline(always)]
    pub fn column_mut(&mut self, index: usize) -> &mut [f32] {
        self.padded.row_mut(index)
    }

    /// The columns of the spec at `place`.
    pub(crate) fn columns_of(&mut self, place: usize) -> FeatureColumns<'_> {
        let stride = self.padded.stride();
        let numbers = &mut self.padded.numbers_mut()[Feature::first_column(place) * stride..];
        FeatureColumns { numbers: &mut numbers[..SIGNALS[place].features.len() * stride], stride }
    }
}

/// One signal's part of a feature matrix.
pub struct FeatureColumns<'a> {
    numbers: &'a mut [f32],
    stride: usize,
}

impl FeatureColumns<'_> {
    /// Writes the `Features` that `formulas` makes of what was `read` for each candidate. Reading is kept apart, so that
    /// the formulas can run on a vector of candidates at a time. They must be inlined for that.
    #[inline]
    pub(crate) fn fill<const READ: usize, const FEATURES: usize, F: Into<[f32; FEATURES]>>(
        self,
        mut read: impl Iterator<Item = [f32; READ]>,
        formulas: impl Fn([f32; READ]) -> F,
    ) {
        assert_eq!(self.numbers.len(), FEATURES * self.stride, "a signal writes the features that its spec lists");
        let mut inputs = [[0.0; LINE]; READ];
        for first in (0..self.stride).step_by(LINE) {
            for (row, values) in (0..LINE).zip(&mut read) {
                inputs.iter_mut().zip(values).for_each(|(column, value)| column[row] = value);
            }
            dispatch!(InstructionSet::active(), |_simd| {
                for (column, results) in on_each_row(&inputs, &formulas).iter().enumerate() {
                    self.numbers[column * self.stride + first..][..LINE].copy_from_slice(results);
                }
            });
        }
    }
}

#[inline(always)]
fn on_each_row<const READ: usize, const FEATURES: usize, F: Into<[f32; FEATURES]>>(
    inputs: &[[f32; LINE]; READ],
    formulas: &impl Fn([f32; READ]) -> F,
) -> [[f32; LINE]; FEATURES] {
    let mut results = [[0.0; LINE]; FEATURES];
    for row in 0..LINE {
        let mut values = [0.0; READ];
        for (value, column) in values.iter_mut().zip(inputs) {
            *value = column[row];
        }
        let features: [f32; FEATURES] = (*formulas)(values).into();
        for (column, &feature) in results.iter_mut().zip(&features) {
            column[row] = feature;
        }
    }
    results
}
