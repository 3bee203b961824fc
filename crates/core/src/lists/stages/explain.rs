//! Why an item is on a list: the parts that the person's own items have in its score.

use super::{Context, Ranking};
use crate::data::{Side, UNRATED};
use crate::lists::score::Mixed;
use crate::lists::{ListEntry, Reason, Retriever, ScoreSource};
use crate::signals::UserContext;

/// Gives each personal entry the largest parts of its score.
pub(super) fn apply<'a>(list: Ranking<'a>, context: Context<'a, '_>) -> Ranking<'a> {
    let Some(scoring) = context.scoring.filter(|_| context.request.query.reasons > 0) else { return list };
    Ranking::new(move |length, passes| {
        let mut page = list.top(length, passes);
        explain_fallback(&scoring.retriever, &mut page);
        let has_new_items = page.iter().any(|entry| entry.source == ScoreSource::Content);
        for mixed in scoring.known_items.iter().chain(has_new_items.then(|| scoring.new_items()).flatten()) {
            explain_mixed(&scoring.retriever, mixed, &mut page);
        }
        page
    })
}

/// The ranker's score is a sum with a term for each of the person's items.
fn explain_fallback(retriever: &Retriever, list: &mut [ListEntry]) {
    // In a plain context, a signal's contributions are just the terms of its score.
    let mut context = UserContext::plain(retriever.context.person);
    context.reasons = retriever.context.reasons;
    let mut unexplained: Vec<_> = list.iter_mut().filter(|entry| entry.source == ScoreSource::Ranker).collect();
    if unexplained.is_empty() {
        return;
    }
    let lists = retriever.lists;
    for scorer in lists.signals.fallbacks().filter_map(|signal| signal.users.as_ref()?.for_user(lists.view, &context)) {
        let scored: Vec<_> = unexplained.extract_if(.., |entry| scorer.describer().knows(entry.item)).collect();
        let found = scorer.describer().contributions(&scored.iter().map(|entry| entry.item).collect::<Vec<_>>());
        for (entry, contributions) in scored.into_iter().zip(found) {
            entry.reasons =
                largest(retriever, contributions.iter().map(|it| (it.item, it.terms[0] * entry.scale)).collect());
        }
    }
}

/// A mix's score is divided among the person's items.
fn explain_mixed(retriever: &Retriever, mixed: &Mixed, list: &mut [ListEntry]) {
    let personal: Vec<_> = list.iter_mut().filter(|entry| entry.source == mixed.source).collect();
    if personal.is_empty() {
        return;
    }
    let found = mixed.scorers.contributions(mixed.mix, &personal.iter().map(|entry| entry.item).collect::<Vec<_>>());
    for (entry, parts) in personal.into_iter().zip(found) {
        entry.reasons = largest(retriever, divide(entry.score, parts.into_iter().collect()));
    }
}

fn largest(Retriever { lists, context, .. }: &Retriever, mut parts: Vec<(u32, f64)>) -> Vec<Reason> {
    let natural = lists.view.store.natural(Side::Items);
    let order = |a: &(u32, f64), b: &(u32, f64)| b.1.total_cmp(&a.1).then_with(|| natural(a.0, b.0));
    if parts.len() > context.reasons {
        parts.select_nth_unstable_by(context.reasons, order);
        parts.truncate(context.reasons);
    }
    parts.sort_unstable_by(order);
    let reason = |(item, contribution)| {
        let pair = context.person.history().find(item);
        let (value, event_type) = pair.map_or((UNRATED, 0), |it| (it.cell.value as f32, it.main_tag().event_type));
        Reason { item, value, event_type, contribution }
    };
    parts.into_iter().map(reason).collect()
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
