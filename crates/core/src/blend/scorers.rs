//! All the signals' scorers for one person: candidates, their features, and the contributions to their scores.

use std::collections::BTreeMap;

use super::Mix;
use crate::data::ascending_set;
use crate::rank::Scored;
use crate::signals::{
    Allowed, Feature, FeatureMatrix, ModelView, Retrieves, SIGNALS, SUMS, Signals, UserContext, UserScorer,
};

/// Which items a list is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Scope {
    /// Those that the person does not have.
    #[default]
    New,
    All,
    /// Those that the person has.
    Own,
}

/// A list of only the person's own items has no other candidates, so it gets this many times more of them.
const FOR_OWN_LIST: usize = 4;

/// Room for so many is made at once.
const USUAL_CANDIDATES: usize = 256;

pub struct UserScorers<'a> {
    signals: &'a Signals,
    context: &'a UserContext<'a>,
    /// Each scorer, after the place of its spec.
    scorers: Vec<(usize, UserScorer<'a>)>,
}

/// What some signals retrieved for one person, after the places of their specs.
pub type Retrieved = Vec<(usize, Vec<Scored>)>;

impl<'a> UserScorers<'a> {
    pub fn of(signals: &'a Signals, view: ModelView<'a>, context: &'a UserContext<'a>) -> Self {
        let scorers = signals
            .iter()
            .enumerate()
            .filter_map(|(place, it)| Some((place, it.users.as_ref()?.for_user(view, context)?)));
        Self { signals, context, scorers: scorers.collect() }
    }

    /// `None` if no signal has anything to say of the items that are too new for the ranker.
    pub fn for_new_items(signals: &'a Signals, view: ModelView<'a>, context: &'a UserContext<'a>) -> Option<Self> {
        let scorers = signals
            .iter()
            .enumerate()
            .filter_map(|(place, it)| Some((place, it.new_items.as_ref()?.for_new_items(view, context)?)));
        let scorers: Vec<_> = scorers.collect();
        (!scorers.is_empty()).then_some(Self { signals, context, scorers })
    }

    /// The candidates from the signals that are faster on a group, for [`Self::candidates`].
    pub fn retrieve_many(
        signals: &Signals,
        view: ModelView,
        contexts: &[UserContext],
        allowed: Allowed,
    ) -> Vec<Retrieved> {
        let people: Vec<_> = contexts
            .iter()
            .map(|context| (context, Allowed { blocked: context.person.row().columns, ..allowed }))
            .collect();
        let mut all = vec![Vec::new(); contexts.len()];
        for (place, signal) in signals.iter().enumerate() {
            let (Retrieves::New(count), Some(batch)) = (signals.retrieves(place), &signal.batch) else { continue };
            for (retrieved, found) in all.iter_mut().zip(batch.retrieve_many(view, &people, count)) {
                retrieved.push((place, found));
            }
        }
        all
    }

    /// Every signal's best allowed items, ascending. Signals whose candidates are `prefetched` are not asked again.
    pub fn candidates(&self, scope: Scope, allowed: Allowed, mut prefetched: Retrieved) -> Vec<u32> {
        let new = Allowed { blocked: self.context.person.row().columns, ..allowed };
        let own = Allowed { blocked: &[], ..allowed };
        let mut items = Vec::with_capacity(USUAL_CANDIDATES);
        for (place, scorer) in &self.scorers {
            let found = match (self.signals.retrieves(*place), scope) {
                (Retrieves::New(count), Scope::New | Scope::All) => {
                    match prefetched.iter_mut().find(|it| it.0 == *place) {
                        Some((_, found)) => std::mem::take(found),
                        None => scorer.retrieve(count, new),
                    }
                }
                (Retrieves::Own(count), Scope::All) => scorer.retrieve(count, own),
                (Retrieves::Own(count), Scope::Own) => scorer.retrieve(FOR_OWN_LIST * count, own),
                _ => continue,
            };
            items.extend(found.iter().map(|entry| entry.index));
        }
        ascending_set(items)
    }

    /// Every feature of `items`. Those of a signal that has nothing to say are 0.
    pub fn write_features(&self, items: &[u32]) -> FeatureMatrix {
        let mut matrix = FeatureMatrix::zeros(items.len(), Feature::first_column(SIGNALS.len()));
        for (place, scorer) in &self.scorers {
            scorer.describer().write_features(items, matrix.columns_of(*place));
        }
        matrix
    }

    /// Whether an item's score owes anything to the person's own items.
    pub fn is_personal(&self, item: u32) -> bool {
        self.scorers.iter().any(|(_, scorer)| scorer.describer().is_personal() && scorer.describer().knows(item))
    }

    /// For each of `items`, how much each of the person's items raises its log-odds.
    ///
    /// A signal's sum is worth what the log-odds would lose without it. The person's items share that by their terms.
    pub fn contributions(&self, mix: &Mix, items: &[u32]) -> Vec<BTreeMap<u32, f64>> {
        let matrix = self.write_features(items);
        let logits = mix.logits(&matrix);
        let mut parts = vec![BTreeMap::new(); items.len()];
        for (place, scorer) in self.scorers.iter().filter(|(_, scorer)| scorer.describer().is_personal()) {
            let without: [_; SUMS] = std::array::from_fn(|sum| {
                let mut matrix = matrix.clone();
                let features = (Feature::first_column(*place)..).zip(SIGNALS[*place].features);
                features
                    .filter(|(_, it)| it.sum == Some(sum))
                    .for_each(|(column, _)| matrix.column_mut(column).fill(0.0));
                mix.logits(&matrix)
            });
            for (row, contributions) in scorer.describer().contributions(items).into_iter().enumerate() {
                let worth: [f64; SUMS] = std::array::from_fn(|sum| {
                    let terms = || contributions.iter().map(|contribution| contribution.terms[sum]);
                    let (total, size): (f64, f64) = (terms().sum(), terms().map(f64::abs).sum());
                    // Terms that nearly cancel would blow up, so the total counts as at least a tenth of their size.
                    let total = total.abs().max(0.1 * size).copysign(total);
                    if size > 0.0 { f64::from(logits[row] - without[sum][row]) / total } else { 0.0 }
                });
                for contribution in contributions {
                    *parts[row].entry(contribution.item).or_default() +=
                        contribution.terms.iter().zip(worth).map(|(a, b)| a * b).sum::<f64>();
                }
            }
        }
        parts
    }
}
