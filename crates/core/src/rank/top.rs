//! Keeps the best of a stream of scores.

use std::cmp::Ordering;

/// Up to this length, the list is kept sorted. A longer one is cut down now and then.
const SORTED_LENGTH: usize = 128;

/// A user or an item, with its score.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scored {
    pub index: u32,
    /// Higher is better.
    pub score: f32,
}

/// The tie-break for indexes that are already in natural order.
pub fn by_index(left: u32, right: u32) -> Ordering {
    left.cmp(&right)
}

/// The places of `scores`, the highest score first. Of equals, `tie` says which place comes first.
pub fn descending(scores: &[f32], tie: impl Fn(u32, u32) -> Ordering) -> Vec<u32> {
    // Whole numbers sort much faster. Flipping all but the sign makes the bits of a positive float fall as it rises.
    let falling = |score: f32| score.to_bits() ^ if score.is_sign_negative() { 0 } else { u32::MAX >> 1 };
    let mut keys: Vec<u64> = scores.iter().zip(0..).map(|(&it, place)| u64::from(falling(it)) << 32 | place).collect();
    keys.sort_unstable();
    for equals in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|equals| equals.len() > 1) {
        crate::sort::by(equals, |&a, &b| tie(a as u32, b as u32));
    }
    keys.iter().map(|&key| key as u32).collect()
}

/// The best `length` entries so far. Of two equal scores, the one that `tie` puts first is the better.
pub struct Top<Tie> {
    length: usize,
    entries: Vec<Scored>,
    threshold: f32,
    tie: Tie,
}

impl<Tie: Fn(u32, u32) -> Ordering> Top<Tie> {
    pub fn new(length: usize, tie: Tie) -> Self {
        let threshold = if length == 0 { f32::INFINITY } else { f32::NEG_INFINITY };
        Self { length, entries: Vec::with_capacity(length.min(SORTED_LENGTH) + 1), threshold, tie }
    }

    /// No lower score can enter.
    #[inline(always)]
    pub fn threshold(&self) -> f32 {
        self.threshold
    }

    /// Considers an entry. `passes` is asked only if its score could enter.
    #[inline]
    pub fn offer(&mut self, index: u32, score: f32, passes: impl FnOnce(u32) -> bool) {
        if score >= self.threshold && passes(index) {
            self.insert(Scored { index, score });
        }
    }

    #[inline]
    fn insert(&mut self, entry: Scored) {
        let Self { length, entries, tie, .. } = self;
        if *length <= SORTED_LENGTH {
            let mut place = entries.partition_point(|other| other.score > entry.score);
            while entries.get(place).is_some_and(|other| order(tie, other, &entry).is_le()) {
                place += 1;
            }
            entries.insert(place, entry);
        } else {
            entries.push(entry);
            if entries.len() / 2 < *length {
                return;
            }
            entries.select_nth_unstable_by(*length - 1, |a, b| order(tie, a, b));
        }
        entries.truncate(*length);
        if entries.len() == *length {
            self.threshold = entries.last().map_or(f32::INFINITY, |worst| worst.score);
        }
    }

    /// The entries, the best first.
    pub fn into_sorted(mut self) -> Vec<Scored> {
        if self.length > SORTED_LENGTH {
            self.entries.sort_unstable_by(|a, b| order(&self.tie, a, b));
            self.entries.truncate(self.length);
        }
        self.entries
    }
}

#[inline(always)]
fn order(tie: &impl Fn(u32, u32) -> Ordering, left: &Scored, right: &Scored) -> Ordering {
    if left.score > right.score {
        Ordering::Less
    } else if left.score < right.score {
        Ordering::Greater
    } else {
        tie(left.index, right.index)
    }
}
