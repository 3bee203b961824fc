//! Exact top-K by dot product.
//!
//! Items lie in panels of 64, transposed, so that scoring is a matrix product in registers. They are
//! sorted by length, the longest first: good scores then come early and raise the threshold, and a search
//! stops once even an item parallel to the user could not reach it.
//!
//! A panel holds only the leading 16 bits of each factor, because one search is bound by how fast it can read them. So it gives
//! a rough score. The few items that come near the threshold by that are scored again from their whole vectors.

use std::cmp::Ordering;

use pulp::Simd;

use super::Top;
use crate::data::{ItemSet, bits_of, mask_of};
use crate::simd::{Aligned, Factors, InstructionSet, dispatch, dots, lanes, lanes_mut, prefetch};

pub(super) const PANEL: usize = 64;
/// Users scored at once: with four vectors each, they fill 24 of AVX-512's 32 registers.
const TALL: usize = 6;
const ABSENT: u32 = u32::MAX;
/// A bound on a score is this much too high, relative to the vectors' lengths, to allow for rounding.
pub(super) const SLACK: f32 = 0.001;
/// The same for a rough score, whose factors are rounded to 8 significant bits.
const ROUGH_SLACK: f32 = SLACK + 1.0 / 256.0;
/// Packing moves a factor of 0 a little, so a shorter vector gets the slack of one this long.
const SHORTEST: f32 = 1e-20;
/// Where at most one item in so many is wanted, scoring each alone is quicker than scoring their panels.
const SPARSE: usize = 8;
/// How many of those items are on their way to the cache at a time.
const AHEAD: usize = 8;

/// The items' vectors, arranged for searching.
#[derive(Debug)]
pub struct Panels {
    /// Half the vectors' width, rounded up.
    pairs: usize,
    /// For each panel and each pair of factors, that [pair](packed) of 64 items.
    numbers: Aligned,
    items: Vec<u32>,
    /// The slot of each item, or [`ABSENT`].
    slots: Vec<u32>,
    /// For each panel, a little more than the length of its longest vector.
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

    fn has(&self, slot: u32) -> bool {
        self.0[slot as usize / PANEL] >> (slot as usize % PANEL) & 1 == 1
    }

