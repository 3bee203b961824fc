//! Training: the arranged ratings, the factor models and the baseline.

use std::sync::Arc;

use matinee_core::Job;
use matinee_core::als::{FactorModel, Rule, Training, bayesian, ials, spark};
use matinee_core::data::{Ids, Matrix, Side, Sides};
use matinee_core::models::Role;
use matinee_core::simd::{Factors, InstructionSet};
use matinee_core::stats::Baseline;
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::job::JobHandle;
use crate::memory::{Held, Weight};
use crate::ratings::{Bounds, RatingsHandle, to_range};
use crate::snapshot::SnapshotHandle;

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

impl Method {
    /// Trains a model. `ials` takes its first vectors from `start`, if that gives any.
    pub fn train(
        self,
        matrix: &Matrix,
        start: impl FnOnce() -> Option<Sides<Factors>>,
        job: &Job,
    ) -> matinee_core::Result<FactorModel> {
        let training = Training { matrix, simd: InstructionSet::active(), job };
        match self {
            Self::Als { rank, regularization, iterations, seed, blocks, nonnegative, implicit, alpha } => {
                let options = spark::Options {
                    rank: rank as usize,
                    regularization: regularization as f32,
                    iterations,
                    seed,
                    blocks,
                    nonnegative,
                    alpha: implicit.then_some(alpha as f32),
                };
                spark::train(training, &options)
            }
            Self::Bayesian { rank, iterations, seed } => {
                bayesian::train(training, &bayesian::Options { rank: rank as usize, iterations, seed: seed as u64 })
            }
            Self::Ials { rank, regularization, unobserved, iterations, seed } => {
                let options = ials::Options {
                    rank: rank as usize,
                    regularization: regularization.map(|value| value as f32),
                    unobserved: unobserved as f32,
                    iterations,
                    seed: seed as u64,
                };
                ials::train(training, &options, start())
            }
        }
    }
}

#[napi]
pub struct MatrixHandle {
    pub(crate) matrix: Held<Arc<Matrix>>,
}

impl MatrixHandle {
    pub fn new(env: Env, matrix: Matrix) -> Self {
        let weight = Weight::new(env, matrix.bytes());
        Self { matrix: Held::new(Arc::new(matrix), Some(weight)) }
    }
}

#[napi(catch_unwind)]
pub fn arrange<'env>(
    env: &'env Env,
    job: &JobHandle,
    ratings: &RatingsHandle,
    range: Option<Bounds>,
) -> napi::Result<PromiseRaw<'env, MatrixHandle>> {
    let ratings = ratings.ratings.clone();
    job.spawn_then(env, move |_| Ok(Matrix::of(&ratings, range.map(to_range))), MatrixHandle::new)
}

#[napi]
impl MatrixHandle {
    #[napi(getter)]
    pub fn pairs(&self) -> napi::Result<f64> {
        Ok(self.matrix.get()?.by_item.columns.len() as f64)
    }

    /// Trains a factor model. An `ials` model starts from the ranker of `earlier`.
    #[napi(catch_unwind)]
    pub fn train<'env>(
        &self,
        env: &'env Env,
        job: &JobHandle,
        method: Method,
        earlier: Option<&SnapshotHandle>,
    ) -> napi::Result<PromiseRaw<'env, ModelHandle>> {
        let (matrix, earlier) = (self.matrix.get()?.clone(), earlier.map(SnapshotHandle::get).transpose()?.cloned());
        let work = move |job: &_| {
            let earlier = earlier.as_ref();
            let start = || earlier?.models().vectors_for(earlier?.store(), Role::Ranker, &matrix);
            let model = method.train(&matrix, start, job);
            Ok((model?, Sides { users: matrix.users.clone(), items: matrix.items.clone() }))
        };
        job.spawn_then(env, work, |env, (model, ids)| {
            let weight = Weight::new(env, model.bytes());
            ModelHandle { model: Held::new(Arc::new(model), Some(weight)), ids }
        })
    }

    #[napi(catch_unwind)]
    pub fn train_baseline<'env>(
        &self,
        env: &'env Env,
        job: &JobHandle,
        range: Bounds,
    ) -> napi::Result<PromiseRaw<'env, BaselineHandle>> {
        let matrix = self.matrix.get()?.clone();
        job.spawn(env, move |_| {
            let (baseline, means) = Baseline::train(&matrix, to_range(range));
            Ok(BaselineHandle {
                baseline,
                means,
                ids: Sides { users: matrix.users.clone(), items: matrix.items.clone() },
            })
        })
    }

    #[napi]
    pub fn release(&mut self) {
        self.matrix.release();
    }
}

#[napi]
pub struct ModelHandle {
    pub(crate) model: Held<Arc<FactorModel>>,
    ids: Sides<Arc<Ids>>,
}

impl ModelHandle {
    fn vector(&self, side: Side, id: &str) -> Option<&[f32]> {
        self.model.get().ok()?.vectors[side].get(self.ids[side].find(id)?)
    }
}

#[napi]
impl ModelHandle {
    /// The regularisation of an `ials` model, as a decimal that gives the same model when passed back.
    #[napi(getter)]
    pub fn regularization(&self) -> napi::Result<Option<f64>> {
        Ok(if let Rule::Ials(rule) = &self.model.get()?.rule {
            Some(matinee_core::data::as_typed(rule.regularization))
        } else {
            None
        })
    }

    #[napi(catch_unwind)]
    pub fn predict(&self, user: String, items: Vec<String>) -> Vec<Option<f64>> {
        let user = self.vector(Side::Users, &user);
        items.iter().map(|item| Some(matinee_core::als::dot(user?, self.vector(Side::Items, item)?))).collect()
    }

    #[napi(catch_unwind)]
    pub fn factors(&self, of_user: bool, id: String) -> Option<Vec<f64>> {
        Some(
            self.vector(if of_user { Side::Users } else { Side::Items }, &id)?
                .iter()
                .map(|&factor| factor.into())
                .collect(),
        )
    }

    #[napi]
    pub fn release(&mut self) {
        self.model.release();
    }
}

#[napi]
pub struct BaselineHandle {
    baseline: Baseline,
    means: Vec<Option<f64>>,
    ids: Sides<Arc<Ids>>,
}

#[napi]
impl BaselineHandle {
    /// `None` for a user with no rating.
    #[napi(catch_unwind)]
    pub fn predict(&self, user: String, items: Vec<String>) -> Option<Vec<f64>> {
        let mean = self.means[self.ids.users.find(&user)? as usize]?;
        Some(items.iter().map(|item| self.baseline.predict(mean, self.ids.items.find(item))).collect())
    }
}
