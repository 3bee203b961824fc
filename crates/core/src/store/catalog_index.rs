//! The catalogue, tied to a recommender's item indexes.

use std::sync::{Arc, OnceLock};

use super::sketches::{Clause, Sketches};
use super::value_sets::{ItemsByValue, ValueSets};
use crate::Job;
use crate::data::{Catalog, CatalogEntry, GrowingIds, Item, ItemSet, PerItem};
use crate::lsh::SimilarityIndex;

/// Items are alike by genre from one shared genre in five.
const GENRE_THRESHOLD: f64 = 0.2;

/// A copy is cheap.
#[derive(Debug, Clone)]
pub struct CatalogIndex {
    pub catalog: Catalog,
    /// The item at each position of the catalogue.
    items: PerItem<u32>,
    positions: PerItem<Option<u32>>,
    sketches: Sketches,
    value_sets: ValueSets,
    by_genres: Arc<OnceLock<SimilarityIndex>>,
}

impl CatalogIndex {
    /// Gives each catalogued item an index in `ids`.
    pub(super) fn new(catalog: Catalog, ids: &mut GrowingIds) -> Self {
        let items: Vec<u32> = catalog.ids.iter().map(|id| ids.intern(id)).collect();
        let mut positions = vec![None; ids.len() as usize];
        let mut sketches = Sketches::default();
        for (position, &item) in (0..).zip(&items) {
            positions[item as usize] = Some(position);
            sketches.follow(item, None, catalog.entry(position));
        }
        let (items, positions) = (PerItem::new(&items), PerItem::new(&positions));
        Self { catalog, items, positions, sketches, value_sets: ValueSets::default(), by_genres: Arc::default() }
    }

    pub fn items_by_value(&self, attribute: u32) -> ItemsByValue {
        let entries = self.catalog.positions().filter_map(|at| Some((self.item(at), self.catalog.entry(at)?)));
        self.value_sets.get(attribute, entries)
    }

    /// Gives an item a position in the catalogue, if it has none.
    pub(super) fn reserve(&mut self, item: u32, id: &str) -> u32 {
        let position = self.catalog.reserve(id);
        *self.items.get_mut(position) = item;
        *self.positions.get_mut(item) = Some(position);
        position
    }

    pub(super) fn set(&mut self, item: u32, id: &str, entry: Option<&Item>) {
        let position = self.reserve(item, id);
        let before = self.catalog.set(id, entry);
        self.sketches.follow(item, before.as_deref(), self.catalog.entry(position));
        self.value_sets.follow(before.as_deref(), self.catalog.entry(position));
        if before.as_ref().map_or(&[][..], |entry| &entry.genres) != self.catalog.genres_of(position) {
            self.by_genres = Arc::default();
        }
    }

    /// Among the first `items` items, all those for which every clause holds, and a few more. `None` without a clause.
    pub fn shortlist(&self, clauses: &[Clause], items: u32) -> Option<ItemSet> {
        (!clauses.is_empty()).then(|| self.sketches.shortlist(clauses, items))
    }

    /// The position of an item that has an entry.
    #[inline]
    pub fn position(&self, item: u32) -> Option<u32> {
        self.positions
            .get(item)
            .filter(|&position| !self.catalog.has_removed() || self.catalog.entry(position).is_some())
    }

    #[inline]
    pub fn entry(&self, item: u32) -> Option<&CatalogEntry> {
        self.catalog.entry(self.positions.get(item)?)
    }

    #[inline]
    pub fn is_removed(&self, item: u32) -> bool {
        self.catalog.has_removed()
            && self.positions.get(item).is_some_and(|position| self.catalog.entry(position).is_none())
    }

    pub fn item(&self, position: u32) -> u32 {
        self.items.get(position)
    }

    /// The index of items with similar genres. It is built on first use, since most services never ask.
    pub fn by_genres(&self) -> &SimilarityIndex {
        let build = || {
            SimilarityIndex::build(&self.catalog, GENRE_THRESHOLD, &Job::default()).expect("nobody can cancel this job")
        };
        self.by_genres.get_or_init(build)
    }
}
