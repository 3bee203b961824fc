//! The Bayesian predictor's belief about a row before its ratings are read, learned from all the rows.

use nalgebra::{DMatrix, DVector};

use super::Training;
use super::coordinates::{Coordinates, coordinates};
use super::kernels::{Equations, cross_product, from_matrix, gram_of, multiply, multiply_into};
use crate::Result;
use crate::data::Side;
use crate::simd::{Factors, InstructionSet};

const COORDINATES: usize = 64;
const RIDGE: f64 = 100.0;
/// How many rows' worth of belief holds the precisions near their first values. It matters only on tiny data.
pub(super) const HYPERPRIOR_ROWS: f64 = 4.0;

/// What is believed of one side's rows before their ratings are read.
#[derive(Debug, Clone, Default)]
pub struct Prior {
    /// `P`.
    pub precisions: Vec<f32>,
    /// The constant part of `m`.
    pub base: Vec<f32>,
    /// The part of `m` for each unit of `ln(1 + entries)`.
    pub per_log_count: Vec<f32>,
    /// For each row of the other side, its part of `m`, before dividing by the root of the number of entries.
    pub influence: Factors,
}

/// Learns one side's prior from its rows.
pub(super) struct PriorLearner {
    /// For each row: its coordinates, its centred log count, and 1.
    features: Factors,
    projection: Factors,
    mean_log_count: f32,
    ridge: nalgebra::Cholesky<f64, nalgebra::Dyn>,
    coefficients: DMatrix<f64>,
    pub means: Factors,
    pub precisions: Vec<f32>,
}

impl PriorLearner {
    pub fn new(training: Training, side: Side, width: usize, seed: u64) -> Result<Self> {
        let rows = training.rows(side);
        let Coordinates { of_rows, projection } = coordinates(training, side, COORDINATES - 2, seed)?;
        let mean_log_count =
            (rows.rows().map(|row| f64::from(log_count(row.len()))).sum::<f64>() / rows.len().max(1) as f64) as f32;
        let features = Factors::from_fn(rows.len(), COORDINATES, |index, features| {
            features[..COORDINATES - 2].copy_from_slice(of_rows.row(index));
            features[COORDINATES - 2..].copy_from_slice(&[log_count(rows.row(index).len()) - mean_log_count, 1.0]);
        });
        let matrix = gram_of(training.simd, &features) + DMatrix::identity(COORDINATES, COORDINATES) * RIDGE;
        let ridge = Equations { matrix, right: DVector::zeros(COORDINATES) }.factor();
        let (coefficients, means) = (DMatrix::zeros(COORDINATES, width), Factors::zeros(rows.len(), width));
        Ok(Self {
            features,
            projection,
            mean_log_count,
            ridge,
            coefficients,
            means,
            precisions: vec![first_precision(width); width],
        })
    }

    pub fn learn(&mut self, simd: InstructionSet, means: &Factors, variances: &Factors) {
        self.coefficients = self.ridge.solve(&cross_product(simd, &self.features, means));
        multiply_into(simd, &mut self.means, &self.features, &from_matrix(&self.coefficients));
        let mut spreads = vec![HYPERPRIOR_ROWS / f64::from(first_precision(means.width())); means.width()];
        for ((found, expected), variances) in means.rows().zip(self.means.rows()).zip(variances.rows()) {
            for (((spread, found), expected), variance) in spreads.iter_mut().zip(found).zip(expected).zip(variances) {
                *spread += f64::from((found - expected).powi(2) + variance);
            }
        }
        self.precisions =
            spreads.iter().map(|spread| ((means.len() as f64 + HYPERPRIOR_ROWS) / spread) as f32).collect();
    }

    pub fn finish(self, simd: InstructionSet) -> Prior {
        let Self { mut projection, coefficients, precisions, mean_log_count, .. } = self;
        multiply(simd, &mut projection, &from_matrix(&coefficients.rows(0, COORDINATES - 2).into_owned()));
        let row = |index: usize| coefficients.row(index).iter().map(|&value| value as f32).collect::<Vec<_>>();
        let (per_log_count, constant) = (row(COORDINATES - 2), row(COORDINATES - 1));
        let base =
            constant.iter().zip(&per_log_count).map(|(constant, slope)| constant - slope * mean_log_count).collect();
        Prior { precisions, base, per_log_count, influence: projection }
    }
}

fn first_precision(width: usize) -> f32 {
    2.0 * (width as f32).sqrt()
}

fn log_count(entries: usize) -> f32 {
    (entries as f32).ln_1p()
}

impl Prior {
    /// `m` for a row with these entries. Rows of the other side that came after training have no influence.
    pub(super) fn mean(&self, columns: &[u32]) -> Vec<f32> {
        let log_count = log_count(columns.len());
        let mut mean: Vec<f32> =
            self.base.iter().zip(&self.per_log_count).map(|(base, slope)| base + slope * log_count).collect();
        let scale = (columns.len() as f32).sqrt().recip();
        for &column in columns.iter().filter(|&&column| (column as usize) < self.influence.len()) {
            for (mean, influence) in mean.iter_mut().zip(self.influence.row(column as usize)) {
                *mean += scale * influence;
            }
        }
        mean
    }
}
