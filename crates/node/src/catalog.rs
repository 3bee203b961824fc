//! Catalogues.

use std::sync::Arc;

use matinee_core::data::{self, Catalog};
use napi::Env;
use napi_derive::napi;

use crate::memory::Weight;

#[napi(object)]
pub struct Item {
    pub id: String,
    pub title: String,
    pub genres: Vec<String>,
}

impl From<Item> for data::Item {
    fn from(Item { id, title, genres }: Item) -> Self {
        Self { id, title, genres }
    }
}

#[napi]
pub struct CatalogHandle {
    pub(crate) catalog: Arc<Catalog>,
    _weight: Weight,
}

impl CatalogHandle {
    pub fn new(env: Env, catalog: Arc<Catalog>) -> Self {
        Self { _weight: Weight::new(env, catalog.bytes()), catalog }
    }

    /// The catalogue of an optional handle: an empty one if there is none.
    pub fn or_empty(handle: Option<&Self>) -> Arc<Catalog> {
        handle.map(|handle| handle.catalog.clone()).unwrap_or_default()
    }
}

#[napi]
impl CatalogHandle {
    /// Keeps the first item of each id.
    #[napi(factory, catch_unwind)]
    pub fn of(env: Env, items: Vec<Item>) -> Self {
        let mut catalog = Catalog::default();
        for item in &items {
            catalog.add(&item.id, &item.title, item.genres.iter().map(String::as_str));
        }
        Self::new(env, Arc::new(catalog))
    }

    #[napi(getter)]
    pub fn size(&self) -> u32 {
        self.catalog.len() as u32
    }

    #[napi(catch_unwind)]
    pub fn find(&self, id: String) -> Option<u32> {
        self.catalog.ids.find(&id)
    }

    #[napi(catch_unwind)]
    pub fn item(&self, position: u32) -> Item {
        let data::Item { id, title, genres } = self.catalog.item(position);
        Item { id, title, genres }
    }

    #[napi(catch_unwind)]
    pub fn titles(&self) -> Vec<&str> {
        self.catalog.titles.iter().collect()
    }

    #[napi(catch_unwind)]
    pub fn genres(&self) -> Vec<&str> {
        self.catalog.genres.iter().collect()
    }

    /// The positions of the items that have any of `genres`.
    #[napi(catch_unwind)]
    pub fn having_any(&self, genres: Vec<String>) -> Vec<u32> {
        let test = self.catalog.genre_test(&[], &genres);
        (0..self.size()).filter(|&position| !genres.is_empty() && test.passes(&self.catalog, position)).collect()
    }
}
