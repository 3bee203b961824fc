//! A recommender's lists.
//!
//! Making JavaScript objects from here is slow, so a list crosses as numbers: its length, then for each
//! entry its item, score, predicted rating, whether it is personal, and its number of reasons, then for
//! each reason its item, rating, type of event and contribution. `ts/recommender/lists.ts` reads them.

use std::sync::Arc;

use matinee_core::data::{Side, as_typed};
use matinee_core::lists::{CoursePredictor, ListEntry, Request, SimilarityKind};
use matinee_core::models::Person;
use matinee_core::signals::Aspect;
use matinee_core::snapshot::Snapshot;
use napi::bindgen_prelude::{Float64Array, PromiseRaw};
use napi_derive::napi;

use crate::data::ratings::Events;
use crate::recommender::query::Query;
use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::failure::{Code, Failure};
use crate::runtime::job::JobHandle;
use crate::runtime::memory::Releasable;
use crate::standalone::stats::Average;

fn pack(snapshot: &Snapshot, person: &Person, list: &[ListEntry]) -> Vec<f64> {
    let mut numbers = Vec::with_capacity(1 + 5 * list.len());
    numbers.push(list.len() as f64);
    for entry @ ListEntry { item, score, reasons, .. } in list {
        let rating = snapshot.view().rating(person, *item).unwrap_or(f64::NAN);
        numbers.extend([(*item).into(), *score, rating, entry.is_personal().into(), reasons.len() as f64]);
        numbers.extend(
            reasons.iter().flat_map(|it| [it.item.into(), as_typed(it.value), it.event_type.into(), it.contribution]),
        );
    }
    numbers
}

#[napi(catch_unwind)]
pub fn recommend(handle: &SnapshotHandle, user: String, query: Query) -> napi::Result<Vec<f64>> {
    let snapshot = handle.get()?;
    let request = query.compile(snapshot)?;
    let person = snapshot.lists().person(snapshot.store().index(Side::Users, &user), &request);
    Ok(pack(snapshot, &person, &snapshot.lists().recommend(&person, &request)))
}

#[napi(catch_unwind)]
pub fn recommend_visitor(
    handle: &SnapshotHandle,
    mut events: Events,
    ordered: bool,
    query: Query,
) -> napi::Result<Vec<f64>> {
    let snapshot = handle.get()?;
    let request = query.compile(snapshot)?;
    let inputs = events.inputs();
    let events: Vec<_> = events.items.iter().map(String::as_str).zip(inputs).collect();
    let history = snapshot.store().visitor_history(&events, ordered).map_err(Failure::from)?;
    let person = Person::visitor(snapshot.models(), history);
    Ok(pack(snapshot, &person, &snapshot.lists().recommend(&person, &request)))
}

string_enum!(CoursePredictorName = CoursePredictor { Baseline, Collaborative });

/// The best of the catalogue `positions` by predicted rating.
#[napi(catch_unwind)]
pub fn recommend_among(
    handle: &SnapshotHandle,
    user: String,
    positions: Vec<u32>,
    limit: u32,
    by: CoursePredictorName,
) -> napi::Result<Vec<f64>> {
    let snapshot = handle.get()?;
    let by = CoursePredictor::from(by);
    let person = snapshot.person(snapshot.store().index(Side::Users, &user));
    Ok(pack(snapshot, &person, &snapshot.lists().best_predicted(&person, &positions, limit as usize, by)))
}

/// One query for all the users of one snapshot, which are in natural order.
#[napi]
pub struct AllUsersHandle {
    state: Releasable<Arc<(Snapshot, Vec<u32>, Request)>>,
}

#[napi(catch_unwind)]
pub fn all_users(
    job: &JobHandle,
    handle: &SnapshotHandle,
    query: Query,
) -> napi::Result<PromiseRaw<'static, AllUsersHandle>> {
    let snapshot = handle.get()?.clone();
    let work = move |_: &_| {
        let (users, request) = (snapshot.store().users(), query.compile(&snapshot)?);
        Ok(Arc::new((snapshot, users, request)))
    };
    job.spawn_then(work, |_, state| AllUsersHandle { state: Releasable::new(state, None) })
}

