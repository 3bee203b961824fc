//! Picks the best few of some thousands of scores that are all at hand.

use pulp::Simd;

use crate::data::{bits_of, mask_of};
use crate::rank::Scored;
use crate::simd::{InstructionSet, LINE, dispatch, raise_maxima};

/// Buffers that are reused between calls.
#[derive(Default)]
pub(crate) struct Selection {
    maxima: Vec<f32>,
    keys: Vec<u64>,
}

impl Selection {
    /// The `length` best of `scores` above 0, the best first, and of equals the lower item. Their items are their places,
    /// unless `items` names others.
    pub fn best(&mut self, scores: &[f32], items: Option<&[u32]>, length: usize) -> impl Iterator<Item = Scored> {
        self.keys.clear();
        let length = length.min(scores.len());
        if length > 0 {
            dispatch!(InstructionSet::active(), |simd| self.gather(simd, scores, items, length));
        }
        let keys = &mut self.keys;
        if keys.len() > 2 * length {
            keys.select_nth_unstable(length);
            keys.truncate(length);
        }
        keys.sort_unstable();
        keys.iter().take(length).map(|&key| Scored { index: key as u32, score: f32::from_bits(!(key >> 32) as u32) })
    }

    /// Gathers keys for the `length` best scores, and for a few more.
    #[inline(always)]
    fn gather<S: Simd>(&mut self, simd: S, scores: &[f32], items: Option<&[u32]>, length: usize) {
        let floor = self.floor(simd, scores, length);
        // The bits of positive floats sort as the floats do, and whole numbers sort much faster.
        let key = |place: usize| {
            u64::from(!scores[place].to_bits()) << 32 | items.map_or(place as u64, |items| items[place].into())
        };
        let (chunks, rest) = scores.as_chunks();
        for (index, chunk) in chunks.iter().enumerate() {
            for bit in bits_of(mask_of(chunk, |score| score >= floor)) {
                self.keys.push(key(index * chunk.len() + bit));
            }
        }
        let last_places = scores.len() - rest.len()..scores.len();
        self.keys.extend(last_places.filter(|&place| scores[place] >= floor).map(key));
    }

    /// A positive lower bound on the `length` best positive scores. The scores are dealt into a few times `length` groups,
    /// and the bound is just below the `length`-th highest of the groups' maxima.
    #[inline(always)]
    fn floor<S: Simd>(&mut self, simd: S, scores: &[f32], length: usize) -> f32 {
        let (least, groups) = (f32::MIN_POSITIVE, (3 * length).next_multiple_of(4 * LINE));
        if scores.len() <= length + LINE {
            return least;
        }
        let maxima = &mut self.maxima;
        maxima.clear();
        maxima.resize(groups, least);
        raise_maxima(simd, maxima, scores);
        // A binary search of the leading bits. Counting has no branch to mispredict, so it beats a selection.
        let mut floor = 0;
        for bit in (16..31).rev() {
            let (higher, mut count) = (floor | 1 << bit, 0);
            for maximum in &*maxima {
                count += u32::from(maximum.to_bits() >= higher);
            }
            floor = if count as usize >= length { higher } else { floor };
        }
        f32::from_bits(floor)
    }
}

/// The `length` best of some items with their scores, as [`Selection::best`] gives them.
pub(crate) fn best(scored: impl Iterator<Item = (u32, f32)>, length: usize) -> Vec<Scored> {
    let (items, scores): (Vec<u32>, Vec<f32>) = scored.unzip();
    Selection::default().best(&scores, Some(&items), length).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix_pair;

    #[test]
    fn a_selection_equals_sorting_every_score() {
        for (count, length, values) in
            [(0, 3, 9), (70, 0, 9), (70, 100, 9), (3001, 40, 9), (3001, 40, 99_999), (999, 5, 4)]
        {
            let score = |item: u32| if item == 5 { f32::NAN } else { (mix_pair(1, item, count) % values) as f32 - 3.0 };
            let scored = (0..count).rev().map(|item| (item, score(item)));
            let mut expected: Vec<_> = scored.clone().filter(|entry| entry.1 > 0.0).collect();
            expected.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
            expected.truncate(length);
            assert_eq!(best(scored, length).iter().map(|it| (it.index, it.score)).collect::<Vec<_>>(), expected);
        }
    }
}
