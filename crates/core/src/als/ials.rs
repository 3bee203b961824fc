//! Implicit ALS in the form of Rendle and others (2021): a model of what people choose.
//!
//! Every pair pulls its score towards 0 with weight `unobserved`, and an observed pair also pulls it
//! towards a target with weight `w`. With N rows on the other side, a row solves
//!
//! ```text
//! (unobserved·YᵀY + Σ w·yyᵀ + λ(Σ w + unobserved·N)·I) x = Σ w·target·y
//! ```

use super::ials_search::pick_regularization;
use super::kernels::{Effort, diagonalise, from_matrix, gram_of, solve_conjugate};
use super::system::{Objective, Systems, Terms};
use super::weighting::Weighting;
use super::{FactorModel, Factors, Side, Sides, Training, Vectors, alternate, random_factors};
use crate::data::{Row, SparseRows};
use crate::simd::InstructionSet;
use crate::{Job, Result};

/// A row moves again in the next round, so it need not be solved well in this one.
const ROUGH: Effort = Effort { steps: 2, tolerance: 1e-2 };
/// The last solve is close enough that folding a user in gives their trained vector.
const CLOSE: Effort = Effort { steps: 24, tolerance: 2e-4 };

/// For a user with only dislikes, how much more the typical item pulls than they push.
const TYPICAL_PULL: f32 = 3.0;

/// What there is to choose.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Factors in a vector.
    pub rank: usize,
    /// λ; `None` to have it picked.
    pub regularization: Option<f32>,
    /// The weight of every pair's pull towards 0.
    pub unobserved: f32,
    /// Rounds.
    pub iterations: u32,
    /// Decides the starting point, and the ratings that λ is picked on.
    pub seed: u64,
}

/// How a row is solved.
#[derive(Debug, Clone)]
pub struct Rule {
    /// λ.
    pub regularization: f32,
    /// The weight of every pair's pull towards 0.
    pub unobserved: f32,
    /// What a rating is worth.
    pub weighting: Weighting,
    /// How many rows each side had in training.
    pub sizes: Sides<u32>,
    /// Each side's `unobserved·YᵀY`.
    pub grams: Sides<Factors>,
    /// The mean vector of the items that were liked.
    pub typical_item: Vec<f32>,
}

/// The rule, for the rows of one side.
pub(super) struct Preferences<'a> {
    pub rule: &'a Rule,
    pub side: Side,
}

impl Objective for Preferences<'_> {
    fn terms(&self, _: usize, row: Row, terms: &mut Terms) {
        let Rule { regularization, unobserved, weighting, sizes, typical_item, .. } = self.rule;
        let weight = weighting.weigh(row.values, terms);
        terms.diagonal.fill(regularization * (weight + unobserved * sizes[self.side.other()] as f32));
        // Dislikes alone would rank the obscure first. So such a user starts as if they liked the typical item.
        if self.side == Side::Users && terms.targets.iter().all(|&target| target <= 0.0) {
            let strength = -TYPICAL_PULL * terms.targets.iter().sum::<f32>();
            for (pull, typical) in terms.pull.iter_mut().zip(typical_item) {
                *pull = strength * typical;
            }
        }
    }
}

/// A model in the middle of training.
pub(super) struct Fit<'a> {
    rows: Sides<&'a SparseRows>,
    simd: InstructionSet,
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
        Self { factors: Sides { users, items: Factors::zeros(rows.items.len(), options.rank) }, rows, simd, rule }
    }

    /// Improves the rows of one side.
    pub fn improve(&mut self, side: Side, job: &Job) -> Result<()> {
        self.rotate(side)?;
        self.solve(side, ROUGH, job)
    }

    fn rotate(&mut self, side: Side) -> Result<()> {
        let (own, other) = self.factors.facing(side);
        // From zero, conjugate gradients solve a row exactly in as many steps as it has entries.
        let needs_start = |row: usize| self.rows[side].span(row).len() > ROUGH.steps;
        self.rule.grams[side.other()] =
            from_matrix(&(diagonalise(self.simd, other, own, needs_start)? * f64::from(self.rule.unobserved)));
        Ok(())
    }

    fn solve(&mut self, side: Side, effort: Effort, job: &Job) -> Result<()> {
        let (own, other) = self.factors.facing(side);
        let (shared, objective) = (Some(&self.rule.grams[side.other()]), &Preferences { rule: &self.rule, side });
        solve_conjugate(&Systems { rows: self.rows[side], other, shared, objective, simd: self.simd }, own, effort, job)
    }

    fn finish_users(&mut self, job: &Job) -> Result<()> {
        self.rotate(Side::Users)?;
        self.rule.typical_item = self.typical_item();
        self.solve(Side::Users, CLOSE, job)?;
        self.rule.grams.users =
            from_matrix(&(gram_of(self.simd, &self.factors.users) * f64::from(self.rule.unobserved)));
        Ok(())
    }

    fn typical_item(&self) -> Vec<f32> {
        let (mut sum, mut likes) = (vec![0.0; self.factors.items.width()], 0.0);
        for (row, vector) in self.rows.items.rows().zip(self.factors.items.rows()) {
            let count = self.rule.weighting.likes(row.values) as f64;
            likes += count;
            for (sum, &factor) in sum.iter_mut().zip(vector) {
                *sum += count * f64::from(factor);
            }
        }
        sum.iter().map(|sum| (sum / f64::max(likes, 1.0)) as f32).collect()
    }
}

/// Trains a ranker. From the vectors of an earlier one in `start`, half the rounds are enough.
pub fn train(training: Training, options: &Options, start: Option<Sides<Factors>>) -> Result<FactorModel> {
    let Training { matrix, simd, job } = training;
    let weighting = Weighting::of(matrix);
    let regularization =
        options.regularization.map_or_else(|| pick_regularization(training, weighting, options), Ok)?;
    let mut fit = Fit::new(Sides::from_fn(|side| training.rows(side)), weighting, options, simd);
    fit.rule.regularization = regularization;
    let iterations = if start.is_some() { options.iterations.div_ceil(2) } else { options.iterations };
    if let Some(start) = start {
        fit.factors.items = start.items;
        // The small random start stays in, or a factor that had faded to zero could never come back.
        for (factor, earlier) in fit.factors.users.numbers_mut().iter_mut().zip(start.users.numbers()) {
            *factor = earlier + 0.1 * *factor;
        }
    }
    alternate(job, "training", iterations, |side, iteration| {
        if side == Side::Users && iteration + 1 == iterations { fit.finish_users(job) } else { fit.improve(side, job) }
    })?;
    let vectors =
        Sides::from_fn(|side| Vectors::trained_on(std::mem::take(&mut fit.factors[side]), training.rows(side)));
    Ok(FactorModel { vectors, rule: super::Rule::Ials(fit.rule) })
}
