//! Weighs an item's words by TF-IDF: `(1 + ln count) · ln(items / items with the word)`, in a vector of length 1.

use crate::data::{Row, SparseRows};
use crate::sort;

/// An item keeps only its weightiest words.
const MOST_WORDS: usize = 96;
/// Words that training never saw share this many slots, so that two later items can still be alike by them.
const SPARE_SLOTS: u32 = 1 << 16;
/// A word of a single item is often a code or a misspelling, so it counts for this share. It is kept because a later
/// item, such as a sequel, may have it too.
const RARE_SHARE: f32 = 0.4;

/// The words, numbered from the commonest on.
#[derive(Debug)]
pub(super) struct Vocabulary {
    /// Each word's number and its weight, by its hash.
    words: foldhash::HashMap<u32, (u32, f32)>,
    unknown_weight: f32,
}

impl Vocabulary {
    /// The vocabulary of the items' `words` as a table: a row of the words that several items have, and a row of the
    /// others. The columns are hashes, and the values weights.
    pub fn table(words: &[Vec<(u32, f32)>]) -> SparseRows {
        let mut counts = foldhash::HashMap::<u32, u32>::default();
        for &(word, _) in words.iter().flatten() {
            *counts.entry(word).or_default() += 1;
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        sort::by_key(&mut counts, |&(word, count)| (std::cmp::Reverse(count), word));
        let items = words.iter().filter(|words| !words.is_empty()).count() as f32;
        let (shared, rare) = counts.split_at(counts.partition_point(|&(_, count)| count > 1));
        let mut table = SparseRows::default();
        table.push(shared.iter().map(|&(word, count)| (word, (items / count as f32).ln())));
        table.push(rare.iter().map(|&(word, _)| (word, RARE_SHARE * items.max(2.0).ln())));
        table
    }

    pub fn of(table: &SparseRows) -> Self {
        let all = Row { columns: &table.columns, values: &table.values };
        Self {
            words: all.entries().zip(0..).map(|((word, weight), number)| (word, (number, weight))).collect(),
            unknown_weight: table.row(1).values.first().copied().unwrap_or(1.0),
        }
    }

    pub fn has(&self, word: u32) -> bool {
        self.words.contains_key(&word)
    }

    /// How many numbers a word may have, given the vocabulary's table.
    pub fn slots(table: &SparseRows) -> usize {
        table.columns.len() + SPARE_SLOTS as usize
    }

    /// The vector of an item with these words, ascending by their numbers.
    pub fn weigh(&self, words: &[(u32, f32)]) -> Vec<(u32, f32)> {
        let weigh = |&(word, count): &(u32, f32)| {
            let spare = (self.words.len() as u32 + word % SPARE_SLOTS, self.unknown_weight);
            let (number, weight) = self.words.get(&word).copied().unwrap_or(spare);
            (number, weight * (1.0 + count.ln()))
        };
        let mut vector: Vec<_> = words.iter().map(weigh).filter(|word| word.1 > 0.0).collect();
        vector.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        vector.truncate(MOST_WORDS);
        vector.sort_by_key(|word| word.0);
        vector.dedup_by_key(|word| word.0);
        let length = vector.iter().map(|word| word.1 * word.1).sum::<f32>().sqrt();
        vector.into_iter().map(|(number, weight)| (number, weight / length)).collect()
    }
}
