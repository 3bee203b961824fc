//! A recommender's lists.
//!
//! Making JavaScript objects from here is slow, so a list crosses as numbers: its length, then for each
//! entry its item, score, predicted rating, whether it is personal, and its number of reasons, then for
//! each reason its item, rating and contribution. `ts/recommender/lists.ts` reads them.

use matinee_core::data::{Side, as_typed};
use matinee_core::serving::{self, Entry, Likeness, Person, Role, Snapshot};
use napi::Env;
use napi::bindgen_prelude::{Float64Array, PromiseRaw, Uint32Array};
use napi_derive::napi;

use crate::failure::{Code, Failure};
use crate::job::JobHandle;
use crate::snapshot::SnapshotHandle;
use crate::stats::Average;

#[napi(object)]
pub struct Query {
    pub limit: u32,
    pub offset: Option<u32>,
    pub all_genres: Option<Vec<String>>,
    pub any_genre: Option<Vec<String>>,
    pub only: Option<Vec<String>>,
    pub exclude: Option<Vec<String>>,
    pub min_count: Option<u32>,
    pub include_seen: Option<bool>,
    pub explain: Option<u32>,
}

impl Query {
    /// The query by index.
    fn resolve(self, snapshot: &Snapshot) -> Result<serving::Query, Failure> {
        let reasons = self.explain.unwrap_or(0) as usize;
        if reasons > 0 && !snapshot.can_explain() {
            let message = "This model's scores are not sums over a person's items, so `explain` cannot split them. Train with a ranker, and without `nonnegative`.";
            return Err(Failure::new(Code::Unsupported, message));
        }
        Ok(serving::Query {
            limit: self.limit as usize,
            offset: self.offset.unwrap_or(0) as usize,
            all_genres: self.all_genres.unwrap_or_default(),
            any_genre: self.any_genre.unwrap_or_default(),
            only: self.only.map(|ids| snapshot.item_set(&ids)),
            exclude: snapshot.item_set(&self.exclude.unwrap_or_default()),
            min_count: self.min_count.unwrap_or(0),
            include_seen: self.include_seen.unwrap_or(false),
            reasons,
        })
    }
}

fn pack(snapshot: &Snapshot, person: &Person, list: &[Entry], reasons: usize) -> Vec<f64> {
    let explained = if reasons > 0 { snapshot.explain(person, list, reasons) } else { Vec::new() };
    let rates = snapshot.base.models.get(Role::Predictor).is_some();
    let mut numbers = Vec::with_capacity(1 + 5 * list.len());
    numbers.push(list.len() as f64);
    for (place, entry) in list.iter().enumerate() {
        let rating = rates.then(|| snapshot.predict(person, Some(entry.item))).flatten().unwrap_or(f64::NAN);
        let because = explained.get(place).map_or(&[][..], Vec::as_slice);
        numbers.extend([entry.item.into(), entry.score, rating, entry.personal.into(), because.len() as f64]);
        numbers.extend(
            because.iter().flat_map(|reason| [reason.item.into(), as_typed(reason.value), reason.contribution]),
        );
    }
    numbers
}

fn list_for(snapshot: &Snapshot, person: &Person, query: &serving::Query) -> Vec<f64> {
    pack(snapshot, person, &snapshot.recommend(std::slice::from_ref(person), query)[0], query.reasons)
}

#[napi(catch_unwind)]
pub fn recommend(handle: &SnapshotHandle, user: String, query: Query) -> napi::Result<Vec<f64>> {
    let snapshot = handle.get()?;
    let query = query.resolve(snapshot)?;
    Ok(list_for(snapshot, &snapshot.person_for(snapshot.index(Side::Users, &user), &query), &query))
}

#[napi(catch_unwind)]
pub fn recommend_visitor(
    handle: &SnapshotHandle,
    items: Vec<String>,
    values: Vec<f64>,
    query: Query,
) -> napi::Result<Vec<f64>> {
    let snapshot = handle.get()?;
    let query = query.resolve(snapshot)?;
    let ratings =
        items.iter().zip(values).filter_map(|(item, value)| Some((snapshot.find(Side::Items, item)?, value as f32)));
    Ok(list_for(snapshot, &snapshot.visitor(ratings.collect()), &query))
}

/// The best of the catalogue `positions` by the baseline's prediction, or by the predictor's.
#[napi(catch_unwind)]
pub fn recommend_among(
    handle: &SnapshotHandle,
    user: String,
    positions: Vec<u32>,
    limit: u32,
    by_baseline: bool,
) -> napi::Result<Vec<f64>> {
    let snapshot = handle.get()?;
    let person = snapshot.person(snapshot.index(Side::Users, &user));
    Ok(pack(snapshot, &person, &snapshot.best_predicted(&person, &positions, limit as usize, by_baseline), 0))
}

/// The indexes of the users, in natural order.
#[napi(catch_unwind)]
pub fn all_users<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
) -> napi::Result<PromiseRaw<'env, Uint32Array>> {
    let snapshot = handle.get()?.clone();
    job.spawn_then(env, move |_| Ok(snapshot.users()), |_, users| Uint32Array::new(users))
}

/// The users' ids, and their lists end to end.
#[napi(catch_unwind)]
pub fn recommend_many<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
    users: &[u32],
    query: Query,
) -> napi::Result<PromiseRaw<'env, (Vec<String>, Float64Array)>> {
    let (snapshot, users) = (handle.get()?.clone(), users.to_vec());
    let work = move |job: &_| {
        let query = query.resolve(&snapshot)?;
        let lists = snapshot
            .recommend_many(&users, &query, job, |_, person, list| pack(&snapshot, person, &list, query.reasons))?;
        Ok((users.iter().map(|&user| snapshot.id(Side::Users, user).to_owned()).collect::<Vec<_>>(), lists.concat()))
    };
    job.spawn_then(env, work, |_, (ids, numbers)| (ids, Float64Array::new(numbers)))
}

/// Each user's id, score and predicted rating.
#[napi(catch_unwind)]
pub fn recommend_users<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
    item: u32,
    query: Query,
) -> napi::Result<PromiseRaw<'env, Vec<(String, f64, Option<f64>)>>> {
    let snapshot = handle.get()?.clone();
    job.spawn(env, move |job| {
        let users = snapshot.recommend_users(item, &query.resolve(&snapshot)?, job)?.into_iter().map(|entry| {
            let rating = snapshot
                .base
                .models
                .get(Role::Predictor)
                .and_then(|_| snapshot.predict(&snapshot.person(Some(entry.index)), Some(item)));
            (snapshot.id(Side::Users, entry.index).to_owned(), f64::from(entry.score), rating)
        });
        Ok(users.collect::<Vec<_>>())
    })
}

#[napi(catch_unwind)]
pub fn similar(handle: &SnapshotHandle, item: u32, by_genres: bool, query: Query) -> napi::Result<Vec<(Average, f64)>> {
    let snapshot = handle.get()?;
    let found =
        snapshot.similar(item, if by_genres { Likeness::Genres } else { Likeness::Taste }, &query.resolve(snapshot)?);
    Ok(found.into_iter().map(|(item, score)| (snapshot.item_total(item).into(), score)).collect())
}
