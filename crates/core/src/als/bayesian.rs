//! Variational Bayesian factorisation (Lim and Teh, 2007): ALS that carries each row's uncertainty, and
//! so can learn its own regularisation.
//!
//! Ratings are standardised. A row is `x = [factors, bias]`; the other side sees it as `y = [factors, 1]`
//! and an offset, its bias. With noise precision `t`, prior mean `m` and diagonal prior precision `P`:
//!
//! ```text
//! C = (t·Σ E[yyᵀ] + P)⁻¹        x = C (t·Σ (r − offset)·y + P·m)
//! ```
//!
//! `E[yyᵀ]` is `yyᵀ` plus the diagonal of that row's own `C`. What someone chose to rate says much about
//! how they rate, so `m` is a regression on the row's singular coordinates and on its number of entries.

use super::axes::align;
use super::kernels::{Solution, solve_direct};
use super::prior::{HYPERPRIOR_ROWS, Prior, PriorLearner};
use super::system::{Objective, Systems, Terms};
use super::{FactorModel, Training, Vectors, alternate, random_factors};
use crate::data::{Row, Side, Sides, SparseRows};
use crate::simd::{Aligned, Factors, InstructionSet, add_weighted_rows, dispatch, dot_padded};
use crate::{Result, parallel};

/// What little there is to choose.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// The most factors; those that the data does not support fade away.
    pub rank: usize,
    pub iterations: u32,
    /// Decides the starting point.
    pub seed: u64,
}

/// The ratings' scale, and how noisy they are.
#[derive(Debug, Clone, Copy)]
pub struct Noise {
    pub mean: f32,
    /// The ratings' standard deviation.
    pub deviation: f32,
    /// `t`.
    pub precision: f32,
}

/// How a row is solved.
#[derive(Debug, Clone)]
pub struct Rule {
    /// The scale and the noise.
    pub noise: Noise,
    pub priors: Sides<Prior>,
    /// The diagonal of each row's `C`.
    pub variances: Sides<Factors>,
}

/// One side, as the other sees it.
pub(super) struct Seen<'a> {
    pub vectors: Factors,
    pub offsets: Vec<f32>,
    pub variances: &'a Factors,
}

impl<'a> Seen<'a> {
    /// Takes rows of the form `[factors, bias]`.
    pub fn new(mut vectors: Factors, variances: &'a Factors) -> Self {
        let bias = vectors.width() - 1;
        let offsets = (0..vectors.len()).map(|row| std::mem::replace(&mut vectors.row_mut(row)[bias], 1.0)).collect();
        Self { vectors, offsets, variances }
    }

    fn sum_variances(&self, set: InstructionSet, columns: &[u32], sum: &mut [f32]) {
        const ONES: [f32; 512] = [1.0; 512];
        sum.fill(0.0);
        dispatch!(set, |simd| for columns in columns.chunks(ONES.len()) {
            add_weighted_rows(simd, sum, self.variances.numbers(), columns, &ONES);
        });
    }
}

/// The system above, divided by `t`.
pub(super) struct Posterior<'a> {
    pub noise: Noise,
    pub other: &'a Seen<'a>,
    pub precisions: &'a [f32],
    pub prior_means: &'a Factors,
    pub simd: InstructionSet,
}

impl Objective for Posterior<'_> {
    fn terms(&self, index: usize, row: Row, terms: &mut Terms) {
        let (Noise { mean, deviation, precision }, offsets) = (self.noise, &self.other.offsets[..]);
        let per_deviation = deviation.recip();
        terms
            .targets
            .extend(row.entries().map(|(column, rating)| (rating - mean) * per_deviation - offsets[column as usize]));
        self.other.sum_variances(self.simd, row.columns, &mut terms.diagonal);
        // The constant 1 has no variance.
        terms.diagonal[self.precisions.len() - 1] = 0.0;
        for (at, (prior_precision, prior_mean)) in self.precisions.iter().zip(self.prior_means.row(index)).enumerate() {
            terms.diagonal[at] += prior_precision / precision;
            terms.pull[at] = prior_precision / precision * prior_mean;
        }
    }
}

impl Posterior<'_> {
    /// The expected squared error over all ratings, given the rows that were just solved.
    fn expected_error(&self, rows: &SparseRows, means: &Factors, variances: &Factors) -> f64 {
        let (bias, Noise { mean, deviation, precision }) = (means.width() - 1, self.noise);
        let of_row = |spread: &mut Aligned, (index, row): (usize, Row)| {
            let misfit = dispatch!(self.simd, |simd| {
                let mut misfit = 0.0;
                for (column, rating) in row.entries() {
                    let fit = dot_padded(simd, means.padded(index), self.other.vectors.padded(column as usize));
                    misfit +=
                        f64::from((rating - mean) / deviation - self.other.offsets[column as usize] - fit).powi(2);
                }
                misfit
            });
            self.other.sum_variances(self.simd, row.columns, spread);
            let from_others = spread[bias]
                + means.row(index)[..bias].iter().zip(spread.iter()).map(|(x, spread)| x * x * spread).sum::<f32>();
            // This is tr(C·Σ E[yyᵀ]), because C⁻¹ = t·Σ E[yyᵀ] + P.
            let from_own =
                variances.row(index).iter().zip(self.precisions).map(|(c, p)| 1.0 - c * p).sum::<f32>() / precision;
            misfit + f64::from(from_others + from_own.max(0.0))
        };
        let errors = parallel::map_parts(rows.len(), |part| {
            let mut scratch = Aligned::zeros(means.width());
            part.map(|at| of_row(&mut scratch, (at, rows.row(at)))).collect::<Vec<f64>>()
        });
        errors.iter().flatten().sum()
    }
}

