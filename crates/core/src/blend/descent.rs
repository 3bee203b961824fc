//! Trains a mix: Adam (Kingma and Ba, 2015) on the softmax cross-entropy over each example's candidates.

use std::sync::LazyLock;

use super::examples::Example;
use super::mix::{Input, Mix, UNIT_TILE, standardised};
use crate::random::{centred, mix, mix_pair};
use crate::signals::{Feature, FeatureMatrix};
use crate::simd::math::{exp, within};
use crate::simd::{Factors, InstructionSet, dispatch, dot_padded, lanes, lanes_mut};
use crate::{Job, Result, parallel, sort};
use pulp::Simd;

const HIDDEN: usize = 16;
const EPOCHS: usize = 10;
const FEWEST_BATCHES: usize = 100;
const MOST_BATCHES: usize = 300;
/// It falls to 0 in a straight line.
const FIRST_RATE: f32 = 0.02;
const WEIGHT_DECAY: f32 = 0.001;
/// Where examples have weights, the few heavy ones decide, so the mix is held back more.
const WEIGHT_DECAY_OF_WEIGHTED: f32 = 0.03;
const BATCH: usize = 64;
/// The examples of a batch that one task sums. It is fixed, so that the threads cannot change how sums round.
const TASK: usize = 16;
/// The column of the ranker's own score.
pub(super) static RANKER_SCORE: LazyLock<usize> =
    LazyLock::new(|| Feature::column("factors: score").expect("a feature"));

/// Learns from `examples`, each of which has a hit. Their features are replaced by the standardised inputs.
pub(super) fn train(examples: &mut [Example], knows_strangers: bool, job: &Job) -> Result<Mix> {
    let inputs = inputs_of(examples);
    let mean_weight =
        (examples.iter().map(|example| f64::from(example.weight)).sum::<f64>() / examples.len() as f64) as f32;
    parallel::for_each(examples.iter_mut(), |example| {
        example.features = dispatch!(InstructionSet::active(), |_simd| standardised(&inputs, &example.features));
        example.weight /= mean_weight;
    });
    let mut model = starting_mix(inputs, knows_strangers);
    let batches = (EPOCHS * examples.len() / BATCH).clamp(FEWEST_BATCHES, MOST_BATCHES);
    let mut order = Vec::new();
    let is_weighted = examples.iter().any(|example| example.weight != examples[0].weight);
    let mut adam = Adam::new(&model, if is_weighted { WEIGHT_DECAY_OF_WEIGHTED } else { WEIGHT_DECAY });
    for batch in 0..batches {
        job.check()?;
        if order.len() < BATCH {
            order = (0..examples.len()).collect();
            sort::by_key(&mut order, |&example| mix(batch as u64, example as u64));
        }
        let chosen = order.split_off(order.len().saturating_sub(BATCH));
        let sum = |chosen: &[usize]| {
            let mut gradient = Gradient::zeros(&model);
            dispatch!(InstructionSet::active(), |simd| for &example in chosen {
                gradient.add(simd, &model, &examples[example]);
            });
            gradient
        };
        let gradients = parallel::map_ranges(chosen.len(), TASK, |task| sum(&chosen[task]));
        adam.step(&mut model, &gradients, chosen.len(), FIRST_RATE * (1.0 - batch as f32 / batches as f32));
        keep_monotone(&mut model);
    }
    centre(&mut model, examples);
    Ok(model)
}

