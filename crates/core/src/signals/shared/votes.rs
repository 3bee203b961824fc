//! Adds up the rows that a person's items have in a table.

use std::cell::RefCell;

use super::selection::Selection;
use crate::data::Row;
use crate::rank::Scored;
use crate::signals::{Allowed, Contribution, SUMS};
use crate::simd::prefetch;

/// What one of a person's items says: each item in `row` gets terms in the sums.
#[derive(Clone, Copy)]
pub(crate) struct Vote<'a> {
    pub voter: u32,
    pub row: Row<'a>,
    pub weights: [f32; SUMS],
}

/// A vote's terms for one entry, given its weights and the entry's value. They are never all 0.
pub(crate) trait Terms: Fn([f32; SUMS], f32) -> [f32; SUMS] + Copy {}
impl<T: Fn([f32; SUMS], f32) -> [f32; SUMS] + Copy> Terms for T {}

#[inline(always)]
pub(crate) fn linear(weights: [f32; SUMS], value: f32) -> [f32; SUMS] {
    weights.map(|weight| weight * value)
}

#[derive(Default)]
struct Buffers {
    /// All 0 while the buffers are not in use.
    sums: Vec<[f32; SUMS]>,
    touched: Vec<u32>,
}

thread_local! {
    /// Clearing what a query touched costs far less than a new array over all the items.
    static SPARE: RefCell<Vec<Buffers>> = RefCell::default();
}

/// Each item's sums over some votes.
pub(crate) struct Sums {
    buffers: Buffers,
    items: usize,
    /// With many entries, looking at every item is cheaper than noting each as it is touched.
    is_dense: bool,
}

impl Sums {
    /// No row of the votes names an item from `items` on.
    #[inline]
    pub fn of(votes: &[Vote], items: usize, terms: impl Terms) -> Self {
        let Buffers { mut sums, mut touched } = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        if sums.len() < items {
            // The extra eighth saves allocating again for each new item.
            sums = bytemuck::zeroed_vec(items + items / 8);
        }
        let entries: usize = votes.iter().map(|vote| vote.row.len()).sum();
        let is_dense = entries > items / 2;
        touched.resize(if is_dense { 0 } else { entries + 1 }, 0);
        let (buffers, mut count) = (&mut sums[..items], 0);
        for (place, &Vote { row, weights, .. }) in votes.iter().enumerate() {
            if let Some(later) = votes.get(place + 2) {
                later.row.prefetch();
            }
            if is_dense {
                row.entries().for_each(|(item, value)| add(&mut buffers[item as usize], terms(weights, value)));
                continue;
            }
            row.columns.iter().take(128).for_each(|&item| prefetch(&buffers[item as usize..=item as usize]));
            for (item, value) in row.entries() {
                touched[count] = item;
                count += usize::from(is_zero(&buffers[item as usize]));
                add(&mut buffers[item as usize], terms(weights, value));
            }
        }
        touched.truncate(count);
        Self { buffers: Buffers { sums, touched }, items, is_dense }
    }

    #[inline]
    pub fn get(&self, item: u32) -> [f32; SUMS] {
        self.all().get(item as usize).copied().unwrap_or_default()
    }

    /// The sums of every item.
    #[inline]
    pub fn all(&self) -> &[[f32; SUMS]] {
        &self.buffers.sums[..self.items]
    }

    /// Each item that has any sum.
    pub fn iter(&self) -> impl Iterator<Item = (u32, [f32; SUMS])> + Clone {
        let dense = (0..).zip(if self.is_dense { self.all() } else { &[] }).filter(|(_, sums)| !is_zero(sums));
        let touched = self.buffers.touched.iter().map(|&item| (item, self.buffers.sums[item as usize]));
        dense.map(|(item, &sums)| (item, sums)).chain(touched)
    }

