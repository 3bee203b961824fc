//! Ratings: building them from JavaScript rows, reading them back, and dividing them.

use std::sync::Arc;

use matinee_core::data::{Columns, Kind, NO_TIME, Range, RatingFilter, Ratings, SplitBy, Tally, as_typed};
use matinee_core::store::EventInput;
use napi::Env;
use napi::bindgen_prelude::{Float64Array, PromiseRaw};
use napi_derive::napi;

use crate::data::catalog::CatalogHandle;
use crate::data::event_types::{StatedWeights, TypeCount, to_weights, type_counts};
use crate::runtime::job::JobHandle;
use crate::runtime::memory::ExternalMemory;

string_enum!(KindName = Kind { Ratings, Counts });
string_enum!(SplitName = SplitBy { Random, User, Time });

/// A range as JavaScript has it: `[lowest, highest]`.
#[napi]
pub type Bounds = (f64, f64);

pub fn to_range((low, high): Bounds) -> Range {
    Range { low, high }
}

pub fn to_bounds(range: Range) -> Bounds {
    (range.low, range.high)
}

/// Milliseconds as stored. NaN is no time.
pub fn to_time(milliseconds: f64) -> i64 {
    if milliseconds.is_nan() { NO_TIME } else { milliseconds as i64 }
}

pub fn to_milliseconds(time: Option<&i64>) -> f64 {
    time.filter(|&&time| time != NO_TIME).map_or(f64::NAN, |&time| time as f64)
}

/// Events in columns. `numbers` holds each one's rating, milliseconds and previous rating, NaN where there is none.
#[napi(object)]
pub struct Events {
    pub users: Vec<String>,
    pub items: Vec<String>,
    pub numbers: Float64Array,
    /// With typed events, the name of each one's type, which is empty if it has none.
    pub types: Option<Vec<String>>,
    /// Each one's revenue, or NaN. Absent if none has any.
    pub revenues: Option<Float64Array>,
}

impl Events {
    pub fn rows(&self) -> impl Iterator<Item = (&str, &str, [f64; 3])> {
        let pairs = self.users.iter().zip(&self.items).zip(self.numbers.as_chunks().0);
        pairs.map(|((user, item), &numbers)| (user.as_str(), item.as_str(), numbers))
    }

    fn revenue(&self, row: usize) -> f64 {
        self.revenues.as_ref().map_or(f64::NAN, |revenues| revenues[row])
    }

    /// Each event, without its user and item.
    pub fn inputs(&mut self) -> Vec<EventInput> {
        let types = self.types.take().into_iter().flatten().chain(std::iter::repeat(String::new()));
        let input = |(row, (&[value, time, _], event_type)): (usize, (&[f64; 3], _))| EventInput {
            value,
            time: to_time(time),
            event_type,
            revenue: self.revenue(row),
        };
        self.numbers.as_chunks().0.iter().zip(types).enumerate().map(input).collect()
    }
}

#[napi(object)]
pub struct DataSummary {
    pub kind: KindName,
    pub ratings: f64,
    pub users: u32,
    pub items: u32,
    pub stated: Option<Bounds>,
    pub observed: Option<Bounds>,
    pub mean: Option<f64>,
    /// Each rating, with its number of pairs.
    pub histogram: Vec<(f64, f64)>,
    /// Each year, with its number of rows.
    pub years: Vec<(i32, f64)>,
    /// The lowest rating, if it is so common that it cannot be a dislike.
    pub dominant_lowest: Option<f64>,
    /// Absent if events have no types.
    pub events: Option<Vec<TypeCount>>,
}

impl DataSummary {
    pub fn new(kind: Kind, stated: Option<Range>, [ratings, users, items]: [usize; 3], tally: &Tally) -> Self {
        Self {
            kind: kind.into(),
            ratings: ratings as f64,
            users: users as u32,
            items: items as u32,
            stated: stated.map(to_bounds),
            observed: tally.range.map(to_bounds),
            mean: tally.mean(),
            histogram: tally.histogram.iter().map(|&(rating, count)| (rating, count as f64)).collect(),
            years: tally.years.iter().map(|&(year, count)| (year, count as f64)).collect(),
            dominant_lowest: tally.dominant_lowest().filter(|_| kind == Kind::Ratings),
            events: None,
        }
    }
}

#[napi(object)]
pub struct Filter {
    pub min_per_item: Option<u32>,
    pub min_per_user: Option<u32>,
    pub min_rating: Option<f64>,
    pub max_rating: Option<f64>,
    /// Milliseconds.
    pub since: Option<i64>,
    pub until: Option<i64>,
}

#[napi]
#[derive(Default)]
pub struct RatingsBuilder {
    columns: Columns,
}

#[napi]
impl RatingsBuilder {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// A previous rating of infinity is left to be filled in.
    #[napi(catch_unwind)]
    pub fn add(&mut self, events: Events) {
        for (row, (user, item, [value, time, previous])) in events.rows().enumerate() {
            self.columns.push(user, item, value as f32, to_time(time), previous as f32);
            self.columns.set_revenue(events.revenue(row));
        }
        events.types.iter().flatten().for_each(|name| self.columns.event_type.push(name));
    }

