//! One person's candidates, in the order of a mix.

use super::{Entry, Origin};
use crate::blend::{Mix, Opinions};
use crate::data::Side;
use crate::store::Store;

pub(super) struct Mixed<'a> {
    pub opinions: Opinions<'a>,
    pub mix: &'a Mix,
    /// What its personal entries are marked with.
    pub origin: Origin,
    /// Ascending.
    candidates: Vec<u32>,
    /// The candidates and their scores, the best first.
    ordered: Vec<(u32, f64)>,
}

impl<'a> Mixed<'a> {
    /// `score` takes a candidate and its log-odds, and gives a number above 0.
    pub fn of(
        store: &Store,
        opinions: Opinions<'a>,
        mix: &'a Mix,
        origin: Origin,
        candidates: Vec<u32>,
        score: impl Fn(u32, f64) -> f64,
    ) -> Self {
        let logits = mix.logits(&opinions.describe(&candidates));
        let scored = candidates.iter().zip(logits).map(|(&item, logit)| (item, score(item, logit.max(-500.0).into())));
        let mut ordered: Vec<_> = scored.collect();
        ordered.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then_with(|| store.natural(Side::Items)(a.0, b.0)));
        Self { opinions, mix, origin, candidates, ordered }
    }

    pub fn has(&self, item: u32) -> bool {
        self.candidates.binary_search(&item).is_ok()
    }

    /// The best `length` candidates that pass.
    pub fn best(&self, length: usize, passes: &dyn Fn(u32) -> bool) -> Vec<Entry> {
        let origin = |item: u32| if self.opinions.is_personal(item) { self.origin } else { Origin::Popular };
        let best = self.ordered.iter().filter(|entry| passes(entry.0)).take(length);
        best.map(|&(item, score)| Entry::new(item, score, origin(item))).collect()
    }

    /// The lowest score of a candidate.
    pub fn lowest(&self) -> Option<f64> {
        self.ordered.last().map(|entry| entry.1)
    }
}
