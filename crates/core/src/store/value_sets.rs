//! The items that have each value of an attribute with few values. They are worked out on first use.

use std::sync::{Arc, Mutex, PoisonError};

use crate::data::{Attribute, CatalogEntry, ItemSet};

const MOST_VALUES: usize = 64;

/// It is empty for an attribute with more than [`MOST_VALUES`].
pub type ItemsByValue = Arc<[(Attribute, ItemSet)]>;

#[derive(Debug, Clone, Default)]
pub(super) struct ValueSets(Arc<Mutex<foldhash::HashMap<u32, ItemsByValue>>>);

impl ValueSets {
    /// `entries` has each catalogued item.
    pub fn get<'a>(&self, attribute: u32, entries: impl Iterator<Item = (u32, &'a CatalogEntry)>) -> ItemsByValue {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(attribute).or_insert_with(|| group(attribute, entries)).clone()
    }

    /// Forgets the attributes in which an entry has changed, so that a feed of prices leaves the departments' sets alone.
    pub fn follow(&mut self, before: Option<&CatalogEntry>, after: Option<&CatalogEntry>) {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        known.retain(|&name, _| before.and_then(|it| it.attribute(name)) == after.and_then(|it| it.attribute(name)));
        self.0 = Arc::new(Mutex::new(known));
    }
}

fn group<'a>(attribute: u32, entries: impl Iterator<Item = (u32, &'a CatalogEntry)>) -> ItemsByValue {
    let (mut groups, mut bound) = (Vec::<(Attribute, Vec<u32>)>::new(), 0);
    for (item, entry) in entries {
        bound = bound.max(item as usize + 1);
        for value in entry.attribute(attribute).map(Attribute::parts).unwrap_or_default() {
            match groups.iter_mut().find(|group| group.0 == value) {
                Some(group) => group.1.push(item),
                None => groups.push((value, vec![item])),
            }
        }
        if groups.len() > MOST_VALUES {
            return Arc::default();
        }
    }
    groups.into_iter().map(|(value, items)| (value, ItemSet::of(items.into_iter(), bound))).collect()
}
