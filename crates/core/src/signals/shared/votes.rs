//! Adds up the rows that a person's items have in a table.

use std::cell::RefCell;

use super::selection::Selection;
use crate::data::Row;
use crate::rank::Scored;
use crate::signals::{Allowed, Contribution, SUMS};
use crate::simd::{InstructionSet, LINE, dispatch, prefetch, raise_maxima};

/// A row of items with their values.
pub(crate) trait Entries: Copy {
    fn len(self) -> usize;
    fn entries(self) -> impl Iterator<Item = (u32, f32)>;
    /// At `most` so many entries, from the `first` on.
    fn part(self, first: usize, most: usize) -> Self;
    fn prefetch(self);
}

impl Entries for Row<'_> {
    fn len(self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn entries(self) -> impl Iterator<Item = (u32, f32)> {
        self.entries()
    }

    #[inline(always)]
    fn part(self, first: usize, most: usize) -> Self {
        let span = first..self.len().min(first.saturating_add(most));
        Self { columns: &self.columns[span.clone()], values: &self.values[span] }
    }

    #[inline(always)]
    fn prefetch(self) {
        self.prefetch();
    }
}

/// What one of a person's items says: each item in `row` gets terms in `COUNT` sums.
#[derive(Clone, Copy)]
pub(crate) struct Vote<R, const COUNT: usize = SUMS> {
    pub voter: u32,
    pub row: R,
    pub weights: [f32; COUNT],
}

/// For each sum, the power of an entry's value that a vote's weight is multiplied by: 0, 1 or 2.
pub(crate) type Powers<const COUNT: usize = SUMS> = [u8; COUNT];

/// A vote's terms for one entry. They must never all be 0.
#[inline(always)]
pub(crate) fn terms<const COUNT: usize>(powers: Powers<COUNT>, weights: [f32; COUNT], value: f32) -> [f32; COUNT] {
    let by_power = [1.0, value, value * value];
    std::array::from_fn(|at| weights[at] * by_power[usize::from(powers[at])])
}

#[derive(Default)]
struct Buffers {
    sums: Vec<f32>,
    /// Beyond so many, all the sums are 0 while the buffers are not in use.
    dirty: usize,
    touched: Vec<u32>,
}

thread_local! {
    /// Clearing what a query touched costs far less than a new array over all the items.
    static SPARE: RefCell<Vec<Buffers>> = RefCell::default();
    static SPARE_SCORES: RefCell<(Vec<f32>, Selection)> = RefCell::default();
}

/// Entries that are unpacked together.
const PART: usize = 128;

/// Each item's sums over some votes.
pub(crate) struct Sums<const COUNT: usize = SUMS> {
    buffers: Buffers,
    items: usize,
    /// With many entries, looking at every item is cheaper than noting each as it is touched.
    is_dense: bool,
}

impl<const COUNT: usize> Sums<COUNT> {
    /// No row of the votes names an item from `items` on.
    pub fn of(votes: &[Vote<impl Entries, COUNT>], items: usize, powers: Powers<COUNT>) -> Self {
        debug_assert!(COUNT >= SUMS || powers == [1; COUNT], "fewer sums must all be linear");
        let mut buffers = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        if buffers.sums.len() < items * COUNT {
            // The extra eighth saves allocating again for each new item.
            buffers.sums = bytemuck::zeroed_vec((items + items / 8) * COUNT);
        }
        // Clearing them now, and not after their last use, also brings them into the cache.
        buffers.sums[..std::mem::take(&mut buffers.dirty)].fill(0.0);
        let entries: usize = votes.iter().map(|vote| vote.row.len()).sum();
        let is_dense = entries > items / 4;
        buffers.touched.resize(if is_dense { 0 } else { entries + 1 }, 0);
        let mut sums = Self { buffers, items, is_dense };
        dispatch!(InstructionSet::active(), |_simd| sums.add_votes(votes, powers));
        sums
    }

