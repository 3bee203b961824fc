//! Each item's words, and each word's items: as training saw them, plus an overlay of the entries that changed since.

use std::sync::Arc;

use rayon::prelude::*;
use rpds::{HashTrieMapSync, RedBlackTreeSetSync};

use super::ridge::Ridge;
use super::vocabulary::Vocabulary;
use super::words::words_of;
use crate::Result;
use crate::data::{Row, Side, SparseRows};
use crate::models::Role;
use crate::rank::Panels;
use crate::signals::table::row_of;
use crate::signals::{Lesson, Purpose, Sources, Tables};
use crate::simd::Factors;
use crate::store::Store;

/// The tables: the vocabulary, each item's words, one row of the entries' fingerprints, and the regression.
const VOCABULARY: usize = 0;
const WORDS: usize = 1;
const FINGERPRINTS: usize = 2;
const RIDGE: usize = 3;

fn fingerprint(store: &Store, item: u32) -> u32 {
    store.catalog_index().entry(item).map_or(0, |entry| entry.fingerprint)
}

fn words_in(store: &Store, item: u32) -> Vec<(u32, f32)> {
    let index = store.catalog_index();
    index.entry(item).map(|entry| words_of(&index.catalog, entry)).unwrap_or_default()
}

pub(super) fn learn(lesson: &Lesson) -> Result<Tables> {
    let Sources { store, models } = lesson.sources;
    if store.catalog_index().catalog.is_empty() && lesson.purpose != Purpose::Serving {
        return Ok(Vec::new());
    }
    let mut tables = match lesson.earlier.get(super::RECIPE.name) {
        Some(earlier) => earlier[..RIDGE].to_vec(),
        None => learn_words(lesson)?,
    };
    let ranker = models.get(Role::Ranker).filter(|_| lesson.purpose != Purpose::Cases);
    let shared = tables[VOCABULARY].span(0).len();
    let ridge =
        ranker.map(|ranker| Ridge::learn(&tables[WORDS], shared, &ranker.vectors.items, lesson.job)).transpose()?;
    tables.push(ridge.as_ref().map(Ridge::table).unwrap_or_default());
    Ok(tables)
}

fn learn_words(lesson: &Lesson) -> Result<Tables> {
    let store = lesson.sources.store;
    let items = 0..if store.catalog_index().catalog.is_empty() { 0 } else { store.indexes(Side::Items) };
    let split = |item: u32| lesson.job.check().map(|()| words_in(store, item));
    let mut words: Vec<_> = items.clone().into_par_iter().map(split).collect::<Result<_>>()?;
    let mut tables = vec![Vocabulary::table(&words), SparseRows::default(), SparseRows::default()];
    let vocabulary = Vocabulary::of(&tables[VOCABULARY]);
    words.par_iter_mut().for_each(|words| *words = vocabulary.weigh(words));
    for words in words {
        tables[WORDS].push(words.into_iter());
    }
    tables[FINGERPRINTS].push(items.map(|item| (fingerprint(store, item), 0.0)));
    Ok(tables)
}

pub(super) fn fit(tables: &Tables, items: usize) -> bool {
    let [vocabulary, words, fingerprints, ridge] = &tables[..] else { return false };
    vocabulary.fits(2, usize::MAX)
        && words.len() <= items
        && words.fits(words.len(), Vocabulary::slots(vocabulary))
        && fingerprints.fits(1, usize::MAX)
        && fingerprints.columns.len() == words.len()
        && ridge.fits(ridge.len(), usize::MAX)
}

/// What does not change between two trainings.
#[derive(Debug)]
struct Base {
    tables: Arc<Tables>,
    vocabulary: Vocabulary,
    ridge: Option<Ridge>,
    /// Each word's items, the weightiest first: those that the ranker knows, and the new ones.
    postings: [SparseRows; 2],
    /// The new items that the regression has a guess for, and those guesses in the same order.
    guessed: Vec<u32>,
    guesses: Factors,
    panels: Panels,
}

/// An entry whose text is not as training saw it.
#[derive(Debug)]
struct Changed {
    fingerprint: u32,
    words: Vec<u32>,
    weights: Vec<f32>,
    guess: Option<Vec<f32>>,
}

/// A copy is cheap.
#[derive(Debug, Clone)]
pub(super) struct Index {
    base: Arc<Base>,
    changed: HashTrieMapSync<u32, Arc<Changed>>,
    /// Those entries' postings: a word, the inverted bits of its weight, and the item.
    changed_postings: RedBlackTreeSetSync<(u32, u32, u32)>,
}

/// Whether the ranker was trained without an item.
pub(super) fn is_new(sources: Sources, item: u32) -> bool {
    sources.models.get(Role::Ranker).is_none_or(|ranker| ranker.vectors.items.get(item).is_none())
}

