//! Improves each row by a few steps of preconditioned conjugate gradients, which never forms the row's matrix.
//!
//! The shared matrix must be diagonal, which [`diagonalise`] arranges. A step then costs only the row's
//! entries, with no rank² term, and the diagonal is a good preconditioner for free.

use nalgebra::DMatrix;
use pulp::Simd;

use super::dense::multiply_or_zero;
use super::dual::Dual;
use super::{flush, from_matrix, gram_of, longest_first, multiply, tasks};
use crate::als::system::{Systems, Terms};
use crate::parallel::{drain, pieces};
use crate::simd::{
    Aligned, Factors, InstructionSet, add_weighted_rows, dispatch, dot, lanes, lanes_mut, scalars_mut, score_rows,
};
use crate::{Error, Job, Result};

/// A row with no more entries than this needs no starting point. [`Dual`] solves it, or else it gets a step for each entry.
pub const SHORT_ROW: usize = 8;

/// When to stop improving a row.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The most steps.
    pub steps: usize,
    /// The error, relative to the row's vector, at which to stop sooner.
    pub tolerance: f32,
    /// The last step's length, as a multiple of the best. Any between 0 and 2 lowers the loss.
    pub relaxation: f32,
}

/// Rotates both sides so that `fixedᵀ · fixed` is diagonal, and returns that matrix. No score changes, except
/// that the `moving` rows that need no start become zero, which saves rotating them.
pub fn diagonalise(
    set: InstructionSet,
    fixed: &mut Factors,
    moving: &mut Factors,
    needs_start: impl Fn(usize) -> bool + Sync,
) -> Result<DMatrix<f64>> {
    let width = fixed.width();
    let eigen = gram_of(set, fixed).try_symmetric_eigen(1e-6, 100 * width).ok_or(Error::Diverged)?;
    let rotation = from_matrix(&eigen.eigenvectors);
    multiply(set, fixed, &rotation);
    multiply_or_zero(set, moving, &rotation, needs_start);
    Ok(DMatrix::from_diagonal(&eigen.eigenvalues.map(|value| value.max(0.0))))
}

/// Improves every row of `vectors`, starting from where it is. The terms must have weights.
pub fn solve_conjugate(systems: &Systems, vectors: &mut Factors, effort: Effort, job: &Job) -> Result<()> {
    let (width, stride) = (vectors.width(), vectors.stride());
    let mut shared = Aligned::zeros(width);
    for (index, row) in systems.shared.iter().flat_map(|matrix| matrix.rows().enumerate()) {
        shared[index] = row[index];
    }
    let ranges = tasks(systems, 4);
    let outputs = pieces(vectors.numbers_mut(), ranges.iter().map(|rows| rows.len() * stride));
    let scratch = || (Terms::new(width), Aligned::zeros(4 * stride), Dual::new(width, SHORT_ROW.max(effort.steps)));
    drain(longest_first(systems, ranges.into_iter().zip(outputs)), scratch, |(terms, work, dual), (rows, vectors)| {
        job.check()?;
        dispatch!(systems.simd, |simd| for (index, vector) in rows.zip(vectors.chunks_exact_mut(stride)) {
            let row = systems.rows.row(index);
            terms.set(systems.objective, index, row);
            for (entry, shared) in terms.diagonal.iter_mut().zip(shared.iter()) {
                *entry += shared;
            }
            if !dual.solve(simd, vector, terms, row.columns, systems.other) {
                // From zero, conjugate gradients too solve a row in as many steps as it has entries.
                let exact = Effort { steps: effort.steps.max(row.len()), relaxation: 1.0, ..effort };
                let entries = Entries { columns: row.columns, other: systems.other, terms };
                improve(simd, vector, &entries, work, if row.len() <= SHORT_ROW { exact } else { effort });
            }
        });
        if vectors.iter().fold(true, |finite, factor| finite & factor.is_finite()) {
            Ok(())
        } else {
            Err(Error::Diverged)
        }
    })
}

/// A row's system. Its diagonal includes the shared one.
struct Entries<'a> {
    columns: &'a [u32],
    other: &'a Factors,
    terms: &'a Terms,
}

