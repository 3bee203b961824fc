//! The course's LSH: items whose whole signatures are equal share a bucket.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::signature;
use crate::data::{Catalog, natural_order};

/// Catalogue positions by signature, each bucket in natural order.
#[derive(Debug)]
pub struct Buckets(BTreeMap<Vec<i32>, Vec<u32>>);

impl Buckets {
    pub fn build(catalog: &Catalog, seeds: &[i32]) -> Self {
        let mut by_genres = foldhash::HashMap::<&[u32], Vec<(usize, u32)>>::default();
        let mut positions: Vec<u32> = catalog.positions().collect();
        positions.par_sort_unstable_by(|&a, &b| natural_order(catalog.ids.get(a), catalog.ids.get(b)));
        for (place, position) in positions.into_iter().enumerate() {
            by_genres.entry(catalog.genres_of(position)).or_default().push((place, position));
        }
        let hash = |(_, items): (_, Vec<(usize, u32)>)| (signature(seeds, catalog.genre_names(items[0].1)), items);
        let mut buckets = BTreeMap::<_, Vec<_>>::new();
        for (signature, items) in by_genres.into_par_iter().map(hash).collect::<Vec<_>>() {
            buckets.entry(signature).or_default().extend(items);
        }
        let in_order = buckets.into_iter().map(|(signature, mut items)| {
            items.sort_unstable();
            (signature, items.into_iter().map(|(_, position)| position).collect())
        });
        Self(in_order.collect())
    }

    /// The bucket of a signature; empty if it has none.
    pub fn lookup(&self, signature: &[i32]) -> &[u32] {
        self.0.get(signature).map_or(&[], Vec::as_slice)
    }

    /// Every bucket, by ascending signature.
    pub fn all(&self) -> impl Iterator<Item = (&[i32], &[u32])> {
        self.0.iter().map(|(signature, items)| (&signature[..], &items[..]))
    }
}
