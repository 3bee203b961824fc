//! Training: the arranged ratings, the factor models and the baseline.

use std::cell::Cell;
use std::sync::Arc;

use matinee_core::als::{FactorModel, Rule};
use matinee_core::blend::Rehearsal;
use matinee_core::data::{Ids, Matrix, Side, Sides};
use matinee_core::models::Role;
use matinee_core::stats::Baseline;
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::ratings::{Bounds, RatingsHandle, to_range};
use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::job::JobHandle;
use crate::runtime::memory::{Held, Weight, drop_elsewhere};
use crate::standalone::method::{Method, Trainer};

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

    /// Trains a factor model. An `ials` model starts from the ranker of `earlier`. A ranker `for_blend` comes with
    /// what `assemble` needs to learn one.
    #[napi(catch_unwind)]
    pub fn train<'env>(
        &self,
        env: &'env Env,
        job: &JobHandle,
        method: Method,
        earlier: Option<&SnapshotHandle>,
        for_blend: bool,
    ) -> napi::Result<PromiseRaw<'env, ModelHandle>> {
        let (matrix, earlier) = (self.matrix.get()?.clone(), earlier.map(SnapshotHandle::get).transpose()?.cloned());
        let work = move |job: &_| {
            let earlier = earlier.as_ref();
            let start = || earlier?.models().vectors_for(earlier?.store(), Role::Ranker, &matrix);
            let (model, rehearsal) = if for_blend {
                Trainer::from(method).train_with_rehearsal(&matrix, start, job)?
            } else {
                (Trainer::from(method).train(&matrix, start, job)?, None)
            };
            Ok((model, rehearsal, Sides { users: matrix.users.clone(), items: matrix.items.clone() }))
        };
        job.spawn_then(env, work, |env, (model, rehearsal, ids)| {
            let weight = Weight::new(env, model.bytes());
            ModelHandle { model: Held::new(Arc::new(model), Some(weight)), rehearsal: Cell::new(rehearsal), ids }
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
    pub(crate) rehearsal: Cell<Option<Rehearsal>>,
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
        drop_elsewhere(self.rehearsal.take());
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
