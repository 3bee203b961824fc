//! Retrieves the items that a query allows one person: the candidates for a mix, or else what the fallback signals give.

use super::{ListEntry, Lists, Request, ScoreSource};
use crate::blend::{Retrieved, Scope, UserScorers};
use crate::data::Side;
use crate::rank::Scored;
use crate::signals::{Allowed, Task, UserContext, UserScorer, popular_now};

/// Where a filter names no more items than this, all of them are candidates.
const MOST_NAMED_CANDIDATES: usize = 512;

/// What was retrieved for one person together with the rest of their group, because that is faster.
#[derive(Default, Clone)]
pub(super) struct Prefetched {
    pub for_mix: Retrieved,
    /// The first fallback's best items, up to the end of the page.
    fallback: Option<Vec<Scored>>,
}

impl Lists<'_> {
    pub(super) fn prefetch(self, contexts: &[UserContext], has_mix: bool, request: &Request) -> Vec<Prefetched> {
        let mut all = vec![Prefetched::default(); contexts.len()];
        let is_own_filter = request.query.scope == Scope::Own || request.query.shown.excluded_for.is_some();
        if is_own_filter || request.query.max_count == Some(0) || named(request).is_some() {
            return all;
        }
        let passes = |item: u32| request.filter.passes(self.view.store, item);
        let allowed = Allowed { passes: &passes, blocked: &[], shortlist: request.filter.shortlist() };
        if has_mix {
            let found = UserScorers::retrieve_many(self.signals, self.view, contexts, allowed);
            all.iter_mut().zip(found).for_each(|(prefetched, found)| prefetched.for_mix = found);
        } else if request.quotas.is_empty()
            && request.seen_types.is_none()
            && let Some(batch) = self.signals.fallbacks().next().and_then(|signal| signal.batch.as_ref())
        {
            let people: Vec<_> =
                contexts.iter().map(|it| (it, Allowed { blocked: blocked(it, request), ..allowed })).collect();
            let found = batch.retrieve_many(self.view, &people, request.length());
            all.iter_mut().zip(found).for_each(|(prefetched, found)| prefetched.fallback = Some(found));
        }
        all
    }
}

/// The items that the query names, if they are few.
pub(super) fn named(request: &Request) -> Option<&[u32]> {
    request.filter.named().filter(|named| named.len() <= MOST_NAMED_CANDIDATES)
}

fn blocked<'a>(context: &UserContext<'a>, request: &Request) -> &'a [u32] {
    if request.query.scope == Scope::New { context.person.row().columns } else { &[] }
}

pub(super) struct Retriever<'a> {
    pub lists: Lists<'a>,
    pub context: &'a UserContext<'a>,
    pub request: &'a Request,
    /// The items that are left out because the person was shown them, ascending.
    pub shown: &'a [u32],
    pub prefetched: Prefetched,
}

impl Retriever<'_> {
    /// Whether the list may hold an item, unless it is [`blocked`].
    fn passes(&self, item: u32) -> bool {
        (self.request.query.scope == Scope::New || self.request.admits(self.context.person.history(), item))
            && self.request.filter.passes(self.lists.view.store, item)
            && self.shown.binary_search(&item).is_err()
    }

    /// Whether the list may hold an item that no signal has proposed.
    pub fn allows(&self, item: u32) -> bool {
        self.passes(item)
            && self.lists.view.store.exists(Side::Items, item)
            && self.request.admits(self.context.person.history(), item)
    }

    fn allowed<'b>(&'b self, passes: &'b dyn Fn(u32) -> bool) -> Allowed<'b> {
        Allowed { passes, blocked: blocked(self.context, self.request), shortlist: self.request.filter.shortlist() }
    }

    /// The candidates that also pass `extra`, ascending.
    pub fn candidates(&self, scorers: &UserScorers, prefetched: Retrieved, extra: impl Fn(u32) -> bool) -> Vec<u32> {
        let passes = |item: u32| self.passes(item) && extra(item);
        let allowed = self.allowed(&passes);
        match named(self.request) {
            Some(named) => named.iter().copied().filter(|&item| allowed.contains(item)).collect(),
            None => scorers.candidates(self.request.query.scope, allowed, prefetched),
        }
    }

    /// Up to `length` entries that also pass `extra`. Each fallback adds the items that no earlier one knows.
    pub fn fallback(&self, length: usize, extra: &dyn Fn(u32) -> bool) -> Vec<ListEntry> {
        let is_usable = |found: &&[Scored]| length <= self.request.length() && found.iter().all(|it| extra(it.index));
        let mut prefetched = self.prefetched.fallback.as_deref().filter(is_usable);
        let (mut list, mut earlier) = (Vec::new(), Vec::<UserScorer>::new());
        for signal in self.lists.signals.fallbacks() {
            let found = prefetched.take();
            if list.len() == length {
                break;
            }
            let Some(scorer) = signal.users.as_ref().and_then(|it| it.for_user(self.lists.view, self.context)) else {
                continue;
            };
            // Someone of whom nothing is known gets what is popular now, before what has been over all time.
            let is_unknown = earlier.is_empty() && !scorer.describer().is_personal();
            let first =
                (is_unknown && self.request.query.task == Task::Next).then(|| popular_now(self.lists.view.store));
            for scorer in first.flatten().into_iter().chain([scorer]) {
                let count = length - list.len();
                if count == 0 {
                    return list;
                }
                let passes =
                    |item| self.passes(item) && extra(item) && !earlier.iter().any(|it| it.describer().knows(item));
                let found = found.map_or_else(|| scorer.retrieve(count, self.allowed(&passes)), <[_]>::to_vec);
                append(&mut list, &found[..count.min(found.len())], scorer.describer().is_personal());
                earlier.push(scorer);
            }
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
