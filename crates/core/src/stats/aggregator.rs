//! Questions about the items' averages, and totals that follow a stream of changes.

use std::sync::Arc;

use super::{Total, item_totals};
use crate::data::{Catalog, Ids, Kind, Ratings, as_typed, natural_order};

/// A new rating of an item, and the one that it replaces.
#[derive(Debug, Clone, Copy)]
pub struct Rerating<'a> {
    /// The item's id.
    pub item: &'a str,
    /// The new rating.
    pub rating: f32,
    /// The same user's rating before it, if they had one.
    pub previous: Option<f32>,
}

/// The ratings of all the items that have one genre.
#[derive(Debug, Clone, Copy, Default)]
pub struct GenreTotal {
    /// How many items have the genre.
    pub items: u32,
    /// How many ratings they have.
    pub count: u64,
    /// The sum of those.
    pub sum: f64,
}

/// A total for every item that is rated or catalogued.
#[derive(Debug, Clone)]
pub struct Aggregator {
    kind: Kind,
    catalog: Arc<Catalog>,
    /// The catalogue's items, each at its position, and then the others.
    items: Ids,
    totals: Vec<Total>,
}

impl Aggregator {
    /// Sums the standing ratings.
    pub fn build(ratings: &Ratings, catalog: Arc<Catalog>) -> Self {
        Self::of_totals(ratings.kind, catalog, ratings.items.iter().zip(item_totals(ratings)))
    }

    /// Takes sums that are already made.
    pub fn of_totals<'a>(kind: Kind, catalog: Arc<Catalog>, totals: impl Iterator<Item = (&'a str, Total)>) -> Self {
        let mut aggregator =
            Self { kind, items: catalog.ids.clone(), totals: vec![Total::default(); catalog.len()], catalog };
        for (item, total) in totals {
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

    /// An item's total.
    pub fn get(&self, item: &str) -> Option<Total> {
        self.items.find(item).map(|index| self.totals[index as usize])
    }

    /// Every item's total, in natural order.
    pub fn all(&self) -> Vec<(&str, Total)> {
        self.items
            .in_natural_order()
            .into_iter()
            .map(|index| (self.items.get(index), self.totals[index as usize]))
            .collect()
    }

    /// The totals of the items that have all of `genres`.
    fn having(&self, genres: &[String]) -> impl Iterator<Item = (&str, Total)> {
        let (passes, unfiltered) = (self.catalog.genre_test(genres, &[]), genres.is_empty());
        let candidates = if unfiltered { self.items.len() } else { self.catalog.len() };
        let found = (0..candidates as u32).filter(move |&index| unfiltered || passes(index));
        found.map(|index| (self.items.get(index), self.totals[index as usize]))
    }

    /// Of the items that have all of `genres`: how many there are, and the mean of the rated ones' averages.
    pub fn mean_of_averages(&self, genres: &[String]) -> (usize, Option<f64>) {
        let (mut items, mut rated, mut sum) = (0, 0u32, 0.0);
        for (_, total) in self.having(genres) {
            items += 1;
            if let Some(average) = total.average() {
                rated += 1;
                sum += average;
            }
        }
        (items, (rated > 0).then(|| sum / f64::from(rated)))
    }

    /// The `limit` best averages among the items with `min_count` ratings and all of `genres`.
    pub fn top_rated(&self, limit: usize, min_count: u32, genres: &[String]) -> Vec<(&str, Total)> {
        let mut found: Vec<_> = self.having(genres).filter(|(_, total)| total.rated >= min_count).collect();
        let average = |total: Total| total.average().unwrap_or(f64::NEG_INFINITY);
        let best_first = |a: &(&str, Total), b: &(&str, Total)| {
            average(b.1).total_cmp(&average(a.1)).then_with(|| natural_order(a.0, b.0))
        };
        if limit < found.len() {
            found.select_nth_unstable_by(limit, best_first);
            found.truncate(limit);
        }
        found.sort_unstable_by(best_first);
        found
    }

    /// Every genre's total, the most rated first.
    pub fn genres(&self) -> Vec<(&str, GenreTotal)> {
        let mut genres: Vec<_> = self.catalog.genres.iter().map(|name| (name, GenreTotal::default())).collect();
        for (position, total) in (0..self.catalog.len() as u32).zip(&self.totals) {
            for &genre in self.catalog.genres_of(position) {
                let genre = &mut genres[genre as usize].1;
                genre.items += 1;
                genre.count += u64::from(total.rated);
                genre.sum += total.sum;
            }
        }
        genres.sort_unstable_by_key(|&(name, total)| (std::cmp::Reverse(total.count), name));
        genres
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.items.bytes() + size_of_val(&self.totals[..])
    }
}
