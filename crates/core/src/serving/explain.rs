//! Why an item is on a list: the true terms of its score.

use std::borrow::Cow;

use super::{Entry, Person, Snapshot};
use crate::als::RowSystem;
use crate::data::Side;

/// How far, relative to its size, a stored vector may lie from the solution of its system.
const TOLERANCE: f32 = 2e-3;

/// One of a person's own items, and its part of a score.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reason {
    /// The item.
    pub item: u32,
    /// The person's rating of it.
    pub value: f32,
    /// Its term of the score.
    pub contribution: f64,
}

impl Snapshot {
    /// Whether scores are sums over a person's items. Lists by popularity alone have nothing to explain, and pass.
    pub fn can_explain(&self) -> bool {
        self.base.models.get(self.base.ordering_role()).is_none_or(|model| model.is_linear())
    }

    /// The same person, with a vector that their terms add up to. That is the stored one, unless it
    /// was imported or a new item of theirs has moved since it was solved.
    pub(super) fn explainable<'a>(&self, mut person: Person<'a>) -> Person<'a> {
        let role = self.base.ordering_role();
        let Some(solved) = self.fold_in(role, Side::Users, person.row()) else { return person };
        let slack = TOLERANCE * solved.iter().fold(0.0, |largest, factor| factor.abs().max(largest));
        if !person.vectors.get(role).is_some_and(|held| held.iter().zip(&solved).all(|(a, b)| (a - b).abs() <= slack)) {
            person.vectors.set(role, Some(Cow::Owned(solved)));
        }
        person
    }

    /// For each entry, the `count` largest terms of its score. An entry that is not personal has none.
    pub fn explain(&self, person: &Person, list: &[Entry], count: usize) -> Vec<Vec<Reason>> {
        let (role, row) = (self.base.ordering_role(), person.row());
        let system = self.system(role, Side::Users, row);
        let terms_of = system.as_ref().map(RowSystem::terms_of_scores);
        let reasons = |entry: &Entry| {
            let mut terms =
                terms_of.as_ref().filter(|_| entry.personal)?(self.vector(role, Side::Items, entry.item)?);
            terms.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| self.natural(Side::Items)(a.0, b.0)));
            let value = |item: u32| row.values[row.columns.partition_point(|&column| column < item)];
            Some(
                terms
                    .into_iter()
                    .take(count)
                    .map(|(item, contribution)| Reason { item, value: value(item), contribution })
                    .collect(),
            )
        };
        list.iter().map(|entry| reasons(entry).unwrap_or_default()).collect()
    }
}
