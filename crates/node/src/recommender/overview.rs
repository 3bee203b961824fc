//! Counts over a whole model, for the page.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use matinee_core::data::{AttributeKind, Catalog, DAY, NO_TIME, Pair, Side};
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::job::JobHandle;

#[napi(object)]
pub struct AttributeSummary {
    pub name: String,
    #[napi(ts_type = "'text' | 'number' | 'boolean'")]
    pub r#type: String,
    pub values: Vec<String>,
}

/// Each attribute that some item has, with its `most` commonest texts.
#[napi(catch_unwind)]
pub fn attributes(
    job: &JobHandle,
    handle: &SnapshotHandle,
    most: u32,
) -> napi::Result<PromiseRaw<'static, Vec<AttributeSummary>>> {
    let catalog = handle.get()?.store().catalog_index().catalog.clone();
    job.spawn(move |_| {
        let summaries = (0..).zip(catalog.attribute_names()).filter_map(|(place, known)| {
            let (name, values) = match known.kind? {
                AttributeKind::Text => ("text", commonest_texts(&catalog, place, most as usize)),
                AttributeKind::Number => ("number", Vec::new()),
                AttributeKind::Flag => ("boolean", Vec::new()),
            };
            Some(AttributeSummary { name: known.name.clone(), r#type: name.into(), values })
        });
        Ok(summaries.collect())
    })
}

fn commonest_texts(catalog: &Catalog, attribute: u32, most: usize) -> Vec<String> {
    let mut counts = HashMap::<&str, u32>::new();
    for value in catalog.positions().filter_map(|position| catalog.entry(position)?.attribute(attribute)) {
        value.texts().iter().for_each(|text| *counts.entry(text).or_default() += 1);
    }
    let mut texts: Vec<_> = counts.into_iter().map(|(text, count)| (Reverse(count), text)).collect();
    texts.sort_unstable();
    texts.iter().take(most).map(|entry| entry.1.into()).collect()
}

/// How many events there are, and how many on each day since 1970 that has any.
#[napi(catch_unwind)]
#[allow(clippy::type_complexity, reason = "napi does not see through an alias")]
pub fn events_per_day(
    job: &JobHandle,
    handle: &SnapshotHandle,
) -> napi::Result<PromiseRaw<'static, (f64, Vec<(i64, f64)>)>> {
    let snapshot = handle.get()?.clone();
    job.spawn(move |_| {
        let (store, mut all, mut days) = (snapshot.store(), 0.0, BTreeMap::<i64, f64>::new());
        for user in store.existing(Side::Users) {
            for event in store.history(user).pairs().flat_map(Pair::events) {
                all += event.rows() as f64;
                if event.time != NO_TIME {
                    *days.entry(event.time.div_euclid(DAY)).or_default() += event.rows() as f64;
                }
            }
        }
        Ok((all, days.into_iter().collect()))
    })
}
