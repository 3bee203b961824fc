//! Arrays over the items that are cheap to copy and then change.

use std::sync::Arc;

use super::item_set::WORD as CHUNK;
use crate::data::{ItemSet, bits_of, mask_of};
use crate::simd::prefetch;

type Branch<T> = [Arc<[T; CHUNK]>; CHUNK];

/// A value for each item, in a shallow tree of chunks. A change copies one path, and a scan is nearly as quick as an array's.
#[derive(Debug, Clone, Default)]
pub struct PerItem<T>(Arc<Vec<Arc<Branch<T>>>>);

impl<T: Clone + Default> PerItem<T> {
    pub fn new(values: &[T]) -> Self {
        Self(Arc::new(values.chunks(CHUNK * CHUNK).map(Self::branch).collect()))
    }

    fn branch(values: &[T]) -> Arc<Branch<T>> {
        let padded = |chunk: &[T]| Arc::new(std::array::from_fn(|at| chunk.get(at).cloned().unwrap_or_default()));
        let (mut chunks, empty) = (values.chunks(CHUNK), padded(&[]));
        Arc::new(std::array::from_fn(|_| chunks.next().map_or_else(|| empty.clone(), padded)))
    }

    /// The values of the items in one word of an [`ItemSet`]. `None` past the last branch.
    #[inline]
    fn chunk(&self, index: usize) -> Option<&[T; CHUNK]> {
        Some(&self.0.get(index / CHUNK)?[index % CHUNK])
    }

    /// `None` for an item beyond the stored ones, whose value is the default.
    #[inline]
    pub fn at(&self, item: u32) -> Option<&T> {
        Some(&self.chunk(item as usize / CHUNK)?[item as usize % CHUNK])
    }

    #[inline]
    pub fn get(&self, item: u32) -> T {
        self.at(item).cloned().unwrap_or_default()
    }

    pub fn get_mut(&mut self, item: u32) -> &mut T {
        let (branches, chunk) = (Arc::make_mut(&mut self.0), item as usize / CHUNK);
        while branches.len() <= chunk / CHUNK {
            branches.push(Self::branch(&[]));
        }
        &mut Arc::make_mut(&mut Arc::make_mut(&mut branches[chunk / CHUNK])[chunk % CHUNK])[item as usize % CHUNK]
    }

    /// The first `items` values, with their indexes.
    pub fn iter(&self, items: u32) -> impl Iterator<Item = (u32, T)> {
        let chunks = self.0.iter().flat_map(|branch| branch.iter());
        (0..items).zip(chunks.flat_map(|chunk| chunk.iter().cloned()).chain(std::iter::repeat(T::default())))
    }
}

/// For each chunk of items, a number that none of their keys exceeds. It lets a top-k search skip most chunks.
#[derive(Debug, Clone)]
pub struct BlockMaxima(PerItem<f64>);

impl BlockMaxima {
    pub fn of<T>(values: &[T], key: impl Fn(&T) -> f64) -> Self {
        let maximum = |chunk: &[T]| chunk.iter().map(&key).fold(0.0, f64::max);
        Self(PerItem::new(&values.chunks(CHUNK).map(maximum).collect::<Vec<_>>()))
    }

    /// Notes an item's new key. A maximum is never lowered. One that is too high only makes a search slower.
    pub fn raise(&mut self, item: u32, key: f64) {
        if key > self.0.get(item / CHUNK as u32) {
            *self.0.get_mut(item / CHUNK as u32) = key;
        }
    }

    /// Offers `visit` the first `items` of `values` that are `among` a set. `visit` returns the least `key` that
    /// is still of use, and the scan then skips most lower items.
    #[inline(always)]
    pub fn scan<T: Copy + Default>(
        &self,
        values: &PerItem<T>,
        items: u32,
        among: Option<&ItemSet>,
        key: impl Fn(T) -> f64,
        mut visit: impl FnMut(u32, T) -> f64,
    ) {
        // Scattered values are fetched in batches, so that their waits for memory overlap.
        const BATCH: usize = 32;
        let (mut floor, defaults) = (f64::NEG_INFINITY, [T::default(); CHUNK]);
        let mut batch: Vec<(u32, &T)> = Vec::with_capacity(BATCH + CHUNK);
        for (index, first) in (0..items).step_by(CHUNK).enumerate() {
            let mut wanted = among.map_or(u64::MAX, |set| set.word(index));
            if self.0.get(index as u32) < floor || wanted == 0 {
                continue;
            }
            let chunk = values.chunk(index).unwrap_or(&defaults);
            if wanted == u64::MAX {
                wanted = mask_of(chunk, |value| key(value) >= floor);
            }
            for at in bits_of(wanted & u64::MAX >> CHUNK.saturating_sub((items - first) as usize)) {
                prefetch(&chunk[at..=at]);
                batch.push((first + at as u32, &chunk[at]));
            }
            if batch.len() >= BATCH {
                batch.drain(..).for_each(|(item, &value)| floor = visit(item, value));
            }
        }
        for (item, &value) in batch {
            visit(item, value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    #[test]
    fn a_change_leaves_copies_as_they_were() {
        let before = PerItem::new(&(0..5000).collect::<Vec<u32>>());
        let mut after = before.clone();
        *after.get_mut(4100) = 7;
        *after.get_mut(20_000) = 9;
        assert_eq!([4099, 4100, 5000, 20_000].map(|item| before.get(item)), [4099, 4100, 0, 0]);
        assert_eq!([4099, 4100, 19_999, 20_000, 20_064].map(|item| after.get(item)), [4099, 7, 0, 9, 0]);
        assert!(after.iter(30_000).all(|(item, value)| value == after.get(item)));
    }

    #[test]
    fn a_scan_finds_the_highest_and_skips_most() {
        let keys: Vec<f64> = (0..9990).map(|item| (mix(1, item) % 1_000_000) as f64).collect();
        let (mut values, mut maxima) = (PerItem::new(&keys), BlockMaxima::of(&keys, |&key| key));
        *values.get_mut(9001) = 2e6;
        maxima.raise(9001, 2e6);
        let evens = ItemSet::of((0..9990).step_by(2), 9990);
        for (among, expected) in [(None, 2e6), (Some(&evens), keys.iter().step_by(2).copied().fold(0.0, f64::max))] {
            let (mut highest, mut visits) = (0.0, 0);
            maxima.scan(
                &values,
                9990,
                among,
                |key| key,
                |_, key| {
                    (highest, visits) = (key.max(highest), visits + 1);
                    highest
                },
            );
            assert_eq!(highest, expected);
            assert!(visits < 1000);
        }
    }
}