    /// Skips `items` too.
    pub fn add(&mut self, panels: &Panels, items: impl Iterator<Item = u32>) {
        for slot in items.filter_map(|item| panels.slot(item)) {
            self.0[slot as usize / PANEL] |= 1 << (slot as usize % PANEL);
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
        let pairs = factors.width().div_ceil(2);
        let mut numbers = Aligned::zeros(order.len().next_multiple_of(PANEL) * pairs);
        let mut slots = vec![ABSENT; factors.len()];
        for (slot, &(_, item)) in order.iter().enumerate() {
            slots[item as usize] = slot as u32;
            let words = factors.padded(item as usize).as_chunks().0[..pairs].iter().copied().map(packed);
            put(&mut numbers[slot / PANEL * PANEL * pairs..], slot % PANEL, words);
        }
        let reach = order.iter().step_by(PANEL).map(|longest| longest.0 * (1.0 + SLACK)).collect();
        Self { pairs, numbers, items: order.iter().map(|entry| entry.1).collect(), slots, reach }
    }

    fn slot(&self, item: u32) -> Option<u32> {
        self.slots.get(item as usize).copied().filter(|&slot| slot != ABSENT)
    }

    /// Offers each search the items that it does not block and that `passes` accepts, given the search's place.
    /// `factors` are those that were arranged. No item outside a `shortlist` may pass.
    pub fn search<Tie: Fn(u32, u32) -> Ordering>(
        &self,
        factors: &Factors,
        shortlist: Option<&ItemSet>,
        searches: &mut [Search<Tie>],
        passes: impl Fn(usize, u32) -> bool,
    ) {
        let Some(shortlist) = shortlist.filter(|set| set.len() <= self.items.len() / SPARSE) else {
            return self.search_on(InstructionSet::active(), factors, searches, &passes);
        };
        let slots = ItemSet::of(shortlist.iter().filter_map(|item| self.slot(item)), self.items.len());
        let vector_in = |slot: u32| factors.row(self.items[slot as usize] as usize);
        dispatch!(InstructionSet::active(), |simd| for (place, search) in searches.iter_mut().enumerate() {
            let (length, mut later) = (length(search.vector), slots.iter().skip(AHEAD));
            for slot in slots.iter() {
                if length * self.reach[slot as usize / PANEL] < search.top.threshold() {
                    break;
                }
                prefetch(later.next().map_or(&[][..], vector_in));
                if !search.blocked.has(slot) {
                    let [score] = dots(simd, vector_in(slot), [search.vector]);
                    search.top.offer(self.items[slot as usize], score, |item| passes(place, item));
                }
            }
        });
    }

    /// Like [`Self::search`] without a shortlist, on a given instruction set.
    pub fn search_on<Tie: Fn(u32, u32) -> Ordering>(
        &self,
        set: InstructionSet,
        factors: &Factors,
        searches: &mut [Search<Tie>],
        passes: &dyn Fn(usize, u32) -> bool,
    ) {
        let vectors = Factors::from_rows(factors.width(), searches.iter().map(|search| search.vector));
        let mut open: Vec<_> = searches.iter().map(|search| length(search.vector)).enumerate().collect();
        let mut scores = Aligned::zeros(TALL * PANEL);
        dispatch!(set, |simd| for (panel, reach) in self.reach.iter().enumerate() {
            open.retain(|&(place, length)| length * reach >= searches[place].top.threshold());
            if open.is_empty() {
                break;
            }
            let numbers = &self.numbers[panel * PANEL * self.pairs..][..PANEL * self.pairs];
            let (groups, rest) = open.as_chunks::<TALL>();
            for group in groups.iter().map(|group| &group[..]).chain(rest.chunks(1)) {
                let vector = |line: usize| vectors.padded(group[line].0);
                if group.len() == TALL {
                    score_panel(simd, &mut scores, std::array::from_fn::<_, TALL, _>(vector), numbers);
                } else {
                    score_panel(simd, &mut scores, [vector(0)], numbers);
                }
                for (&(place, length), scores) in group.iter().zip(scores.as_chunks().0) {
                    let Search { vector, blocked, top } = &mut searches[place];
                    let (items, slack) = (&self.items[panel * PANEL..], ROUGH_SLACK * length * reach.max(SHORTEST));
                    let floor = top.threshold() - slack;
                    let near = !blocked.0[panel] & mask_of(scores, |score| score >= floor);
                    // All are scored before any is offered, so that their waits for memory overlap.
                    let mut exact = *scores;
                    for slot in bits_of(near) {
                        [exact[slot]] = dots(simd, factors.row(items[slot] as usize), [vector]);
                    }
                    for slot in bits_of(near) {
                        top.offer(items[slot], exact[slot], |item| passes(place, item));
                    }
                }
            }
        });
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.numbers[..]) + 8 * self.slots.len()
    }
}

/// Writes a vector into a slot of a panel.
pub(super) fn put(panel: &mut [f32], slot: usize, vector: impl Iterator<Item = f32>) {
    for (number, factor) in panel[slot..].iter_mut().step_by(PANEL).zip(vector) {
        *number = factor;
    }
}

/// Two factors in one word. As it is, the word is near the first. Shifted left by 16 bits, it is near the second.
fn packed([first, second]: [f32; 2]) -> f32 {
    let low = (second.to_bits() + 0x8000) >> 16;
    let magnitude = (first.abs().to_bits() + 0x8000).saturating_sub(low) & 0xffff_0000 | low;
    // A factor of 0 would become subnormal, which is slow.
    f32::from_bits(magnitude.max(f32::MIN_POSITIVE.to_bits() << 5 | low)).copysign(first)
}