    #[inline(always)]
    fn add_votes(&mut self, votes: &[Vote<impl Entries, COUNT>], powers: Powers<COUNT>) {
        const AHEAD: usize = 3;
        let sums = self.buffers.sums[..self.items * COUNT].as_chunks_mut::<COUNT>().0;
        let (touched, mut count) = (&mut self.buffers.touched[..], 0);
        let (mut items, mut values) = ([0; PART], [0.0; PART]);
        votes.iter().take(AHEAD).for_each(|vote| vote.row.prefetch());
        for (place, &Vote { row, weights, .. }) in votes.iter().enumerate() {
            if let Some(later) = votes.get(place + AHEAD) {
                later.row.prefetch();
            }
            // As a polynomial, all the terms are the same steps on one vector.
            let factor = |power: u8| std::array::from_fn(|at| if powers[at] == power { weights[at] } else { 0.0 });
            let [constant, linear, square]: [[f32; COUNT]; 3] = [factor(0), factor(1), factor(2)];
            let add = |sums: &mut [f32; COUNT], value: f32| {
                *sums = std::array::from_fn(|at| {
                    let term = if COUNT < SUMS {
                        linear[at] * value
                    } else {
                        constant[at] + value * (linear[at] + value * square[at])
                    };
                    sums[at] + term
                });
            };
            for first in (0..row.len()).step_by(PART) {
                let part = row.part(first, PART);
                for ((item, value), entry) in items.iter_mut().zip(&mut values).zip(part.entries()) {
                    (*item, *value) = entry;
                }
                let entries = items[..part.len()].iter().map(|&item| item as usize).zip(&values);
                if !self.is_dense {
                    entries.clone().for_each(|(item, _)| prefetch(&sums[item..=item]));
                    for (item, &value) in entries {
                        touched[count] = item as u32;
                        count += usize::from(is_zero(&sums[item]));
                        add(&mut sums[item], value);
                    }
                    continue;
                }
                for (item, &value) in entries {
                    add(&mut sums[item], value);
                }
            }
        }
        self.buffers.touched.truncate(count);
    }

    #[inline(always)]
    pub fn get(&self, item: u32) -> [f32; COUNT] {
        self.all().get(item as usize).copied().unwrap_or([0.0; COUNT])
    }

    /// The sums of every item.
    #[inline(always)]
    fn all(&self) -> &[[f32; COUNT]] {
        self.buffers.sums[..self.items * COUNT].as_chunks().0
    }

    /// Each item that has any sum.
    pub fn iter(&self) -> impl Iterator<Item = (u32, [f32; COUNT])> + Clone {
        let sums = self.all();
        let dense = (0..).zip(if self.is_dense { sums } else { &[] }).filter(|(_, sums)| !is_zero(sums));
        let touched = self.buffers.touched.iter().map(|&item| (item, sums[item as usize]));
        dense.map(|(item, &sums)| (item, sums)).chain(touched)
    }

    /// The largest of each sum among the items that are not `own`. It is never 0, so it can divide.
    /// Disliked items must not be in `own`, or disliking the best would raise the others' shares of it.
    pub fn largest(&mut self, own: &[u32]) -> [f32; COUNT] {
        let sums = self.buffers.sums[..self.items * COUNT].as_chunks_mut::<COUNT>().0;
        let own = &own[..own.partition_point(|&item| (item as usize) < sums.len())];
        let kept: Vec<_> = own.iter().map(|&item| std::mem::replace(&mut sums[item as usize], [0.0; COUNT])).collect();
        let largest = if self.is_dense {
            let mut maxima = [0.0; 4 * LINE];
            dispatch!(InstructionSet::active(), |simd| raise_maxima(simd, &mut maxima, sums.as_flattened()));
            maxima.as_chunks().0.iter().copied().fold([0.0; COUNT], larger)
        } else {
            self.buffers.touched.iter().map(|&item| sums[item as usize]).fold([0.0; COUNT], larger)
        };
        own.iter().zip(kept).for_each(|(&item, sum)| sums[item as usize] = sum);
        larger(largest, [1e-9; COUNT])
    }

    /// The `count` allowed items whose sums, times `weights`, add up to the most above 0. Such an item also gets its sum in
    /// `bonus`, times the weight beside that.
    pub fn best(
        &self,
        count: usize,
        allowed: Allowed,
        weights: [f32; COUNT],
        bonus: Option<(&Sums<1>, f32)>,
    ) -> Vec<Scored> {
        let (sums, touched) = (self.all(), (!self.is_dense).then_some(&self.buffers.touched[..]));
        let (mut scores, mut selection) = SPARE_SCORES.take();
        let (bonuses, weight) = bonus.map_or((&[][..], 0.0), |(sums, weight)| (sums.all().as_flattened(), weight));
        if let Some(touched) = touched {
            let bonus = |item: usize| bonuses.get(item).map_or(0.0, |bonus| weight * bonus);
            let score = |item: usize| with_bonus(weighted(sums[item], weights), bonus(item));
            scores.clear();
            scores.extend(touched.iter().map(|&item| score(item as usize)));
        } else {
            scores.resize(sums.len(), 0.0);
            dispatch!(InstructionSet::active(), |_simd| score_all(&mut scores, sums, weights, bonuses, weight));
        }
        let found = best_allowed(&mut selection, &mut scores, touched, count, allowed);
        SPARE_SCORES.set((scores, selection));
        found
    }
}

