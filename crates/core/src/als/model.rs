//! A trained model: a vector for each user and item, and the rule that made them.

use super::kernels::{Solution, solve_direct};
use super::system::{Objective, Systems};
use super::{bayesian, ials, spark};
use crate::data::{Side, Sides, SparseRows};
use crate::simd::{Factors, InstructionSet};
use crate::{Job, Result};

/// One side's vectors.
#[derive(Debug, Clone, Default)]
pub struct Vectors {
    /// A row for each user or item.
    pub factors: Factors,
    /// Whether the row was learned from anything.
    pub known: Vec<bool>,
}

impl Vectors {
    /// Vectors that are known wherever `rows` has an entry.
    pub(super) fn trained_on(factors: Factors, rows: &SparseRows) -> Self {
        Self { factors, known: rows.rows().map(|row| !row.is_empty()).collect() }
    }

    /// The mean of the known vectors.
    pub fn mean(&self) -> Vec<f32> {
        let known = || self.factors.rows().zip(&self.known).filter(|(_, known)| **known);
        let mean =
            |column: usize| known().map(|(row, _)| f64::from(row[column])).sum::<f64>() / known().count().max(1) as f64;
        (0..self.factors.width()).map(|column| mean(column) as f32).collect()
    }

    /// The vector at `index`, if it is known.
    #[inline]
    pub fn get(&self, index: u32) -> Option<&[f32]> {
        (*self.known.get(index as usize)?).then(|| self.factors.row(index as usize))
    }
}

/// What a method keeps of its training, to solve one more row later.
#[derive(Debug, Clone)]
pub enum Rule {
    Spark(spark::Rule),
    /// Variational Bayes.
    Bayesian(Box<bayesian::Rule>),
    Ials(ials::Rule),
}

/// A pair's score is the dot product of its two vectors. Biases and the mean are columns like any other.
#[derive(Debug, Clone)]
pub struct FactorModel {
    pub vectors: Sides<Vectors>,
    pub rule: Rule,
}

impl FactorModel {
    pub fn width(&self) -> usize {
        self.vectors.items.factors.width()
    }

    /// A copy that holds nothing of any user but `users`, who are numbered in that order and get `vector_of` each.
    #[must_use]
    pub fn for_users<'a>(&self, users: &[u32], vector_of: impl Fn(u32) -> Option<&'a [f32]> + Sync) -> Self {
        let factors = Factors::from_some_rows(users.len(), self.width(), |place| vector_of(users[place]));
        let known = users.iter().map(|&user| vector_of(user).is_some()).collect();
        let mut rule = self.rule.clone();
        if let Rule::Bayesian(rule) = &mut rule {
            rule.variances.users = rule.variances.users.select(users);
            rule.priors.items.influence = rule.priors.items.influence.select(users);
        }
        Self { vectors: Sides { users: Vectors { factors, known }, items: self.vectors.items.clone() }, rule }
    }

    /// A vector for each of `rows`, whose items all have one. This is far quicker than folding each in.
    /// The model must be one that ranks.
    pub fn solve_users(&self, rows: &SparseRows, job: &Job) -> Result<Factors> {
        let (objective, nonnegative): (&dyn Objective, bool) = match &self.rule {
            Rule::Spark(rule) => (rule, rule.nonnegative),
            Rule::Ials(rule) => (&ials::Preferences { rule, side: Side::Users }, false),
            Rule::Bayesian(_) => unreachable!("the Bayesian model is never a ranker"),
        };
        let (other, shared) = (&self.vectors.items.factors, self.shared(Side::Users));
        let systems = Systems { rows, other, shared, objective, simd: InstructionSet::active() };
        let mut vectors = Factors::zeros(rows.len(), self.width());
        solve_direct(&systems, &mut vectors, if nonnegative { Solution::NonNegative } else { Solution::Plain }, job)?;
        Ok(vectors)
    }

    /// The vector to expect of a user or item with no ratings, if the method has a view on that.
    pub fn newcomer(&self, side: Side) -> Option<Vec<f32>> {
        match &self.rule {
            Rule::Bayesian(rule) => Some(rule.newcomer(side)),
            Rule::Spark(_) | Rule::Ials(_) => None,
        }
    }

    /// The matrix that the rows of `side` share, if the method also learns from the pairs that are absent.
    pub(super) fn shared(&self, side: Side) -> Option<&Factors> {
        match &self.rule {
            Rule::Spark(rule) => rule.shared(side),
            Rule::Bayesian(_) => None,
            Rule::Ials(rule) => Some(&rule.grams[side.other()]),
        }
    }

    /// How many leading numbers of a vector describe taste, as opposed to biases.
    pub fn taste_width(&self) -> usize {
        if matches!(self.rule, Rule::Bayesian(_)) { self.width() - 2 } else { self.width() }
    }

    /// Whether a score is a sum with one term for each of the user's items.
    pub fn is_linear(&self) -> bool {
        match &self.rule {
            Rule::Spark(rule) => !rule.nonnegative,
            Rule::Bayesian(_) => false,
            Rule::Ials(_) => true,
        }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        let copies = if matches!(self.rule, Rule::Bayesian(_)) { 3 } else { 1 };
        copies * (self.vectors.users.factors.bytes() + self.vectors.items.factors.bytes())
    }
}

/// The score of two vectors, in f64.
pub fn dot(left: &[f32], right: &[f32]) -> f64 {
    // Four sums, so that no addition waits for the one before.
    let mut sums = [0.0; 4];
    let mut add = |left: &[f32], right: &[f32]| {
        for ((sum, &a), &b) in sums.iter_mut().zip(left).zip(right) {
            *sum += f64::from(a) * f64::from(b);
        }
    };
    let length = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) = (left[..length].as_chunks::<4>(), right[..length].as_chunks::<4>());
    left.iter().zip(right).for_each(|(left, right)| add(left, right));
    add(left_rest, right_rest);
    sums.iter().sum()
}
