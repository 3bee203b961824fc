//! Lists for nobody in particular: the items most like one, and those that are trending.

use std::collections::BTreeMap;

use super::{Lists, Request};
use crate::data::Side;
use crate::rank::{Scored, Top};
use crate::signals::Allowed;
use crate::stats::ItemTotals;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SimilarityKind {
    /// The same people like them.
    Taste,
    /// They share genres.
    Genres,
    /// The same people chose them, above all in one basket.
    Together,
}

impl Lists<'_> {
    /// The items most like `item`, with their scores. An item that no signal can compare is compared by genres.
    pub fn similar(self, item: u32, kind: SimilarityKind, request: &Request) -> Vec<(u32, f64)> {
        let passes = |other: u32| request.filter.passes(self.sources.store, other);
        let allowed = Allowed { passes: &passes, blocked: &[item] };
        let by_signal = match kind {
            SimilarityKind::Taste => self
                .signals
                .iter()
                .find_map(|(_, signal)| signal.similar(self.sources, item, request.length(), allowed)),
            SimilarityKind::Together => Some(self.together(item, request.length(), allowed)),
            SimilarityKind::Genres => None,
        };
        let mut found = match by_signal {
            Some(found) => found.iter().map(|entry| (entry.index, entry.score.into())).collect(),
            None => self.similar_by_genres(item, request.length(), allowed),
        };
        request.cut_to_page(&mut found);
        found
    }

    /// Whether [`SimilarityKind::Together`] is known: only a blend counts it.
    pub fn knows_together(self) -> bool {
        self.blend.is_some()
    }

    /// By the mean of the scores of the signals that count such pairs.
    fn together(self, item: u32, length: usize, allowed: Allowed) -> Vec<Scored> {
        let store = self.sources.store;
        let lists: Vec<_> = self.signals.iter().filter_map(|(_, signal)| signal.together(item)).collect();
        let mut means = BTreeMap::new();
        for entry in lists.iter().flatten() {
            *means.entry(entry.index).or_insert(0.0) += entry.score / lists.len() as f32;
        }
        let mut top = Top::new(length, store.natural(Side::Items));
        // People who have been forgotten or have taken an item back since training no longer count.
        let is_shared = |item: u32| store.total(item).seen >= 2;
        for (other, score) in means {
            top.offer(other, score, |other| allowed.contains(other) && is_shared(item) && is_shared(other));
        }
        top.into_sorted()
    }

    /// The items that most people chose lately, with their decayed counts.
    pub fn trending(self, request: &Request) -> Vec<(u32, f64)> {
        self.trending_among(request, |_| true)
    }

    pub(crate) fn trending_among(self, request: &Request, passes: impl Fn(u32) -> bool) -> Vec<(u32, f64)> {
        let store = self.sources.store;
        let passes = |item: u32| request.filter.passes(store, item) && store.is_rated(item) && passes(item);
        let mut found = store.activity().trending(store.indexes(Side::Items), request.length(), passes);
        request.cut_to_page(&mut found);
        found
    }

    /// By Jaccard similarity, and the better-rated first among equals.
    fn similar_by_genres(self, item: u32, length: usize, allowed: Allowed) -> Vec<(u32, f64)> {
        let store = self.sources.store;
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