#[inline(always)]
fn weighted<const COUNT: usize>(sums: [f32; COUNT], weights: [f32; COUNT]) -> f32 {
    (1..COUNT).fold(weights[0] * sums[0], |sum, at| sum + weights[at] * sums[at])
}

#[inline(always)]
fn with_bonus(score: f32, bonus: f32) -> f32 {
    if score > 0.0 { score + bonus } else { 0.0 }
}

/// Within a closure, these loops would read their arguments again after each write, and could not become vector code.
#[inline(always)]
fn score_all<const COUNT: usize>(
    scores: &mut [f32],
    sums: &[[f32; COUNT]],
    weights: [f32; COUNT],
    bonuses: &[f32],
    bonus_weight: f32,
) {
    if COUNT == 4 {
        // Adding neighbours twice takes far fewer shuffles than picking out every fourth number.
        let [evens, odds] = [0, 1].map(|odd| std::array::from_fn::<_, PART, _>(|at| weights[(2 * at + odd) % COUNT]));
        let mut halves = [0.0; PART];
        for (scores, pairs) in scores.chunks_mut(PART / 2).zip(sums.as_flattened().as_chunks().0.chunks(PART)) {
            for (at, (half, [even, odd])) in halves.iter_mut().zip(pairs).enumerate() {
                *half = evens[at] * even + odds[at] * odd;
            }
            for (score, [first, second]) in scores.iter_mut().zip(halves.as_chunks().0) {
                *score = first + second;
            }
        }
    } else {
        scores.iter_mut().zip(sums).for_each(|(score, &sums)| *score = weighted(sums, weights));
    }
    for (score, &bonus) in scores.iter_mut().zip(bonuses) {
        *score = with_bonus(*score, bonus_weight * bonus);
    }
}

/// The items of `scores` are their places, unless `items` names others.
fn best_allowed(
    selection: &mut Selection,
    scores: &mut [f32],
    items: Option<&[u32]>,
    count: usize,
    mut allowed: Allowed,
) -> Vec<Scored> {
    if items.is_none() {
        let (blocked, end) = (std::mem::take(&mut allowed.blocked), scores.len());
        blocked.iter().take_while(|&&item| (item as usize) < end).for_each(|&item| scores[item as usize] = 0.0);
    }
    if let Some(shortlist) = allowed.shortlist {
        for (place, score) in scores.iter_mut().enumerate() {
            *score *= f32::from(shortlist.contains(items.map_or(place as u32, |items| items[place])));
        }
    }
    // A test costs more than a score, and most filters pass most items. So it tests few, and more only if it must.
    let (mut found, mut tested, mut tried) = (Vec::with_capacity(count), 0, count + allowed.blocked.len().min(count));
    loop {
        for entry in selection.best(scores, items, tried).skip(tested) {
            tested += 1;
            if allowed.contains(entry.index) {
                found.push(entry);
            }
            if found.len() == count {
                return found;
            }
        }
        if tested < tried || count == 0 {
            return found;
        }
        tried *= 4;
    }
}

#[inline(always)]
fn larger<const COUNT: usize>(mut left: [f32; COUNT], right: [f32; COUNT]) -> [f32; COUNT] {
    for (left, &right) in left.iter_mut().zip(&right) {
        *left = if *left > right { *left } else { right };
    }
    left
}

#[inline(always)]
fn is_zero<const COUNT: usize>(sums: &[f32; COUNT]) -> bool {
    sums.iter().fold(0, |bits, sum| bits | sum.to_bits()) == 0
}

impl<const COUNT: usize> Drop for Sums<COUNT> {
    fn drop(&mut self) {
        let mut buffers = std::mem::take(&mut self.buffers);
        let sums = buffers.sums[..self.items * COUNT].as_chunks_mut().0;
        buffers.touched.drain(..).for_each(|item| sums[item as usize] = [0.0; COUNT]);
        buffers.dirty = if self.is_dense { self.items * COUNT } else { 0 };
        SPARE.with_borrow_mut(|spare| spare.push(buffers));
    }
}

/// For each of `items`, the voters that gave it anything.
pub(crate) fn contributions(votes: &[Vote<impl Entries>], items: &[u32], powers: Powers) -> Vec<Vec<Contribution>> {
    let places: foldhash::HashMap<u32, usize> = items.iter().copied().zip(0..).collect();
    let mut contributions = vec![Vec::new(); items.len()];
    for vote in votes {
        for (&place, value) in vote.row.entries().filter_map(|(item, value)| Some((places.get(&item)?, value))) {
            contributions[place]
                .push(Contribution { item: vote.voter, terms: terms(powers, vote.weights, value).map(f64::from) });
        }
    }
    contributions
}
