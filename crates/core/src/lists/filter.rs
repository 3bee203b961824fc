//! Which items a list may hold, whoever it is for.

use std::ops::RangeInclusive;

use super::Query;
use super::conditions::Conditions;
use crate::Result;
use crate::data::{GenreTest, ItemSet, Side, ascending_set};
use crate::stats::ItemTotals;
use crate::store::{Clause, Column, Probe, Store};

/// A query's conditions, with every id, genre and attribute looked up.
#[derive(Debug)]
pub(super) struct Filter {
    /// The only items that pass, ascending. The other conditions have already been applied to them.
    only: Option<Vec<u32>>,
    /// No item outside it passes.
    shortlist: Option<ItemSet>,
    /// Ascending.
    exclude: Vec<u32>,
    genres: Option<GenreTest>,
    conditions: Conditions,
    /// How many people may have an item; `None` for any number.
    people: Option<RangeInclusive<u32>>,
    most_items: usize,
}

impl Filter {
    pub fn compile(query: &Query, store: &Store) -> Result<Self> {
        let indexes = |ids: &[String]| ascending_set(ids.iter().filter_map(|id| store.find(Side::Items, id)).collect());
        let by_genre = !(query.all_genres.is_empty() && query.any_genre.is_empty());
        let by_people = query.min_count > 0 || query.max_count.is_some();
        let exclude = indexes(&query.exclude);
        let mut filter = Self {
            only: None,
            shortlist: None,
            most_items: store.indexes(Side::Items) as usize - exclude.len(),
            exclude,
            genres: by_genre.then(|| store.catalog().genre_test(&query.all_genres, &query.any_genre)),
            conditions: Conditions::compile(query.conditions.clone(), store.catalog())?,
            people: by_people.then(|| query.min_count..=query.max_count.unwrap_or(u32::MAX)),
        };
        let items = store.indexes(Side::Items);
        if let Some(mut only) = query.only.as_deref().map(indexes) {
            only.retain(|&item| filter.passes(store, item));
            filter.shortlist = Some(ItemSet::of(only.iter().copied(), items as usize));
            filter.only = Some(only);
        } else {
            filter.shortlist = store.catalog_index().shortlist(&filter.clauses(), items);
        }
        filter.most_items = filter.most_items.min(filter.shortlist().map_or(usize::MAX, ItemSet::len));
        Ok(filter)
    }

    fn clauses(&self) -> Vec<Clause> {
        let of_genres = |genres: &[u32]| (Column::Genres, genres.iter().copied().map(Probe::genre).collect());
        let genres = self.genres.iter().flat_map(|test| test.all.chunks(1).chain([&test.any[..]]));
        genres.filter(|genres| !genres.is_empty()).map(of_genres).chain(self.conditions.clauses()).collect()
    }

    #[inline]
    pub fn passes(&self, store: &Store, item: u32) -> bool {
        self.shortlist.as_ref().is_none_or(|shortlist| shortlist.contains(item))
            && (self.only.is_some() || self.conditions_hold(store, item))
    }

    #[inline]
    fn conditions_hold(&self, store: &Store, item: u32) -> bool {
        let catalog = store.catalog_index();
        self.exclude.binary_search(&item).is_err()
            && self.people.as_ref().is_none_or(|people| people.contains(&store.total(item).seen))
            && self
                .genres
                .as_ref()
                .is_none_or(|test| catalog.entry(item).is_some_and(|entry| test.passes(&entry.genres)))
            && (self.conditions.is_empty() || self.conditions.hold_for(catalog.entry(item)))
            && !catalog.is_removed(item)
    }

    pub fn shortlist(&self) -> Option<&ItemSet> {
        self.shortlist.as_ref()
    }

    /// All the items that pass, ascending, if the query named them.
    pub fn named(&self) -> Option<&[u32]> {
        self.only.as_deref()
    }

    /// How many items pass: exactly with `only`, and otherwise at most. A list that has them all needs no more search.
    pub fn most_items(&self) -> usize {
        self.most_items
    }
}
