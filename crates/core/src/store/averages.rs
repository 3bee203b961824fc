//! The store as a source of the items' averages. Removed items are left out.

use super::Store;
use crate::data::{Catalog, Side};
use crate::stats::{ItemTotal, ItemTotals, Total};

impl ItemTotals for Store {
    fn catalog(&self) -> &Catalog {
        &self.catalog.catalog
    }

    fn get(&self, item: &str) -> Option<Total> {
        self.find(Side::Items, item).filter(|&item| !self.catalog.is_removed(item)).map(|item| self.total(item))
    }

    fn each(&self) -> Box<dyn Iterator<Item = ItemTotal<'_>> + '_> {
        let items = self.totals().filter(|&(item, total)| {
            (total.seen > 0 || self.exists(Side::Items, item)) && !self.catalog.is_removed(item)
        });
        Box::new(items.map(|(item, total)| ItemTotal {
            id: self.id(Side::Items, item),
            position: self.catalog.position(item),
            total,
        }))
    }
}
