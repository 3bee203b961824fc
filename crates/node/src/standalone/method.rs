//! How to train a factor model.

use matinee_core::als::{self, bayesian, ials, spark};
use napi_derive::napi;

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

impl From<Method> for als::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Als { rank, regularization, iterations, seed, blocks, nonnegative, implicit, alpha } => {
                Self::Spark(spark::Options {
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
