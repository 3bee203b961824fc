//! Trades score for entries that are unlike each other, by maximal marginal relevance (Carbonell and Goldstein, 1998).

use super::{Context, Ranking};
use crate::lists::ListEntry;
use crate::signals::Aspect;

/// So many of the best entries are reordered, whatever the page.
const REORDERED: usize = 100;

struct Candidate {
    entry: ListEntry,
    /// Its relevance, weighted.
    gain: f64,
    /// Its weighted similarity to the closest of the first `compared` entries of the list, less the gain.
    loss: f64,
    compared: usize,
}

pub(super) fn apply<'a>(ranked: Ranking<'a>, Context { view, request, signals, .. }: Context<'a, '_>) -> Ranking<'a> {
    let diversity = request.query.rules.diversity;
    if diversity == 0.0 {
        return ranked;
    }
    let comparers: Vec<_> = [Aspect::Taste, Aspect::Content].into_iter().flat_map(|it| signals.comparing(it)).collect();
    // Two items are as alike as they are in the aspect in which they are closest.
    let similarity = move |one: u32, other: u32| {
        f64::from(comparers.iter().filter_map(|it| it.similarity(view, one, other)).fold(0.0, f32::max))
    };
    Ranking::new(move |length, passes| {
        let mut best = ranked.top(length.max(REORDERED).min(request.most_entries()), passes);
        let rest = best.split_off(best.len().min(REORDERED));
        let (highest, lowest) =
            best.first().zip(best.last()).map_or((0.0, 0.0), |(first, last)| (first.score, last.score));
        let relevance = |entry: &ListEntry| (entry.score - lowest) / (highest - lowest).max(f64::MIN_POSITIVE);
        let candidate = |entry: ListEntry| {
            let gain = (1.0 - diversity) * relevance(&entry);
            Candidate { entry, gain, loss: -gain, compared: 0 }
        };
        let mut left: Vec<Candidate> = best.into_iter().map(candidate).collect();
        let mut list: Vec<ListEntry> = Vec::new();
        // A loss only grows, so only the candidate with the least needs to be brought up to date.
        while list.len() < length
            && let Some(place) = (0..left.len()).min_by(|&a, &b| left[a].loss.total_cmp(&left[b].loss))
        {
            let least = &mut left[place];
            if least.compared == list.len() {
                list.push(left.remove(place).entry.below(list.last()));
                continue;
            }
            for taken in &list[std::mem::replace(&mut least.compared, list.len())..] {
                least.loss = least.loss.max(diversity * similarity(taken.item, least.entry.item) - least.gain);
            }
        }
        list.extend(rest);
        list.truncate(length);
        list
    })
}
