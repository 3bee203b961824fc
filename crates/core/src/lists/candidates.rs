//! Fills lists from the signals in turn. Each signal adds the items that no earlier one knows.

use super::{Entry, Lists, Request};
use crate::blend::Scope;
use crate::rank::Scored;
use crate::signals::{Allowed, Opinion, Subject};

impl Lists<'_> {
    /// Each person's entries up to the end of the page, the best first.
    pub(super) fn plain_lists(self, subjects: &[Subject], request: &Request) -> Vec<Vec<Entry>> {
        let length = request.length();
        let passes: Vec<_> = subjects.iter().map(|subject| self.passes(subject, request)).collect();
        let askers: Vec<(&Subject, Allowed)> = subjects
            .iter()
            .zip(&passes)
            .map(|(subject, passes)| (subject, Allowed { passes, blocked: blocked(subject, request) }))
            .collect();
        // The first signal nearly always fills the list, so it is worth asking for the whole group at once.
        let first =
            self.signals.fillers().next().and_then(|signal| signal.propose_to_all(self.sources, &askers, length));
        let mut first = first.unwrap_or_default().into_iter();
        askers.iter().map(|&(subject, allowed)| self.fill(subject, allowed, first.next(), length)).collect()
    }

    /// The test of the items that one person's list may hold, apart from those that are [`blocked`].
    pub(super) fn passes(self, subject: &Subject, request: &Request) -> impl Fn(u32) -> bool {
        let own = (request.query.scope == Scope::Own).then(|| subject.person.row());
        move |item| own.is_none_or(|own| own.has(item)) && request.filter.passes(self.sources.store, item)
    }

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

pub(super) fn blocked<'a>(subject: &Subject<'a>, request: &Request) -> &'a [u32] {
    if request.query.scope == Scope::New { subject.person.row().columns } else { &[] }
}

/// Adds entries, with their scores shifted to lie below those that the list has.
fn append(list: &mut Vec<Entry>, more: &[Scored], personal: bool) {
    let shift = list.last().zip(more.first()).map_or(0.0, |(last, next)| last.score - 1.0 - f64::from(next.score));
    list.extend(more.iter().map(|entry| Entry::new(entry.index, f64::from(entry.score) + shift, personal)));
}
