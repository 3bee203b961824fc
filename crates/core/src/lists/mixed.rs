//! Lists that a mix orders: its candidates by their scores, and then the rest as a plain list has them.

use super::candidates::blocked;
use super::{Entry, Lists, Request};
use crate::blend::{Mix, Opinions, Scope};
use crate::data::Side;
use crate::signals::{Allowed, Subject};

/// Where a filter names no more items than this, all of them are candidates.
const MOST_NAMED_CANDIDATES: usize = 512;

impl Lists<'_> {
    /// Each person's page, with its reasons.
    pub(super) fn mixed_pages(self, subjects: &[Subject], mix: &Mix, request: &Request) -> Vec<Vec<Entry>> {
        let store = self.sources.store;
        let named = request.filter.named().filter(|named| named.len() <= MOST_NAMED_CANDIDATES);
        let passes = |item: u32| request.filter.passes(store, item) && store.is_rated(item);
        let wants_new_items = named.is_none() && request.query.scope != Scope::Own;
        let asked = if wants_new_items { subjects } else { &[] };
        let mut ready = Opinions::propose_to_all(self.signals, self.sources, asked, &passes).into_iter();
        let page = |subject: &Subject| {
            let ready = ready.next().unwrap_or_default();
            if subject.is_stranger() && !mix.knows_strangers {
                return self.plain_pages(std::slice::from_ref(subject), request).remove(0);
            }
            let opinions = Opinions::of(self.signals, self.sources, subject);
            let allowed = Allowed { passes: &self.passes(subject, request), blocked: blocked(subject, request) };
            let candidates = match named {
                Some(named) => named.iter().copied().filter(|&item| allowed.contains(item) && passes(item)).collect(),
                None => opinions.candidates(request.query.scope, &passes, ready),
            };
            let mut list = self.ordered(&candidates, mix, &opinions, request.length());
            self.extend(&mut list, &candidates, subject, allowed, request.length());
            request.cut_to_page(&mut list);
            self.explain_mixed(subject, &opinions, mix, &mut list, request.query.reasons);
            list
        };
        subjects.iter().map(page).collect()
    }

    /// The best `length` candidates. A score lies between 0 and 1.
    fn ordered(self, candidates: &[u32], mix: &Mix, opinions: &Opinions, length: usize) -> Vec<Entry> {
        let natural = self.sources.store.natural(Side::Items);
        let order = |a: &(f32, u32), b: &(f32, u32)| b.0.total_cmp(&a.0).then_with(|| natural(a.1, b.1));
        let mut scored: Vec<_> =
            mix.logits(&opinions.describe(candidates)).into_iter().zip(candidates.iter().copied()).collect();
        if length < scored.len() {
            scored.select_nth_unstable_by(length, order);
            scored.truncate(length);
        }
        scored.sort_unstable_by(order);
        let chance = |logit: f32| (1.0 + (-f64::from(logit.max(-500.0))).exp()).recip();
        scored.iter().map(|&(logit, item)| Entry::new(item, chance(logit), opinions.is_personal(item))).collect()
    }

    /// Adds what lies beyond the candidates, with scores that fall away from the last candidate's.
    fn extend(self, list: &mut Vec<Entry>, candidates: &[u32], subject: &Subject, allowed: Allowed, length: usize) {
        if list.len() == length {
            return;
        }
        let passes = |item: u32| (allowed.passes)(item) && candidates.binary_search(&item).is_err();
        let rest = self.fill(subject, Allowed { passes: &passes, ..allowed }, None, length - list.len());
        let lowest = list.last().map_or(1.0, |entry| entry.score);
        list.extend(
            (1..).zip(rest).map(|(place, entry)| Entry { score: lowest / (1.0 + f64::from(place) / 100.0), ..entry }),
        );
    }
}