    #[napi(catch_unwind)]
    pub fn finish(
        &mut self,
        job: &JobHandle,
        kind: KindName,
        range: Option<Bounds>,
        weights: Option<StatedWeights>,
    ) -> napi::Result<PromiseRaw<'static, RatingsHandle>> {
        let columns = std::mem::take(&mut self.columns);
        let finish = move |_: &_| match weights {
            Some(weights) => Ok(columns.finish_typed(to_weights(weights), range.map(to_range))?),
            None => Ok(columns.finish(kind.into(), range.map(to_range))?),
        };
        job.spawn_then(finish, RatingsHandle::new)
    }
}

#[napi]
pub struct RatingsHandle {
    pub(crate) ratings: Arc<Ratings>,
    _memory: ExternalMemory,
}

impl RatingsHandle {
    pub fn new(env: Env, ratings: Ratings) -> Self {
        Self { _memory: ExternalMemory::new(env, ratings.bytes()), ratings: Arc::new(ratings) }
    }
}

#[napi]
impl RatingsHandle {
    #[napi(catch_unwind)]
    pub fn summary(&self) -> DataSummary {
        let Ratings { kind, stated, users, items, tally, event_types, counts_by_type, .. } = &*self.ratings;
        DataSummary {
            events: event_types.as_ref().map(|types| type_counts(types, counts_by_type)),
            ..DataSummary::new(*kind, *stated, [self.ratings.len(), users.len(), items.len()], tally)
        }
    }

    /// How many counts are below 0.
    #[napi(getter)]
    pub fn returns(&self) -> f64 {
        self.ratings.returns as f64
    }

    #[napi(getter)]
    pub fn has_revenue(&self) -> bool {
        !self.ratings.revenue.is_empty()
    }

    /// If one of the users `ids` has more rows than any other user: that id, their rows, and the next user's.
    #[napi(catch_unwind)]
    pub fn busiest_among(&self, ids: Vec<String>) -> Option<(String, u32, u32)> {
        let Ratings { users, user, .. } = &*self.ratings;
        ids.iter().find_map(|id| users.find(id))?;
        let mut rows = vec![0; users.len()];
        for &user in user {
            rows[user as usize] += 1;
        }
        let busiest = (0..rows.len()).max_by_key(|&user| rows[user])?;
        let most = rows.swap_remove(busiest);
        let id = ids.into_iter().find(|id| id == users.get(busiest as u32))?;
        Some((id, most, rows.into_iter().max()?))
    }

    #[napi(catch_unwind)]
    pub fn events(&self, first: u32, count: u32) -> Events {
        let ratings = &self.ratings;
        let rows = first as usize..ratings.len().min(first as usize + count as usize);
        let numbers = rows.clone().flat_map(|row| {
            let previous = ratings.previous.get(row).map_or(f64::NAN, |&previous| as_typed(previous));
            [as_typed(ratings.value[row]), to_milliseconds(ratings.time.get(row)), previous]
        });
        Events {
            users: ratings.user[rows.clone()].iter().map(|&user| ratings.users.get(user).into()).collect(),
            types: ratings
                .event_types
                .as_ref()
                .map(|_| rows.clone().map(|row| ratings.type_name(row).into()).collect()),
            revenues: ratings.revenue.get(rows.clone()).map(|revenues| Float64Array::new(revenues.to_vec())),
            items: ratings.item[rows].iter().map(|&item| ratings.items.get(item).into()).collect(),
            numbers: Float64Array::new(numbers.collect()),
        }
    }

    /// The milliseconds of the event that has a `share` of the timed events before it.
    #[napi(catch_unwind)]
    pub fn time_at(&self, share: f64) -> Option<i64> {
        self.ratings.time_at(share)
    }

    /// Whether every event has a time.
    #[napi(catch_unwind)]
    pub fn is_timed(&self) -> bool {
        self.ratings.tally.years.iter().map(|&(_, events)| events).sum::<u64>() == self.ratings.len() as u64
    }

    /// How many rated items the catalogue lacks, and the first of them.
    #[napi(catch_unwind)]
    pub fn uncatalogued(&self, catalog: &CatalogHandle) -> (u32, Option<&str>) {
        let missing = self.ratings.items.iter().filter(|item| catalog.catalog.ids.find(item).is_none());
        (missing.clone().count() as u32, missing.into_iter().next())
    }

    #[napi(catch_unwind)]
    pub fn filter(&self, job: &JobHandle, filter: Filter) -> napi::Result<PromiseRaw<'static, RatingsHandle>> {
        let ratings = self.ratings.clone();
        let Filter { min_per_item, min_per_user, min_rating, max_rating, since, until } = filter;
        let (min_per_item, min_per_user) = (min_per_item.unwrap_or(0), min_per_user.unwrap_or(0));
        let filter = RatingFilter { min_per_item, min_per_user, min_rating, max_rating, since, until };
        job.spawn_then(move |job| Ok(ratings.filter(filter, job)?), Self::new)
    }

    #[napi(catch_unwind)]
    pub fn split(
        &self,
        job: &JobHandle,
        shares: Vec<f64>,
        by: SplitName,
        seed: i64,
    ) -> napi::Result<PromiseRaw<'static, Vec<RatingsHandle>>> {
        let ratings = self.ratings.clone();
        let by = SplitBy::from(by);
        let wrap = |env, parts: Vec<Ratings>| parts.into_iter().map(|part| Self::new(env, part)).collect::<Vec<_>>();
        job.spawn_then(move |job| Ok(ratings.split(&shares, by, seed as u64, job)?), wrap)
    }
}
