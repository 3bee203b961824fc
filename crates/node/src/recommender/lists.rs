//! A recommender's lists.
//!
//! Making JavaScript objects from here is slow, so a list crosses as numbers: its length, then for each
//! entry its item, score, predicted rating, source (0 for popular, 1 for personal, 2 for exploring) and number of reasons,
//! then for each reason its item, rating, type of event and contribution. `ts/recommender/lists.ts` reads them.
//! An unknown id that was given to `rerank` crosses as -1 less its place among those ids.

use std::sync::Arc;

use matinee_core::data::{Attribute, Side, as_typed};
use matinee_core::lists::{Cause, CoursePredictor, ListEntry, Request, SimilarityKind};
use matinee_core::models::Person;
use matinee_core::signals::Aspect;
use matinee_core::snapshot::Snapshot;
use matinee_core::store::Store;
use napi::bindgen_prelude::{Either, Either3, Float64Array, Float64ArraySlice, PromiseRaw};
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
        let unknown = item.checked_sub(snapshot.store().indexes(Side::Items));
        let rating = unknown.map_or_else(|| snapshot.view().rating(person, *item), |_| None).unwrap_or(f64::NAN);
        numbers.extend([
            unknown.map_or((*item).into(), |place| -1.0 - f64::from(place)),
            *score,
            rating,
            if entry.is_exploring() { 2.0 } else { entry.is_personal().into() },
            reasons.len() as f64,
        ]);
        numbers.extend(
            reasons.iter().flat_map(|it| [it.item.into(), as_typed(it.value), it.event_type.into(), it.contribution]),
        );
    }
    numbers
}

/// Whom a list is for: a user, a visitor's events, or a user with the events of their session.
#[napi(object, object_to_js = false)]
pub struct Recipient {
    pub user: Option<String>,
    pub events: Option<Events>,
    pub ordered: Option<bool>,
}

impl Recipient {
    fn person(self, snapshot: &Snapshot, is_explained: bool) -> Result<Person<'_>, Failure> {
        let store = snapshot.store();
        let user = self.user.as_ref().and_then(|id| store.index(Side::Users, id));
        let Some(mut events) = self.events else {
            return Ok(Person::user(store, snapshot.models(), user, is_explained).with_id(self.user));
        };
        let inputs = events.inputs();
        let events: Vec<_> = events.items.iter().map(String::as_str).zip(inputs).collect();
        let stored = user.map(|user| store.history(user)).unwrap_or_default();
        let history = store.visitor_history(stored, &events, self.ordered == Some(true))?;
        Ok(Person::visitor(snapshot.models(), history).with_id(self.user))
    }
}

/// Reading an object's fields and making an array take as long as a fifth of a list. So a user may be just an id, a query
/// may be just a limit, and a list that fits in `space` is written there and not returned.
#[napi(catch_unwind)]
pub fn recommend(
    handle: &SnapshotHandle,
    recipient: Either<String, Recipient>,
    query: Either<u32, Query>,
    mut space: Float64ArraySlice,
) -> napi::Result<Option<Float64Array>> {
    let snapshot = handle.get()?;
    let query = match query {
        Either::A(limit) => Query { limit, ..Query::default() },
        Either::B(query) => query,
    };
    let recipient = match recipient {
        Either::A(user) => Recipient { user: Some(user), events: None, ordered: None },
        Either::B(recipient) => recipient,
    };
    let (is_explained, request) = (query.explain > Some(0), query.compile(snapshot)?);
    let person = recipient.person(snapshot, is_explained)?;
    let numbers = pack(snapshot, &person, &snapshot.lists().recommend(&person, &request));
    // SAFETY: the array is not shared with another thread, and no JavaScript runs while it is borrowed.
    let space = unsafe { space.as_mut() };
    let Some(space) = space.get_mut(..numbers.len()) else { return Ok(Some(Float64Array::new(numbers))) };
    space.copy_from_slice(&numbers);
    Ok(None)
}

/// The values of an attribute, or without one the genres, each with its score.
#[napi(catch_unwind)]
pub fn groups(
    handle: &SnapshotHandle,
    recipient: Recipient,
    attribute: Option<String>,
    query: Query,
) -> napi::Result<Vec<(Either3<String, f64, bool>, f64)>> {
    let snapshot = handle.get()?;
    let (request, person) = (query.compile(snapshot)?, recipient.person(snapshot, false)?);
    let groups = snapshot.lists().groups(&person, attribute.as_deref(), &request).map_err(Failure::from)?;
    let to_value = |group: Attribute| match group {
        Attribute::Number(number) => Either3::B(number),
        Attribute::Flag(flag) => Either3::C(flag),
        text => Either3::A(text.texts().concat()),
    };
    Ok(groups.into_iter().map(|(group, score)| (to_value(group), score)).collect())
}

string_enum!(CauseName = Cause { Listed, Unknown, Removed, Seen, Filtered, MaxPer, Distinct, Shown });

/// The item's place, the cause and a message.
#[napi(catch_unwind)]
pub fn why_not(
    handle: &SnapshotHandle,
    recipient: Recipient,
    item: String,
    query: Query,
) -> napi::Result<(Option<u32>, CauseName, String)> {
    let snapshot = handle.get()?;
    let (query, person) = (query.checked(snapshot)?, recipient.person(snapshot, false)?);
    let verdict = snapshot.lists().why_not(&person, &item, query).map_err(Failure::from)?;
    Ok((verdict.place.map(|place| place as u32), verdict.cause.into(), verdict.message))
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

/// One query for some users of one snapshot, or for all in natural order.
#[napi]
pub struct AllUsersHandle {
    state: Releasable<Arc<(Snapshot, Users, Request)>>,
}

enum Users {
    All(Vec<u32>),
    Named(Vec<String>),
}

impl Users {
    fn len(&self) -> usize {
        match self {
            Self::All(users) => users.len(),
            Self::Named(ids) => ids.len(),
        }
    }

    /// The id at a place, and its index unless it is a stranger's.
    fn get(&self, store: &Store, place: usize) -> (String, Option<u32>) {
        match self {
            Self::All(users) => (store.id(Side::Users, users[place]).into(), Some(users[place])),
            Self::Named(ids) => (ids[place].clone(), store.index(Side::Users, &ids[place])),
        }
    }
}

#[napi(catch_unwind)]
pub fn all_users(
    job: &JobHandle,
    handle: &SnapshotHandle,
    query: Query,
    users: Option<Vec<String>>,
) -> napi::Result<PromiseRaw<'static, AllUsersHandle>> {
    let snapshot = handle.get()?.clone();
    let work = move |_: &_| {
        let (users, request) =
            (users.map_or_else(|| Users::All(snapshot.store().users()), Users::Named), query.compile(&snapshot)?);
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
            let places = first as usize..users.len().min(first as usize + count as usize);
            let users: Vec<_> = places.map(|place| users.get(snapshot.store(), place)).collect();
            let person = |(id, user): &(String, _)| snapshot.lists().person(*user, request).with_id(Some(id.clone()));
            let lists = snapshot
                .lists()
                .recommend_many(&users, person, request, job, |_, person, list| pack(snapshot, person, &list))?;
            Ok((users.into_iter().map(|user| user.0).collect::<Vec<_>>(), lists.concat()))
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
