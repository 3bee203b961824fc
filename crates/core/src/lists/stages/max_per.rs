//! Keeps any one value of an attribute from filling a list.

use super::{Context, Ranking};
use crate::data::{Attribute, Value};
use crate::lists::ListEntry;

/// The entries asked for in the first round. Each later round asks for twice as many.
const FIRST_ROUND: usize = 64;

/// Takes each entry in turn unless one of its values has had its quota. The rounds do not depend on the page, so
/// all pages agree. Each round leaves out what could not be taken, so a few brands never cause a walk over everything.
pub(super) fn apply<'a>(ranked: Ranking<'a>, Context { view, request, .. }: Context<'a, '_>) -> Ranking<'a> {
    if request.quotas.is_empty() {
        return ranked;
    }
    Ranking::new(move |length, passes| {
        let values = |item: u32| {
            let entry = view.store.catalog_index().entry(item);
            request.quotas.iter().flat_map(move |&(attribute, most)| {
                let values = entry.and_then(|entry| entry.attribute(attribute)).into_iter().flat_map(Attribute::values);
                values.map(move |value| ((attribute, value), most))
            })
        };
        let mut counts = foldhash::HashMap::<(u32, Value), u32>::default();
        let mut taken = foldhash::HashSet::default();
        let mut list: Vec<ListEntry> = Vec::new();
        let mut round = FIRST_ROUND;
        while list.len() < length {
            let has_room = |counts: &foldhash::HashMap<_, u32>, item: u32| {
                values(item).all(|(value, most)| counts.get(&value).copied().unwrap_or(0) < most)
            };
            let entries = ranked.top(round, &|item| passes(item) && !taken.contains(&item) && has_room(&counts, item));
            let is_last = entries.len() < round;
            for entry in entries {
                if has_room(&counts, entry.item) {
                    for value in values(entry.item).map(|(value, _)| value).collect::<foldhash::HashSet<_>>() {
                        *counts.entry(value).or_default() += 1;
                    }
                    taken.insert(entry.item);
                    // A later round may score an item higher than the last one did.
                    list.push(ListEntry {
                        score: list.last().map_or(entry.score, |last| last.score.min(entry.score)),
                        ..entry
                    });
                }
            }
            if is_last {
                break;
            }
            round *= 2;
        }
        list.truncate(length);
        list
    })
}