/// The features that vary at all.
fn inputs_of(examples: &[Example]) -> Vec<Input> {
    // Separate sums, so that no addition waits for the one before.
    const LANES: usize = 4;
    let input = |column: usize| {
        let (mut low, mut high) = ([f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]);
        let (mut count, mut sums, mut squares) = (0.0, [0.0; LANES], [0.0; LANES]);
        let mut add = |lane: usize, feature: f32| {
            low[lane] = if feature < low[lane] { feature } else { low[lane] };
            high[lane] = if feature > high[lane] { feature } else { high[lane] };
            sums[lane] += f64::from(feature);
            squares[lane] += f64::from(feature).powi(2);
        };
        for features in examples.iter().map(|example| example.features.column(column)) {
            let (groups, rest) = features.as_chunks::<LANES>();
            for group in groups {
                (0..LANES).for_each(|lane| add(lane, group[lane]));
            }
            for &feature in rest {
                add(0, feature);
            }
            count += features.len() as f64;
        }
        let (low, high) = (low.into_iter().fold(low[0], f32::min), high.into_iter().fold(high[0], f32::max));
        let (sum, squares): (f64, f64) = (sums.iter().sum(), squares.iter().sum());
        let mean = sum / count;
        let deviation = (squares / count - mean * mean).sqrt();
        let varies = deviation > 1e-4 * mean.abs() + 1e-12;
        varies.then(|| Input { column, low, high, mean: mean as f32, scale: deviation.recip() as f32 })
    };
    parallel::flat_map(Feature::all().count(), input)
}

/// It orders lists as the ranker does, so that a mix with little to learn from stays near that.
fn starting_mix(inputs: Vec<Input>, knows_strangers: bool) -> Mix {
    let deviation = (inputs.len() as f32 + 1.0).sqrt().recip();
    let weights = Factors::from_fn(HIDDEN + 1, inputs.len() + 1, |unit, weights| {
        for (place, weight) in weights.iter_mut().enumerate() {
            *weight = if unit < HIDDEN {
                deviation * centred(mix_pair(0, unit as u32, place as u32))
            } else {
                inputs.get(place).is_some_and(|input| input.column == *RANKER_SCORE).into()
            };
        }
    });
    Mix { inputs, weights, outputs: vec![0.0; HIDDEN], knows_strangers }
}

/// Takes away each weight through which a feature that [only raises](Feature::only_raises) could lower a score.
fn keep_monotone(model: &mut Mix) {
    let features: Vec<Feature> = Feature::all().collect();
    for place in (0..model.inputs.len()).filter(|&place| features[model.inputs[place].column].only_raises) {
        for (unit, output) in model.outputs.iter().chain([&1.0]).enumerate() {
            let weight = &mut model.weights.row_mut(unit)[place];
            *weight = if *weight * output < 0.0 { 0.0 } else { *weight };
        }
    }
}

/// A softmax ignores a constant. This picks the one that makes the log-odds about those of being chosen.
fn centre(model: &mut Mix, examples: &[Example]) {
    let sample = examples.iter().step_by(examples.len().div_ceil(256));
    let log_total = |example: &Example| {
        model.logits_of_inputs(&example.features).iter().map(|&logit| f64::from(logit).exp()).sum::<f64>().ln()
    };
    let mean = sample.clone().map(log_total).sum::<f64>() / sample.count() as f64;
    model.shift(-mean as f32);
}

/// The slope of the loss in each weight of a mix, row by row, and then in each output.
struct Gradient(Vec<f32>);

impl Gradient {
    fn zeros(model: &Mix) -> Self {
        Self(vec![0.0; model.weights.len() * model.weights.width() + model.outputs.len()])
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, model: &Mix, example: &Example) {
        let (hidden, width, stride) = (model.outputs.len(), model.weights.width(), example.features.padded.stride());
        let mut units = FeatureMatrix::zeros(example.features.rows(), hidden + 1);
        model.forward(simd, &example.features, &mut units);

        // Each column of `units` now becomes the slope of the loss in that unit's sum.
        let (active, slopes) = units.padded.numbers_mut().split_at_mut(hidden * stride);
        to_slopes(slopes, example);
        let (of_weights, of_outputs) = self.0.split_at_mut((hidden + 1) * width);
        for (unit, active) in active.chunks_exact_mut(stride).enumerate() {
            of_outputs[unit] += dot_padded(simd, active, slopes);
            let (zero, output) = (simd.splat_f32s(0.0), simd.splat_f32s(model.outputs[unit]));
            for (active, &slope) in lanes_mut::<S>(active).iter_mut().zip(lanes::<S>(slopes)) {
                *active = simd.select_f32s(simd.greater_than_f32s(*active, zero), simd.mul_f32s(slope, output), zero);
            }
        }
        let (of_hidden, of_linear) = of_weights.split_at_mut(hidden * width);
        for (of_units, active) in
            of_hidden.chunks_exact_mut(UNIT_TILE * width).zip(active.chunks_exact(UNIT_TILE * stride))
        {
            add_products::<S, UNIT_TILE>(simd, of_units, active, &example.features);
        }
        add_products::<S, 1>(simd, of_linear, slopes, &example.features);
    }
}

