//! Multiplies the scores of the items that match a boost.

use std::cell::OnceCell;

use super::{Context, Ranking};
use crate::lists::{ListEntry, ScoreSource};

/// A boost lifts the items among the first so many entries, and so many of its own best. The others keep their scores.
const LIFTED: usize = 100;
/// Where a filter names no more items than this, a boost lifts them all.
const MOST_NAMED: usize = 512;

pub(super) fn apply<'a>(ranked: Ranking<'a>, context: Context<'a, '_>) -> Ranking<'a> {
    let Context { view, request, scoring, best_for, .. } = context;
    if request.boosts.is_empty() {
        return ranked;
    }
    let factor_of = move |item: u32| -> f64 {
        let matching = request.boosts.iter().filter(|(_, boost)| boost.filter.passes(view.store, item));
        matching.map(|boost| boost.0).product()
    };
    let named = request.filter.named().map(<[_]>::len).filter(|&count| count <= MOST_NAMED);
    let head = named.unwrap_or(LIFTED).max(1);
    let lift = move |ranked: &Ranking| {
        let lifting = request.boosts.iter().filter(|boost| boost.0 > 1.0 && named.is_none());
        let found = lifting.flat_map(|(_, boost)| best_for(boost, LIFTED.min(boost.filter.most_items())));
        // An item that nothing is known of has only a place in a list, so it starts from half the score of the head's end.
        let floor = OnceCell::new();
        let comparable = |entry: ListEntry| {
            if scoring.is_none() || entry.source == ScoreSource::Content || view.store.is_rated(entry.item) {
                return entry;
            }
            let floor = floor.get_or_init(|| ranked.top(head, &|_| true).last().map_or(0.0, |last| last.score));
            boosted(entry.rescored(*floor), 0.5)
        };
        let with_factors = found.map(|entry| (factor_of(entry.item), entry)).filter(|it| it.0 > 1.0);
        with_factors.map(|(factor, entry)| boosted(comparable(entry), factor)).collect::<Vec<_>>()
    };
    let lifted = OnceCell::new();
    Ranking::new(move |length, passes| {
        let lifted = lifted.get_or_init(|| lift(&ranked));
        let mut depth = head.max(length);
        loop {
            let entries = ranked.top(depth, passes);
            // No entry that is still to come can score above this.
            let bound = entries.get(depth - 1).map_or(f64::NEG_INFINITY, |last| last.score);
            let adjust = |(place, entry): (usize, ListEntry)| {
                let factor = factor_of(entry.item);
                boosted(entry, if place < head { factor } else { factor.min(1.0) })
            };
            let mut list: Vec<ListEntry> = entries.into_iter().enumerate().map(adjust).collect();
            list.retain(|entry| entry.score >= bound);
            list.extend(lifted.iter().filter(|entry| entry.score > bound && passes(entry.item)).cloned());
            list.sort_by(|a, b| b.score.total_cmp(&a.score));
            let mut listed = foldhash::HashSet::default();
            list.retain(|entry| listed.insert(entry.item));
            if list.len() >= length || bound == f64::NEG_INFINITY {
                list.truncate(length);
                return list;
            }
            depth = depth.saturating_mul(4);
        }
    })
}

fn boosted(entry: ListEntry, factor: f64) -> ListEntry {
    let score = if entry.score < 0.0 { entry.score / factor } else { entry.score * factor };
    entry.rescored(score)
}
