//! One side at a time, by conjugate gradients.

use super::rule::{Options, Preferences, Rule};
use crate::als::kernels::{Effort, SHORT_ROW, diagonalise, from_matrix, gram_of, solve_conjugate};
use crate::als::random_factors;
use crate::als::system::Systems;
use crate::data::Weighting;
use crate::data::{Liked, Side, Sides, SparseRows};
use crate::simd::{Factors, InstructionSet};
use crate::{Job, Result};

/// A row moves again in the next round, so it need not be solved well in this one.
const FIRST: Effort = Effort { steps: 2, tolerance: 1e-2, relaxation: 1.0 };
/// Later it keeps moving in about the same direction, so one longer step does as well as two.
const LATER: Effort = Effort { steps: 1, relaxation: 1.35, ..FIRST };
/// The last solve is close enough that folding a user in gives their trained vector.
const CLOSE: Effort = Effort { steps: 24, tolerance: 2e-4, relaxation: 1.0 };

/// A model in the middle of training.
pub(super) struct Fit<'a> {
    rows: Sides<&'a SparseRows>,
    simd: InstructionSet,
    has_moved: Sides<bool>,
    pub rule: Rule,
    pub factors: Sides<Factors>,
}

impl<'a> Fit<'a> {
    pub fn new(rows: Sides<&'a SparseRows>, weighting: Weighting, options: &Options, simd: InstructionSet) -> Self {
        let rule = Rule {
            regularization: options.regularization.unwrap_or_default(),
            unobserved: options.unobserved,
            weighting,
            sizes: Sides::from_fn(|side| rows[side].len() as u32),
            grams: Sides::default(),
            typical_item: Vec::new(),
        };
        let users = random_factors(rows.users.len(), options.rank, 0.1 / (options.rank as f32).sqrt(), options.seed);
        let factors = Sides { users, items: Factors::zeros(rows.items.len(), options.rank) };
        Self { rows, simd, has_moved: Sides::default(), rule, factors }
    }

    /// Improves the rows of one side.
    pub fn improve(&mut self, side: Side, job: &Job) -> Result<()> {
        self.rotate(side)?;
        let has_moved = std::mem::replace(&mut self.has_moved[side], true);
        self.solve(side, if has_moved { LATER } else { FIRST }, job)
    }

    fn rotate(&mut self, side: Side) -> Result<()> {
        let (own, other) = self.factors.facing(side);
        let needs_start = |row: usize| self.rows[side].span(row).len() > SHORT_ROW;
        self.rule.grams[side.other()] =
            from_matrix(&(diagonalise(self.simd, other, own, needs_start)? * f64::from(self.rule.unobserved)));
        Ok(())
    }

    fn solve(&mut self, side: Side, effort: Effort, job: &Job) -> Result<()> {
        let (own, other) = self.factors.facing(side);
        let (shared, objective) = (Some(&self.rule.grams[side.other()]), &Preferences { rule: &self.rule, side });
        solve_conjugate(&Systems { rows: self.rows[side], other, shared, objective, simd: self.simd }, own, effort, job)
    }

    /// Solves the users closely, and completes the rule.
    pub fn finish_users(&mut self, liked: Liked, job: &Job) -> Result<()> {
        self.rotate(Side::Users)?;
        self.rule.typical_item = self.typical_item(liked);
        self.solve(Side::Users, CLOSE, job)?;
        self.rule.grams.users =
            from_matrix(&(gram_of(self.simd, &self.factors.users) * f64::from(self.rule.unobserved)));
        Ok(())
    }

    fn typical_item(&self, liked: Liked) -> Vec<f32> {
        let (mut sum, mut likes) = (vec![0.0; self.factors.items.width()], 0.0);
        for (row, vector) in self.rows.items.rows().zip(self.factors.items.rows()) {
            let count = row.values.iter().filter(|&&value| liked.accepts(value)).count() as f64;
            likes += count;
            for (sum, &factor) in sum.iter_mut().zip(vector) {
                *sum += count * f64::from(factor);
            }
        }
        sum.iter().map(|sum| (sum / f64::max(likes, 1.0)) as f32).collect()
    }
}
