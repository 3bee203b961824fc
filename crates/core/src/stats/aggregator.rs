//! The course's aggregator: totals that follow a stream of changes, trusting each one's previous rating.

use super::{ItemTotal, ItemTotals, Total, item_totals};
use crate::data::{Catalog, Ids, Kind, Ratings, as_typed};

/// A new rating of an item, and the one that it replaces.
#[derive(Debug, Clone, Copy)]
pub struct Rerating<'a> {
    pub item: &'a str,
    pub rating: f32,
    /// The same user's rating before it, if they had one.
    pub previous: Option<f32>,
}

/// A total for every item that is rated or catalogued.
#[derive(Debug, Clone)]
pub struct Aggregator {
    kind: Kind,
    catalog: Catalog,
    /// The catalogue's items, each at its position, and then the others.
    items: Ids,
    totals: Vec<Total>,
}

impl Aggregator {
    pub fn build(ratings: &Ratings, catalog: Catalog) -> Self {
        let mut aggregator = Self {
            kind: ratings.kind,
            items: catalog.ids.iter().collect(),
            totals: vec![Total::default(); catalog.ids.len() as usize],
            catalog,
        };
        for (item, total) in ratings.items.iter().zip(item_totals(ratings)) {
            *aggregator.total_mut(item) = total;
        }
        aggregator
    }

    fn total_mut(&mut self, item: &str) -> &mut Total {
        let index = self.items.intern(item) as usize;
        self.totals.resize(self.items.len(), Total::default());
        &mut self.totals[index]
    }

    /// Applies a batch, at the cost of its size. If a row replaces a rating of an item that has none,
    /// nothing changes and that row's position is the error.
    pub fn update(&mut self, batch: &[Rerating]) -> Result<(), usize> {
        let mut rated_in_batch = foldhash::HashSet::default();
        for (position, change) in batch.iter().enumerate() {
            let has_rating =
                !rated_in_batch.insert(change.item) || self.get(change.item).is_some_and(|total| total.rated > 0);
            if change.previous.is_some() && !has_rating {
                return Err(position);
            }
        }
        let replaces = self.kind == Kind::Ratings;
        for change in batch {
            let total = self.total_mut(change.item);
            total.sum += as_typed(change.rating) - change.previous.filter(|_| replaces).map_or(0.0, as_typed);
            total.rated += u32::from(change.previous.is_none());
        }
        Ok(())
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.items.bytes() + size_of_val(&self.totals[..])
    }
}

impl ItemTotals for Aggregator {
    fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    fn get(&self, item: &str) -> Option<Total> {
        self.items.find(item).map(|index| self.totals[index as usize])
    }

    fn each(&self) -> Box<dyn Iterator<Item = ItemTotal<'_>> + '_> {
        let position = |index: u32| self.catalog.entry(index).map(|_| index);
        let items = (0..).zip(self.items.iter()).zip(&self.totals);
        let items = items.map(move |((index, id), &total)| ItemTotal { id, position: position(index), total });
        Box::new(items.filter(|item| item.position.is_some() || self.catalog.ids.find(item.id).is_none()))
    }
}
