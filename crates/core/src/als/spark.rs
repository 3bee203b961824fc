//! ALS as Spark MLlib defines it.
//!
//! Explicit (Zhou and others, 2008): a row with n ratings r solves `(Σ yyᵀ + λn·I) x = Σ r·y`.
//! Implicit (Hu, Koren and Volinsky, 2008): with p positive ratings, it solves
//! `(YᵀY + Σ α|r|·yyᵀ + λp·I) x = Σ (1 + αr)·y`, the last sum being over the positive ones.

use super::kernels::{Solution, from_matrix, gram_of, solve_direct};
use super::spark_start::starting_users;
use super::system::{Objective, Systems, Terms};
use super::{FactorModel, Training, Vectors, alternate};
use crate::Result;
use crate::data::{Row, Side, Sides};
use crate::simd::{Factors, InstructionSet};

/// Spark's parameters.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Factors in a vector.
    pub rank: usize,
    /// λ.
    pub regularization: f32,
    pub iterations: u32,
    /// Decides the starting point.
    pub seed: i64,
    /// How many blocks Spark would put the users in, which also decides the starting point.
    pub blocks: u32,
    /// Whether to keep every factor at 0 or above.
    pub nonnegative: bool,
    /// α, for implicit feedback; `None` for explicit ratings.
    pub alpha: Option<f32>,
}

/// How a row is solved.
#[derive(Debug, Clone)]
pub struct Rule {
    /// λ.
    pub regularization: f32,
    /// Whether every factor is 0 or above.
    pub nonnegative: bool,
    /// What implicit feedback adds.
    pub implicit: Option<Implicit>,
}

/// The part of the rule that only implicit feedback has.
#[derive(Debug, Clone)]
pub struct Implicit {
    /// α.
    pub alpha: f32,
    /// The rating that stands in for a pair that was seen but not rated.
    pub unrated: f32,
    /// Each side's `YᵀY`.
    pub grams: Sides<Factors>,
}

impl Objective for Rule {
    fn terms(&self, _: usize, row: Row, terms: &mut Terms) {
        let Some(Implicit { alpha, unrated, .. }) = self.implicit else {
            terms.targets.extend_from_slice(row.values);
            return terms.diagonal.fill(self.regularization * row.len().max(1) as f32);
        };
        let ratings = row.values.iter().map(|&value| if value.is_nan() { unrated } else { value });
        terms.weights.extend(ratings.clone().map(|rating| alpha * rating.abs()));
        terms.targets.extend(ratings.clone().map(|rating| if rating > 0.0 { 1.0 + alpha * rating } else { 0.0 }));
        terms.diagonal.fill(self.regularization * ratings.filter(|&rating| rating > 0.0).count() as f32);
    }
}

impl Rule {
    fn new(options: &Options, mean: Option<f64>) -> Self {
        let unrated = mean.filter(|&mean| mean > 0.0).unwrap_or(1.0) as f32;
        let implicit = options.alpha.map(|alpha| Implicit { alpha, unrated, grams: Sides::default() });
        Self { regularization: options.regularization, nonnegative: options.nonnegative, implicit }
    }

    /// The matrix that the rows of `side` share.
    pub(super) fn shared(&self, side: Side) -> Option<&Factors> {
        self.implicit.as_ref().map(|implicit| &implicit.grams[side.other()])
    }

    fn follow(&mut self, simd: InstructionSet, side: Side, factors: &Factors) {
        if let Some(implicit) = &mut self.implicit {
            implicit.grams[side] = from_matrix(&gram_of(simd, factors));
        }
    }
}

/// Trains a model whose predictions are Spark's.
pub fn train(training: Training, options: &Options) -> Result<FactorModel> {
    let Training { matrix, simd, job } = training;
    let rated = options.alpha.is_none().then(|| training.without_unrated()).flatten();
    let rows = Sides::from_fn(|side| rated.as_ref().map_or(training.rows(side), |rated| &rated[side]));
    let mut rule = Rule::new(options, matrix.tally.mean());
    let mut factors = Sides {
        users: starting_users(&matrix.users, rows.users, options.rank, options.seed, options.blocks),
        items: Factors::zeros(matrix.items.len(), options.rank),
    };
    let stage = if options.alpha.is_some() { super::TRAINING_RANKER } else { super::TRAINING_PREDICTOR };
    alternate(job, stage, 0..options.iterations, |side, _| {
        let (own, other) = factors.facing(side);
        rule.follow(simd, side.other(), other);
        let systems = Systems { rows: rows[side], other, shared: rule.shared(side), objective: &rule, simd };
        solve_direct(&systems, own, if options.nonnegative { Solution::NonNegative } else { Solution::Plain }, job)
    })?;
    rule.follow(simd, Side::Users, &factors.users);
    let vectors = Sides::from_fn(|side| Vectors::trained_on(std::mem::take(&mut factors[side]), rows[side]));
    Ok(FactorModel { vectors, rule: super::Rule::Spark(rule) })
}

/// A model of vectors that Spark trained with these options, on ratings with this mean.
pub fn adopt(vectors: Sides<Vectors>, options: &Options, mean: Option<f64>) -> FactorModel {
    let mut rule = Rule::new(options, mean);
    for side in [Side::Users, Side::Items] {
        rule.follow(InstructionSet::active(), side, &vectors[side].factors);
    }
    FactorModel { vectors, rule: super::Rule::Spark(rule) }
}
