//! Solves a row with few entries exactly, without forming its matrix.
//!
//! That matrix is a diagonal `D` plus one outer product for each entry. By the Sherman-Morrison formula, each entry then
//! takes one outer product from `D⁻¹`. A row of `n` entries costs `n² · rank`, where Cholesky's method costs `rank³ / 6`.

use pulp::Simd;

use super::flush;
use crate::als::system::Terms;
use crate::simd::{Aligned, Factors, dot, lanes, lanes_mut};

/// An entry that outweighs the diagonal by more than this would cancel too many of f32's digits.
const MOST_LEVERAGE: f32 = 500.0;

/// One thread's working memory.
pub(super) struct Dual {
    most_entries: usize,
    inverse: Aligned,
    /// The inverse of the row's matrix is `D⁻¹ − Σ u·uᵀ`, with one `u` for each entry.
    corrections: Aligned,
    products: Vec<f32>,
}

impl Dual {
    pub fn new(width: usize, most_entries: usize) -> Self {
        let inverse = Aligned::zeros(width);
        let corrections = Aligned::zeros(most_entries * inverse.len());
        Self { most_entries, inverse, corrections, products: vec![0.0; most_entries] }
    }

    /// Solves a row into the padded `vector`. Its system has no shared part beyond `terms.diagonal`. Returns whether
    /// it could. A row that is too long leaves `vector` as it was. A row that f32 cannot solve sets it to 0.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        vector: &mut [f32],
        terms: &Terms,
        columns: &[u32],
        other: &Factors,
    ) -> bool {
        if columns.len() > self.most_entries {
            return false;
        }
        for (inverse, diagonal) in self.inverse[..other.width()].iter_mut().zip(terms.diagonal.iter()) {
            *inverse = diagonal.recip();
        }
        let (x, inverse) = (lanes_mut::<S>(vector), lanes::<S>(&self.inverse));
        for ((x, &inverse), &pull) in x.iter_mut().zip(inverse).zip(lanes::<S>(&terms.pull)) {
            *x = simd.mul_f32s(inverse, pull);
        }
        let (length, mut is_valid) = (x.len(), true);
        for (entry, &column) in columns.iter().enumerate() {
            let y = &lanes::<S>(other.padded(column as usize))[..length];
            let (earlier, rest) = lanes_mut::<S>(&mut self.corrections).split_at_mut(entry * length);
            let u = &mut rest[..length];
            for at in 0..length {
                u[at] = simd.mul_f32s(inverse[at], y[at]);
            }
            let weight = terms.weights.get(entry).copied().unwrap_or(1.0);
            is_valid &= weight * dot(simd, y, u) <= MOST_LEVERAGE;
            for (product, earlier) in self.products.iter_mut().zip(earlier.chunks_exact(length)) {
                *product = dot(simd, earlier, y);
            }
            subtract(simd, u, earlier, &self.products[..entry]);
            let share = (1.0 + weight * dot(simd, y, u)).recip();
            let step = simd.splat_f32s(share * (terms.targets[entry] - weight * dot(simd, y, x)));
            let scale = simd.splat_f32s((share * weight).sqrt());
            for at in 0..length {
                x[at] = simd.mul_add_e_f32s(step, u[at], x[at]);
                u[at] = simd.mul_f32s(u[at], scale);
            }
        }
        // A factor's square must fit too. This also catches a diagonal of 0.
        is_valid &= vector.iter().fold(true, |fits, factor| fits & (factor.abs() < 1e17));
        for factor in vector {
            *factor = if is_valid { flush(*factor) } else { 0.0 };
        }
        is_valid
    }

    /// The padded diagonal of the inverse matrix of the row that was just solved, which had `entries` entries.
    #[inline(always)]
    pub fn inverse_diagonal(&self, diagonal: &mut [f32], entries: usize) {
        diagonal.copy_from_slice(&self.inverse);
        for u in self.corrections.chunks_exact(diagonal.len()).take(entries) {
            diagonal.iter_mut().zip(u).for_each(|(diagonal, u)| *diagonal -= u * u);
        }
    }
}

/// `target −= Σ weights[j] · rows[j]`, a few vectors at a time, which stay in registers.
#[inline(always)]
fn subtract<S: Simd>(simd: S, target: &mut [S::f32s], rows: &[S::f32s], weights: &[f32]) {
    let length = target.len();
    let (fours, rest) = target.as_chunks_mut::<4>();
    for (part, sums) in fours.iter_mut().enumerate() {
        subtract_part(simd, sums, &rows[rows.len().min(4 * part)..], length, weights);
    }
    for (part, sum) in (4 * fours.len()..).zip(rest) {
        subtract_part(simd, std::array::from_mut(sum), &rows[rows.len().min(part)..], length, weights);
    }
}

#[inline(always)]
fn subtract_part<S: Simd, const WIDE: usize>(
    simd: S,
    target: &mut [S::f32s; WIDE],
    rows: &[S::f32s],
    stride: usize,
    weights: &[f32],
) {
    let mut sums = *target;
    for (row, &weight) in weights.iter().enumerate() {
        for (sum, &part) in sums.iter_mut().zip(&rows[row * stride..][..WIDE]) {
            *sum = simd.negate_mul_add_e_f32s(simd.splat_f32s(weight), part, *sum);
        }
    }
    *target = sums;
}