impl Noise {
    /// Turns `[factors, bias]` into the vector that is served, whose dot products are ratings:
    /// `[factors, bias, 1]` on the ratings' scale for a user, and `[factors, 1, bias]` for an item.
    pub(super) fn serve(self, side: Side, row: &[f32], served: &mut [f32]) {
        let (rank, bias) = (row.len() - 1, row[row.len() - 1] * self.deviation);
        let scale = if side == Side::Users { self.deviation } else { 1.0 };
        for (served, factor) in served.iter_mut().zip(&row[..rank]) {
            *served = factor * scale;
        }
        served[rank..].copy_from_slice(&if side == Side::Users { [self.mean + bias, 1.0] } else { [1.0, bias] });
    }

    /// The reverse of [`Self::serve`].
    fn unserve(self, side: Side, served: &[f32], row: &mut [f32]) {
        let rank = row.len() - 1;
        let scale = if side == Side::Users { self.deviation } else { 1.0 };
        for (factor, served) in row.iter_mut().zip(&served[..rank]) {
            *factor = served / scale;
        }
        row[rank] = if side == Side::Users { served[rank] - self.mean } else { served[rank + 1] } / self.deviation;
    }
}

impl Rule {
    /// The rows `[factors, bias]` behind the `served` vectors of `indexes`, and their variances.
    /// A row that came after training counts as certain.
    pub(super) fn gather(&self, side: Side, indexes: &[u32], served: &Factors) -> (Factors, Factors) {
        let trained = &self.variances[side];
        let mut means = Factors::zeros(indexes.len(), trained.width());
        let mut variances = means.clone();
        for (place, &index) in indexes.iter().enumerate() {
            self.noise.unserve(side, served.row(place), means.row_mut(place));
            if (index as usize) < trained.len() {
                variances.row_mut(place).copy_from_slice(trained.row(index as usize));
            }
        }
        (means, variances)
    }

    /// The served vector of a row that is known only to exist: about to get its first entry.
    pub(super) fn newcomer(&self, side: Side) -> Vec<f32> {
        let mean = self.priors[side].mean(&[u32::MAX]);
        let mut served = vec![0.0; mean.len() + 1];
        self.noise.serve(side, &mean, &mut served);
        served
    }
}

/// Trains a predictor.
pub fn train(training: Training, options: &Options) -> Result<FactorModel> {
    let (Training { matrix, simd, job }, width) = (training, options.rank + 1);
    job.report(super::TRAINING_PREDICTOR, 0, Some(options.iterations.into()))?;
    let rated = training.without_unrated();
    let rows = Sides::from_fn(|side| rated.as_ref().map_or(training.rows(side), |rated| &rated[side]));
    let mut noise = standardise(&rows.users.values);
    let mut learners = Sides::try_from_fn(|side| PriorLearner::new(training, side, width, options.seed))?;
    let mut means = Sides::from_fn(|side| random_factors(rows[side].len(), width, 0.3, options.seed));
    (0..matrix.users.len()).for_each(|user| means.users.row_mut(user)[options.rank] = 0.0);
    let mut variances = Sides::from_fn(|side| Factors::zeros(rows[side].len(), width));

    alternate(job, super::TRAINING_PREDICTOR, 0..options.iterations, |side, iteration| {
        let ((own, other), (own_variances, other_variances)) = (means.facing(side), variances.facing(side));
        let (learner, other) = (&learners[side], &Seen::new(other.clone(), other_variances));
        let posterior = Posterior { noise, other, precisions: &learner.precisions, prior_means: &learner.means, simd };
        let systems = Systems { rows: rows[side], other: &other.vectors, shared: None, objective: &posterior, simd };
        solve_direct(&systems, own, Solution::WithInverseDiagonal(own_variances), job)?;
        own_variances.numbers_mut().iter_mut().for_each(|variance| *variance /= noise.precision);

        // Nothing is learned after the last solve, so that folding a user in gives their trained vector.
        if side == Side::Users && iteration + 1 < options.iterations {
            let error = posterior.expected_error(rows.users, own, own_variances);
            noise.precision = ((matrix.tally.rated as f64 + HYPERPRIOR_ROWS) / (error + HYPERPRIOR_ROWS)) as f32;
            align(simd, &mut means, &mut variances);
            for side in [Side::Users, Side::Items] {
                learners[side].learn(simd, &means[side], &variances[side]);
            }
        }
        Ok(())
    })?;

    let vectors = Sides::from_fn(|side| {
        let serve = |index: usize, served: &mut [f32]| noise.serve(side, means[side].row(index), served);
        Vectors::trained_on(Factors::from_fn(rows[side].len(), width + 1, serve), training.rows(side))
    });
    let priors = Sides { users: learners.users.finish(simd), items: learners.items.finish(simd) };
    Ok(FactorModel { vectors, rule: super::Rule::Bayesian(Box::new(Rule { noise, priors, variances })) })
}

fn standardise(ratings: &[f32]) -> Noise {
    let count = ratings.len().max(1) as f64;
    let mean = ratings.iter().map(|&rating| f64::from(rating)).sum::<f64>() / count;
    let deviation = (ratings.iter().map(|&rating| (f64::from(rating) - mean).powi(2)).sum::<f64>() / count).sqrt();
    Noise { mean: mean as f32, deviation: if deviation > 1e-15 { deviation as f32 } else { 1.0 }, precision: 2.0 }
}
