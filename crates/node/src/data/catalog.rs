//! Catalogues.

use matinee_core::data::{self, Attribute, AttributeKind, Catalog, Notes};
use napi::Env;
use napi::bindgen_prelude::Either4;
use napi_derive::napi;

use crate::runtime::memory::ExternalMemory;

#[napi]
pub type AttributeValue = Either4<String, f64, bool, Vec<String>>;

pub fn to_attribute(value: AttributeValue) -> Attribute {
    match value {
        Either4::A(text) => Attribute::Text(text),
        Either4::B(number) => Attribute::Number(number),
        Either4::C(flag) => Attribute::Flag(flag),
        Either4::D(texts) => Attribute::List(texts),
    }
}

fn to_value(attribute: Attribute) -> AttributeValue {
    match attribute {
        Attribute::Text(text) => Either4::A(text),
        Attribute::Number(number) => Either4::B(number),
        Attribute::Flag(flag) => Either4::C(flag),
        Attribute::List(texts) => Either4::D(texts),
    }
}

/// Attributes cross as pairs, so that `__proto__` is a name like any other.
#[napi(object, object_from_js = false)]
pub struct Item {
    pub id: String,
    pub title: String,
    pub genres: Vec<String>,
    /// Empty if there is none.
    pub description: String,
    pub attributes: Vec<(String, AttributeValue)>,
}

#[napi(object, object_to_js = false)]
pub struct AttributeChange {
    pub name: String,
    /// Absent to delete it.
    pub value: Option<AttributeValue>,
}

#[napi(object, object_to_js = false)]
pub struct ItemChange {
    pub id: String,
    pub title: Option<String>,
    pub genres: Option<Vec<String>>,
    /// An empty one deletes it.
    pub description: Option<String>,
    pub attributes: Vec<AttributeChange>,
}

impl From<ItemChange> for data::ItemChange {
    fn from(ItemChange { id, title, genres, description, attributes }: ItemChange) -> Self {
        let attributes = attributes.into_iter().map(|it| (it.name, it.value.map(to_attribute))).collect();
        Self { id, title, genres, description, attributes }
    }
}

#[napi]
pub struct CatalogHandle {
    pub(crate) catalog: Catalog,
    _memory: Option<ExternalMemory>,
}

impl CatalogHandle {
    pub fn new(env: Env, catalog: Catalog) -> Self {
        Self { _memory: Some(ExternalMemory::new(env, catalog.bytes())), catalog }
    }

    /// The handle of a catalogue whose memory a snapshot holds anyway.
    pub fn sharing(catalog: Catalog) -> Self {
        Self { _memory: None, catalog }
    }

    /// The catalogue of an optional handle: an empty one if there is none.
    pub fn or_empty(handle: Option<&Self>) -> Catalog {
        handle.map(|handle| handle.catalog.clone()).unwrap_or_default()
    }
}

/// Keeps the first item of each id. Also gives notes on what was skipped.
#[napi(catch_unwind)]
pub fn catalog_of(env: Env, items: Vec<ItemChange>) -> (CatalogHandle, Vec<String>) {
    let (mut catalog, mut notes) = (Catalog::default(), Notes::default());
    for change in items {
        if catalog.ids.find(&change.id).is_none()
            && let Some(item) = data::ItemChange::from(change).applied_to(&catalog, &mut notes)
        {
            catalog.load(&item.id, Some(&item));
        }
    }
    (CatalogHandle::new(env, catalog), notes.into_sentences().collect())
}

#[napi]
impl CatalogHandle {
    #[napi(getter)]
    pub fn size(&self) -> u32 {
        self.catalog.len() as u32
    }

    #[napi(catch_unwind)]
    pub fn find(&self, id: String) -> Option<u32> {
        self.catalog.find(&id)
    }

    /// The first position from `start` on that has an entry.
    #[napi(catch_unwind)]
    pub fn next_position(&self, start: u32) -> Option<u32> {
        (start..self.catalog.ids.len()).find(|&position| self.catalog.entry(position).is_some())
    }

    #[napi(catch_unwind)]
    pub fn item(&self, position: u32) -> Item {
        let data::Item { id, title, genres, description, attributes } = self.catalog.item(position);
        let attributes = attributes.into_iter().map(|(name, value)| (name, to_value(value))).collect();
        Item { id, title, genres, description, attributes }
    }

    /// Each position's title; empty for an item that was removed.
    #[napi(catch_unwind)]
    pub fn titles(&self) -> Vec<&str> {
        (0..self.catalog.ids.len()).map(|position| self.title(position)).collect()
    }

    /// How many times a title has changed since the catalogue was read.
    #[napi(getter)]
    pub fn retitlings(&self) -> u32 {
        self.catalog.retitled().len() as u32
    }

    /// The position and the current title of each of those changes from `first` on.
    #[napi(catch_unwind)]
    pub fn retitled(&self, first: u32) -> Vec<(u32, &str)> {
        let positions = (first..self.retitlings()).map(|at| self.catalog.retitled()[at as usize]);
        positions.map(|position| (position, self.title(position))).collect()
    }

    #[napi(catch_unwind)]
    pub fn genres(&self) -> Vec<&str> {
        self.catalog.genres.iter().collect()
    }

    #[napi(getter)]
    pub fn has_attributes(&self) -> bool {
        !self.catalog.attribute_names().is_empty()
    }

    /// Whether an attribute's values are text. `None` if no item has it.
    #[napi(catch_unwind)]
    pub fn is_text(&self, attribute: String) -> Option<bool> {
        let known = self.catalog.attribute_names().iter().find(|known| known.name == attribute)?;
        Some(known.kind? == AttributeKind::Text)
    }

    /// The positions of the items that have any of `genres`.
    #[napi(catch_unwind)]
    pub fn having_any(&self, genres: Vec<String>) -> Vec<u32> {
        let test = self.catalog.genre_test(&[], &genres);
        self.catalog
            .positions()
            .filter(|&position| !genres.is_empty() && test.passes(self.catalog.genres_of(position)))
            .collect()
    }

    fn title(&self, position: u32) -> &str {
        self.catalog.entry(position).map_or("", |entry| &entry.title)
    }
}
