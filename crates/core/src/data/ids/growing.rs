//! Ids that are cheap to copy and then add to.

use std::sync::Arc;

use rpds::{HashTrieMapSync, VectorSync};

use crate::data::Ids;

/// Ids that later ones can be added to.
#[derive(Debug, Clone, Default)]
pub struct GrowingIds {
    first: Arc<Ids>,
    later: VectorSync<Arc<str>>,
    lookup: HashTrieMapSync<Arc<str>, u32>,
}

impl GrowingIds {
    pub fn new(first: Arc<Ids>) -> Self {
        Self { first, ..Self::default() }
    }

    pub fn len(&self) -> u32 {
        (self.first.len() + self.later.len()) as u32
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }

    #[inline]
    pub fn find(&self, id: &str) -> Option<u32> {
        self.first.find(id).or_else(|| self.lookup.get(id).copied())
    }

    #[inline]
    pub fn get(&self, index: u32) -> &str {
        (index as usize).checked_sub(self.first.len()).map_or_else(|| self.first.get(index), |later| &self.later[later])
    }

    pub fn intern(&mut self, id: &str) -> u32 {
        // While no copy shares the compact part, it can simply grow.
        if let Some(first) = Arc::get_mut(&mut self.first).filter(|_| self.later.is_empty()) {
            return first.intern(id);
        }
        self.find(id).unwrap_or_else(|| {
            let (index, id) = (self.len(), Arc::<str>::from(id));
            self.later.push_back_mut(id.clone());
            self.lookup.insert_mut(id, index);
            index
        })
    }
}
