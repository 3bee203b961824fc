//! Picks the best few of some thousands of scores that are all at hand.

use crate::data::{bits_of, mask_of};
use crate::rank::Scored;

/// Buffers that are reused between calls.
#[derive(Default)]
pub(crate) struct Selection {
    maxima: Vec<f32>,
    keys: Vec<u64>,
}

impl Selection {
    /// The `length` best of `scores` above 0, the best first, and of equals the lower item. `item_at` names their items.
    #[inline]
    pub fn best(
        &mut self,
        scores: &[f32],
        item_at: impl Fn(usize) -> u32,
        length: usize,
    ) -> impl Iterator<Item = Scored> {
        let floor = self.floor(scores, length);
        let keys = &mut self.keys;
        keys.clear();
        // The bits of positive floats sort as the floats do, and whole numbers sort much faster.
        let mut keep = |place: usize| keys.push(u64::from(!scores[place].to_bits()) << 32 | u64::from(item_at(place)));
        let (chunks, rest) = scores.as_chunks();
        for (index, chunk) in chunks.iter().enumerate() {
            bits_of(mask_of(chunk, |score| score >= floor)).for_each(|bit| keep(index * chunk.len() + bit));
        }
        (scores.len() - rest.len()..scores.len()).filter(|&place| scores[place] >= floor).for_each(keep);
        if keys.len() > 2 * length {
            keys.select_nth_unstable(length);
            keys.truncate(length);
        }
        keys.sort_unstable();
        keys.iter().take(length).map(|&key| Scored { index: key as u32, score: f32::from_bits(!(key >> 32) as u32) })
    }

    /// A positive lower bound on the `length` best positive scores. The scores are dealt into a few times `length` groups,
    /// and the bound is the `length`-th highest of the groups' maxima.
    fn floor(&mut self, scores: &[f32], length: usize) -> f32 {
        let (least, groups) = (f32::MIN_POSITIVE, (3 * length).next_multiple_of(16));
        if length == 0 || scores.len() < 2 * groups {
            return if length == 0 { f32::INFINITY } else { least };
        }
        self.maxima.clear();
        self.maxima.resize(groups, least);
        for scores in scores.chunks(groups) {
            for (maximum, &score) in self.maxima.iter_mut().zip(scores) {
                *maximum = if score > *maximum { score } else { *maximum };
            }
        }
        f32::from_bits(*bytemuck::cast_slice_mut::<_, u32>(&mut self.maxima).select_nth_unstable(groups - length).1)
    }
}

/// The `length` best of some items with their scores, as [`Selection::best`] gives them.
pub(crate) fn best(scored: impl Iterator<Item = (u32, f32)>, length: usize) -> Vec<Scored> {
    let (items, scores): (Vec<u32>, Vec<f32>) = scored.unzip();
    Selection::default().best(&scores, |place| items[place], length).collect()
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
