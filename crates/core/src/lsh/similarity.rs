//! Nearest neighbours by Jaccard similarity: banded min-hashes propose, and exact arithmetic decides.
//! See Leskovec, Rajaraman and Ullman, "Mining of Massive Datasets", chapter 3.

use rayon::prelude::*;

use crate::data::{Catalog, natural_order};
use crate::random::{mix, permute};
use crate::rank::Top;
use crate::simd::{InstructionSet, dispatch};
use crate::{Job, Result};

/// The most hashes of one set.
const HASHES: usize = 128;
/// The least chance that a pair exactly at the threshold shares a band.
const RECALL_AT_THRESHOLD: f64 = 0.85;
/// Up to this many distinct sets, comparing with each is quick and misses nothing.
const SCANNED_SETS: usize = 2048;

/// Items with one and the same set of keywords.
#[derive(Debug)]
struct Entry {
    keywords: Box<[u32]>,
    items: Vec<u32>,
}

/// The entries, sorted by the hash of one band.
#[derive(Debug)]
struct Band {
    /// The band's hash in the high half, the entry in the low.
    sorted: Vec<u64>,
}

/// An index over the keyword sets of one catalogue.
#[derive(Debug)]
pub struct SimilarityIndex {
    threshold: f64,
    entries: Vec<Entry>,
    /// Each keyword's hash, from its text, so that the order of the catalogue changes nothing.
    keyword_hashes: Vec<u32>,
    salts: [u32; HASHES],
    rows_per_band: usize,
    bands: Vec<Band>,
}

impl SimilarityIndex {
    /// Indexes the items that have keywords, to find those at least `threshold` alike.
    pub fn build(catalog: &Catalog, threshold: f64, job: &Job) -> Result<Self> {
        let (band_count, rows_per_band) = shape(threshold);
        let keyword_hashes = catalog.genres.iter().map(hash_keyword).collect();
        let salts = std::array::from_fn(|at| mix(1, at as u64) as u32);
        let mut index =
            Self { threshold, entries: entries_of(catalog), keyword_hashes, salts, rows_per_band, bands: Vec::new() };
        if index.entries.len() > SCANNED_SETS && band_count > 0 {
            job.report("indexing", 0, Some(2))?;
            let mut keys = vec![0; index.entries.len() * band_count];
            keys.par_chunks_mut(band_count).zip(&index.entries).for_each(|(keys, entry)| {
                index.band_keys(entry.keywords.iter().map(|&keyword| index.keyword_hashes[keyword as usize]), keys);
            });
            job.report("indexing", 1, Some(2))?;
            let bands = (0..band_count).into_par_iter().map(|band| {
                let of_band = keys[band..].iter().step_by(band_count);
                let mut sorted: Vec<u64> =
                    (0..).zip(of_band).map(|(entry, &key)| u64::from(key) << 32 | entry).collect();
                sorted.sort_unstable();
                Band { sorted }
            });
            index.bands = bands.collect();
        }
        job.report("indexing", 2, Some(2))?;
        Ok(index)
    }