    /// The largest of each sum among the items that are not `own`. It is never 0, so it can divide.
    /// Disliked items must not be in `own`, or disliking the best would raise the others' shares of it.
    pub fn largest(&mut self, own: &[u32]) -> [f32; SUMS] {
        const LEAST: [f32; SUMS] = [1e-9; SUMS];
        let sums = &mut self.buffers.sums[..self.items];
        let own = &own[..own.partition_point(|&item| (item as usize) < sums.len())];
        let kept: Vec<_> = own.iter().map(|&item| std::mem::take(&mut sums[item as usize])).collect();
        let largest = if self.is_dense {
            // Four at once, so that no comparison waits for the one before.
            let (groups, rest) = sums.as_flattened().as_chunks::<{ 4 * SUMS }>();
            let maxima = groups.iter().fold([0.0; 4 * SUMS], |maxima, &group| larger(maxima, group));
            maxima.as_chunks().0.iter().chain(rest.as_chunks().0).copied().fold(LEAST, larger)
        } else {
            self.buffers.touched.iter().map(|&item| sums[item as usize]).fold(LEAST, larger)
        };
        own.iter().zip(kept).for_each(|(&item, sum)| sums[item as usize] = sum);
        largest
    }

    /// The `count` allowed items with the best `score` above 0. Sums that are all 0 must score 0.
    #[inline]
    pub fn best(&self, count: usize, allowed: Allowed, score: impl Fn(u32, [f32; SUMS]) -> f32) -> Vec<Scored> {
        let (sums, touched) = (self.all(), &self.buffers.touched[..]);
        let item_at = |place: usize| if self.is_dense { place as u32 } else { touched[place] };
        let (mut scores, mut tried): (Vec<f32>, _) = if self.is_dense {
            (sums.iter().enumerate().map(|(item, &sums)| score(item as u32, sums)).collect(), count)
        } else {
            let scores = touched.iter().map(|&item| score(item, sums[item as usize]));
            (scores.collect(), count + allowed.blocked.len().min(count))
        };
        if self.is_dense {
            let blocked = allowed.blocked.iter().take_while(|&&item| (item as usize) < sums.len());
            blocked.for_each(|&item| scores[item as usize] = 0.0);
        }
        if let Some(shortlist) = allowed.shortlist {
            for (place, score) in scores.iter_mut().enumerate() {
                *score *= f32::from(shortlist.contains(item_at(place)));
            }
        }
        // A test costs more than a score, and most filters pass most items. So it tests few, and more only if it must.
        let (mut selection, mut found, mut tested) = (Selection::default(), Vec::with_capacity(count), 0);
        loop {
            for entry in selection.best(&scores, item_at, tried).skip(tested) {
                tested += 1;
                found.extend(allowed.contains(entry.index).then_some(entry));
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
}

#[inline(always)]
fn add(sums: &mut [f32; SUMS], terms: [f32; SUMS]) {
    *sums = std::array::from_fn(|at| sums[at] + terms[at]);
}

#[inline(always)]
fn larger<const COUNT: usize>(left: [f32; COUNT], right: [f32; COUNT]) -> [f32; COUNT] {
    std::array::from_fn(|at| if right[at] > left[at] { right[at] } else { left[at] })
}

#[inline(always)]
fn is_zero(sums: &[f32; SUMS]) -> bool {
    bytemuck::pod_read_unaligned::<u128>(bytemuck::bytes_of(sums)) == 0
}

impl Drop for Sums {
    fn drop(&mut self) {
        let mut buffers = std::mem::take(&mut self.buffers);
        if self.is_dense {
            buffers.sums[..self.items].fill([0.0; SUMS]);
        }
        buffers.touched.drain(..).for_each(|item| buffers.sums[item as usize] = [0.0; SUMS]);
        SPARE.with_borrow_mut(|spare| spare.push(buffers));
    }
}

/// For each of `items`, the voters that gave it anything.
pub(crate) fn contributions(votes: &[Vote], items: &[u32], terms: impl Terms) -> Vec<Vec<Contribution>> {
    let places: foldhash::HashMap<u32, usize> = items.iter().copied().zip(0..).collect();
    let mut contributions = vec![Vec::new(); items.len()];
    for vote in votes {
        for (&place, value) in vote.row.entries().filter_map(|(item, value)| Some((places.get(&item)?, value))) {
            contributions[place]
                .push(Contribution { item: vote.voter, terms: terms(vote.weights, value).map(f64::from) });
        }
    }
    contributions
}
