//! Works out the records that changes to the catalogue lead to. Nothing here changes the store.

use std::sync::Arc;

use super::{Record, Store};
use crate::data::{ItemChange, Notes, Side};
use crate::{Error, Result};

impl Store {
    /// The records for one change. `place` is its place in the caller's batch.
    pub(crate) fn records_for_item(&self, change: &ItemChange, place: usize, notes: &mut Notes) -> Result<Vec<Record>> {
        let catalog = &self.catalog.catalog;
        let id = &change.id;
        let Some(item) = change.clone().applied_to(catalog, notes) else {
            // A feed of stock or prices may go on for a while after an item was removed.
            let was_removed = catalog.ids.find(id).is_some();
            return if was_removed { Ok(Vec::new()) } else { Err(Error::NoTitle { place, id: id.clone() }) };
        };
        if catalog.find(id).is_some_and(|position| catalog.item(position) == item) {
            return Ok(Vec::new());
        }
        let is_new = |name: &&String| catalog.attribute_names().iter().all(|known| known.name != **name);
        let names = item.attributes.iter().map(|held| &held.0).filter(is_new).cloned().map(Record::NewAttribute);
        let mut records: Vec<Record> = self.records_to_place(id).chain(names).collect();
        records.push(Record::Entry { id: id.clone(), item: Some(Arc::new(item)) });
        Ok(records)
    }

    /// The records that take an item out of the catalogue and out of every list. An unknown id leads to none.
    pub(crate) fn records_for_removal(&self, id: &str) -> Vec<Record> {
        if self.find(Side::Items, id).is_none_or(|item| self.catalog.is_removed(item)) {
            return Vec::new();
        }
        self.records_to_place(id).chain([Record::Entry { id: id.into(), item: None }]).collect()
    }

    pub(super) fn records_to_place(&self, id: &str) -> impl Iterator<Item = Record> {
        let index = self.index(Side::Items, id).is_none().then(|| Record::NewItem(id.into()));
        index.into_iter().chain(self.catalog.catalog.ids.find(id).is_none().then(|| Record::NewEntry(id.into())))
    }
}