#[inline(always)]
fn second_of_pair<S: Simd>(simd: S, words: S::f32s) -> S::f32s {
    simd.transmute_f32s_u32s(simd.wrapping_dyn_shl_u32s(simd.transmute_u32s_f32s(words), simd.splat_u32s(16)))
}

/// The rough scores of a panel's items, for each of some padded vectors.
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
    let (scores, vectors, pairs) = (lanes_mut::<S>(scores), PANEL / S::F32_LANES, panel.len() / PANEL);
    let mut user_pairs = [&[][..]; LINES];
    for (user_pairs, user) in user_pairs.iter_mut().zip(users) {
        *user_pairs = &user.as_chunks::<2>().0[..pairs];
    }
    for left in (0..vectors).step_by(WIDE) {
        let mut tile = [[simd.splat_f32s(0.0); WIDE]; LINES];
        for (pair, words) in (0..pairs).zip(lanes::<S>(panel).chunks_exact(vectors)) {
            let words = &words[left..][..WIDE];
            // One line has too many sums to keep all its words in registers as well.
            for first in (0..WIDE).step_by(if LINES == 1 { 1 } else { WIDE }) {
                let columns = first..if LINES == 1 { first + 1 } else { WIDE };
                for half in [0, 1] {
                    for line in 0..LINES {
                        let down = simd.splat_f32s(user_pairs[line][pair][half]);
                        for column in columns.clone() {
                            let across = if half == 0 { words[column] } else { second_of_pair(simd, words[column]) };
                            tile[line][column] = simd.mul_add_e_f32s(down, across, tile[line][column]);
                        }
                    }
                }
            }
        }
        for (line, parts) in tile.into_iter().enumerate() {
            scores[line * vectors + left..][..WIDE].copy_from_slice(&parts);
        }
    }
}

pub(super) fn length(vector: &[f32]) -> f32 {
    vector.iter().map(|&factor| f64::from(factor).powi(2)).sum::<f64>().sqrt() as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{centred, mix_pair};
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
            panels.search_on(set, &items, &mut searches, &|_, item| item % 5 != 0);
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

    #[test]
    fn a_packed_pair_is_within_the_slack_of_both_factors() {
        for at in 0..100_000 {
            let pair =
                [1, 2].map(|seed| centred(mix_pair(seed, at, 0)) * 0.5f32.powi((at % 40) as i32) * (at % 9) as f32);
            let word = packed(pair);
            for (rough, factor) in [word, second_of_pair(pulp::Scalar, word)].into_iter().zip(pair) {
                assert!((rough - factor).abs() <= factor.abs().max(SHORTEST) * ROUGH_SLACK, "{pair:?}");
            }
        }
    }

    #[test]
    fn a_shortlist_changes_no_bit_of_a_result() {
        let draw = |seed| {
            move |row: usize, numbers: &mut [f32]| {
                (0..).zip(numbers).for_each(|(at, number)| *number = centred(mix_pair(seed, row as u32, at)));
            }
        };
        let (users, items) = (Factors::from_fn(9, 37, draw(1)), Factors::from_fn(3000, 37, draw(2)));
        let (panels, shortlist) = (Panels::of(&items, |item| item % 7 != 0), ItemSet::of((0..3100).step_by(20), 3100));
        let [with, without] = [Some(&shortlist), None].map(|given| {
            let mut blocked = Blocked::none(&panels);
            blocked.add(&panels, (0..3000).step_by(3));
            let search = |vector| Search { vector, blocked: blocked.clone(), top: Top::new(10, by_index) };
            let mut searches: Vec<_> = users.rows().map(search).collect();
            panels.search(&items, given, &mut searches, |_, item| shortlist.contains(item) && item % 11 != 0);
            searches.into_iter().flat_map(|search| search.top.into_sorted()).collect::<Vec<_>>()
        });
        assert_eq!((with.len(), with), (90, without));
    }
}
