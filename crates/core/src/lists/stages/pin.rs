//! Puts the pinned items in their places.

use super::{Context, Ranking};
use crate::lists::quotas::Quotas;
use crate::lists::{ListEntry, ScoreSource};

/// A pin beyond the list's end comes last. It takes the score of the entry that it displaces.
pub(super) fn apply<'a>(ranked: Ranking<'a>, context: Context<'a, '_>) -> Ranking<'a> {
    if context.request.pins.is_empty() {
        return ranked;
    }
    let pins = Quotas::at_start(context).1;
    let pinned: foldhash::HashSet<u32> = pins.iter().map(|pin| pin.1).collect();
    Ranking::new(move |length, passes| {
        let mut list = ranked.top(length, &|item| passes(item) && !pinned.contains(&item));
        for &(place, item) in &pins {
            let place = place.min(list.len());
            let score = list.get(place).or(list.last()).map_or(0.0, |entry| entry.score);
            list.insert(place, ListEntry::new(item, score, ScoreSource::Popular));
        }
        list.truncate(length);
        list
    })
}
