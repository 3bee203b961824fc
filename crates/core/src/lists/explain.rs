//! Why an item is on a list: the parts that the person's own items have in its score.

use super::{Entry, Lists};
use crate::data::{Side, UNRATED};
use crate::models::Person;
use crate::signals::Cause;

/// One of a person's own items, and its part of a score.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reason {
    pub item: u32,
    /// The person's rating of it.
    pub value: f32,
    pub contribution: f64,
}

impl Lists<'_> {
    /// Gives each personal entry the `count` largest parts of its score.
    pub(super) fn explain(self, person: &Person, list: &mut [Entry], count: usize) {
        if count == 0 {
            return;
        }
        let mut unexplained: Vec<&mut Entry> = list.iter_mut().filter(|entry| entry.personal).collect();
        for opinion in self.signals.iter().filter_map(|signal| signal.consult(self.sources, person)) {
            let scored: Vec<_> = unexplained.extract_if(.., |entry| opinion.score(entry.item).is_some()).collect();
            let causes = opinion.causes(&scored.iter().map(|entry| entry.item).collect::<Vec<_>>());
            for (entry, causes) in scored.into_iter().zip(causes) {
                entry.reasons = self.largest(person, causes, count);
            }
        }
    }

    fn largest(self, person: &Person, mut causes: Vec<Cause>, count: usize) -> Vec<Reason> {
        let natural = self.sources.store.natural(Side::Items);
        causes.sort_by(|a, b| b.part.total_cmp(&a.part).then_with(|| natural(a.item, b.item)));
        let reason = |Cause { item, part }| Reason {
            item,
            value: person.row().value_of(item).unwrap_or(UNRATED),
            contribution: part,
        };
        causes.into_iter().take(count).map(reason).collect()
    }
}
