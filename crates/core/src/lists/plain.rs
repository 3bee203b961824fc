//! Fills lists from the signals in turn. Each signal adds the items that no earlier one knows.

use super::{Entry, Lists, Origin};
use crate::rank::Scored;
use crate::signals::{Allowed, Opinion, Subject};

impl Lists<'_> {
    /// Up to `length` entries. `first` is what the first signal proposes, if it has been asked already.
    pub(super) fn fill(
        self,
        subject: &Subject,
        allowed: Allowed,
        mut first: Option<Vec<Scored>>,
        length: usize,
    ) -> Vec<Entry> {
        let mut list = Vec::new();
        let mut earlier: Vec<Box<dyn Opinion>> = Vec::new();
        for signal in self.signals.fillers() {
            let proposed = first.take();
            if list.len() == length {
                break;
            }
            let Some(opinion) = signal.consult(self.sources, subject) else { continue };
            let passes = |item: u32| (allowed.passes)(item) && !earlier.iter().any(|it| it.knows(item));
            let proposed = proposed
                .unwrap_or_else(|| opinion.propose(length - list.len(), Allowed { passes: &passes, ..allowed }));
            append(&mut list, &proposed, opinion.is_personal());
            earlier.push(opinion);
        }
        list
    }
}

/// Adds entries, with their scores shifted to lie below those that the list has.
fn append(list: &mut Vec<Entry>, more: &[Scored], personal: bool) {
    let shift = list.last().zip(more.first()).map_or(0.0, |(last, next)| last.score - 1.0 - f64::from(next.score));
    let origin = if personal { Origin::Ranker } else { Origin::Popular };
    list.extend(more.iter().map(|entry| Entry::new(entry.index, f64::from(entry.score) + shift, origin)));
}
