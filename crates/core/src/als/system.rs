//! The linear system that every method solves for each row.
//!
//! With `y` the other side's vector for each entry of the row, the row's vector `x` satisfies
//!
//! ```text
//! (shared + Σ weight·y·yᵀ + diag(diagonal)) x = Σ target·y + pull
//! ```
//!
//! A method is a choice of those terms, and a kernel is a way to solve for `x`.

use crate::data::{Row, SparseRows};
use crate::simd::{Aligned, Factors, InstructionSet};

/// One row's part of the system. It is reused from row to row.
#[derive(Debug)]
pub struct Terms {
    /// One for each entry; empty where all are 1.
    pub weights: Vec<f32>,
    /// One for each entry.
    pub targets: Vec<f32>,
    /// One for each factor, padded.
    pub diagonal: Aligned,
    /// One for each factor, padded.
    pub pull: Aligned,
}

impl Terms {
    /// Terms for vectors of `width` numbers.
    pub fn new(width: usize) -> Self {
        Self { weights: Vec::new(), targets: Vec::new(), diagonal: Aligned::zeros(width), pull: Aligned::zeros(width) }
    }

    /// Replaces the terms with those that `objective` gives a row.
    #[inline]
    pub fn set(&mut self, objective: &dyn Objective, index: usize, row: Row) {
        self.weights.clear();
        self.targets.clear();
        self.pull.fill(0.0);
        objective.terms(index, row, self);
    }
}

/// What a method asks of each row.
pub trait Objective: Sync {
    /// Writes the diagonal and the targets of row `index`, and its weights and pull if it has any.
    fn terms(&self, index: usize, row: Row, terms: &mut Terms);
}

/// The systems of all the rows of one side.
#[derive(Clone, Copy)]
pub struct Systems<'a> {
    pub rows: &'a SparseRows,
    /// The vectors of the other side.
    pub other: &'a Factors,
    /// The square matrix that all rows share, if there is one.
    pub shared: Option<&'a Factors>,
    /// The rest of the terms.
    pub objective: &'a dyn Objective,
    /// The instruction set to solve with.
    pub simd: InstructionSet,
}
