//! Solves one row against a trained model: a user whose ratings changed, a visitor, or a new item.

use nalgebra::{DMatrix, DVector};

use super::bayesian::{Posterior, Seen};
use super::ials::Preferences;
use super::kernels::{Equations, NormalMatrix};
use super::system::Terms;
use super::{FactorModel, Rule};
use crate::data::{Row, Side};
use crate::simd::{Factors, InstructionSet, dispatch};

/// A row of up to this many entries gets a term for each.
const ALWAYS_WHOLE: usize = 4096;
/// For a longer row, one list gets `ALWAYS_WHOLE` times this many terms, shared among its scores.
const SCORES_OF_A_PAGE: usize = 25;

/// One row's system, with the vectors of the other side that enter it.
#[derive(Debug)]
pub struct RowSystem<'a> {
    model: &'a FactorModel,
    side: Side,
    /// The entries whose other end has a vector.
    columns: Vec<u32>,
    other: Factors,
    targets: Vec<f32>,
    pull: Vec<f32>,
    equations: Equations,
}

impl<'a> RowSystem<'a> {
    /// The system of `row`, or `None` if the model can learn nothing from it.
    pub fn of<'v>(
        model: &'a FactorModel,
        side: Side,
        row: Row,
        vector_of: impl Fn(u32) -> Option<&'v [f32]>,
    ) -> Option<Self> {
        let takes_unrated = model.shared(side).is_some();
        let usable = row.entries().filter(|(_, value)| takes_unrated || !value.is_nan());
        let (columns, (values, vectors)): (Vec<_>, (Vec<_>, Vec<_>)) =
            usable.filter_map(|(column, value)| Some((column, (value, vector_of(column)?)))).unzip();
        // The Bayesian prior says something even of a row that has only unrated entries.
        if row.is_empty() || (columns.is_empty() && !matches!(model.rule, Rule::Bayesian(_))) {
            return None;
        }

        let places: Vec<u32> = (0..columns.len() as u32).collect();
        let (gathered, simd) = (Row { columns: &places, values: &values }, InstructionSet::active());
        let mut other = Factors::from_rows(model.width(), vectors.iter().copied());
        let mut terms = Terms::new(model.width());
        match &model.rule {
            Rule::Spark(rule) => terms.set(rule, 0, gathered),
            Rule::Ials(rule) => terms.set(&Preferences { rule, side }, 0, gathered),
            Rule::Bayesian(rule) => {
                let (means, variances) = rule.gather(side.other(), &columns, &other);
                let (seen, prior) = (Seen::new(means, &variances), &rule.priors[side]);
                let prior_means = &Factors::from_rows(model.width() - 1, [&prior.mean(row.columns)[..]].into_iter());
                terms = Terms::new(model.width() - 1);
                terms.set(
                    &Posterior { noise: rule.noise, other: &seen, precisions: &prior.precisions, prior_means, simd },
                    0,
                    gathered,
                );
                other = seen.vectors;
            }
        }

        let (width, pull) = (other.width(), terms.pull.to_vec());
        let mut normal = NormalMatrix::new(width);
        dispatch!(simd, |simd| normal.build(simd, &mut terms, &places, &other, model.shared(side)));
        let matrix =
            DMatrix::from_fn(width, width, |row, column| normal.lower.row(row.max(column))[row.min(column)].into());
        let equations = Equations { matrix, right: to_vector(&terms.pull[..width]) };
        Some(Self { model, side, columns, other, targets: terms.targets, pull, equations })
    }

    /// The row's vector, or `None` if it does not fit in f32.
    pub fn solve(&self) -> Option<Vec<f32>> {
        let nonnegative = matches!(&self.model.rule, Rule::Spark(rule) if rule.nonnegative);
        let solution = if nonnegative { self.equations.solve_nonnegative() } else { self.equations.solve() };
        let mut vector: Vec<f32> = solution.iter().map(|&factor| factor as f32).collect();
        if let Rule::Bayesian(rule) = &self.model.rule {
            let row = std::mem::replace(&mut vector, vec![0.0; self.model.width()]);
            rule.noise.serve(self.side, &row, &mut vector);
        }
        vector.iter().all(|factor| factor.abs() < 1e17).then_some(vector)
    }

    /// For a [linear](FactorModel::is_linear) model, a function that splits the row's score with any vector `z`
    /// into one term for each entry: `zᵀx = Σ target · zᵀA⁻¹y`. A pull, which the entries cause together, is shared out.
    ///
    /// `scores` says how often it will be called. A very long row gets terms only for its weightiest entries, and for
    /// at least `wanted` of them.
    pub fn terms_of_scores(&self, scores: usize, wanted: usize) -> impl Fn(&[f32]) -> Vec<(u32, f64)> {
        let factored = self.equations.factor();
        let places = self.weightiest(wanted.max(ALWAYS_WHOLE * SCORES_OF_A_PAGE / scores.max(1)));
        move |vector| {
            let weights: Vec<f32> = factored.solve(&to_vector(vector)).iter().map(|&weight| weight as f32).collect();
            let dot = |numbers: &[f32]| super::dot(&weights, numbers);
            let share = dot(&self.pull) / self.columns.len() as f64;
            let term = |&at: &usize| (self.columns[at], f64::from(self.targets[at]) * dot(self.other.row(at)) + share);
            places.iter().map(term).collect()
        }
    }

    /// The places of the `count` entries with the longest `target · y`, ascending, or all of a row of ordinary length.
    fn weightiest(&self, count: usize) -> Vec<usize> {
        let mut places: Vec<usize> = (0..self.columns.len()).collect();
        if places.len() > count.max(ALWAYS_WHOLE) {
            let size = |(y, target): (&[f32], &f32)| f64::from(*target).powi(2) * super::dot(y, y);
            let sizes: Vec<f64> = self.other.rows().zip(&self.targets).map(size).collect();
            places.select_nth_unstable_by(count, |&a, &b| sizes[b].total_cmp(&sizes[a]).then(a.cmp(&b)));
            places.truncate(count);
            places.sort_unstable();
        }
        places
    }
}

fn to_vector(numbers: &[f32]) -> DVector<f64> {
    DVector::from_iterator(numbers.len(), numbers.iter().map(|&number| f64::from(number)))
}
