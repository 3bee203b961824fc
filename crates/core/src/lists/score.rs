//! Scores one person's items, and merges three kinds of them into one order.
//!
//! The items that people have had come from a mix, and beyond its candidates from the fallbacks. Items that are too new
//! for the ranker are merged in by their content. Whatever nothing is known of comes last.

use std::cell::OnceCell;
use std::rc::Rc;

use super::retrieve::Prefetched;
use super::{ListEntry, Lists, Request, Retriever, ScoreSource};
use crate::blend::{Mix, Scope, UserScorers, new_item_chance};
use crate::data::Side;
use crate::rank::descending;
use crate::signals::ModelView;
use crate::store::Store;

pub(super) struct Scoring<'a> {
    pub retriever: Retriever<'a>,
    pub known_items: Option<Mixed<'a>>,
    /// It is made only if a new item could reach the list.
    new_items: OnceCell<Option<Mixed<'a>>>,
}

impl<'a> Scoring<'a> {
    pub fn new(retriever: Retriever<'a>, mix: Option<&'a Mix>) -> Self {
        let Retriever { lists: Lists { view, signals, .. }, context, .. } = retriever;
        let mix = mix.filter(|mix| mix.knows_strangers || !context.is_stranger());
        Self::with_scorers(retriever, mix.map(|mix| (mix, Rc::new(UserScorers::of(signals, view, context)))))
    }

    /// The same person's scores for another `request`.
    pub fn for_request(&self, request: &'a Request) -> Self {
        let retriever = Retriever { request, prefetched: Prefetched::default(), ..self.retriever };
        Self::with_scorers(retriever, self.known_items.as_ref().map(|mixed| (mixed.mix, mixed.scorers.clone())))
    }

    pub fn new_items(&self) -> Option<&Mixed<'a>> {
        self.new_items.get_or_init(|| self.mix_new_items()).as_ref()
    }

    fn with_scorers(mut retriever: Retriever<'a>, mix: Option<(&'a Mix, Rc<UserScorers<'a>>)>) -> Self {
        let Retriever { lists: Lists { view, .. }, request, .. } = retriever;
        let prefetched = std::mem::take(&mut retriever.prefetched.for_mix);
        let known_items = mix.map(|(mix, scorers)| {
            let candidates = match request.query.max_count {
                Some(0) => Vec::new(),
                _ => retriever.candidates(&scorers, prefetched, |item| view.store.is_rated(item)),
            };
            Mixed::of(view.store, scorers, mix, ScoreSource::Mix, candidates, |_, logit| logit)
        });
        Self { retriever, known_items, new_items: OnceCell::new() }
    }

    fn mix_new_items(&self) -> Option<Mixed<'a>> {
        let Retriever { lists: Lists { view, signals, blend, .. }, context, request, .. } = self.retriever;
        let mix = blend?.new_items.as_ref().filter(|_| request.query.scope != Scope::Own)?;
        let scorers = UserScorers::for_new_items(signals, view, context)?;
        let candidates = self.retriever.candidates(&scorers, Vec::new(), |item| scorers.is_personal(item));
        let log_odds = |item: u32, logit: f32| self.new_item_log_odds(view.store.activity().get(item).level, logit);
        Some(Mixed::of(view.store, Rc::new(scorers), mix, ScoreSource::Content, candidates, log_odds))
    }

    fn new_item_log_odds(&self, level: f64, logit: f32) -> f32 {
        // A mix scores the chance of one choice, and the ranker that of being among all of a person's items.
        let choices = if self.known_items.is_some() { 1 } else { self.retriever.context.person.row().len() };
        (choices as f64 * new_item_chance(self.retriever.lists.view.store, level, logit.into())).ln() as f32
    }

    /// The best `length` entries that also pass `extra`.
    pub fn top(&self, length: usize, extra: &dyn Fn(u32) -> bool) -> Vec<ListEntry> {
        let ModelView { store, models } = self.retriever.lists.view;
        let is_only_new = self.retriever.request.query.max_count == Some(0) && self.new_items().is_some();
        let mut list = if is_only_new { Vec::new() } else { self.best_known(length, extra) };
        let are_rated = list.iter().all(|entry| store.is_rated(entry.item));
        // No new item can score above this. If the whole list does, the new items need no search.
        let ceiling = chance(self.new_item_log_odds(models.highest_new_level(), f32::INFINITY));
        if are_rated && list.len() == length && list.last().is_none_or(|last| last.score > ceiling) {
            return list;
        }
        let Some(new_items) = self.new_items() else { return list };
        if !are_rated {
            list = self.best_known(length, &|item| extra(item) && store.is_rated(item));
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
            let rest = self.retriever.fallback(length - list.len(), &is_left).into_iter();
            list.extend(rest.map(|entry| ListEntry { score: lowest, ..entry }));
        }
        list
    }

    fn best_known(&self, length: usize, extra: &dyn Fn(u32) -> bool) -> Vec<ListEntry> {
        let Some(mixed) = &self.known_items else { return self.retriever.fallback(length, extra) };
        let mut list = mixed.best(length, extra);
        if list.len() < length {
            // What lies beyond the candidates gets scores that fall away from the last candidate's.
            let rest = self.retriever.fallback(length - list.len(), &|item| extra(item) && !mixed.has(item));
            let lowest = mixed.lowest().unwrap_or(1.0);
            list.extend((1..).zip(rest).map(|(place, entry)| {
                let source = if entry.is_personal() { ScoreSource::Mix } else { ScoreSource::Popular };
                ListEntry::new(entry.item, lowest / (1.0 + f64::from(place) / 10.0), source)
            }));
        }
        list
    }
}

