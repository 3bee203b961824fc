//! A mix scores a candidate from its features: a linear term, plus one hidden layer of rectified units.

use pulp::Simd;

use crate::signals::FeatureMatrix;
use crate::simd::math::within;
use crate::simd::{Factors, InstructionSet, LINE, dispatch, lanes, lanes_mut, product_tile};

/// Hidden units that are computed together. A mix has a multiple of this many.
pub(super) const UNIT_TILE: usize = 8;

/// How one feature enters a mix.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Input {
    /// Its column in the feature matrix.
    pub column: usize,
    /// It is kept within the range that it had in training, because the mix knows nothing of what lies outside.
    pub low: f32,
    pub high: f32,
    pub mean: f32,
    /// 1 over its deviation.
    pub scale: f32,
}

#[derive(Debug, Clone)]
pub struct Mix {
    pub inputs: Vec<Input>,
    /// A row for each hidden unit, and a last row for the linear term. A row has a weight for each input, and then a bias.
    pub weights: Factors,
    /// The weight of each hidden unit in the score.
    pub outputs: Vec<f32>,
    /// Whether it learned from enough people without a history to order their lists.
    pub knows_strangers: bool,
}

impl Mix {
    pub fn is_valid(&self) -> bool {
        self.weights.len() == self.outputs.len() + 1
            && self.weights.width() == self.inputs.len() + 1
            && self.outputs.len().is_multiple_of(UNIT_TILE)
    }

    /// Adds a constant to every result.
    pub(super) fn shift(&mut self, by: f32) {
        self.weights.row_mut(self.outputs.len())[self.inputs.len()] += by;
    }

    /// The log-odds of each row of the feature matrix. A row's result depends on that row alone.
    pub fn logits(&self, features: &FeatureMatrix) -> Vec<f32> {
        self.logits_of_inputs(&dispatch!(InstructionSet::active(), |_simd| standardised(&self.inputs, features)))
    }

    /// The same for features that are [`standardised`] already.
    pub(super) fn logits_of_inputs(&self, inputs: &FeatureMatrix) -> Vec<f32> {
        let mut units = FeatureMatrix::zeros(inputs.rows(), self.weights.len());
        dispatch!(InstructionSet::active(), |simd| self.forward(simd, inputs, &mut units));
        units.column(self.outputs.len()).to_vec()
    }

    /// Fills `units` with a column for each hidden unit, and a last one of log-odds.
    #[inline(always)]
    pub(super) fn forward<S: Simd>(&self, simd: S, inputs: &FeatureMatrix, units: &mut FeatureMatrix) {
        let (depth, stride, hidden) = (self.weights.width(), inputs.padded.stride() / S::F32_LANES, self.outputs.len());
        let (inputs, units) = (lanes::<S>(inputs.padded.numbers()), lanes_mut::<S>(units.padded.numbers_mut()));
        let logits = &mut units[hidden * stride..][..stride];
        logits.fill(simd.splat_f32s(0.0));
        for (&weight, column) in self.weights.row(hidden).iter().zip(inputs.chunks_exact(stride.max(1))) {
            for (logit, &input) in logits.iter_mut().zip(column) {
                *logit = simd.mul_add_e_f32s(simd.splat_f32s(weight), input, *logit);
            }
        }
        for rows in 0..stride {
            let mut logit = units[hidden * stride + rows];
            for first in (0..hidden).step_by(UNIT_TILE) {
                let weights = std::array::from_fn(|line| self.weights.row(first + line));
                let tile = product_tile::<S, UNIT_TILE, 1>(simd, weights, depth, &inputs[rows..], stride);
                for (unit, [sum]) in (first..).zip(tile) {
                    let active = simd.max_f32s(sum, simd.splat_f32s(0.0));
                    units[unit * stride + rows] = active;
                    logit = simd.mul_add_e_f32s(simd.splat_f32s(self.outputs[unit]), active, logit);
                }
            }
            units[hidden * stride + rows] = logit;
        }
    }
}

/// A column for each input, with mean 0 and deviation 1, and a last column of ones for the biases.
#[inline(always)]
pub(super) fn standardised(inputs: &[Input], features: &FeatureMatrix) -> FeatureMatrix {
    let mut matrix = FeatureMatrix::zeros(features.rows(), inputs.len() + 1);
    for (place, input) in inputs.iter().enumerate() {
        let Input { column, low, high, mean, scale } = *input;
        let numbers = matrix.padded.padded_mut(place).as_chunks_mut::<LINE>().0;
        for (numbers, features) in numbers.iter_mut().zip(features.padded.padded(column).as_chunks::<LINE>().0) {
            *numbers = std::array::from_fn(|row| (within(features[row], low, high) - mean) * scale);
        }
    }
    matrix.column_mut(inputs.len()).fill(1.0);
    matrix
}