/// Adds the dot product of each of `UNITS` columns of `slopes` with each column of `inputs` to `sums`.
#[inline(always)]
fn add_products<S: Simd, const UNITS: usize>(simd: S, sums: &mut [f32], slopes: &[f32], inputs: &FeatureMatrix) {
    let (width, stride) = (sums.len() / UNITS, inputs.padded.stride() / S::F32_LANES);
    let slopes: [_; UNITS] = std::array::from_fn(|unit| &lanes::<S>(slopes)[unit * stride..][..stride]);
    for (input, column) in lanes::<S>(inputs.padded.numbers()).chunks_exact(stride).enumerate() {
        let mut products = [simd.splat_f32s(0.0); UNITS];
        for (at, &numbers) in column.iter().enumerate() {
            for unit in 0..UNITS {
                products[unit] = simd.mul_add_e_f32s(slopes[unit][at], numbers, products[unit]);
            }
        }
        for (unit, product) in products.into_iter().enumerate() {
            sums[unit * width + input] += simd.reduce_sum_f32s(product);
        }
    }
}

/// Replaces an example's log-odds with the slopes of its loss. Where own items are candidates, the loss has a second
/// softmax without them, since most lists leave them out.
#[inline(always)]
fn to_slopes(logits: &mut [f32], example: &Example) {
    let (logits, padding) = logits.split_at_mut(example.features.rows());
    padding.fill(0.0);
    let highest = logits.iter().copied().fold(f32::MIN, f32::max);
    for logit in logits.iter_mut() {
        *logit = exp(within(*logit - highest, -40.0, 0.0));
    }
    let new_hits = &example.hits[..example.hits.partition_point(|&row| row < example.new_rows)];
    let has_second = example.new_rows < logits.len() && !new_hits.is_empty();
    let of_all = logits.iter().sum::<f32>().recip();
    let of_new = if has_second { logits[..example.new_rows].iter().sum::<f32>().recip() } else { 0.0 };
    for (row, odds) in logits.iter_mut().enumerate() {
        *odds *= example.weight * (of_all + if row < example.new_rows { of_new } else { 0.0 });
    }
    for hits in [&example.hits[..], if has_second { new_hits } else { &[] }] {
        let total: f32 = example.hit_weights[..hits.len()].iter().sum();
        for (&row, weight) in hits.iter().zip(&example.hit_weights) {
            logits[row] -= example.weight * weight / total;
        }
    }
}

struct Adam {
    /// The running means of each slope and of its square.
    moments: Vec<(f32, f32)>,
    steps: i32,
    decay: f32,
}

impl Adam {
    const MEMORY: (f32, f32) = (0.9, 0.99);

    fn new(model: &Mix, decay: f32) -> Self {
        Self { moments: vec![(0.0, 0.0); Gradient::zeros(model).0.len()], steps: 0, decay }
    }

