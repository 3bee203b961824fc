//! The content signal's state.

use super::Content;
use super::index::Index;
use super::ridge::Ridge;
use super::vocabulary::Vocabulary;
use super::words::{Splitting, Words};
use crate::data::{Side, SparseRows};
use crate::models::Role;
use crate::signals::prelude::*;
use crate::store::Store;
use crate::{Result, parallel};

#[derive(Debug, Clone, Default)]
pub(super) struct Tables {
    pub vocabulary: SparseRows,
    pub words: SparseRows,
    /// One row, whose columns are the entries' fingerprints.
    pub fingerprints: SparseRows,
    pub ridge: SparseRows,
    splitting: Splitting,
}

pub(super) fn fingerprint(store: &Store, item: u32) -> u32 {
    store.catalog_index().entry(item).map_or(0, |entry| entry.fingerprint)
}

fn whole_words(splitting: Splitting, store: &Store, item: u32) -> Words {
    let index = store.catalog_index();
    index.entry(item).map(|entry| splitting.words_of(&index.catalog, entry)).unwrap_or_default()
}

fn add_parts(splitting: Splitting, store: &Store, item: u32, words: &mut Words, has: impl Fn(u32) -> bool) {
    if let Some(entry) = store.catalog_index().entry(item) {
        splitting.add_parts(words, &entry.title, has);
    }
}

impl Tables {
    /// In the order of the model file.
    pub fn all(&self) -> [&SparseRows; 4] {
        [&self.vocabulary, &self.words, &self.fingerprints, &self.ridge]
    }

    /// The words of an entry that came or changed after training.
    pub fn words_in(&self, store: &Store, item: u32, vocabulary: &Vocabulary) -> Words {
        let mut words = whole_words(self.splitting, store, item);
        add_parts(self.splitting, store, item, &mut words, |word| vocabulary.has(word));
        words
    }

    fn of_words(input: &TrainingInput) -> Result<Self> {
        let store = input.view.store;
        let items = 0..if store.catalog_index().catalog.is_empty() { 0 } else { store.indexes(Side::Items) };
        let splitting = Splitting::default();
        let split = |item: u32| input.job.check().map(|()| whole_words(splitting, store, item));
        let mut words: Vec<_> =
            parallel::map(items.len(), |item| split(item as u32)).into_iter().collect::<Result<_>>()?;
        let known: foldhash::HashSet<u32> = words.iter().flatten().map(|word| word.0).collect();
        parallel::for_each(items.clone().zip(&mut words), |(item, words)| {
            add_parts(splitting, store, item, words, |word| known.contains(&word));
        });
        let mut tables = Self { vocabulary: Vocabulary::table(&words), ..Self::default() };
        let vocabulary = Vocabulary::of(&tables.vocabulary);
        parallel::for_each(words.iter_mut(), |words| *words = vocabulary.weigh(words));
        for words in words {
            tables.words.push(words.into_iter());
        }
        tables.fingerprints.push(items.map(|item| (fingerprint(store, item), 0.0)));
        Ok(tables)
    }
}

impl State for Tables {
    fn train(input: &TrainingInput) -> Result<Option<Self>> {
        let ModelView { store, models } = input.view;
        if store.catalog_index().catalog.is_empty() && input.purpose != Purpose::Serving {
            return Ok(None);
        }
        let mut tables = input.earlier::<Self>().cloned().map_or_else(|| Self::of_words(input), Ok)?;
        if let Some(ranker) = models.get(Role::Ranker).filter(|_| input.purpose != Purpose::Examples) {
            let shared = tables.vocabulary.span(0).len();
            tables.ridge = Ridge::learn(&tables.words, shared, &ranker.vectors.items, input.job)?.table();
        }
        Ok(Some(tables))
    }

    fn write(&self, writer: &mut dyn StateWriter) {
        writer.tables(&self.all());
        writer.bytes(&[u8::from(self.splitting == Splitting::ByScript)]);
    }

    fn read(reader: &mut dyn StateReader, version: u32, items: usize) -> Option<Self> {
        let [vocabulary, words, fingerprints, ridge] = reader.tables()?.try_into().ok()?;
        let splitting = match if version == 1 { vec![0] } else { reader.bytes()? }[..] {
            [0] => Splitting::Plain,
            [1] => Splitting::ByScript,
            _ => return None,
        };
        let is_valid = vocabulary.fits(2, usize::MAX)
            && words.len() <= items
            && words.fits(words.len(), Vocabulary::slots(&vocabulary))
            && fingerprints.fits(1, usize::MAX)
            && fingerprints.columns.len() == words.len()
            && ridge.fits(ridge.len(), usize::MAX);
        is_valid.then_some(Self { vocabulary, words, fingerprints, ridge, splitting })
    }

    fn open(self: Arc<Self>, view: ModelView) -> Signal {
        Content::signal(Index::open(view, self))
    }
}
