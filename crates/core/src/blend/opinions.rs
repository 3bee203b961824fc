//! What all the signals make of one person: candidates, their features, and the causes of their scores.

use std::collections::BTreeMap;

use super::Mix;
use crate::rank::Scored;
use crate::signals::{Allowed, Feature, Opinion, Proposes, RECIPES, SUMS, Sheet, Signal, Signals, Sources, Subject};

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

pub struct Opinions<'a> {
    subject: &'a Subject<'a>,
    /// Each opinion, after the place of its recipe.
    opinions: Vec<(usize, Box<dyn Opinion + 'a>)>,
}

/// What some signals proposed to one person, after the places of their recipes.
pub type Proposals = Vec<(usize, Vec<Scored>)>;

impl<'a> Opinions<'a> {
    pub fn of(signals: &'a Signals, sources: Sources<'a>, subject: &'a Subject<'a>) -> Self {
        let opinions = signals.iter().filter_map(|(place, signal)| Some((place, signal.consult(sources, subject)?)));
        Self { subject, opinions: opinions.collect() }
    }

    /// `None` if no signal has anything to say of the items that are too new for the ranker.
    pub fn on_new_items(signals: &'a Signals, sources: Sources<'a>, subject: &'a Subject<'a>) -> Option<Self> {
        let consult =
            |(place, signal): (_, &'a dyn Signal)| Some((place, signal.consult_on_new_items(sources, subject)?));
        let opinions: Vec<_> = signals.iter().filter_map(consult).collect();
        (!opinions.is_empty()).then_some(Self { subject, opinions })
    }

    /// The proposals of the signals that are faster on a group, for [`Self::candidates`].
    pub fn propose_to_all(
        signals: &Signals,
        sources: Sources,
        subjects: &[Subject],
        allowed: Allowed,
    ) -> Vec<Proposals> {
        let people: Vec<_> = subjects
            .iter()
            .map(|subject| (subject, Allowed { blocked: subject.person.row().columns, ..allowed }))
            .collect();
        let mut all = vec![Vec::new(); subjects.len()];
        for (place, signal) in signals.iter() {
            let Proposes::New(count) = RECIPES[place].proposes else { continue };
            for (proposals, found) in
                all.iter_mut().zip(signal.propose_to_all(sources, &people, count).unwrap_or_default())
            {
                proposals.push((place, found));
            }
        }
        all
    }

    /// Every signal's best allowed items, ascending. Signals whose proposals are `ready` are not asked again.
    pub fn candidates(&self, scope: Scope, allowed: Allowed, mut ready: Proposals) -> Vec<u32> {
        let new = Allowed { blocked: self.subject.person.row().columns, ..allowed };
        let own = Allowed { blocked: &[], ..allowed };
        let mut items = Vec::new();
        for (place, opinion) in &self.opinions {
            let found = match (RECIPES[*place].proposes, scope) {
                (Proposes::New(count), Scope::New | Scope::All) => match ready.iter_mut().find(|it| it.0 == *place) {
                    Some((_, found)) => std::mem::take(found),
                    None => opinion.propose(count, new),
                },
                (Proposes::Own(count), Scope::All) => opinion.propose(count, own),
                (Proposes::Own(count), Scope::Own) => opinion.propose(FOR_OWN_LIST * count, own),
                _ => continue,
            };
            items.extend(found.iter().map(|entry| entry.index));
        }
        items.sort_unstable();
        items.dedup();
        items
    }

    /// Every feature of `items`. Those of a signal that has nothing to say are 0.
    pub fn describe(&self, items: &[u32]) -> Sheet {
        let mut sheet = Sheet::zeros(items.len(), Feature::first_column(RECIPES.len()));
        for (place, opinion) in &self.opinions {
            opinion.describe(items, sheet.columns_of(*place));
        }
        sheet
    }

    /// Whether an item's score owes anything to the person's own items.
    pub fn is_personal(&self, item: u32) -> bool {
        self.opinions.iter().any(|(_, opinion)| opinion.is_personal() && opinion.knows(item))
    }

    /// For each of `items`, how much each of the person's items raises its log-odds.
    ///
    /// A signal's sum is worth what the log-odds would lose without it. The person's items share that by their terms.
    pub fn causes(&self, mix: &Mix, items: &[u32]) -> Vec<BTreeMap<u32, f64>> {
        let sheet = self.describe(items);
        let logits = mix.logits(&sheet);
        let mut parts = vec![BTreeMap::new(); items.len()];
        for (place, opinion) in self.opinions.iter().filter(|(_, opinion)| opinion.is_personal()) {
            let without: [_; SUMS] = std::array::from_fn(|sum| {
                let mut sheet = sheet.clone();
                let features = (Feature::first_column(*place)..).zip(RECIPES[*place].features);
                features
                    .filter(|(_, it)| it.sum == Some(sum))
                    .for_each(|(column, _)| sheet.column_mut(column).fill(0.0));
                mix.logits(&sheet)
            });
            for (row, causes) in opinion.causes(items).into_iter().enumerate() {
                let worth: [f64; SUMS] = std::array::from_fn(|sum| {
                    let terms = || causes.iter().map(|cause| cause.terms[sum]);
                    let (total, size): (f64, f64) = (terms().sum(), terms().map(f64::abs).sum());
                    // Terms that nearly cancel would blow up, so the total counts as at least a tenth of their size.
                    let total = total.abs().max(0.1 * size).copysign(total);
                    if size > 0.0 { f64::from(logits[row] - without[sum][row]) / total } else { 0.0 }
                });
                for cause in causes {
                    *parts[row].entry(cause.item).or_default() +=
                        cause.terms.iter().zip(worth).map(|(a, b)| a * b).sum::<f64>();
                }
            }
        }
        parts
    }
}
