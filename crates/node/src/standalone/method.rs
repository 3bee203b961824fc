//! How to train a factor model.

use matinee_core::als::{FactorModel, Training, bayesian, ials, spark};
use matinee_core::blend::Rehearsal;
use matinee_core::data::{Matrix, Sides};
use matinee_core::simd::{Factors, InstructionSet};
use matinee_core::{Job, Result};
use napi_derive::napi;

/// On less data all the rounds take only a moment, so the ranker is just the one that `blend: false` trains.
const FEWEST_PAIRS_FOR_HEAD_START: usize = 200_000;

/// `FactorOptions` with its defaults filled in.
#[napi(discriminant = "method", discriminant_case = "lowercase", object_to_js = false)]
#[derive(Clone, Copy)]
pub enum Method {
    Als {
        rank: u32,
        regularization: f64,
        iterations: u32,
        seed: i64,
        blocks: u32,
        nonnegative: bool,
        implicit: bool,
        alpha: f64,
    },
    Bayesian {
        rank: u32,
        iterations: u32,
        seed: i64,
    },
    Ials {
        rank: u32,
        regularization: Option<f64>,
        unobserved: f64,
        iterations: u32,
        seed: i64,
    },
}

/// The same, as the core takes it.
#[derive(Clone, Copy)]
pub enum Trainer {
    Als(spark::Options),
    Bayesian(bayesian::Options),
    Ials(ials::Options),
}

impl From<Method> for Trainer {
    fn from(method: Method) -> Self {
        match method {
            Method::Als { rank, regularization, iterations, seed, blocks, nonnegative, implicit, alpha } => {
                Self::Als(spark::Options {
                    rank: rank as usize,
                    regularization: regularization as f32,
                    iterations,
                    seed,
                    blocks,
                    nonnegative,
                    alpha: implicit.then_some(alpha as f32),
                })
            }
            Method::Bayesian { rank, iterations, seed } => {
                Self::Bayesian(bayesian::Options { rank: rank as usize, iterations, seed: seed as u64 })
            }
            Method::Ials { rank, regularization, unobserved, iterations, seed } => Self::Ials(ials::Options {
                rank: rank as usize,
                regularization: regularization.map(|value| value as f32),
                unobserved: unobserved as f32,
                iterations,
                seed: seed as u64,
            }),
        }
    }
}

impl Trainer {
    /// Trains a model. `ials` takes its first vectors from `start`, if that gives any.
    pub fn train(
        self,
        matrix: &Matrix,
        start: impl FnOnce() -> Option<Sides<Factors>>,
        job: &Job,
    ) -> Result<FactorModel> {
        let training = Training { matrix, simd: InstructionSet::active(), job };
        match self {
            Self::Als(options) => spark::train(training, &options),
            Self::Bayesian(options) => bayesian::train(training, &options),
            Self::Ials(options) => ials::train(training, &options, start()),
        }
    }

    /// Trains a ranker for a blend: first for half the rounds without the held-out events, and then on everything.
    /// Unless `start` gives it vectors, `ials` goes on from where the first half ended.
    pub fn train_with_rehearsal(
        mut self,
        matrix: &Matrix,
        start: impl FnOnce() -> Option<Sides<Factors>>,
        job: &Job,
    ) -> Result<(FactorModel, Option<Rehearsal>)> {
        if let Self::Ials(options @ ials::Options { regularization: None, .. }) = &mut self {
            let training = Training { matrix, simd: InstructionSet::active(), job };
            options.regularization = Some(ials::pick_regularization(training, options)?);
        }
        let mut quicker = self;
        let (Self::Als(spark::Options { iterations, .. })
        | Self::Bayesian(bayesian::Options { iterations, .. })
        | Self::Ials(ials::Options { iterations, .. })) = &mut quicker;
        job.report("training", 0, Some((*iterations).into()))?;
        *iterations = iterations.div_ceil(2);
        let rehearsal = Rehearsal::of(matrix, |part| quicker.train(part, || None, &job.quiet()))?;
        let head_start = rehearsal.as_ref().filter(|_| matrix.by_item.columns.len() >= FEWEST_PAIRS_FOR_HEAD_START);
        Ok((self.train(matrix, || start().or_else(|| head_start.map(Rehearsal::vectors)), job)?, rehearsal))
    }
}