/// One person's candidates, in the order of a mix.
pub(super) struct Mixed<'a> {
    pub scorers: Rc<UserScorers<'a>>,
    pub mix: &'a Mix,
    /// What its personal entries are marked with.
    pub source: ScoreSource,
    /// Ascending.
    candidates: Vec<u32>,
    log_odds: Vec<f32>,
    /// The candidates' places, the best first.
    order: Vec<u32>,
}

/// A score above 0.
fn chance(log_odds: f32) -> f64 {
    (1.0 + (-f64::from(log_odds.max(-500.0))).exp()).recip()
}

impl<'a> Mixed<'a> {
    /// `adjust` takes a candidate and the mix's result, and gives the log-odds that it is chosen.
    pub fn of(
        store: &Store,
        scorers: Rc<UserScorers<'a>>,
        mix: &'a Mix,
        source: ScoreSource,
        candidates: Vec<u32>,
        adjust: impl Fn(u32, f32) -> f32,
    ) -> Self {
        let mut log_odds = mix.logits(&scorers.write_features(&candidates));
        log_odds.iter_mut().zip(&candidates).for_each(|(logit, &item)| *logit = adjust(item, *logit));
        let natural = store.natural(Side::Items);
        let order = descending(&log_odds, |a, b| natural(candidates[a as usize], candidates[b as usize]));
        Self { scorers, mix, source, candidates, log_odds, order }
    }

    pub fn has(&self, item: u32) -> bool {
        self.candidates.binary_search(&item).is_ok()
    }

    /// The best `length` candidates that pass.
    pub fn best(&self, length: usize, passes: &dyn Fn(u32) -> bool) -> Vec<ListEntry> {
        let source = |item: u32| if self.scorers.is_personal(item) { self.source } else { ScoreSource::Popular };
        let ordered = self.order.iter().map(|&place| (self.candidates[place as usize], self.log_odds[place as usize]));
        let best = ordered.filter(|entry| passes(entry.0)).take(length);
        let mut list = Vec::with_capacity(length.min(self.order.len()));
        list.extend(best.map(|(item, log_odds)| ListEntry::new(item, chance(log_odds), source(item))));
        list
    }

    /// The lowest score of a candidate.
    pub fn lowest(&self) -> Option<f64> {
        self.order.last().map(|&place| chance(self.log_odds[place as usize]))
    }
}
