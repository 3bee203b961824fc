//! Finds the events that belong to one pair of a user and an item, and settles what the pair's rating is.

use rayon::prelude::*;

use crate::data::arrays::rows::starts_of;
use crate::data::{Cell, Kind, Ratings, UNRATED, UNSTATED, net_value};
use crate::parallel::{self, balanced, pieces, scanners};

/// An event's item and its row in the ratings, packed so that sorting orders by both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, bytemuck::Zeroable)]
pub(crate) struct ItemRow(u64);

impl ItemRow {
    pub fn item(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub fn row(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Events grouped by user.
pub(crate) struct ByUser {
    pub starts: Vec<usize>,
    pub events: Vec<ItemRow>,
}

impl ByUser {
    /// Groups the rows that `keep` accepts. Within a user they stay in the order given.
    pub fn of(ratings: &Ratings, keep: impl Fn(usize) -> bool + Sync) -> Self {
        let mut starts = starts_of(ratings.user.iter().copied(), ratings.users.len());
        let mut dropped = vec![0; starts.len()];
        (0..ratings.len()).filter(|&row| !keep(row)).for_each(|row| dropped[ratings.user[row] as usize + 1] += 1);
        let mut total = 0;
        for (start, dropped) in starts.iter_mut().zip(dropped) {
            total += dropped;
            *start -= total;
        }

        let mut events: Vec<ItemRow> = bytemuck::zeroed_vec(ratings.len() - total);
        let parts = balanced(&starts, scanners(), 0, 1);
        let lengths = parts.iter().map(|part| starts[part.end] - starts[part.start]);
        parallel::for_each(pieces(&mut events, lengths).into_iter().zip(&parts), |(events, part)| {
            let mut next: Vec<usize> = starts[part.clone()].iter().map(|start| start - starts[part.start]).collect();
            for (row, (&user, &item)) in ratings.user.iter().zip(&ratings.item).enumerate() {
                if let Some(slot) = next.get_mut((user as usize).wrapping_sub(part.start))
                    && keep(row)
                {
                    events[*slot] = ItemRow(u64::from(item) << 32 | row as u64);
                    *slot += 1;
                }
            }
        });
        Self { starts, events }
    }

    /// Each user's events, for the threads to share.
    pub fn par_users(&mut self) -> impl IndexedParallelIterator<Item = &mut [ItemRow]> {
        pieces(&mut self.events, self.starts.windows(2).map(|span| span[1] - span[0])).into_par_iter()
    }
}

/// What differs from the events themselves when some pair has more than one, or counts have types or signs.
#[derive(Debug)]
pub(crate) struct Repeats {
    /// Whether a later event of the same pair replaced this one.
    pub superseded: Vec<bool>,
    /// The pair's rating, on its latest event, and [`UNRATED`] on the others.
    pub current: Vec<f32>,
}

/// Whether the rows ascend by user and then by item, as most exports do. No pair can then repeat.
pub(crate) fn is_sorted(ratings: &Ratings) -> bool {
    const CHUNK: usize = 1 << 16;
    let pair = |row: usize| u64::from(ratings.user[row]) << 32 | u64::from(ratings.item[row]);
    let ascends = |first: usize| (first..(first + CHUNK).min(ratings.len())).all(|row| pair(row - 1) < pair(row));
    (1..ratings.len().max(1)).into_par_iter().step_by(CHUNK).all(ascends)
}

/// Settles every repeated pair, and fills in `previous` where the source did not state it.
pub(crate) fn settle_repeats(ratings: &mut Ratings) {
    let repeated = if is_sorted(ratings) { Vec::new() } else { repeated_events(ratings) };
    if !repeated.is_empty() || ratings.is_netted() {
        let alone = |row: usize| net_of(ratings, std::iter::once(row));
        let current = if ratings.is_netted() { (0..ratings.len()).map(alone).collect() } else { ratings.value.clone() };
        let mut repeats = Repeats { superseded: vec![false; ratings.len()], current };
        if ratings.kind == Kind::Ratings {
            ratings.previous.resize(ratings.len(), UNSTATED);
        }
        for events in &repeated {
            for pair in events.chunk_by(|a, b| a.item() == b.item()) {
                settle_pair(ratings, &mut repeats, pair);
            }
        }
        ratings.repeats = Some(repeats);
    }
    ratings.previous.iter_mut().filter(|previous| **previous == UNSTATED).for_each(|previous| *previous = UNRATED);
}

/// For each user who repeats a pair, the events of such pairs, by item and then from old to new.
fn repeated_events(ratings: &Ratings) -> Vec<Vec<ItemRow>> {
    let mut by_user = ByUser::of(ratings, |_| true);
    let time_of = |event: &ItemRow| ratings.time_of(event.row());
    let users = by_user.par_users().enumerate().with_min_len(ratings.users.len() / 64 + 1);
    let no_one_yet = || vec![u32::MAX; ratings.items.len()];
    let repeated = users.map_init(no_one_yet, |last_user, (user, events)| {
        let mut seen_again =
            |event: &ItemRow| std::mem::replace(&mut last_user[event.item() as usize], user as u32) == user as u32;
        if !events.iter().any(&mut seen_again) {
            return None;
        }
        events.sort_unstable();
        let pairs = events.chunk_by_mut(|a, b| a.item() == b.item()).filter(|pair| pair.len() > 1);
        let oldest_first = pairs.flat_map(|pair| {
            pair.sort_by_key(time_of);
            pair.iter().copied()
        });
        Some(oldest_first.collect())
    });
    repeated.flatten().collect()
}

fn settle_pair(ratings: &mut Ratings, repeats: &mut Repeats, oldest_first: &[ItemRow]) {
    let mut merged: Option<Cell> = None;
    let mut latest = oldest_first[0].row();
    for row in oldest_first.iter().map(|event| event.row()) {
        repeats.superseded[row] = true;
        repeats.current[row] = UNRATED;
        if ratings.kind == Kind::Ratings && ratings.previous[row] == UNSTATED {
            ratings.previous[row] = merged.map_or(UNRATED, |cell| cell.value as f32);
        }
        let (event, _) = ratings.event(row);
        match &mut merged {
            Some(cell) => latest = if cell.merge(event, ratings.kind, event.time) { row } else { latest },
            None => merged = Some(event),
        }
    }
    repeats.superseded[latest] = false;
    repeats.current[latest] = if ratings.is_netted() {
        net_of(ratings, oldest_first.iter().map(|event| event.row()))
    } else {
        merged.map_or(UNRATED, |cell| cell.value as f32)
    };
}

fn net_of(ratings: &Ratings, rows: impl Iterator<Item = usize> + Clone) -> f32 {
    net_value(rows.map(|row| ratings.event(row)).map(|(cell, tag)| (cell.time, cell.value, tag))) as f32
}