#[inline(always)]
fn improve<S: Simd>(simd: S, vector: &mut [f32], entries: &Entries, work: &mut [f32], effort: Effort) {
    let (x, diagonal) = (lanes_mut::<S>(vector), lanes::<S>(&entries.terms.diagonal));
    let length = x.len();
    let (residual, work) = lanes_mut::<S>(work).split_at_mut(length);
    let (direction, work) = work.split_at_mut(length);
    let (product, preconditioner) = work.split_at_mut(length);
    let (diagonal, preconditioner) = (&diagonal[..length], &mut preconditioner[..length]);

    // The residual is kept negated, as matrix·x − right, so that one routine gives it and the products.
    multiply_row::<S, RESIDUAL>(simd, residual, x, entries);
    let mut size = simd.splat_f32s(0.0);
    for at in 0..length {
        residual[at] = simd.sub_f32s(residual[at], lanes::<S>(&entries.terms.pull)[at]);
        preconditioner[at] = simd.div_f32s(simd.splat_f32s(1.0), simd.max_f32s(diagonal[at], simd.splat_f32s(1e-12)));
        direction[at] = simd.mul_f32s(residual[at], preconditioner[at]);
        size = simd.mul_add_e_f32s(simd.mul_f32s(x[at], diagonal[at]), x[at], size);
    }
    let mut error = dot(simd, residual, direction);
    let enough = (effort.tolerance.powi(2) * simd.reduce_sum_f32s(size).max(error)).max(1e-30);
    for taken in 1..=effort.steps {
        if error <= enough {
            break;
        }
        // The last step needs no new residual, which spares half of its work.
        let is_last = taken == effort.steps;
        let curvature = if is_last {
            multiply_row::<S, CURVATURE>(simd, product, direction, entries)
        } else {
            multiply_row::<S, PRODUCT>(simd, product, direction, entries)
        };
        let curvature = curvature + dot(simd, direction, product);
        if curvature <= 0.0 {
            break;
        }
        let step = simd.splat_f32s(error / curvature * if is_last { effort.relaxation } else { 1.0 });
        for at in 0..length {
            x[at] = simd.negate_mul_add_e_f32s(step, direction[at], x[at]);
            residual[at] = simd.negate_mul_add_e_f32s(step, product[at], residual[at]);
            product[at] = simd.mul_f32s(residual[at], preconditioner[at]);
        }
        let last_error = std::mem::replace(&mut error, dot(simd, residual, product));
        let kept = simd.splat_f32s(error / last_error);
        for at in 0..length {
            direction[at] = simd.mul_add_e_f32s(kept, direction[at], product[at]);
        }
    }
    for factor in vector {
        *factor = flush(*factor);
    }
}

/// `product = matrix · by`.
const PRODUCT: u8 = 0;
/// `product = matrix · by − Σ target·y`.
const RESIDUAL: u8 = 1;
/// `product` gets only the diagonal's part, and the entries' part of `byᵀ · matrix · by` is returned.
const CURVATURE: u8 = 2;

/// Entries whose vectors stay in L1 between being scored and being added up.
const BLOCK: usize = 48;

/// One pass over a row's entries, for one of the three purposes above. Scoring and adding are separate loops, because
/// together they would need more registers than AVX2 has.
#[inline(always)]
fn multiply_row<S: Simd, const FOR: u8>(simd: S, product: &mut [S::f32s], by: &[S::f32s], entries: &Entries) -> f32 {
    let Entries { columns, other, terms } = *entries;
    for ((product, &by), &diagonal) in product.iter_mut().zip(by).zip(lanes::<S>(&terms.diagonal)) {
        *product = simd.mul_f32s(by, diagonal);
    }
    let (mut shares, mut curvatures) = ([0.0; BLOCK], [0.0; BLOCK]);
    let blocks = columns.chunks(BLOCK).zip(terms.weights.chunks(BLOCK)).zip(terms.targets.chunks(BLOCK));
    for ((columns, weights), targets) in blocks {
        let shares = &mut shares[..columns.len()];
        score_rows(simd, shares, by, other.numbers(), columns);
        if FOR == CURVATURE {
            for ((curvature, score), weight) in curvatures.iter_mut().zip(&*shares).zip(weights) {
                *curvature += weight * score * score;
            }
            continue;
        }
        for ((share, weight), target) in shares.iter_mut().zip(weights).zip(targets) {
            *share = weight * *share - if FOR == RESIDUAL { *target } else { 0.0 };
        }
        add_weighted_rows(simd, scalars_mut(product), other.numbers(), columns, shares);
    }
    curvatures
        .as_chunks::<8>()
        .0
        .iter()
        .fold([0.0; 8], |sums, more| std::array::from_fn(|at| sums[at] + more[at]))
        .iter()
        .sum()
}
