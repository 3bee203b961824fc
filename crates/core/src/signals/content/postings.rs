//! Each word's items among the entries that changed since training, the weightiest first.

use std::cmp::Ordering;
use std::sync::Arc;

use rpds::HashTrieMapSync;

use crate::data::Row;

/// A word's items lie in runs of at most this many: long enough to read quickly, and short enough to copy for a change.
const LONGEST_RUN: usize = 256;

/// It is never empty.
#[derive(Debug, Clone)]
struct Run {
    items: Vec<u32>,
    weights: Vec<f32>,
}

impl Run {
    fn order(&self, place: usize, item: u32, weight: f32) -> Ordering {
        weight.total_cmp(&self.weights[place]).then(self.items[place].cmp(&item))
    }
}

/// The run in which a posting is or belongs, and its place there.
fn find(runs: &[Arc<Run>], item: u32, weight: f32) -> (usize, usize) {
    let run = runs.partition_point(|run| run.order(0, item, weight).is_le()).saturating_sub(1);
    let heavier = runs[run].weights.partition_point(|other| other.total_cmp(&weight).is_gt());
    let equal = (heavier..runs[run].items.len()).take_while(|&place| runs[run].order(place, item, weight).is_lt());
    (run, heavier + equal.count())
}

/// A copy is cheap.
#[derive(Debug, Clone, Default)]
pub(super) struct Postings(HashTrieMapSync<u32, Vec<Arc<Run>>>);

impl Postings {
    pub fn insert(&mut self, word: u32, item: u32, weight: f32) {
        let Some(runs) = self.0.get_mut(&word) else {
            return self.0.insert_mut(word, vec![Arc::new(Run { items: vec![item], weights: vec![weight] })]);
        };
        let (at, place) = find(runs, item, weight);
        let Run { items, weights } = Arc::make_mut(&mut runs[at]);
        items.insert(place, item);
        weights.insert(place, weight);
        if items.len() > LONGEST_RUN {
            let later = Run { items: items.split_off(LONGEST_RUN / 2), weights: weights.split_off(LONGEST_RUN / 2) };
            runs.insert(at + 1, Arc::new(later));
        }
    }

    /// Takes out a posting that was inserted.
    pub fn remove(&mut self, word: u32, item: u32, weight: f32) {
        let Some(runs) = self.0.get_mut(&word) else { return };
        let (at, place) = find(runs, item, weight);
        let Run { items, weights } = Arc::make_mut(&mut runs[at]);
        items.remove(place);
        weights.remove(place);
        if items.is_empty() {
            runs.remove(at);
        }
        if runs.is_empty() {
            self.0.remove_mut(&word);
        }
    }

    /// The `count` weightiest of a word's items, in parts.
    pub fn first(&self, word: u32, count: usize) -> impl Iterator<Item = Row<'_>> {
        self.0.get(&word).into_iter().flatten().scan(count, |left, run| {
            let length = run.items.len().min(*left);
            *left -= length;
            (length > 0).then(|| Row { columns: &run.items[..length], values: &run.weights[..length] })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    #[test]
    fn postings_stay_in_order_through_inserts_and_removals() {
        let weight = |item: u32| (mix(5, item.into()) % 40) as f32;
        let is_kept = |item: &u32| item.is_multiple_of(3) && weight(*item) < 30.0;
        let mut postings = Postings::default();
        (0..3000).for_each(|step| postings.insert(1, step * 7 % 3000, weight(step * 7 % 3000)));
        (0..3000).filter(|item| !is_kept(item)).for_each(|item| postings.remove(1, item, weight(item)));
        let mut expected: Vec<_> = (0..3000).filter(is_kept).map(|item| (item, weight(item))).collect();
        expected.sort_by(|a, b| b.1.total_cmp(&a.1));
        let first = |count| postings.first(1, count).flat_map(Row::entries).collect::<Vec<_>>();
        assert_eq!(first(usize::MAX), expected);
        assert_eq!(first(300), expected[..300]);
    }
}
