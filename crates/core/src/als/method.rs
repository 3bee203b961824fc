//! The ways to train a factor model.

use super::{FactorModel, Training, bayesian, ials, spark};
use crate::data::{Matrix, Sides};
use crate::simd::{Factors, InstructionSet};
use crate::{Job, Result};

#[derive(Debug, Clone, Copy)]
pub enum Method {
    Spark(spark::Options),
    Bayesian(bayesian::Options),
    Ials(ials::Options),
}

impl Method {
    /// Trains a model. Only `ials` uses a `warm_start`, which gives it its first vectors.
    pub fn train(self, matrix: &Matrix, warm_start: Option<Sides<Factors>>, job: &Job) -> Result<FactorModel> {
        let training = Training { matrix, simd: InstructionSet::active(), job };
        match self {
            Self::Spark(options) => spark::train(training, &options),
            Self::Bayesian(options) => bayesian::train(training, &options),
            Self::Ials(options) => ials::train(training, &options, warm_start),
        }
    }

    /// Picks the regularisation of `ials`, unless it is stated. Returns it.
    pub fn pick_regularization(&mut self, matrix: &Matrix, job: &Job) -> Result<Option<f32>> {
        let Self::Ials(options) = self else { return Ok(None) };
        if options.regularization.is_none() {
            let training = Training { matrix, simd: InstructionSet::active(), job };
            options.regularization = Some(ials::pick_regularization(training, options)?);
        }
        Ok(options.regularization)
    }

    pub fn iterations_mut(&mut self) -> &mut u32 {
        let (Self::Spark(spark::Options { iterations, .. })
        | Self::Bayesian(bayesian::Options { iterations, .. })
        | Self::Ials(ials::Options { iterations, .. })) = self;
        iterations
    }
}
