//! Gives some places to the items whose appeal is least known.

use std::cell::OnceCell;

use super::{Context, Ranking};
use crate::data::Side;
use crate::lists::{ListEntry, Retriever, ScoreSource};
use crate::random::{hash_text, mix, unit};
use crate::showings::Responses;
use crate::sort;

/// The candidates are so many each of the person's best items, of the newest items, and of a random sample.
const CANDIDATES: u32 = 64;
/// How much a random draw weighs next to the uncertainty, so that people do not all get the same item.
const SPREAD: f64 = 0.5;
/// How much more the person's best item counts than one that is not among their best.
const FIT: f64 = 0.5;

/// An exploring entry takes the score of the entry that it displaces.
pub(super) fn apply<'a>(ranked: Ranking<'a>, context: Context<'a, '_>) -> Ranking<'a> {
    let share = context.request.query.shown.explore;
    let Some(retriever) = context.scoring.filter(|_| share > 0.0).map(|scoring| &scoring.retriever) else {
        return ranked;
    };
    let (seed, candidates) = (seed_of(retriever), OnceCell::new());
    Ranking::new(move |length, passes| {
        let mut list = ranked.top(length, passes);
        let mut next = 0;
        for place in (0..list.len()).filter(|&place| unit(mix(seed, place as u64)) < share) {
            let candidates: &Vec<u32> = candidates.get_or_init(|| least_known(&ranked, retriever, seed));
            let is_free = |&item: &u32| passes(item) && list[..place].iter().all(|entry| entry.item != item);
            let Some(skipped) = candidates[next..].iter().position(is_free) else { break };
            let entry = ListEntry::new(candidates[next + skipped], list[place].score, ScoreSource::Explore);
            next += skipped + 1;
            list.remove(list.iter().position(|held| held.item == entry.item).unwrap_or(list.len() - 1));
            list.insert(place, entry);
        }
        list
    })
}

/// It stays the same until the person's next showing. For a visitor, that is anybody's.
fn seed_of(Retriever { lists, context, .. }: &Retriever) -> u64 {
    let Some(id) = context.person.id() else {
        let items = context.person.row().columns.iter().map(|&item| hash_text(lists.view.store.id(Side::Items, item)));
        return mix(items.fold(0, u64::wrapping_add), lists.showings.present.arrived);
    };
    mix(hash_text(id), lists.showings.user(id).map_or(0, |user| user.count))
}

/// The candidates that the query allows, in the order in which they are to be tried.
fn least_known(ranked: &Ranking, retriever: &Retriever, seed: u64) -> Vec<u32> {
    let store = retriever.lists.view.store;
    let (responses, items) = (Responses::of(retriever.lists.showings, store), store.indexes(Side::Items));
    let best = ranked.top(CANDIDATES as usize, &|_| true);
    let fitting = (0..).zip(&best).map(|(rank, entry)| (entry.item, 1.0 + FIT / f64::from(rank + 1).sqrt()));
    // The items that came last, and those that nobody had at training, have the highest indexes.
    let newest = (0..items).rev().filter(|&item| retriever.allows(item)).take(CANDIDATES as usize);
    let sampled = (0..CANDIDATES).map(|draw| (mix(!seed, draw.into()) % u64::from(items)) as u32);
    let others = newest.chain(sampled.filter(|&item| retriever.allows(item))).map(|item| (item, 1.0));
    let priority = |(item, fit): (u32, f64)| {
        let draw = unit(mix(seed, hash_text(store.id(Side::Items, item))));
        (item, responses.uncertainty(item) * fit * (1.0 + SPREAD * draw))
    };
    let mut candidates: Vec<(u32, f64)> = fitting.chain(others).map(priority).collect();
    sort::by(&mut candidates, |a, b| b.1.total_cmp(&a.1));
    candidates.into_iter().map(|candidate| candidate.0).collect()
}
