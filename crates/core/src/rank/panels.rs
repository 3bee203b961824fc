//! Exact top-K by dot product.
//!
//! Items lie in panels of 64, transposed, so that scoring is a matrix product in registers. They are
//! sorted by length, the longest first: good scores then come early and raise the threshold, and a search
//! stops once even an item parallel to the user could not reach it.

use std::cmp::Ordering;

use pulp::Simd;

use super::Top;
use crate::simd::{Aligned, Factors, InstructionSet, dispatch, lanes, lanes_mut, product_tile};

const PANEL: usize = 64;
/// Users scored at once: with four vectors each, they fill 24 of AVX-512's 32 registers.
const TALL: usize = 6;
const ABSENT: u32 = u32::MAX;

/// The items' vectors, arranged for searching.
#[derive(Debug)]
pub struct Panels {
    width: usize,
    /// For each panel and each factor, that factor of 64 items.
    numbers: Aligned,
    /// The item in each slot.
    items: Vec<u32>,
    /// The slot of each item, or [`ABSENT`].
    slots: Vec<u32>,
    /// For each panel, a little more than the length of its longest vector, to allow for rounding.
    reach: Vec<f32>,
}

/// The items that one search must skip, as a word for each panel.
#[derive(Debug, Clone)]
pub struct Blocked(Vec<u64>);

impl Blocked {
    /// Skips only the empty slots of the last panel.
    pub fn none(panels: &Panels) -> Self {
        let mut words = vec![0; panels.reach.len()];
        if let Some(word) = words.get_mut(panels.items.len() / PANEL) {
            *word = u64::MAX << (panels.items.len() % PANEL);
        }
        Self(words)
    }

    /// Skips `items` too.
    pub fn add(&mut self, panels: &Panels, items: impl Iterator<Item = u32>) {
        for slot in items.filter_map(|item| panels.slots.get(item as usize).filter(|&&slot| slot != ABSENT)) {
            self.0[*slot as usize / PANEL] |= 1 << (*slot as usize % PANEL);
        }
    }
}

/// One user's search.
pub struct Search<'a, Tie> {
    /// The user's vector.
    pub vector: &'a [f32],
    /// What they must not get.
    pub blocked: Blocked,
    /// The best so far.
    pub top: Top<Tie>,
}

impl Panels {
    /// How many searches to run together: enough to reuse each panel while it is in the cache.
    pub const GROUP: usize = 8 * TALL;

    /// Arranges the rows of `factors` that are `known`.
    pub fn of(factors: &Factors, known: impl Fn(usize) -> bool) -> Self {
        let rows = factors.rows().enumerate().filter(|(index, _)| known(*index));
        let mut order: Vec<(f32, u32)> = rows.map(|(index, row)| (length(row), index as u32)).collect();
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let width = factors.width();
        let mut numbers = Aligned::zeros(order.len().next_multiple_of(PANEL) * width);
        let mut slots = vec![ABSENT; factors.len()];
        for (slot, &(_, item)) in order.iter().enumerate() {
            slots[item as usize] = slot as u32;
            let first = slot / PANEL * PANEL * width + slot % PANEL;
            for (number, &factor) in numbers[first..].iter_mut().step_by(PANEL).zip(factors.row(item as usize)) {
                *number = factor;
            }
        }
        let reach = order.iter().step_by(PANEL).map(|longest| longest.0 * 1.001).collect();
        Self { width, numbers, items: order.iter().map(|entry| entry.1).collect(), slots, reach }
    }

    /// Offers each search the items that it does not block and that `passes` accepts, given the search's place.
    pub fn search<Tie: Fn(u32, u32) -> Ordering>(
        &self,
        searches: &mut [Search<Tie>],
        passes: impl Fn(usize, u32) -> bool,
    ) {
        self.search_on(InstructionSet::active(), searches, &passes);
    }

    /// Like [`Self::search`], on a given instruction set.
    pub fn search_on<Tie: Fn(u32, u32) -> Ordering>(
        &self,
        set: InstructionSet,
        searches: &mut [Search<Tie>],
        passes: &dyn Fn(usize, u32) -> bool,
    ) {
        let mut open: Vec<_> =
            searches.iter_mut().enumerate().map(|(place, search)| (length(search.vector), search, place)).collect();
        let mut scores = Aligned::zeros(TALL * PANEL);
        dispatch!(set, |simd| for (panel, reach) in self.reach.iter().enumerate() {
            open.retain(|(length, search, _)| length * reach >= search.top.threshold());
            if open.is_empty() {
                break;
            }
            let numbers = &self.numbers[panel * PANEL * self.width..][..PANEL * self.width];
            let (groups, rest) = open.as_chunks_mut::<TALL>();
            for group in groups {
                score_panel(simd, &mut scores, std::array::from_fn::<_, TALL, _>(|line| group[line].1.vector), numbers);
                for ((_, search, place), scores) in group.iter_mut().zip(scores.as_chunks().0) {
                    self.offer(search, panel, scores, |item| passes(*place, item));
                }
            }
            for (_, search, place) in rest {
                score_panel(simd, &mut scores, [search.vector], numbers);
                self.offer(search, panel, &scores.as_chunks().0[0], |item| passes(*place, item));
            }
        });
    }

