//! Matrix factorisation by alternating least squares.
//!
//! Every method is [`alternate`]: hold the users' vectors and solve each item's, then the reverse. They
//! differ in the terms of the [`system`] that a row solves. The loops that solve it are in `kernels`.

mod axes;
pub mod bayesian;
mod coordinates;
mod factors;
mod fold_in;
pub mod ials;
pub mod kernels;
mod model;
mod prior;
pub mod spark;
mod spark_start;
pub mod system;

pub use factors::Factors;
pub use fold_in::RowSystem;
pub use model::{FactorModel, Rule, Vectors, dot};
pub use prior::Prior;

use crate::data::{Matrix, SparseRows};
use crate::random::{centred, mix, mix_pair};
use crate::simd::InstructionSet;
use crate::{Job, Result};

/// The users or the items.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The users.
    Users,
    /// The items.
    Items,
}

impl Side {
    /// The other one.
    #[must_use]
    pub fn other(self) -> Self {
        if self == Self::Users { Self::Items } else { Self::Users }
    }
}

/// Something that each side has one of.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sides<T> {
    /// The users'.
    pub users: T,
    /// The items'.
    pub items: T,
}

impl<T> Sides<T> {
    /// Makes one for each side.
    pub fn from_fn(mut make: impl FnMut(Side) -> T) -> Self {
        Self { users: make(Side::Users), items: make(Side::Items) }
    }

    /// Makes one for each side, unless that fails.
    pub fn try_from_fn<E>(mut make: impl FnMut(Side) -> std::result::Result<T, E>) -> std::result::Result<Self, E> {
        Ok(Self { users: make(Side::Users)?, items: make(Side::Items)? })
    }

    /// That of `side`, and then the other's.
    pub fn facing(&mut self, side: Side) -> (&mut T, &mut T) {
        if side == Side::Users { (&mut self.users, &mut self.items) } else { (&mut self.items, &mut self.users) }
    }
}

impl<T> std::ops::Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        if side == Side::Users { &self.users } else { &self.items }
    }
}

impl<T> std::ops::IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        self.facing(side).0
    }
}

/// The data to train on, and the means to do it.
#[derive(Clone, Copy)]
pub struct Training<'a> {
    /// The ratings.
    pub matrix: &'a Matrix,
    /// The instruction set.
    pub simd: InstructionSet,
    /// Where progress goes.
    pub job: &'a Job,
}

impl<'a> Training<'a> {
    /// The rows of one side.
    fn rows(&self, side: Side) -> &'a SparseRows {
        if side == Side::Users { self.matrix.by_user() } else { &self.matrix.by_item }
    }

    /// Both sides' rows without their unrated pairs, if they have any.
    fn without_unrated(&self) -> Option<Sides<SparseRows>> {
        self.matrix.has_unrated().then(|| Sides::from_fn(|side| self.rows(side).rated()))
    }
}

/// Runs `iterations` rounds of `solve`, for the items and then for the users.
pub fn alternate(
    job: &Job,
    stage: &'static str,
    iterations: u32,
    mut solve: impl FnMut(Side, u32) -> Result<()>,
) -> Result<()> {
    for iteration in 0..iterations {
        job.report(stage, iteration.into(), Some(iterations.into()))?;
        solve(Side::Items, iteration)?;
        solve(Side::Users, iteration)?;
    }
    job.report(stage, iterations.into(), Some(iterations.into()))
}

/// A matrix of independent draws with the given deviation.
fn random_factors(rows: usize, width: usize, deviation: f32, seed: u64) -> Factors {
    let seed = mix(seed, 0);
    Factors::from_fn(rows, width, |row, numbers| {
        for (column, number) in (0..).zip(numbers) {
            *number = deviation * centred(mix_pair(seed, row as u32, column));
        }
    })
}
