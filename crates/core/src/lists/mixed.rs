//! One person's candidates, in the order of a mix.

use super::{ListEntry, ScoreSource};
use crate::blend::{Mix, UserScorers};
use crate::data::Side;
use crate::store::Store;

pub(super) struct Mixed<'a> {
    pub scorers: UserScorers<'a>,
    pub mix: &'a Mix,
    /// What its personal entries are marked with.
    pub source: ScoreSource,
    /// Ascending.
    candidates: Vec<u32>,
    /// The candidates and their scores, the best first.
    ordered: Vec<(u32, f64)>,
}

impl<'a> Mixed<'a> {
    /// `score` takes a candidate and its log-odds, and gives a number above 0.
    pub fn of(
        store: &Store,
        scorers: UserScorers<'a>,
        mix: &'a Mix,
        source: ScoreSource,
        candidates: Vec<u32>,
        score: impl Fn(u32, f64) -> f64,
    ) -> Self {
        let logits = mix.logits(&scorers.write_features(&candidates));
        let scored = candidates.iter().zip(logits).map(|(&item, logit)| (item, score(item, logit.max(-500.0).into())));
        let mut ordered: Vec<_> = scored.collect();
        ordered.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then_with(|| store.natural(Side::Items)(a.0, b.0)));
        Self { scorers, mix, source, candidates, ordered }
    }

    pub fn has(&self, item: u32) -> bool {
        self.candidates.binary_search(&item).is_ok()
    }

    /// The best `length` candidates that pass.
    pub fn best(&self, length: usize, passes: &dyn Fn(u32) -> bool) -> Vec<ListEntry> {
        let source = |item: u32| if self.scorers.is_personal(item) { self.source } else { ScoreSource::Popular };
        let best = self.ordered.iter().filter(|entry| passes(entry.0)).take(length);
        best.map(|&(item, score)| ListEntry::new(item, score, source(item))).collect()
    }

    /// The lowest score of a candidate.
    pub fn lowest(&self) -> Option<f64> {
        self.ordered.last().map(|entry| entry.1)
    }
}
