//! One person's order of all the items that a query allows.
//!
//! The items that people have had come from a mix, and beyond its candidates from the ranker. Items that are too new for
//! the ranker are merged in by their content. Whatever nothing is known of comes last.

use std::cell::OnceCell;

use super::mixed::Mixed;
use super::{ListEntry, Lists, Request, ScoreSource};
use crate::blend::{Mix, Retrieved, Scope, UserScorers, new_item_chance};
use crate::rank::Scored;
use crate::signals::{Allowed, ModelView, UserContext};

/// Where a filter names no more items than this, all of them are candidates.
const MOST_NAMED_CANDIDATES: usize = 512;

/// What the signals that are faster on a group have already retrieved for a person.
pub(super) enum Ready {
    ForMix(Retrieved),
    ForPlainList(Vec<Scored>),
    Nothing,
}

pub(super) struct Ranking<'a> {
    lists: Lists<'a>,
    pub context: &'a UserContext<'a>,
    request: &'a Request,
    pub known_items: Option<Mixed<'a>>,
    /// It is made only if a new item could reach the list.
    pub new_items: OnceCell<Option<Mixed<'a>>>,
    ready: Option<Vec<Scored>>,
}

impl Lists<'_> {
    /// Asks for a whole group at once where that is faster.
    pub(super) fn prepare(self, contexts: &[UserContext], mix: Option<&Mix>, request: &Request) -> Vec<Ready> {
        let store = self.view.store;
        if request.query.scope == Scope::Own || request.query.max_count == Some(0) || named(request).is_some() {
            return Vec::new();
        }
        let passes = |item: u32| request.filter.passes(store, item);
        let allowed = Allowed { passes: &passes, blocked: &[], shortlist: request.filter.shortlist() };
        if mix.is_some() {
            let retrieved = UserScorers::retrieve_many(self.signals, self.view, contexts, allowed);
            return retrieved.into_iter().map(Ready::ForMix).collect();
        }
        let person = |context| (context, Allowed { blocked: blocked(context, request), ..allowed });
        let people: Vec<_> = contexts.iter().map(person).collect();
        let first =
            self.signals.fallbacks().next().filter(|_| request.quotas.is_empty() && request.seen_types.is_none());
        let retrieved =
            first.and_then(|signal| Some(signal.batch.as_ref()?.retrieve_many(self.view, &people, request.length())));
        retrieved.into_iter().flatten().map(Ready::ForPlainList).collect()
    }
}

fn named(request: &Request) -> Option<&[u32]> {
    request.filter.named().filter(|named| named.len() <= MOST_NAMED_CANDIDATES)
}

fn blocked<'a>(context: &UserContext<'a>, request: &Request) -> &'a [u32] {
    if request.query.scope == Scope::New { context.person.row().columns } else { &[] }
}

impl<'a> Ranking<'a> {
    pub fn of(
        lists: Lists<'a>,
        context: &'a UserContext,
        mix: Option<&'a Mix>,
        request: &'a Request,
        ready: Ready,
    ) -> Self {
        let (retrieved, ready) = match ready {
            Ready::ForMix(retrieved) => (retrieved, None),
            Ready::ForPlainList(scored) => (Vec::new(), Some(scored)),
            Ready::Nothing => (Vec::new(), None),
        };
        let mut ranking = Self { lists, context, request, known_items: None, new_items: OnceCell::new(), ready };
        let mix = mix.filter(|mix| mix.knows_strangers || !context.is_stranger());
        ranking.known_items = mix.map(|mix| ranking.mix_known_items(mix, retrieved));
        ranking
    }

    /// Whether the list may hold an item, unless it is [`blocked`].
    fn passes(&self, item: u32) -> bool {
        (self.request.query.scope == Scope::New || self.request.admits(self.context.person.history(), item))
            && self.request.filter.passes(self.lists.view.store, item)
    }

    fn allowed<'b>(&'b self, passes: &'b dyn Fn(u32) -> bool) -> Allowed<'b> {
        Allowed { passes, blocked: blocked(self.context, self.request), shortlist: self.request.filter.shortlist() }
    }

    fn candidates(&self, scorers: &UserScorers, retrieved: Retrieved, suits: impl Fn(u32) -> bool) -> Vec<u32> {
        let passes = |item: u32| self.passes(item) && suits(item);
        let allowed = self.allowed(&passes);
        match named(self.request) {
            Some(named) => named.iter().copied().filter(|&item| allowed.contains(item)).collect(),
            None => scorers.candidates(self.request.query.scope, allowed, retrieved),
        }
    }

