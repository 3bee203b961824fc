//! Matrix factorisation by alternating least squares.
//!
//! Every method is [`alternate`]: hold the users' vectors and solve each item's, then the reverse. They
//! differ in the terms of the [`system`] that a row solves. The loops that solve it are in `kernels`.

mod axes;
pub mod bayesian;
mod coordinates;
mod fold_in;
pub mod ials;
pub mod kernels;
mod method;
mod model;
mod prior;
pub mod spark;
mod spark_start;
pub mod subspace;
pub mod system;

use std::ops::Range;

pub use fold_in::RowSystem;
pub use method::Method;
pub use model::{FactorModel, Rule, Vectors, dot};
pub use prior::Prior;

use crate::data::{Matrix, Side, Sides, SparseRows};
use crate::random::{centred, mix, mix_pair};
use crate::simd::{Factors, InstructionSet};
use crate::{Job, Result};

/// The stages that training reports.
const TRAINING_PREDICTOR: &str = "training the predictor";
pub(crate) const TRAINING_RANKER: &str = "training the ranker";

/// The data to train on, and the means to do it.
#[derive(Clone, Copy)]
pub struct Training<'a> {
    pub matrix: &'a Matrix,
    pub simd: InstructionSet,
    pub job: &'a Job,
}

impl<'a> Training<'a> {
    fn rows(&self, side: Side) -> &'a SparseRows {
        if side == Side::Users { self.matrix.by_user() } else { &self.matrix.by_item }
    }

    /// Both sides' rows without their unrated pairs, if they have any.
    fn without_unrated(&self) -> Option<Sides<SparseRows>> {
        self.matrix.has_unrated().then(|| Sides::from_fn(|side| self.rows(side).rated()))
    }
}

/// Runs `solve` in each of `rounds`, for the items and then for the users.
pub fn alternate(
    job: &Job,
    stage: &'static str,
    rounds: Range<u32>,
    mut solve: impl FnMut(Side, u32) -> Result<()>,
) -> Result<()> {
    let iterations = rounds.end;
    for iteration in rounds {
        job.report(stage, iteration.into(), Some(iterations.into()))?;
        solve(Side::Items, iteration)?;
        solve(Side::Users, iteration)?;
    }
    job.report(stage, iterations.into(), Some(iterations.into()))
}

/// A matrix of independent draws with the given deviation.
pub(crate) fn random_factors(rows: usize, width: usize, deviation: f32, seed: u64) -> Factors {
    let seed = mix(seed, 0);
    Factors::from_fn(rows, width, |row, numbers| {
        for (column, number) in (0..).zip(numbers) {
            *number = deviation * centred(mix_pair(seed, row as u32, column));
        }
    })
}
