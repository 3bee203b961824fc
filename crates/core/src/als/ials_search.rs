//! Picks the ranker's regularisation, to which its quality is sharply sensitive, by nDCG on a tenth of
//! the training pairs.
//!
//! λ acts as a threshold `λ·unobserved·√(users·items)` on the singular values of the ratings. The search
//! measures it against the largest singular value that noise alone would have, which carries over
//! between data sets and from a sample to the whole.

use rayon::prelude::*;

use super::ials::{Fit, Options};
use super::weighting::Weighting;
use super::{Side, Sides, Training};
use crate::Result;
use crate::data::SparseRows;
use crate::random::{mix, mix_pair};
use crate::rank::{Blocked, ListScore, Panels, Search, Top, by_index};

/// Larger data is searched on a sample of its users.
const SAMPLED_PAIRS: usize = 2_000_000;
const JUDGED_USERS: usize = 8192;
/// With fewer users to judge, the search would follow noise.
const FEWEST_JUDGED_USERS: usize = 30;
const LIST_LENGTH: usize = 10;

/// Thresholds, as shares of the noise level.
const FIRST_SHARE: f64 = 0.35;
const UNSEARCHED_SHARE: f64 = 1.0;
const STEP: f64 = std::f64::consts::SQRT_2;
const MOST_STEPS: u64 = 12;

const FIRST_ITERATIONS: u32 = 5;
const LATER_ITERATIONS: u32 = 3;

pub(super) fn pick_regularization(training: Training, weighting: Weighting, options: &Options) -> Result<f32> {
    let Training { matrix, simd, job } = training;
    let regularization = |share: f64, rows: &SparseRows| {
        let (pairs, users, items) =
            (rows.columns.len().max(1) as f64, rows.len().max(1) as f64, matrix.items.len().max(1) as f64);
        let noise = (pairs / users).sqrt() + (pairs / items).sqrt();
        (share * noise / (f64::from(options.unobserved) * (users * items).sqrt())) as f32
    };
    let trial = HoldOut::of(matrix.by_user(), weighting, options.seed);
    if trial.liked.len() < FEWEST_JUDGED_USERS {
        return Ok(regularization(UNSEARCHED_SHARE, matrix.by_user()));
    }
    let by_item = trial.kept.transposed(matrix.items.len());
    let mut fit = Fit::new(Sides { users: &trial.kept, items: &by_item }, weighting, options, simd);

    // Going up lets each trial start from the last. Going down would not, as faded factors are slow to return.
    let mut scores: Vec<f64> = Vec::new();
    let mut best = 0;
    for step in 0..MOST_STEPS {
        job.report("picking the regularization", step, None)?;
        fit.rule.regularization = regularization(FIRST_SHARE * STEP.powi(step as i32), &trial.kept);
        for _ in 0..if step == 0 { FIRST_ITERATIONS } else { LATER_ITERATIONS } {
            fit.improve(Side::Items, job)?;
            fit.improve(Side::Users, job)?;
        }
        let score = trial.ndcg(&fit);
        scores.push(score);
        if score > scores[best] {
            best = scores.len() - 1;
        } else if score < 0.97 * scores[best] || scores.len() > best + 2 {
            break;
        }
    }
    Ok(regularization(FIRST_SHARE * STEP.powf(peak(&scores, best)), matrix.by_user()))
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
    fn of(rows: &SparseRows, weighting: Weighting, seed: u64) -> Self {
        let (mut kept, mut liked) = (SparseRows::default(), Vec::new());
        let seed = mix(seed, 1);
        let is_sampled = |user: u32| mix(seed, user.into()) % (rows.columns.len().max(1) as u64) < SAMPLED_PAIRS as u64;
        for (user, row) in (0..).zip(rows.rows()).filter(|&(user, _)| is_sampled(user)) {
            let is_held_out = |item: u32| mix_pair(!seed, user, item).is_multiple_of(10);
            let held_out = row.entries().filter(|&(item, value)| is_held_out(item) && weighting.is_liked(value));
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
        let groups = self.liked.par_chunks(Panels::GROUP).map(|group| {
            let searches = group.iter().map(|(user, _)| {
                let mut blocked = Blocked::none(&panels);
                blocked.add(&panels, self.kept.row(*user).columns.iter().copied());
                Search { vector: fit.factors.users.row(*user), blocked, top: Top::new(LIST_LENGTH, by_index) }
            });
            let mut searches: Vec<_> = searches.collect();
            panels.search(&mut searches, |_| true);
            let score = |(search, (_, liked)): (Search<_>, &(usize, Vec<u32>))| {
                let hits = search.top.into_sorted().into_iter().map(|entry| liked.binary_search(&entry.index).is_ok());
                ListScore::of(hits, liked.len(), LIST_LENGTH).ndcg
            };
            searches.into_iter().zip(group).map(score).sum::<f64>()
        });
        groups.collect::<Vec<_>>().iter().sum::<f64>() / self.liked.len() as f64
    }
}