    fn mix_known_items(&self, mix: &'a Mix, retrieved: Retrieved) -> Mixed<'a> {
        let Lists { view, signals, .. } = self.lists;
        let scorers = UserScorers::of(signals, view, self.context);
        let candidates = match self.request.query.max_count {
            Some(0) => Vec::new(),
            _ => self.candidates(&scorers, retrieved, |item| view.store.is_rated(item)),
        };
        Mixed::of(view.store, scorers, mix, ScoreSource::Mix, candidates, |_, logit| (1.0 + (-logit).exp()).recip())
    }

    fn mix_new_items(&self) -> Option<Mixed<'a>> {
        let Lists { view, signals, blend } = self.lists;
        let mix = blend?.new_items.as_ref().filter(|_| self.request.query.scope != Scope::Own)?;
        let scorers = UserScorers::for_new_items(signals, view, self.context)?;
        let candidates = self.candidates(&scorers, Vec::new(), |item| scorers.is_personal(item));
        let score = |item: u32, logit: f64| self.new_item_score(view.store.activity().get(item).level(), logit);
        Some(Mixed::of(view.store, scorers, mix, ScoreSource::Content, candidates, score))
    }

    fn new_item_score(&self, level: f64, logit: f64) -> f64 {
        // A mix scores the chance of one choice, and the ranker that of being among all of a person's items.
        let choices = if self.known_items.is_some() { 1 } else { self.context.person.row().len() };
        let expected = choices as f64 * new_item_chance(self.lists.view.store, level, logit);
        expected / (1.0 + expected)
    }

    /// The best `length` entries that also pass `extra`.
    pub fn best(&mut self, length: usize, extra: &dyn Fn(u32) -> bool) -> Vec<ListEntry> {
        let ModelView { store, models } = self.lists.view;
        let ready = self.ready.take();
        let new_items = || self.new_items.get_or_init(|| self.mix_new_items()).as_ref();
        let is_only_new = self.request.query.max_count == Some(0) && new_items().is_some();
        let mut list = if is_only_new { Vec::new() } else { self.best_known(length, extra, ready) };
        let are_rated = list.iter().all(|entry| store.is_rated(entry.item));
        // No new item can score above this. If the whole list does, the new items need no search.
        let ceiling = self.new_item_score(models.highest_new_level(), f64::INFINITY);
        if are_rated && list.len() == length && list.last().is_none_or(|last| last.score > ceiling) {
            return list;
        }
        let Some(new_items) = new_items() else { return list };
        if !are_rated {
            list = self.best_known(length, &|item| extra(item) && store.is_rated(item), None);
        }
        list.extend(new_items.best(length, extra));
        list.sort_by(|a, b| b.score.total_cmp(&a.score));
        // A new item that people have begun to choose may be in both, and takes the better place.
        let mut seen = foldhash::HashSet::default();
        list.retain(|entry| !new_items.has(entry.item) || seen.insert(entry.item));
        list.truncate(length);
        if list.len() < length {
            let is_left = |item: u32| extra(item) && !store.is_rated(item) && !new_items.has(item);
            let lowest = list.last().map_or(0.0, |entry| entry.score.min(0.0));
            let rest = self.plain(length - list.len(), &is_left, None).into_iter();
            list.extend(rest.map(|entry| ListEntry { score: lowest, ..entry }));
        }
        list
    }

    fn best_known(&self, length: usize, extra: &dyn Fn(u32) -> bool, ready: Option<Vec<Scored>>) -> Vec<ListEntry> {
        let Some(mixed) = &self.known_items else { return self.plain(length, extra, ready) };
        let mut list = mixed.best(length, extra);
        if list.len() < length {
            // What lies beyond the candidates gets scores that fall away from the last candidate's.
            let rest = self.plain(length - list.len(), &|item| extra(item) && !mixed.has(item), None);
            let lowest = mixed.lowest().unwrap_or(1.0);
            list.extend((1..).zip(rest).map(|(place, entry)| {
                let source = if entry.is_personal() { ScoreSource::Mix } else { ScoreSource::Popular };
                ListEntry::new(entry.item, lowest / (1.0 + f64::from(place) / 10.0), source)
            }));
        }
        list
    }

    fn plain(&self, length: usize, extra: &dyn Fn(u32) -> bool, ready: Option<Vec<Scored>>) -> Vec<ListEntry> {
        self.lists.fill(self.context, self.allowed(&|item| self.passes(item) && extra(item)), ready, length)
    }
}
