//! Collections that are cheap to copy and then change.

use std::sync::Arc;

use rpds::{HashTrieMapSync, VectorSync};

use super::Ids;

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

    pub fn is_empty(&self) -> bool {
        self.len() == 0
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

const CHUNK: usize = 32;

/// A value for each item, in chunks: a change copies one, and a scan is nearly as quick as an array's.
#[derive(Debug, Clone)]
pub struct PerItem<T>(VectorSync<[T; CHUNK]>);

impl<T: Copy + Default> PerItem<T> {
    pub fn new(values: &[T]) -> Self {
        let padded = |chunk: &[T]| std::array::from_fn(|at| chunk.get(at).copied().unwrap_or_default());
        Self(values.chunks(CHUNK).map(padded).collect())
    }

    #[inline]
    pub fn get(&self, item: u32) -> T {
        self.0.get(item as usize / CHUNK).map_or_else(T::default, |chunk| chunk[item as usize % CHUNK])
    }

    pub fn get_mut(&mut self, item: u32) -> &mut T {
        while self.0.len() <= item as usize / CHUNK {
            self.0.push_back_mut([T::default(); CHUNK]);
        }
        &mut self.0[item as usize / CHUNK][item as usize % CHUNK]
    }

    /// The first `items` values, with their indexes.
    pub fn iter(&self, items: u32) -> impl Iterator<Item = (u32, T)> {
        (0..items).zip(self.0.iter().flatten().copied().chain(std::iter::repeat(T::default())))
    }
}