impl Index {
    pub fn open(sources: Sources, tables: Arc<Tables>) -> Self {
        let words = &tables[WORDS];
        let width = sources.models.get(Role::Ranker).map_or(1, crate::als::FactorModel::width);
        let ridge = Ridge::of(&tables[RIDGE], width);
        let has_guess =
            |&item: &u32| is_new(sources, item) && ridge.as_ref().is_some_and(|it| it.knows(words.row(item as usize)));
        let guessed: Vec<u32> = (0..words.len() as u32).filter(has_guess).collect();
        let guesses = Factors::from_fn(guessed.len(), width, |place, row| {
            let guess = ridge.as_ref().and_then(|ridge| ridge.guess(words.row(guessed[place] as usize)));
            row.copy_from_slice(&guess.expect("the regression knows a word of each of these items"));
        });
        let by_word = words.transposed(tables[VOCABULARY].columns.len());
        let base = Base {
            vocabulary: Vocabulary::of(&tables[VOCABULARY]),
            postings: [false, true].map(|new| postings(&by_word, |item| is_new(sources, item) == new)),
            panels: Panels::of(&guesses, |_| true),
            tables,
            ridge,
            guessed,
            guesses,
        };
        let mut index = Self {
            base: Arc::new(base),
            changed: HashTrieMapSync::default(),
            changed_postings: RedBlackTreeSetSync::default(),
        };
        for item in 0..sources.store.indexes(Side::Items) {
            if index.is_stale(sources.store, item) {
                index.refresh(sources.store, item);
            }
        }
        index
    }

    fn trained_fingerprint(&self, item: u32) -> u32 {
        self.base.tables[FINGERPRINTS].columns.get(item as usize).copied().unwrap_or(0)
    }

    /// Whether an item's text differs from what the index has.
    pub fn is_stale(&self, store: &Store, item: u32) -> bool {
        fingerprint(store, item)
            != self.changed.get(&item).map_or_else(|| self.trained_fingerprint(item), |it| it.fingerprint)
    }

    /// Reads an item's text again. The result depends on that text alone, so a reopened file has the same index.
    pub fn refresh(&mut self, store: &Store, item: u32) {
        let keys = |it: &Changed| -> Vec<_> {
            it.row().entries().map(|(word, weight)| (word, !weight.to_bits(), item)).collect()
        };
        for key in self.changed.get(&item).map(|old| keys(old)).unwrap_or_default() {
            self.changed_postings.remove_mut(&key);
        }
        self.changed.remove_mut(&item);
        if self.is_stale(store, item) {
            let (words, weights) = self.base.vocabulary.weigh(&words_in(store, item)).into_iter().unzip();
            let mut changed = Changed { fingerprint: fingerprint(store, item), words, weights, guess: None };
            changed.guess = self.base.ridge.as_ref().and_then(|ridge| ridge.guess(changed.row()));
            for key in keys(&changed) {
                self.changed_postings.insert_mut(key);
            }
            self.changed.insert_mut(item, Arc::new(changed));
        }
    }

    /// How many numbers a word may have.
    pub fn slots(&self) -> usize {
        Vocabulary::slots(&self.base.tables[VOCABULARY])
    }

    /// Whether no item has any text.
    pub fn is_empty(&self) -> bool {
        self.base.tables[WORDS].columns.is_empty() && self.changed.is_empty()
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
        changed.map_or_else(|| row_of(&self.base.tables[WORDS], item), |changed| changed.row())
    }

    /// The `count` weightiest of a word's known or `new` items, as training saw them.
    pub fn trained_postings(&self, word: u32, new: bool, count: usize) -> Row<'_> {
        let row = row_of(&self.base.postings[usize::from(new)], word);
        Row { columns: &row.columns[..count.min(row.len())], values: &row.values[..count.min(row.len())] }
    }

    /// The changed entries that have a word, the weightiest first.
    pub fn changed_postings(&self, word: u32) -> impl Iterator<Item = (u32, f32)> {
        self.changed_postings
            .range((word, 0, 0)..=(word, u32::MAX, u32::MAX))
            .map(|&(_, bits, item)| (item, f32::from_bits(!bits)))
    }

    /// The regression's vector for a new item.
    pub fn guess(&self, item: u32) -> Option<&[f32]> {
        match self.changed.get(&item) {
            Some(changed) => changed.guess.as_deref(),
            None => self.base.guessed.binary_search(&item).ok().map(|place| self.base.guesses.row(place)),
        }
    }

    /// The guesses for the items that training saw as new, arranged for searching, and the item of each row.
    pub fn trained_guesses(&self) -> (&Panels, &[u32]) {
        (&self.base.panels, &self.base.guessed)
    }

    /// The guesses for the changed entries, in any order.
    pub fn changed_guesses(&self) -> impl Iterator<Item = (u32, &[f32])> {
        self.changed.iter().filter_map(|(&item, changed)| Some((item, changed.guess.as_deref()?)))
    }

    /// The memory held, apart from the tables and the overlay.
    pub fn bytes(&self) -> usize {
        let Base { postings, guesses, panels, ridge, .. } = &*self.base;
        postings.iter().map(SparseRows::bytes).sum::<usize>()
            + guesses.bytes()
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
        for entries in words.par_iter().map(|&word| sorted(by_word.row(word))).collect::<Vec<_>>() {
            postings.push(entries.into_iter());
        }
    }
    postings
}
