//! Implicit ALS in the form of Rendle and others (2021): a model of what people choose.
//!
//! Every pair pulls its score towards 0 with weight `unobserved`, and an observed pair also pulls it
//! towards a target with weight `w`. With N rows on the other side, a row solves
//!
//! ```text
//! (unobserved·YᵀY + Σ w·yyᵀ + λ(Σ w + unobserved·N)·I) x = Σ w·target·y
//! ```

mod ceiling;
mod fit;
mod rule;
mod search;

use fit::Fit;
pub(super) use rule::Preferences;
pub use rule::{Options, Rule};
pub use search::pick_regularization;

use super::{FactorModel, Factors, Side, Sides, Training, Vectors, alternate};
use crate::Result;

/// Trains a ranker. From the vectors of an earlier one in `start`, half the rounds are enough.
pub fn train(training: Training, options: &Options, start: Option<Sides<Factors>>) -> Result<FactorModel> {
    let Training { matrix, simd, job } = training;
    let weighting = matrix.weighting();
    let regularization = options.regularization.map_or_else(|| pick_regularization(training, options), Ok)?;
    let mut fit = Fit::new(Sides::from_fn(|side| training.rows(side)), weighting, options, simd);
    fit.rule.regularization = regularization;
    let first_round = if start.is_some() { options.iterations / 2 } else { 0 };
    if let Some(start) = start {
        fit.factors.items = start.items;
        // The small random start stays in, or a factor that had faded to zero could never come back.
        for (factor, earlier) in fit.factors.users.numbers_mut().iter_mut().zip(start.users.numbers()) {
            *factor = earlier + 0.1 * *factor;
        }
    }
    alternate(job, super::TRAINING_RANKER, first_round..options.iterations, |side, iteration| {
        if side == Side::Users && iteration + 1 == options.iterations {
            fit.finish_users(matrix.liked(), job)
        } else {
            fit.improve(side, job)
        }
    })?;
    let vectors =
        Sides::from_fn(|side| Vectors::trained_on(std::mem::take(&mut fit.factors[side]), training.rows(side)));
    Ok(FactorModel { vectors, rule: super::Rule::Ials(fit.rule) })
}
