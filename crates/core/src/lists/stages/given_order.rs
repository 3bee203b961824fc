//! For `rerank`: lists every item that was given, and lets the given order count.

use super::{Context, Ranking};
use crate::lists::{ListEntry, ScoreSource};
use crate::sort;

/// Orders by a weighted mean of the two places. Items that the model cannot rank are last in its order.
pub(super) fn apply<'a>(ranked: Ranking<'a>, Context { request, .. }: Context<'a, '_>) -> Ranking<'a> {
    let Some(weight) = request.query.rules.keep_order else { return ranked };
    Ranking::new(move |length, passes| {
        let mut list = ranked.top(request.filter.most_items(), passes);
        let listed: foldhash::HashSet<u32> = list.iter().map(|entry| entry.item).collect();
        let lowest = list.last().map_or(0.0, |last| last.score.min(0.0));
        let missing = request.given_order.iter().filter(|&&item| !listed.contains(&item) && passes(item));
        list.extend(missing.map(|&item| ListEntry::new(item, lowest, ScoreSource::Popular)));

        let given: foldhash::HashMap<u32, f64> =
            request.given_order.iter().copied().zip((0..).map(f64::from)).collect();
        let scores: Vec<f64> = list.iter().map(|entry| entry.score).collect();
        let with_place =
            |(own, entry): (u32, ListEntry)| (weight * given[&entry.item] + (1.0 - weight) * f64::from(own), entry);
        let mut placed: Vec<_> = (0..).zip(list).map(with_place).collect();
        sort::by(&mut placed, |a, b| a.0.total_cmp(&b.0));
        // Each place keeps its score, so that scores still fall down the list.
        placed.into_iter().zip(scores).map(|((_, entry), score)| entry.rescored(score)).take(length).collect()
    })
}
