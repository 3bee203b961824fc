//! The highest regularisation that leaves a model with something to say.
//!
//! Near zero, a row solves `λ·size·x = Σ target·y`, where `size` is its `Σ w + unobserved·N`. So the factors grow only
//! while λ is below the largest singular value of the targets, scaled on both sides by `1/√size`. Above it they shrink
//! with every round. Lists can still look good then, because nDCG ignores the scale of the scores.

use rayon::prelude::*;

use crate::als::system::Terms;
use crate::data::Weighting;
use crate::data::{Side, Sides, SparseRows};
use crate::random::{centred, mix};

/// At this share of the singular value, the strongest factor keeps about a fifth of its scores.
const SHARE: f64 = 0.8;
const MOST_ROUNDS: usize = 24;

/// `wanted`, or the ceiling if that is lower.
pub(super) fn capped(wanted: f64, rows: &Sides<&SparseRows>, weighting: Weighting, unobserved: f32) -> f64 {
    // Power iteration approaches the singular value from below, so on most data the first estimate settles it.
    let mut side = Side::Users;
    let mut other: Vec<f64> =
        (0..rows.items.len()).map(|item| 1.0 + 0.5 * f64::from(centred(mix(0, item as u64)))).collect();
    let mut ceiling = 0.0;
    for round in 0..MOST_ROUNDS {
        let shared_size = f64::from(unobserved) * other.len() as f64;
        let solved = (0..rows[side].len()).into_par_iter().map(|at| rows[side].row(at)).map_init(
            || Terms::new(0),
            |terms, row| {
                terms.weights.clear();
                terms.targets.clear();
                let size = f64::from(weighting.weigh(row.values, &mut terms.weights, &mut terms.targets)) + shared_size;
                let products =
                    row.columns.iter().zip(&terms.targets).map(|(&at, &target)| f64::from(target) * other[at as usize]);
                (products.sum::<f64>() / size, size)
            },
        );
        let solved: Vec<(f64, f64)> = solved.collect();
        let length = solved.iter().map(|(x, size)| x * x * size).sum::<f64>().sqrt();
        if length == 0.0 {
            return wanted;
        }
        // From the second round on, `other` has length 1.
        if round > 0 {
            ceiling = SHARE * length;
        }
        if ceiling >= wanted {
            break;
        }
        other = solved.iter().map(|(x, _)| x / length).collect();
        side = side.other();
    }
    wanted.min(ceiling)
}
