//! The catalogue, tied to a recommender's item indexes.

use std::sync::{Arc, OnceLock};

use super::growing::GrowingIds;
use crate::Job;
use crate::data::Catalog;
use crate::lsh::SimilarityIndex;

/// Items are alike by genre from one shared genre in five.
const GENRE_THRESHOLD: f64 = 0.2;

#[derive(Debug)]
pub struct CatalogIndex {
    pub catalog: Arc<Catalog>,
    /// The item at each position of the catalogue.
    items: Vec<u32>,
    positions: Vec<Option<u32>>,
    by_genres: OnceLock<SimilarityIndex>,
}

impl CatalogIndex {
    /// Gives each catalogued item an index in `ids`.
    pub(super) fn new(catalog: Arc<Catalog>, ids: &mut GrowingIds) -> Self {
        let items: Vec<u32> = catalog.ids.iter().map(|id| ids.intern(id)).collect();
        let mut positions = vec![None; ids.len() as usize];
        for (position, &item) in (0..).zip(&items) {
            positions[item as usize] = Some(position);
        }
        Self { catalog, items, positions, by_genres: OnceLock::new() }
    }

    #[inline]
    pub fn position(&self, item: u32) -> Option<u32> {
        *self.positions.get(item as usize)?
    }

    pub fn item(&self, position: u32) -> u32 {
        self.items[position as usize]
    }

    /// The index of items with similar genres. It is built on first use, since most services never ask.
    pub fn by_genres(&self) -> &SimilarityIndex {
        let build = || {
            SimilarityIndex::build(&self.catalog, GENRE_THRESHOLD, &Job::default()).expect("nobody can cancel this job")
        };
        self.by_genres.get_or_init(build)
    }
}
