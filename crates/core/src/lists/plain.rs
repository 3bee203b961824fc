//! Fills lists from the signals in turn. Each signal adds the items that no earlier one knows.

use super::{ListEntry, Lists, ScoreSource};
use crate::rank::Scored;
use crate::signals::{Allowed, UserContext, UserScorer};

impl Lists<'_> {
    /// Up to `length` entries. `first` is what the first signal retrieves, if it has been asked already.
    pub(super) fn fill(
        self,
        context: &UserContext,
        allowed: Allowed,
        mut first: Option<Vec<Scored>>,
        length: usize,
    ) -> Vec<ListEntry> {
        let mut list = Vec::new();
        let mut earlier: Vec<UserScorer> = Vec::new();
        for signal in self.signals.fallbacks() {
            let retrieved = first.take();
            if list.len() == length {
                break;
            }
            let Some(scorer) = signal.users.as_ref().and_then(|it| it.for_user(self.view, context)) else { continue };
            let passes = |item: u32| (allowed.passes)(item) && !earlier.iter().any(|it| it.describer().knows(item));
            let retrieved = retrieved
                .unwrap_or_else(|| scorer.retrieve(length - list.len(), Allowed { passes: &passes, ..allowed }));
            append(&mut list, &retrieved, scorer.describer().is_personal());
            earlier.push(scorer);
        }
        list
    }
}

/// Adds entries, with their scores shifted to lie below those that the list has.
fn append(list: &mut Vec<ListEntry>, more: &[Scored], personal: bool) {
    let shift = list.last().zip(more.first()).map_or(0.0, |(last, next)| last.score - 1.0 - f64::from(next.score));
    let source = if personal { ScoreSource::Ranker } else { ScoreSource::Popular };
    list.extend(more.iter().map(|entry| ListEntry::new(entry.index, f64::from(entry.score) + shift, source)));
}
