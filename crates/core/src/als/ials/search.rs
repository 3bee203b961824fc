//! Picks the ranker's regularisation, to which its quality is sharply sensitive, by nDCG on a tenth of
//! the training pairs.
//!
//! The penalty acts as a threshold on the singular values of the ratings. The search
//! measures that against the largest singular value that noise alone would have, which carries over
//! between data sets and from a sample to the whole.

use super::ceiling::capped;
use super::fit::Fit;
use super::rule::Options;
use crate::als::Training;
use crate::data::{Liked, Side, Sides, SparseRows};
use crate::random::{mix, mix_pair};
use crate::rank::{Blocked, ListScore, Panels, Search, Top, by_index};
use crate::{Job, Result, parallel};

/// Larger data is searched on a sample of its users.
const SAMPLED_PAIRS: usize = 2_000_000;
const JUDGED_USERS: usize = 4096;
/// With fewer users to judge, the search would follow noise.
const FEWEST_JUDGED_USERS: usize = 30;
const LIST_LENGTH: usize = 10;

/// Thresholds, as shares of the noise level.
const FIRST_SHARE: f64 = 0.4;
const UNSEARCHED_SHARE: f64 = 0.8;
const STEP: f64 = std::f64::consts::SQRT_2;
const MOST_STEPS: u64 = 12;

const FIRST_ITERATIONS: u32 = 4;
const LATER_ITERATIONS: u32 = 3;

pub fn pick_regularization(training: Training, options: &Options) -> Result<f32> {
    let Training { matrix, simd, job } = training;
    let weighting = matrix.weighting();
    let all_rows = Sides::from_fn(|side| training.rows(side));
    let whole = at_noise_level(&all_rows, options.unobserved);
    let at_share = |share: f64| capped(share * whole, &all_rows, weighting, options.unobserved) as f32;
    let trial = HoldOut::of(matrix.by_user(), matrix.liked(), options.seed);
    if trial.liked.len() < FEWEST_JUDGED_USERS {
        return Ok(at_share(UNSEARCHED_SHARE));
    }
    let by_item = trial.kept.transposed(matrix.items.len());
    let rows = Sides { users: &trial.kept, items: &by_item };
    let unit = at_noise_level(&rows, options.unobserved);
    let climb_from = |share: f64| {
        let steps = climb(Fit::new(rows.clone(), weighting, options, simd), &trial, share * unit, job)?;
        Ok(share * STEP.powf(steps))
    };
    let share: Result<f64> = climb_from(FIRST_SHARE);
    // A peak at the very start may lie lower still.
    let share = if share == Ok(FIRST_SHARE) { climb_from(FIRST_SHARE / STEP.powi(3)) } else { share };
    Ok(at_share(share?))
}

/// The λ whose threshold is the largest singular value of a random matrix of this shape.
fn at_noise_level(rows: &Sides<&SparseRows>, unobserved: f32) -> f64 {
    let pairs = rows.users.columns.len().max(1) as f64;
    let size = |side: Side| rows[side].len().max(1) as f64;
    let penalty = |side: Side| {
        let typical_length = rows[side].rows().map(|row| (row.len() as f64).powi(2)).sum::<f64>() / pairs;
        typical_length + f64::from(unobserved) * size(side.other())
    };
    let noise = (pairs / size(Side::Users)).sqrt() + (pairs / size(Side::Items)).sqrt();
    noise / (penalty(Side::Users) * penalty(Side::Items)).sqrt()
}

/// Raises λ from `first` until the lists get worse, and returns after how many steps they were best.
/// Going up lets each trial start from the last. Going down would not, as faded factors are slow to return.
fn climb(mut fit: Fit, trial: &HoldOut, first: f64, job: &Job) -> Result<f64> {
    let (mut scores, mut best) = (Vec::new(), 0);
    for step in 0..MOST_STEPS {
        job.report("picking the regularization", step, None)?;
        fit.rule.regularization = (first * STEP.powi(step as i32)) as f32;
        for _ in 0..if step == 0 { FIRST_ITERATIONS } else { LATER_ITERATIONS } {
            fit.improve(Side::Items, job)?;
            fit.improve(Side::Users, job)?;
        }
        let score = trial.ndcg(&fit);
        scores.push(score);
        if score > scores[best] {
            best = scores.len() - 1;
        } else if score < 0.98 * scores[best] || scores.len() > best + 2 {
            break;
        }
    }
    Ok(peak(&scores, best))
}

/// The top of the parabola through the best score and its neighbours.
fn peak(scores: &[f64], best: usize) -> f64 {
    let shift = match scores.get(best.wrapping_sub(1)..best + 2) {
        Some(&[before, at, after]) => 0.5 * (after - before) / (2.0 * at - before - after),
        _ => 0.0,
    };
    best as f64 + shift
}

struct HoldOut {
    /// The sampled users' rows, less what is held out.
    kept: SparseRows,
    /// The users to judge, each with the held-out items that they liked.
    liked: Vec<(usize, Vec<u32>)>,
}

impl HoldOut {
    fn of(rows: &SparseRows, is_liked: Liked, seed: u64) -> Self {
        let (mut kept, mut liked) = (SparseRows::default(), Vec::new());
        kept.columns.reserve(rows.columns.len().min(SAMPLED_PAIRS));
        kept.values.reserve(rows.columns.len().min(SAMPLED_PAIRS));
        let seed = mix(seed, 1);
        let is_sampled = |user: u32| mix(seed, user.into()) % (rows.columns.len().max(1) as u64) < SAMPLED_PAIRS as u64;
        for (user, row) in (0..).zip(rows.rows()).filter(|&(user, _)| is_sampled(user)) {
            let is_held_out = |item: u32| mix_pair(!seed, user, item).is_multiple_of(10);
            let held_out = row.entries().filter(|&(item, value)| is_held_out(item) && is_liked.accepts(value));
            let items: Vec<u32> = held_out.map(|(item, _)| item).collect();
            kept.push(row.entries().filter(|&(item, _)| !is_held_out(item)));
            if !items.is_empty() && !kept.span(kept.len() - 1).is_empty() {
                liked.push((kept.len() - 1, items));
            }
        }
        let stride = liked.len().div_ceil(JUDGED_USERS).max(1);
        Self { kept, liked: liked.into_iter().step_by(stride).collect() }
    }

    fn ndcg(&self, fit: &Fit) -> f64 {
        let panels = Panels::of(&fit.factors.items, |_| true);
        let groups = parallel::map_ranges(self.liked.len(), Panels::GROUP, |group| {
            let group = &self.liked[group];
            let searches = group.iter().map(|(user, _)| {
                let mut blocked = Blocked::none(&panels);
                blocked.add(&panels, self.kept.row(*user).columns.iter().copied());
                Search { vector: fit.factors.users.row(*user), blocked, top: Top::new(LIST_LENGTH, by_index) }
            });
            let mut searches: Vec<_> = searches.collect();
            panels.search(&fit.factors.items, None, &mut searches, |_, _| true);
            let score = |(search, (_, liked)): (Search<_>, &(usize, Vec<u32>))| {
                let hits = search.top.into_sorted().into_iter().map(|entry| liked.binary_search(&entry.index).is_ok());
                ListScore::of(hits, liked.len(), LIST_LENGTH).ndcg
            };
            searches.into_iter().zip(group).map(score).sum::<f64>()
        });
        groups.iter().sum::<f64>() / self.liked.len() as f64
    }
}