    #[inline(always)]
    fn offer<Tie: Fn(u32, u32) -> Ordering>(
        &self,
        search: &mut Search<Tie>,
        panel: usize,
        scores: &[f32; PANEL],
        passes: impl Fn(u32) -> bool,
    ) {
        let threshold = search.top.threshold();
        let mut high = 0u64;
        for (slot, &score) in scores.iter().enumerate() {
            high |= u64::from(score >= threshold) << slot;
        }
        high &= !search.blocked.0[panel];
        while high != 0 {
            let slot = high.trailing_zeros() as usize;
            high &= high - 1;
            search.top.offer(self.items[panel * PANEL + slot], scores[slot], &passes);
        }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.numbers[..]) + 8 * self.slots.len()
    }
}

#[inline(always)]
fn score_panel<S: Simd, const LINES: usize>(simd: S, scores: &mut [f32], users: [&[f32]; LINES], panel: &[f32]) {
    if LINES == 1 && S::F32_LANES < 16 {
        score_tiles::<S, LINES, 8>(simd, scores, users, panel);
    } else if S::REGISTER_COUNT >= 32 || LINES == 1 {
        score_tiles::<S, LINES, 4>(simd, scores, users, panel);
    } else {
        score_tiles::<S, LINES, 2>(simd, scores, users, panel);
    }
}

#[inline(always)]
fn score_tiles<S: Simd, const LINES: usize, const WIDE: usize>(
    simd: S,
    scores: &mut [f32],
    users: [&[f32]; LINES],
    panel: &[f32],
) {
    let (scores, vectors) = (lanes_mut::<S>(scores), PANEL / S::F32_LANES);
    for left in (0..vectors).step_by(WIDE) {
        let tile =
            product_tile::<S, LINES, WIDE>(simd, users, panel.len() / PANEL, &lanes::<S>(panel)[left..], vectors);
        for (line, parts) in tile.into_iter().enumerate() {
            scores[line * vectors + left..][..WIDE].copy_from_slice(&parts);
        }
    }
}

fn length(vector: &[f32]) -> f32 {
    vector.iter().map(|&factor| f64::from(factor).powi(2)).sum::<f64>().sqrt() as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix_pair;
    use crate::rank::{Scored, by_index};

    /// Small whole numbers, so that every sum is exact and ties are common.
    fn whole_factors(rows: usize, width: usize, seed: u64) -> Factors {
        Factors::from_fn(rows, width, |row, numbers| {
            for (column, number) in (0..).zip(numbers) {
                *number = ((mix_pair(seed, row as u32, column) % 5) as f32 - 2.0) * (1 + row % 7) as f32;
            }
        })
    }

    #[test]
    fn a_search_equals_sorting_every_score() {
        for (set, width, length) in InstructionSet::offered()
            .into_iter()
            .flat_map(|set| [(set, 1, 3), (set, 20, 10), (set, 64, 200), (set, 5, 2000)])
        {
            let (users, items) = (whole_factors(15, width, 1), whole_factors(1000, width, 2));
            let panels = Panels::of(&items, |item| item % 11 != 0);
            let mut blocked = Blocked::none(&panels);
            blocked.add(&panels, (0..2000).step_by(3));
            let search = |vector| Search { vector, blocked: blocked.clone(), top: Top::new(length, by_index) };
            let mut searches: Vec<_> = users.rows().map(search).collect();
            panels.search_on(set, &mut searches, &|_, item| item % 5 != 0);
            for search in searches {
                let score =
                    |index: u32| search.vector.iter().zip(items.row(index as usize)).map(|(a, b)| a * b).sum::<f32>();
                let allowed = (0..1000).filter(|item| item % 11 != 0 && item % 3 != 0 && item % 5 != 0);
                let mut expected: Vec<_> = allowed.map(|index| Scored { index, score: score(index) + 0.0 }).collect();
                expected.sort_by(|a, b| b.score.total_cmp(&a.score));
                expected.truncate(length);
                assert_eq!(search.top.into_sorted(), expected, "{}, width {width}", set.name());
            }
        }
    }
}