    /// The groups of catalogue positions at least the threshold alike to `keywords`, the most alike first.
    pub fn query<'a>(&self, catalog: &Catalog, keywords: impl Iterator<Item = &'a str>) -> Vec<(f64, &[u32])> {
        let mut keywords: Vec<&str> = keywords.collect();
        keywords.sort_unstable();
        keywords.dedup();
        if self.bands.is_empty() {
            return self.compare(catalog, &keywords, self.entries.iter());
        }
        let mut keys = vec![0; self.bands.len()];
        self.band_keys(keywords.iter().map(|keyword| hash_keyword(keyword)), &mut keys);
        let mut proposed: Vec<u32> =
            self.bands.iter().zip(keys).flat_map(|(band, key)| band.entries_with(key)).collect();
        proposed.sort_unstable();
        proposed.dedup();
        self.compare(catalog, &keywords, proposed.iter().map(|&entry| &self.entries[entry as usize]))
    }

    /// The `limit` nearest catalogue positions, with their similarities. Equals come in natural order.
    pub fn nearest<'a>(
        &self,
        catalog: &Catalog,
        keywords: impl Iterator<Item = &'a str>,
        limit: usize,
    ) -> Vec<(u32, f64)> {
        let mut found = Vec::new();
        for equals in self.query(catalog, keywords).chunk_by(|a, b| a.0 == b.0) {
            let mut top = Top::new(limit - found.len(), |a, b| natural_order(catalog.ids.get(a), catalog.ids.get(b)));
            equals.iter().flat_map(|group| group.1).for_each(|&position| top.offer(position, 0.0, |_| true));
            found.extend(top.into_sorted().iter().map(|entry| (entry.index, equals[0].0)));
        }
        found
    }

    fn compare<'a>(
        &self,
        catalog: &Catalog,
        keywords: &[&str],
        entries: impl Iterator<Item = &'a Entry>,
    ) -> Vec<(f64, &'a [u32])> {
        let mut wanted = vec![0u64; catalog.genres.len().div_ceil(64) as usize];
        for keyword in keywords.iter().filter_map(|keyword| catalog.genres.find(keyword)) {
            wanted[keyword as usize / 64] |= 1 << (keyword % 64);
        }
        let alike = entries.filter_map(|entry| {
            let shared: u64 =
                entry.keywords.iter().map(|&keyword| wanted[keyword as usize / 64] >> (keyword % 64) & 1).sum();
            let similarity = shared as f64 / ((keywords.len() + entry.keywords.len()) as u64 - shared) as f64;
            (similarity >= self.threshold).then_some((similarity, &entry.items[..]))
        });
        let mut found: Vec<_> = alike.collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        found
    }

    fn band_keys(&self, keyword_hashes: impl Iterator<Item = u32>, keys: &mut [u32]) {
        let mut least = [u32::MAX; HASHES];
        for hash in keyword_hashes {
            dispatch!(InstructionSet::active(), |simd| for (least, salt) in least.iter_mut().zip(&self.salts) {
                *least = (*least).min(permute(hash ^ salt));
            });
        }
        for (key, band) in keys.iter_mut().zip(least.chunks(self.rows_per_band)) {
            *key = band.iter().fold(0, |key, &hash| permute(key ^ hash));
        }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.entries.len() * (8 * self.bands.len() + 100)
    }
}

impl Band {
    fn entries_with(&self, key: u32) -> impl Iterator<Item = u32> {
        // Keys are uniform, so the place is near where the key's value says, and a search from there stays in cache.
        let (wanted, sorted) = (u64::from(key) << 32, &self.sorted[..]);
        let guess = ((u64::from(key) * sorted.len() as u64) >> 32) as usize;
        let (mut low, mut high, mut step) = (guess, guess, 64);
        while low > 0 && sorted[low] >= wanted {
            (high, low, step) = (low, low.saturating_sub(step), step * 2);
        }
        while high < sorted.len() && sorted[high] < wanted {
            (low, high, step) = (high, (high + step).min(sorted.len()), step * 2);
        }
        let first = low + sorted[low..high].partition_point(|&held| held < wanted);
        sorted[first..].iter().take_while(move |&&held| (held >> 32) as u32 == key).map(|&held| held as u32)
    }
}

/// The bands and rows that propose the fewest false pairs while still finding those at the threshold.
/// No bands at all means that the threshold is too low for hashing.
fn shape(threshold: f64) -> (usize, usize) {
    let bands_needed =
        |rows: usize| ((1.0 - RECALL_AT_THRESHOLD).ln() / (-threshold.powi(rows as i32)).ln_1p()).ceil().max(1.0);
    let fitting = (1..=16).rev().find(|&rows| bands_needed(rows) * rows as f64 <= HASHES as f64);
    fitting.map_or((0, 1), |rows| ((HASHES / rows).min(2 * bands_needed(rows) as usize), rows))
}

fn entries_of(catalog: &Catalog) -> Vec<Entry> {
    let sets = (0..catalog.ids.len()).into_par_iter().map(|position| {
        let mut keywords: Box<[u32]> = catalog.genres_of(position).into();
        keywords.sort_unstable();
        (keywords, position)
    });
    let mut sets: Vec<_> = sets.filter(|(keywords, _)| !keywords.is_empty()).collect();
    sets.par_sort_unstable();
    let entries = sets.chunk_by(|a, b| a.0 == b.0);
    entries.map(|same| Entry { keywords: same[0].0.clone(), items: same.iter().map(|set| set.1).collect() }).collect()
}

fn hash_keyword(keyword: &str) -> u32 {
    keyword.bytes().fold(0, |hash, byte| mix(hash, byte.into())) as u32
}