    fn step(&mut self, model: &mut Mix, gradients: &[Gradient], examples: usize, rate: f32) {
        self.steps += 1;
        let (first, second) = Self::MEMORY;
        let unbiased_rate = rate * (1.0 - second.powi(self.steps)).sqrt() / (1.0 - first.powi(self.steps));
        let mut moments = self.moments.iter_mut().enumerate();
        let mut update = |weights: &mut [f32]| {
            for (weight, (at, (mean, square))) in weights.iter_mut().zip(&mut moments) {
                let slope = gradients.iter().map(|it| it.0[at]).sum::<f32>() / examples as f32 + self.decay * *weight;
                *mean = first * *mean + (1.0 - first) * slope;
                *square = second * *square + (1.0 - second) * slope * slope;
                *weight -= unbiased_rate * *mean / (square.sqrt() + 1e-8);
            }
        };
        (0..model.weights.len()).for_each(|unit| update(model.weights.row_mut(unit)));
        update(&mut model.outputs);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The loss as a paper would state it: a softmax over all the rows, and another over the new items alone.
    fn loss(model: &Mix, example: &Example) -> f64 {
        let logit = |row: usize| {
            let unit = |unit: usize| -> f64 {
                let terms = model.weights.row(unit).iter().enumerate();
                terms.map(|(input, &weight)| f64::from(weight) * f64::from(example.features.column(input)[row])).sum()
            };
            unit(HIDDEN) + (0..HIDDEN).map(|at| f64::from(model.outputs[at]) * unit(at).max(0.0)).sum::<f64>()
        };
        let cross_entropy = |rows: usize| {
            let log_total = (0..rows).map(|row| logit(row).exp()).sum::<f64>().ln();
            let hits = || example.hits.iter().zip(&example.hit_weights).filter(|hit| *hit.0 < rows);
            let sum: f64 = hits().map(|(&row, &weight)| f64::from(weight) * (log_total - logit(row))).sum();
            if hits().count() == 0 { 0.0 } else { sum / hits().map(|hit| f64::from(*hit.1)).sum::<f64>() }
        };
        let second = if example.new_rows < example.features.rows() { cross_entropy(example.new_rows) } else { 0.0 };
        f64::from(example.weight) * (cross_entropy(example.features.rows()) + second)
    }

    #[test]
    fn the_gradient_equals_finite_differences_of_the_loss() {
        const ROWS: usize = 21;
        const STEP: f32 = 1.0 / 16384.0;
        let inputs: Vec<_> =
            (0..5).map(|column| Input { column, low: -9.0, high: 9.0, mean: 0.0, scale: 1.0 }).collect();
        let mut features = FeatureMatrix::zeros(ROWS, inputs.len());
        features.padded.numbers_mut().iter_mut().zip(0..).for_each(|(number, at)| *number = centred(mix(1, at)));
        let mut model = starting_mix(inputs.clone(), false);
        model.outputs = (0..HIDDEN as u64).map(|unit| 0.5 * centred(mix(2, unit))).collect();
        for (new_rows, hits) in [(ROWS, vec![3, 17]), (12, vec![3, 17]), (12, vec![15, 17])] {
            let example = Example {
                items: Vec::new(),
                user: 0,
                is_stranger: false,
                features: standardised(&inputs, &features),
                new_rows,
                hits,
                hit_weights: vec![1.0, 3.0],
                weight: 1.5,
                targets: 2,
                new_targets: 2,
                popular: 0.0,
            };
            let mut gradient = Gradient::zeros(&model);
            dispatch!(InstructionSet::active(), |simd| gradient.add(simd, &model, &example));
            let width = model.weights.width();
            for (at, &slope) in gradient.0.iter().enumerate() {
                let moved = |by: f32| {
                    let mut model = model.clone();
                    match at.checked_sub((HIDDEN + 1) * width) {
                        Some(output) => model.outputs[output] += by,
                        None => model.weights.row_mut(at / width)[at % width] += by,
                    }
                    loss(&model, &example)
                };
                let expected = (moved(STEP) - moved(-STEP)) / f64::from(2.0 * STEP);
                assert!((f64::from(slope) - expected).abs() < 1e-3, "slope {at} is {slope}, and not {expected}");
            }
            assert!(gradient.0.iter().filter(|slope| slope.abs() > 0.01).count() > gradient.0.len() / 2);
        }
    }
}
