//! Lists for nobody in particular: the items most like one, and those that are trending.

use std::collections::BTreeMap;

use super::{Context, ListEntry, Lists, Ranking, Request, ScoreSource, stages};
use crate::data::Side;
use crate::rank::{Scored, Top};
use crate::signals::{Allowed, Aspect};
use crate::stats::ItemTotals;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SimilarityKind {
    /// The same people like them.
    Taste,
    /// They share genres.
    Genres,
    /// The same people chose them, above all in one basket.
    Together,
    /// The same, over purchases alone if events have types.
    Purchases,
    /// Their titles, genres, descriptions and text attributes are alike.
    Content,
}

impl Lists<'_> {
    /// The items most like `item`. One whose taste is unknown is compared by its content, or else by its genres.
    pub fn similar(self, item: u32, kind: SimilarityKind, request: &Request) -> Vec<ListEntry> {
        self.run_stages(request, Some(item), |request, length, extra| {
            let passes = |other: u32| request.filter.passes(self.view.store, other) && extra(other);
            let allowed = Allowed { passes: &passes, blocked: &[item], shortlist: request.filter.shortlist() };
            let by =
                |aspect| self.signals.comparing(aspect).find_map(|it| it.similar(self.view, item, length, allowed));
            let by_signal = match kind {
                SimilarityKind::Taste => by(Aspect::Taste).or_else(|| by(Aspect::Content)),
                SimilarityKind::Content => Some(by(Aspect::Content).unwrap_or_default()),
                SimilarityKind::Purchases if self.view.store.event_types().is_some() => {
                    Some(self.together(Aspect::Purchases, item, length, allowed))
                }
                SimilarityKind::Together | SimilarityKind::Purchases => {
                    Some(self.together(Aspect::Together, item, length, allowed))
                }
                SimilarityKind::Genres => None,
            };
            let found = match by_signal {
                Some(found) => found.iter().map(|entry| (entry.index, entry.score.into())).collect(),
                None => self.similar_by_genres(item, length, allowed),
            };
            impersonal(found)
        })
    }

    fn run_stages(
        self,
        request: &Request,
        subject: Option<u32>,
        top: impl Fn(&Request, usize, stages::Passes) -> Vec<ListEntry>,
    ) -> Vec<ListEntry> {
        let best_for = &|request, length| top(request, length, &|_| true);
        let context = Context { view: self.view, request, scoring: None, signals: self.signals, subject, best_for };
        stages::run(Ranking::new(|length, passes| top(request, length, passes)), context)
    }

    /// By the mean of the scores of the signals that count such pairs.
    fn together(self, aspect: Aspect, item: u32, length: usize, allowed: Allowed) -> Vec<Scored> {
        let store = self.view.store;
        let lists: Vec<_> =
            self.signals.comparing(aspect).filter_map(|it| it.similar(self.view, item, usize::MAX, allowed)).collect();
        let mut means = BTreeMap::new();
        for entry in lists.iter().flatten() {
            *means.entry(entry.index).or_insert(0.0) += entry.score / lists.len() as f32;
        }
        let mut top = Top::new(length, store.natural(Side::Items));
        // People who have been forgotten or have taken an item back since training no longer count.
        let is_shared = |item: u32| store.total(item).seen >= 2;
        for (other, score) in means {
            top.offer(other, score, |other| is_shared(item) && is_shared(other));
        }
        top.into_sorted()
    }

    /// The items that most people chose lately, with their decayed counts.
    pub fn trending(self, request: &Request) -> Vec<ListEntry> {
        self.trending_among(request, |_| true)
    }

    pub(crate) fn trending_among(self, request: &Request, among: impl Fn(u32) -> bool) -> Vec<ListEntry> {
        let store = self.view.store;
        self.run_stages(request, None, |request, length, extra| {
            let passes =
                |item: u32| request.filter.passes(store, item) && store.is_rated(item) && among(item) && extra(item);
            impersonal(store.activity().trending(
                store.indexes(Side::Items),
                length,
                request.filter.shortlist(),
                passes,
            ))
        })
    }

    /// By Jaccard similarity, and the better-rated first among equals.
    fn similar_by_genres(self, item: u32, length: usize, allowed: Allowed) -> Vec<(u32, f64)> {
        let store = self.view.store;
        let index = store.catalog_index();
        let Some(position) = index.position(item) else { return Vec::new() };
        let groups = index.by_genres().query(store.catalog(), store.catalog().genre_names(position));
        let mut found = Vec::new();
        for equals in groups.chunk_by(|a, b| a.0 == b.0) {
            let mut top = Top::new(length - found.len(), store.natural(Side::Items));
            for other in equals.iter().flat_map(|group| group.1).map(|&position| index.item(position)) {
                let total = store.total(other);
                let average = store.shrunk_average(total).filter(|_| total.rated > 0);
                top.offer(other, average.map_or(f32::MIN, |average| average as f32), |other| allowed.contains(other));
            }
            found.extend(top.into_sorted().iter().map(|entry| (entry.index, equals[0].0)));
        }
        found
    }
}

fn impersonal(scored: Vec<(u32, f64)>) -> Vec<ListEntry> {
    scored.into_iter().map(|(item, score)| ListEntry::new(item, score, ScoreSource::Popular)).collect()
}
