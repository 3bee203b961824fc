//! Each item's words, and each word's items: as training saw them, plus an overlay of the entries that changed since.

use std::sync::Arc;

use rpds::HashTrieMapSync;

use super::postings::Postings;
use super::ridge::Ridge;
use super::tables::{Tables, fingerprint};
use super::vocabulary::Vocabulary;
use crate::data::{ItemSet, Row, Side, SparseRows};
use crate::models::Role;
use crate::parallel;
use crate::rank::{Blocked, GrowingPanels, Panels, Scored, Search, Top, by_index};
use crate::signals::shared::votes::Entries;
use crate::signals::{Allowed, ModelView};
use crate::simd::Factors;
use crate::store::Store;

/// What does not change between two trainings.
#[derive(Debug)]
struct Base {
    tables: Arc<Tables>,
    vocabulary: Vocabulary,
    ridge: Option<Ridge>,
    /// Each word's items, the weightiest first: those that the ranker knows, and the new ones.
    postings: [SparseRows; 2],
    /// The new items that the regression has an estimate for, and those estimates in the same order.
    estimated: Vec<u32>,
    estimates: Factors,
    panels: Panels,
}

/// An entry whose text is not as training saw it.
#[derive(Debug)]
struct Changed {
    fingerprint: u32,
    words: Vec<u32>,
    weights: Vec<f32>,
    estimate: Option<Vec<f32>>,
}

/// A copy is cheap.
#[derive(Debug, Clone)]
pub(super) struct Index {
    base: Arc<Base>,
    changed: HashTrieMapSync<u32, Arc<Changed>>,
    changed_postings: Postings,
    /// The estimates for those of the changed entries that are new.
    changed_estimates: GrowingPanels,
}

impl Index {
    pub fn open(view: ModelView, tables: Arc<Tables>) -> Self {
        let words = &tables.words;
        let width = view.models.get(Role::Ranker).map_or(1, crate::als::FactorModel::width);
        let ridge = Ridge::of(&tables.ridge, width);
        let has_estimate = |&item: &u32| {
            view.models.is_new_to_ranker(item) && ridge.as_ref().is_some_and(|it| it.knows(words.row(item as usize)))
        };
        let estimated: Vec<u32> = (0..words.len() as u32).filter(has_estimate).collect();
        let estimates = Factors::from_fn(estimated.len(), width, |place, row| {
            let estimate = ridge.as_ref().and_then(|ridge| ridge.estimate(words.row(estimated[place] as usize)));
            row.copy_from_slice(&estimate.expect("the regression knows a word of each of these items"));
        });
        let by_word = words.transposed(tables.vocabulary.columns.len());
        let base = Base {
            vocabulary: Vocabulary::of(&tables.vocabulary),
            postings: [false, true].map(|new| postings(&by_word, |item| view.models.is_new_to_ranker(item) == new)),
            panels: Panels::of(&estimates, |_| true),
            tables,
            ridge,
            estimated,
            estimates,
        };
        let mut index = Self {
            base: Arc::new(base),
            changed: HashTrieMapSync::default(),
            changed_postings: Postings::default(),
            changed_estimates: GrowingPanels::new(width),
        };
        for item in 0..view.store.indexes(Side::Items) {
            if index.is_stale(view.store, item) {
                index.refresh(view, item);
            }
        }
        index
    }

    fn trained_fingerprint(&self, item: u32) -> u32 {
        self.base.tables.fingerprints.columns.get(item as usize).copied().unwrap_or(0)
    }

    /// Whether an item's text differs from what the index has.
    pub fn is_stale(&self, store: &Store, item: u32) -> bool {
        fingerprint(store, item)
            != self.changed.get(&item).map_or_else(|| self.trained_fingerprint(item), |it| it.fingerprint)
    }

    /// Reads an item's text again. The result depends on that text alone, so a reopened file has the same index.
    pub fn refresh(&mut self, ModelView { store, models }: ModelView, item: u32) {
        for (word, weight) in self.changed.get(&item).into_iter().flat_map(|old| old.row().entries()) {
            self.changed_postings.remove(word, item, weight);
        }
        self.changed.remove_mut(&item);
        if !self.is_stale(store, item) {
            return self.changed_estimates.set(item, None);
        }
        let (words, weights) = self
            .base
            .vocabulary
            .weigh(&self.base.tables.words_in(store, item, &self.base.vocabulary))
            .into_iter()
            .unzip();
        let mut changed = Changed { fingerprint: fingerprint(store, item), words, weights, estimate: None };
        let ridge = self.base.ridge.as_ref().filter(|_| models.is_new_to_ranker(item));
        changed.estimate = ridge.and_then(|ridge| ridge.estimate(changed.row()));
        self.changed_estimates.set(item, changed.estimate.as_deref());
        changed.row().entries().for_each(|(word, weight)| self.changed_postings.insert(word, item, weight));
        self.changed.insert_mut(item, Arc::new(changed));
    }

