//! Tries the signals that cost much, in three steps, of which each is taken only if the one before shows a gain.
//!
//! 1. The overall mix must lead the ranker by far, which shows that the ranker's factors are too few for the data.
//! 2. A rough state's features must tell something of the held-out events that the mix does not know yet.
//! 3. A mix with the full state must predict those events better.

use super::examples::{Example, TrainingSetBuilder};
use super::learn::{Learned, learn_mix, significance};
use super::{Mix, UserScorers};
use crate::signals::{Build, Feature, Purpose, SIGNALS, Signals, States, Task, TrainingInput, UserContext};
use crate::{Result, parallel};

const LEAST_LEAD: f64 = 1.15;
/// In standard errors. It is low, because a false alarm costs only time, and a miss costs the gain.
const PROBE_SIGNIFICANCE: f64 = 1.5;

impl TrainingSetBuilder<'_> {
    /// A better mix than the `overall` one, if there is one. The builder then has the signals that it needs.
    pub(super) fn try_costly_signals(&mut self, overall: &Learned) -> Result<Option<Learned>> {
        let (Some(mix), Some(figures)) = (&overall.mix, overall.figures) else { return Ok(None) };
        if figures.blend < LEAST_LEAD * figures.ranker || !self.probe(mix, &overall.training)? {
            return Ok(None);
        }
        let mut states = self.signals.states().clone();
        states.extend(self.states_on_trial(Purpose::Examples)?);
        let with_all = Signals::open(self.view(), states).with_usual_candidates();
        let usual = std::mem::replace(&mut self.signals, with_all);
        let tried = learn_mix(self.overall_examples()?, self.job)?;
        // Both mixes have the same examples. Likelihood shows a gain sooner than nDCG.
        let is_better = tried.mix.as_ref().is_some_and(|new| {
            let pairs = tried.validation.iter().zip(&overall.validation);
            let gains: Vec<_> = pairs.map(|(with, without)| likelihood(new, with) - likelihood(mix, without)).collect();
            significance(&gains) > 1.0
        });
        if !is_better {
            self.signals = usual;
        }
        Ok(is_better.then_some(tried))
    }

    fn states_on_trial(&self, purpose: Purpose) -> Result<States> {
        TrainingInput::new(&self.split.seen, self.view(), purpose, &States::new(), self.job).train_states_on_trial()
    }

    /// Rao's score test: whether the chosen items have more of some feature than the `mix` expects.
    fn probe(&self, mix: &Mix, examples: &[Example]) -> Result<bool> {
        let states = self.states_on_trial(Purpose::Probe)?;
        if states.is_empty() {
            return Ok(false);
        }
        let signals = Signals::open(self.view(), states);
        let is_on_trial = |&place: &usize| matches!(SIGNALS[place].build, Build::Trained(spec) if spec.is_on_trial);
        let places = (0..SIGNALS.len()).filter(is_on_trial);
        let columns: Vec<usize> =
            places.flat_map(|at| Feature::first_column(at)..Feature::first_column(at + 1)).collect();
        let excesses = parallel::map(examples.len(), |at| {
            let (example, query) = (&examples[at], self.overall_query(examples[at].user));
            let context = UserContext::of(&query.person, Task::Overall, self.store.weighting());
            let features = UserScorers::of(&signals, self.view(), &context).write_features(&example.items);
            let chances: Vec<f64> =
                log_chances(&mix.logits_of_inputs(&example.features)).into_iter().map(f64::exp).collect();
            let excess = |&column: &usize| {
                let feature = |row: usize| f64::from(features.column(column)[row]);
                let expected: f64 = chances.iter().enumerate().map(|(row, chance)| chance * feature(row)).sum();
                example.hits.iter().map(|&row| feature(row) - expected).sum()
            };
            columns.iter().map(excess).collect::<Vec<f64>>()
        });
        let of_column = |at: usize| significance(&excesses.iter().map(|of_example| of_example[at]).collect::<Vec<_>>());
        Ok((0..columns.len()).map(of_column).fold(0.0, f64::max) > PROBE_SIGNIFICANCE)
    }
}

/// For each candidate, the logarithm of its chance to be the one chosen.
fn log_chances(logits: &[f32]) -> Vec<f64> {
    let logits: Vec<f64> = logits.iter().copied().map(f64::from).collect();
    let highest = logits.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let log_total = highest + logits.iter().map(|logit| (logit - highest).exp()).sum::<f64>().ln();
    logits.into_iter().map(|logit| logit - log_total).collect()
}

fn likelihood(mix: &Mix, example: &Example) -> f64 {
    let log_chances = log_chances(&mix.logits(&example.features));
    example.hits.iter().map(|&row| log_chances[row]).sum()
}
