//! Multiplies the scores by the factors of the boosts that match, and by those that showings give.

use std::cell::OnceCell;

use super::{Context, Ranking};
use crate::lists::retrieve::named;
use crate::lists::{ListEntry, ScoreSource};

/// A factor above 1 lifts the items among the first so many entries, and so many of a boost's own best. The others keep
/// their scores. Where a query names few items, it lifts them all.
const LIFTED: usize = 100;

pub(super) fn apply<'a>(ranked: Ranking<'a>, context: Context<'a, '_>) -> Ranking<'a> {
    let Context { view, request, scoring, best_for, .. } = context;
    let feedback = scoring.and_then(|it| it.retriever.lists.feedback(it.retriever.context.person, &request.query));
    if request.boosts.is_empty() && feedback.is_none() {
        return ranked;
    }
    let boost_of = move |item: u32| -> f64 {
        let matching = request.boosts.iter().filter(|(_, boost)| boost.filter.passes(view.store, item));
        matching.map(|boost| boost.0).product()
    };
    let named = named(request).map(<[_]>::len);
    let head = named.unwrap_or(LIFTED).max(1);
    let lift = move |ranked: &Ranking| {
        let lifting = request.boosts.iter().filter(|boost| boost.0 > 1.0 && named.is_none());
        let found = lifting.flat_map(|(_, boost)| best_for(boost, LIFTED.min(boost.filter.most_items())));
        // An item that nothing is known of has no real score. It starts from half that of the last of the first entries.
        let floor = OnceCell::new();
        let is_ranker_alone = scoring.is_some_and(|it| {
            it.known_items.is_none() && it.retriever.context.person.vector(view.models.ordering_role()).is_some()
        });
        let comparable = |entry: ListEntry| {
            // Beside a ranker's scores, a count of people is no real score either.
            let is_scored = view.store.is_rated(entry.item) && (entry.is_personal() || !is_ranker_alone);
            if scoring.is_none() || entry.source == ScoreSource::Content || is_scored {
                return entry;
            }
            let floor = floor.get_or_init(|| ranked.top(head, &|_| true).last().map_or(0.0, |last| last.score));
            boosted(0.5, entry.rescored(*floor))
        };
        found.filter(|entry| boost_of(entry.item) > 1.0).map(comparable).collect::<Vec<_>>()
    };
    let lifted = OnceCell::new();
    Ranking::new(move |length, passes| {
        let factor_of = |item: u32| boost_of(item) * feedback.as_ref().map_or(1.0, |it| it.factor(item));
        let lifted: &Vec<_> =
            lifted.get_or_init(|| lift(&ranked).into_iter().map(|it| boosted(factor_of(it.item), it)).collect());
        let mut depth = head.max(length);
        loop {
            let entries = ranked.top(depth, passes);
            // No entry that is still to come can score above this.
            let bound = entries.get(depth - 1).map_or(f64::NEG_INFINITY, |last| last.score);
            let adjust = |(place, entry): (usize, ListEntry)| {
                let factor = factor_of(entry.item);
                boosted(if place < head { factor } else { factor.min(1.0) }, entry)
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

fn boosted(factor: f64, entry: ListEntry) -> ListEntry {
    let score = if entry.score < 0.0 { entry.score / factor } else { entry.score * factor };
    entry.rescored(score)
}
