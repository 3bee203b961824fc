//! How many people have each item. It scores every item for everyone, so it completes any list.

use super::{Allowed, Opinion, Signal, Sources};
use crate::data::Side;
use crate::models::Person;
use crate::rank::{Scored, Top};
use crate::store::Store;

#[derive(Debug)]
pub(super) struct Popularity;

struct Counts<'a>(&'a Store);

impl Signal for Popularity {
    fn consult<'a>(&'a self, sources: Sources<'a>, _: &'a Person) -> Option<Box<dyn Opinion + 'a>> {
        Some(Box::new(Counts(sources.store)))
    }
}

impl Opinion for Counts<'_> {
    fn is_personal(&self) -> bool {
        false
    }

    fn propose(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        let store = self.0;
        let mut top = Top::new(count, store.natural(Side::Items));
        for (item, total) in store.totals() {
            top.offer(item, total.seen as f32, |item| allowed.contains(item) && store.exists(Side::Items, item));
        }
        top.into_sorted()
    }

    fn score(&self, item: u32) -> Option<f32> {
        self.0.exists(Side::Items, item).then(|| self.0.total(item).seen as f32)
    }
}