#[napi]
impl AllUsersHandle {
    #[napi(getter)]
    pub fn size(&self) -> napi::Result<u32> {
        Ok(self.state.get()?.1.len() as u32)
    }

    /// The ids of `count` users from `first` on, and their lists end to end.
    #[napi(catch_unwind)]
    pub fn lists(
        &self,
        job: &JobHandle,
        first: u32,
        count: u32,
    ) -> napi::Result<PromiseRaw<'static, (Vec<String>, Float64Array)>> {
        let state = self.state.get()?.clone();
        let work = move |job: &_| {
            let (snapshot, users, request) = &*state;
            let users = &users[first as usize..users.len().min(first as usize + count as usize)];
            let lists = snapshot.lists().recommend_many(
                &users.iter().copied().map(Some).collect::<Vec<_>>(),
                request,
                job,
                |_, person, list| pack(snapshot, person, &list),
            )?;
            Ok((users.iter().map(|&user| snapshot.store().id(Side::Users, user).to_owned()).collect(), lists.concat()))
        };
        job.spawn_then(work, |_, (ids, numbers)| (ids, Float64Array::new(numbers)))
    }

    #[napi]
    pub fn release(&mut self) {
        self.state.release();
    }
}

#[napi(object)]
pub struct RecommendedUser {
    pub user: String,
    pub score: f64,
    pub rating: Option<f64>,
}

#[napi(catch_unwind)]
pub fn recommend_users(
    job: &JobHandle,
    handle: &SnapshotHandle,
    item: u32,
    query: Query,
) -> napi::Result<PromiseRaw<'static, Vec<RecommendedUser>>> {
    let snapshot = handle.get()?.clone();
    job.spawn(move |job| {
        let found = snapshot.lists().recommend_users(item, &query.compile(&snapshot)?, job)?;
        let users = found.iter().map(|entry| RecommendedUser {
            user: snapshot.store().id(Side::Users, entry.index).into(),
            score: entry.score.into(),
            rating: snapshot.view().rating(&snapshot.person(Some(entry.index)), item),
        });
        Ok(users.collect())
    })
}

string_enum!(SimilarityName = SimilarityKind { Taste, Genres, Together, Purchases, Content });

#[napi(catch_unwind)]
pub fn similar(
    handle: &SnapshotHandle,
    item: u32,
    by: SimilarityName,
    query: Query,
) -> napi::Result<Vec<(Average, f64)>> {
    let snapshot = handle.get()?;
    let kind = SimilarityKind::from(by);
    if !matches!(kind, SimilarityKind::Taste | SimilarityKind::Genres) && snapshot.blend().is_none() {
        let message = "Only a blend compares items in that way, and this model has none. Add one with `retrain({ blend: true })`, or `matinee retrain --blend`.";
        return Err(Failure::new(Code::Unsupported, message).into());
    }
    let needs_purchases = kind == SimilarityKind::Purchases && snapshot.store().event_types().is_some();
    if needs_purchases && snapshot.signals().comparing(Aspect::Purchases).next().is_none() {
        let message = "This model was trained by an earlier release, which did not compare purchases. Call `retrain()`, or run `matinee retrain`.";
        return Err(Failure::new(Code::Unsupported, message).into());
    }
    Ok(with_averages(snapshot, snapshot.lists().similar(item, kind, &query.compile(snapshot)?)))
}

#[napi(catch_unwind)]
pub fn trending(handle: &SnapshotHandle, query: Query) -> napi::Result<Vec<(Average, f64)>> {
    let snapshot = handle.get()?;
    Ok(with_averages(snapshot, snapshot.lists().trending(&query.compile(snapshot)?)))
}

fn with_averages(snapshot: &Snapshot, list: Vec<ListEntry>) -> Vec<(Average, f64)> {
    list.into_iter().map(|ListEntry { item, score, .. }| (snapshot.store().item_total(item).into(), score)).collect()
}