    /// How many numbers a word may have.
    pub fn slots(&self) -> usize {
        Vocabulary::slots(&self.base.tables.vocabulary)
    }

    /// Whether no item has any text.
    pub fn is_empty(&self) -> bool {
        self.base.tables.words.columns.is_empty() && self.changed.is_empty()
    }

    /// Whether there may be any new item with words.
    pub fn has_new_items(&self) -> bool {
        !self.base.postings[1].columns.is_empty() || !self.changed.is_empty()
    }

    #[inline]
    pub fn is_changed(&self, item: u32) -> bool {
        !self.changed.is_empty() && self.changed.contains_key(&item)
    }

    #[inline]
    pub fn words(&self, item: u32) -> Row<'_> {
        let changed = if self.changed.is_empty() { None } else { self.changed.get(&item) };
        changed.map_or_else(|| self.base.tables.words.row_or_empty(item), |changed| changed.row())
    }

    /// The `count` weightiest of a word's known or `new` items, as training saw them.
    pub fn trained_postings(&self, word: u32, new: bool, count: usize) -> Row<'_> {
        self.base.postings[usize::from(new)].row_or_empty(word).part(0, count)
    }

    /// The `count` weightiest of the changed entries that have a word, in parts.
    pub fn changed_postings(&self, word: u32, count: usize) -> impl Iterator<Item = Row<'_>> {
        self.changed_postings.first(word, count)
    }

    /// The regression's vector for a new item.
    pub fn estimate(&self, item: u32) -> Option<&[f32]> {
        match self.changed.get(&item) {
            Some(changed) => changed.estimate.as_deref(),
            None => self.base.estimated.binary_search(&item).ok().map(|place| self.base.estimates.row(place)),
        }
    }

    /// The `count` allowed items whose estimates suit `vector` best, of those that training saw and of those that came since.
    pub fn best_estimates(&self, vector: &[f32], count: usize, allowed: Allowed) -> Vec<Scored> {
        let Base { estimated, estimates, panels, .. } = &*self.base;
        let rows_among = |set: &ItemSet| {
            ItemSet::of(
                (0..).zip(estimated).filter(|(_, item)| set.contains(**item)).map(|(row, _)| row),
                estimated.len(),
            )
        };
        let mut search = [Search { vector, blocked: Blocked::none(panels), top: Top::new(count, by_index) }];
        panels.search(estimates, allowed.shortlist.map(rows_among).as_ref(), &mut search, |_, row| {
            allowed.contains(estimated[row as usize]) && !self.is_changed(estimated[row as usize])
        });
        let [Search { top, .. }] = search;
        let trained = top.into_sorted().into_iter().map(|row| Scored { index: estimated[row.index as usize], ..row });
        let mut later = Top::new(count, by_index);
        self.changed_estimates.search(vector, &mut later, |item| allowed.contains(item));
        trained.chain(later.into_sorted()).collect()
    }

    /// The memory held, apart from the overlay.
    pub fn bytes(&self) -> usize {
        let Base { tables, postings, estimates, panels, ridge, .. } = &*self.base;
        postings.iter().chain(tables.all()).map(SparseRows::bytes).sum::<usize>()
            + estimates.bytes()
            + panels.bytes()
            + ridge.as_ref().map_or(0, Ridge::bytes)
    }
}

impl Changed {
    fn row(&self) -> Row<'_> {
        Row { columns: &self.words, values: &self.weights }
    }
}

fn postings(by_word: &SparseRows, keep: impl Fn(u32) -> bool + Sync) -> SparseRows {
    let sorted = |row: Row| {
        let mut entries: Vec<_> = row.entries().filter(|entry| keep(entry.0)).collect();
        entries.sort_by(|a, b| b.1.total_cmp(&a.1));
        entries
    };
    let mut postings = SparseRows::default();
    for words in (0..by_word.len()).collect::<Vec<_>>().chunks(1024) {
        for entries in parallel::map(words.len(), |at| sorted(by_word.row(words[at]))) {
            postings.push(entries.into_iter());
        }
    }
    postings
}
