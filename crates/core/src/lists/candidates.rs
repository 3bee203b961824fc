//! Fills lists from the signals in turn. Each signal adds the items that no earlier one could score.

use super::{Entry, Lists, Request};
use crate::models::Person;
use crate::rank::Scored;
use crate::signals::{Allowed, Opinion};

impl Lists<'_> {
    /// Each person's entries up to the end of the page, the best first.
    pub(super) fn candidates(self, people: &[Person], request: &Request) -> Vec<Vec<Entry>> {
        let length = request.length();
        let passes = |item: u32| request.filter.passes(self.sources.store, item);
        let askers: Vec<(&Person, Allowed)> = people
            .iter()
            .map(|person| {
                let blocked = if request.query.include_seen { &[] } else { person.row().columns };
                (person, Allowed { passes: &passes, blocked })
            })
            .collect();
        // The first signal nearly always fills the list, so it is worth asking for the whole group at once.
        let first = self.signals.iter().next().map(|signal| signal.propose_to_all(self.sources, &askers, length));
        let lists = askers.iter().zip(first.unwrap_or_default());
        lists.map(|(&(person, allowed), first)| self.fill(person, allowed, first, length)).collect()
    }

    fn fill(self, person: &Person, allowed: Allowed, first: Vec<Scored>, length: usize) -> Vec<Entry> {
        let mut list = Vec::new();
        let mut earlier: Vec<Box<dyn Opinion>> = Vec::new();
        let mut first = Some(first);
        for signal in self.signals.iter() {
            let proposed = first.take();
            if list.len() == length {
                break;
            }
            let Some(opinion) = signal.consult(self.sources, person) else { continue };
            let passes = |item: u32| (allowed.passes)(item) && earlier.iter().all(|it| it.score(item).is_none());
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
    list.extend(more.iter().map(|entry| Entry::new(entry.index, f64::from(entry.score) + shift, personal)));
}
