//! Why an item is on a list: the parts that the person's own items have in its score.

use super::mixed::Mixed;
use super::ranking::Ranking;
use super::{ListEntry, Lists, ScoreSource};
use crate::data::{Side, UNRATED};
use crate::signals::UserContext;

/// One of a person's own items, and its part of a score.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reason {
    pub item: u32,
    /// The person's rating of it.
    pub value: f32,
    /// The number of the type of event that says most about it, or 0.
    pub event_type: u32,
    pub contribution: f64,
}

impl Lists<'_> {
    /// Gives each personal entry the `count` largest parts of its score.
    pub(super) fn explain(self, ranking: &Ranking, list: &mut [ListEntry], count: usize) {
        if count == 0 {
            return;
        }
        self.explain_plain(ranking.context, list, count);
        for mixed in ranking.known_items.iter().chain(ranking.new_items.get().into_iter().flatten()) {
            self.explain_mixed(ranking.context, mixed, list, count);
        }
    }

    /// The ranker's score is a sum with a term for each of the person's items.
    fn explain_plain(self, context: &UserContext, list: &mut [ListEntry], count: usize) {
        // Without a timeline, a signal's contributions are just the terms of its score.
        let mut plain = UserContext::plain(context.person);
        plain.reasons = count;
        let context = &plain;
        let mut unexplained: Vec<&mut ListEntry> =
            list.iter_mut().filter(|entry| entry.source == ScoreSource::Ranker).collect();
        if unexplained.is_empty() {
            return;
        }
        for scorer in self.signals.fallbacks().filter_map(|signal| signal.users.as_ref()?.for_user(self.view, context))
        {
            let scored: Vec<_> = unexplained.extract_if(.., |entry| scorer.describer().knows(entry.item)).collect();
            let contributions =
                scorer.describer().contributions(&scored.iter().map(|entry| entry.item).collect::<Vec<_>>());
            for (entry, contributions) in scored.into_iter().zip(contributions) {
                entry.reasons =
                    self.largest(context, contributions.iter().map(|it| (it.item, it.terms[0])).collect(), count);
            }
        }
    }

    /// A mix's score is divided among the person's items.
    fn explain_mixed(self, context: &UserContext, mixed: &Mixed, list: &mut [ListEntry], count: usize) {
        let personal: Vec<&mut ListEntry> = list.iter_mut().filter(|entry| entry.source == mixed.source).collect();
        if personal.is_empty() {
            return;
        }
        let contributions =
            mixed.scorers.contributions(mixed.mix, &personal.iter().map(|entry| entry.item).collect::<Vec<_>>());
        for (entry, parts) in personal.into_iter().zip(contributions) {
            entry.reasons = self.largest(context, divide(entry.score, parts.into_iter().collect()), count);
        }
    }

    fn largest(self, context: &UserContext, mut parts: Vec<(u32, f64)>, count: usize) -> Vec<Reason> {
        let natural = self.view.store.natural(Side::Items);
        let order = |a: &(u32, f64), b: &(u32, f64)| b.1.total_cmp(&a.1).then_with(|| natural(a.0, b.0));
        if parts.len() > count {
            parts.select_nth_unstable_by(count, order);
            parts.truncate(count);
        }
        parts.sort_unstable_by(order);
        let reason = |(item, contribution)| {
            let pair = context.person.history().find(item);
            let (value, event_type) = pair.map_or((UNRATED, 0), |it| (it.cell.value as f32, it.main_tag().event_type));
            Reason { item, value, event_type, contribution }
        };
        parts.into_iter().map(reason).collect()
    }
}

/// Scales `parts` so that they add up to a positive `score`. They keep their order, and their signs if any is positive.
fn divide(score: f64, mut parts: Vec<(u32, f64)>) -> Vec<(u32, f64)> {
    let raising: f64 = parts.iter().map(|part| part.1.max(0.0)).sum();
    let lowering: f64 = parts.iter().map(|part| (-part.1).max(0.0)).sum();
    let size = (raising + lowering).max(f64::MIN_POSITIVE);
    // What the lowering parts take away is made up by the raising ones, or else by all alike.
    let (to_make_up, count) = (1.0 + lowering / size, parts.len() as f64);
    for (_, part) in &mut parts {
        let share = if raising > 0.0 { part.max(0.0) / raising } else { count.recip() };
        *part = score * (part.min(0.0) / size + to_make_up * share);
    }
    parts
}
