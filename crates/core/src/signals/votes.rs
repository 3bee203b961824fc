//! Adds up the rows that a person's items have in a table.

use std::cell::RefCell;

use super::table::{best, best_passing, scored};
use super::{Allowed, Cause, SUMS};
use crate::data::Row;
use crate::rank::Scored;

/// What one of a person's items says: each item in `row` gets terms in the sums.
#[derive(Clone, Copy)]
pub(super) struct Vote<'a> {
    pub voter: u32,
    pub row: Row<'a>,
    pub weights: [f32; SUMS],
}

/// A vote's terms for one entry, given its weights and the entry's value. They are never all 0.
pub(super) trait Terms: Fn([f32; SUMS], f32) -> [f32; SUMS] + Copy {}
impl<T: Fn([f32; SUMS], f32) -> [f32; SUMS] + Copy> Terms for T {}

#[inline(always)]
pub(super) fn linear(weights: [f32; SUMS], value: f32) -> [f32; SUMS] {
    weights.map(|weight| weight * value)
}

#[derive(Default)]
struct Room {
    /// All 0, but for the items in `touched`.
    sums: Vec<[f32; SUMS]>,
    touched: Vec<u32>,
}

thread_local! {
    /// Clearing what a query touched costs far less than new room for every item.
    static SPARE: RefCell<Vec<Room>> = RefCell::default();
}

/// Each item's sums over some votes.
pub(super) struct Sums(Room);

impl Sums {
    /// No row of the votes names an item from `items` on.
    #[inline]
    pub fn of(votes: &[Vote], items: usize, terms: impl Terms) -> Self {
        let Room { mut sums, mut touched } = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        if sums.len() < items {
            sums = bytemuck::zeroed_vec(items);
        }
        let entries: usize = votes.iter().map(|vote| vote.row.len()).sum();
        // With this many entries, looking at every item afterwards is cheaper than noting each as it is touched.
        let is_dense = entries > items / 2;
        touched.resize(if is_dense { items } else { entries } + 1, 0);
        let mut count = 0;
        let mut note = |item: u32, is_touched: bool| {
            touched[count] = item;
            count += usize::from(is_touched);
        };
        let room = &mut sums[..items];
        for &Vote { row, weights, .. } in votes {
            if is_dense {
                row.entries().for_each(|(item, value)| add(&mut room[item as usize], terms(weights, value)));
                continue;
            }
            for (item, value) in row.entries() {
                note(item, is_zero(&room[item as usize]));
                add(&mut room[item as usize], terms(weights, value));
            }
        }
        if is_dense {
            (0..).zip(room).for_each(|(item, sum)| note(item, !is_zero(sum)));
        }
        touched.truncate(count);
        Self(Room { sums, touched })
    }

    #[inline]
    pub fn get(&self, item: u32) -> [f32; SUMS] {
        self.0.sums.get(item as usize).copied().unwrap_or_default()
    }

    /// Each item that has any sum.
    pub fn iter(&self) -> impl Iterator<Item = (u32, [f32; SUMS])> + Clone {
        self.0.touched.iter().map(|&item| (item, self.0.sums[item as usize]))
    }

    /// The largest of each sum among the items that are not `own`. It is never 0, so it can divide.
    /// Disliked items must not be in `own`, or disliking the best would raise the others' shares of it.
    pub fn largest(&mut self, own: &[u32]) -> [f32; SUMS] {
        let Room { sums, touched } = &mut self.0;
        let own = &own[..own.partition_point(|&item| (item as usize) < sums.len())];
        let kept: Vec<_> = own.iter().map(|&item| std::mem::take(&mut sums[item as usize])).collect();
        let larger =
            |a: [f32; SUMS], b: [f32; SUMS]| std::array::from_fn(|at| if b[at] > a[at] { b[at] } else { a[at] });
        let largest = touched.iter().map(|&item| sums[item as usize]).fold([1e-9; SUMS], larger);
        own.iter().zip(kept).for_each(|(&item, sum)| sums[item as usize] = sum);
        largest
    }

    /// The `count` allowed items with the best `score` above 0.
    #[inline]
    pub fn best(&self, count: usize, allowed: Allowed, score: impl Fn(u32, [f32; SUMS]) -> f32) -> Vec<Scored> {
        let all = || self.iter().map(|(item, sums)| (item, score(item, sums)));
        // Most filters pass most items, so first try to get by with testing a few.
        let mut keys = Vec::new();
        let tried = 2 * count + allowed.blocked.len().min(4 * count);
        let found = scored(best(all(), tried, &mut keys).filter(|entry| allowed.contains(entry.0)).take(count));
        if found.len() == count || keys.len() < tried {
            return found;
        }
        scored(best_passing(all(), count, &mut keys, |item| allowed.contains(item)))
    }
}

#[inline(always)]
fn add(sums: &mut [f32; SUMS], terms: [f32; SUMS]) {
    *sums = std::array::from_fn(|at| sums[at] + terms[at]);
}

#[inline(always)]
fn is_zero(sums: &[f32; SUMS]) -> bool {
    bytemuck::pod_read_unaligned::<u128>(bytemuck::bytes_of(sums)) == 0
}

impl Drop for Sums {
    fn drop(&mut self) {
        let mut room = std::mem::take(&mut self.0);
        room.touched.drain(..).for_each(|item| room.sums[item as usize] = [0.0; SUMS]);
        SPARE.with_borrow_mut(|spare| spare.push(room));
    }
}

/// For each of `items`, the voters that gave it anything.
pub(super) fn causes(votes: &[Vote], items: &[u32], terms: impl Terms) -> Vec<Vec<Cause>> {
    let places: foldhash::HashMap<u32, usize> = items.iter().copied().zip(0..).collect();
    let mut causes = vec![Vec::new(); items.len()];
    for vote in votes {
        for (&place, value) in vote.row.entries().filter_map(|(item, value)| Some((places.get(&item)?, value))) {
            causes[place].push(Cause { item: vote.voter, terms: terms(vote.weights, value).map(f64::from) });
        }
    }
    causes
}
