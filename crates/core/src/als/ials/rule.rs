//! The terms of a row's system.

use crate::als::system::{Objective, Terms};
use crate::data::Weighting;
use crate::data::{Row, Side, Sides};
use crate::simd::Factors;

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
pub struct Preferences<'a> {
    pub rule: &'a Rule,
    pub side: Side,
}

impl Objective for Preferences<'_> {
    fn terms(&self, _: usize, row: Row, terms: &mut Terms) {
        let Rule { regularization, unobserved, weighting, sizes, typical_item, .. } = self.rule;
        let weight = weighting.weigh(row.values, &mut terms.weights, &mut terms.targets);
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
