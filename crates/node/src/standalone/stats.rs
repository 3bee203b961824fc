//! Averages and yearly activity.

use matinee_core::stats::{Aggregator, ItemTotal, ItemTotals, Rerating, activity_per_year};
use napi::Either;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::catalog::CatalogHandle;
use crate::data::ratings::{Events, RatingsHandle};
use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::job::JobHandle;
use crate::runtime::memory::ExternalMemory;

#[napi(object)]
pub struct Average {
    pub item: String,
    pub position: Option<u32>,
    pub average: Option<f64>,
    pub count: u32,
}

impl From<ItemTotal<'_>> for Average {
    fn from(ItemTotal { id, position, total }: ItemTotal) -> Self {
        Self { item: id.into(), position, average: total.average(), count: total.rated }
    }
}

#[napi(object)]
pub struct GenreAverage {
    pub genre: String,
    pub items: u32,
    pub count: f64,
    pub average: Option<f64>,
}

#[napi(object)]
pub struct Year {
    pub year: i32,
    pub items: u32,
    pub most_rated: String,
}

#[napi]
pub struct AggregatorHandle {
    aggregator: Aggregator,
    _memory: ExternalMemory,
}

#[napi]
impl AggregatorHandle {
    /// The index of the row that made the batch fail, if one did.
    #[napi(catch_unwind)]
    pub fn update(&mut self, events: Events) -> Option<u32> {
        let rerating = |(_, item, [rating, _, previous]): (_, _, [f64; 3])| Rerating {
            item,
            rating: rating as f32,
            previous: previous.is_finite().then_some(previous as f32),
        };
        self.aggregator.update(&events.rows().map(rerating).collect::<Vec<_>>()).err().map(|row| row as u32)
    }
}

#[napi(catch_unwind)]
pub fn aggregate(
    job: &JobHandle,
    ratings: &RatingsHandle,
    catalog: Option<&CatalogHandle>,
) -> napi::Result<PromiseRaw<'static, AggregatorHandle>> {
    let (ratings, catalog) = (ratings.ratings.clone(), CatalogHandle::or_empty(catalog));
    let wrap = |env, aggregator: Aggregator| AggregatorHandle {
        _memory: ExternalMemory::new(env, aggregator.bytes()),
        aggregator,
    };
    job.spawn_then(move |_| Ok(Aggregator::build(&ratings, catalog)), wrap)
}

/// Either of the handles that keep a total for each item.
#[napi]
pub type Totals<'a> = Either<&'a AggregatorHandle, &'a SnapshotHandle>;

fn totals<'a>(source: &Totals<'a>) -> napi::Result<&'a dyn ItemTotals> {
    Ok(match *source {
        Either::A(handle) => &handle.aggregator,
        Either::B(handle) => handle.get()?.store(),
    })
}

#[napi(catch_unwind)]
pub fn average_of(source: Totals, item: String) -> napi::Result<Option<Average>> {
    let totals = totals(&source)?;
    Ok(totals.get(&item).map(|total| ItemTotal { id: &item, position: totals.catalog().find(&item), total }.into()))
}

#[napi(catch_unwind)]
pub fn all_averages(source: Totals) -> napi::Result<Vec<Average>> {
    Ok(totals(&source)?.in_order().into_iter().map(Into::into).collect())
}

#[napi(catch_unwind)]
pub fn mean_of_averages(source: Totals, genres: Vec<String>) -> napi::Result<(u32, Option<f64>)> {
    let (items, mean) = totals(&source)?.mean_of_averages(&genres);
    Ok((items as u32, mean))
}

#[napi(catch_unwind)]
pub fn top_rated(source: Totals, limit: u32, min_count: u32, genres: Vec<String>) -> napi::Result<Vec<Average>> {
    Ok(totals(&source)?.top_rated(limit as usize, min_count, &genres).into_iter().map(Into::into).collect())
}

#[napi(catch_unwind)]
pub fn genre_averages(source: Totals) -> napi::Result<Vec<GenreAverage>> {
    let genres = totals(&source)?.genres().into_iter().map(|(genre, total)| GenreAverage {
        genre: genre.into(),
        items: total.items,
        count: total.count as f64,
        average: (total.count > 0).then(|| total.sum / total.count as f64),
    });
    Ok(genres.collect())
}

#[napi(catch_unwind)]
pub fn activity(job: &JobHandle, ratings: &RatingsHandle) -> napi::Result<PromiseRaw<'static, Vec<Year>>> {
    let ratings = ratings.ratings.clone();
    job.spawn(move |_| {
        let years = activity_per_year(&ratings).into_iter();
        Ok(years
            .map(|year| Year {
                year: year.year,
                items: year.items,
                most_rated: ratings.items.get(year.most_rated).into(),
            })
            .collect::<Vec<_>>())
    })
}
