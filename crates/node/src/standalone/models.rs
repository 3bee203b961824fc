//! The methods of training, and one factor model or the baseline by itself.

use std::sync::Arc;

use matinee_core::als::{self, FactorModel, bayesian, ials, spark};
use matinee_core::data::{Ids, Matrix, Side, Sides, as_typed};
use matinee_core::stats::Baseline;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::ratings::{Bounds, RatingsHandle, to_range};
use crate::runtime::job::JobHandle;
use crate::runtime::memory::ExternalMemory;
use crate::runtime::pools::PoolKind;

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

/// Also gives the regularisation of an `ials` model.
#[napi(catch_unwind)]
pub fn train_factors(
    job: &JobHandle,
    ratings: &RatingsHandle,
    method: Method,
) -> napi::Result<PromiseRaw<'static, (ModelHandle, Option<f64>)>> {
    let (ratings, mut method) = (ratings.ratings.clone(), als::Method::from(method));
    let work = move |job: &_| {
        let matrix = Matrix::of(&ratings, None);
        let regularization = method.pick_regularization(&matrix, job)?;
        Ok((method.train(&matrix, None, job)?, Sides { users: matrix.users, items: matrix.items }, regularization))
    };
    job.spawn_in(PoolKind::Training, work, |env, (model, ids, regularization)| {
        (ModelHandle { _memory: ExternalMemory::new(env, model.bytes()), model, ids }, regularization.map(as_typed))
    })
}

#[napi(catch_unwind)]
pub fn train_baseline(
    job: &JobHandle,
    ratings: &RatingsHandle,
    range: Bounds,
) -> napi::Result<PromiseRaw<'static, BaselineHandle>> {
    let ratings = ratings.ratings.clone();
    job.spawn(move |_| {
        let matrix = Matrix::of(&ratings, None);
        let (baseline, means) = Baseline::train(&matrix, to_range(range));
        Ok(BaselineHandle { baseline, means, ids: Sides { users: matrix.users, items: matrix.items } })
    })
}

#[napi]
pub struct ModelHandle {
    model: FactorModel,
    ids: Sides<Arc<Ids>>,
    _memory: ExternalMemory,
}

impl ModelHandle {
    fn vector(&self, side: Side, id: &str) -> Option<&[f32]> {
        self.model.vectors[side].get(self.ids[side].find(id)?)
    }
}

#[napi]
impl ModelHandle {
    #[napi(catch_unwind)]
    pub fn predict(&self, user: String, items: Vec<String>) -> Vec<Option<f64>> {
        let user = self.vector(Side::Users, &user);
        items.iter().map(|item| Some(als::dot(user?, self.vector(Side::Items, item)?))).collect()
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
