//! Improves each row by a few steps of preconditioned conjugate gradients, which never forms the row's matrix.
//!
//! The shared matrix must be diagonal, which [`diagonalise`] arranges. A step then costs only the row's
//! entries, with no rank² term, and the diagonal is a good preconditioner for free.

use nalgebra::DMatrix;
use pulp::Simd;

use super::{flush, from_matrix, gram_of, longest_first, multiply, tasks};
use crate::als::Factors;
use crate::als::system::{Systems, Terms};
use crate::parallel::{drain, pieces};
use crate::simd::{Aligned, InstructionSet, dispatch, dot, lanes, lanes_mut};
use crate::{Error, Job, Result};

/// When to stop improving a row.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The most steps.
    pub steps: usize,
    /// The error, relative to the row's vector, at which to stop sooner.
    pub tolerance: f32,
}

/// Rotates both sides so that `fixedᵀ · fixed` is diagonal, and returns that matrix. No score changes.
pub fn diagonalise(set: InstructionSet, fixed: &mut Factors, moving: &mut Factors) -> Result<DMatrix<f64>> {
    let width = fixed.width();
    let eigen = gram_of(set, fixed).try_symmetric_eigen(1e-8, 100 * width).ok_or(Error::Diverged)?;
    let rotation = from_matrix(&eigen.eigenvectors);
    multiply(set, fixed, &rotation);
    multiply(set, moving, &rotation);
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
    let scratch = || (Terms::new(width), Aligned::zeros(4 * stride));
    drain(longest_first(systems, ranges.into_iter().zip(outputs)), scratch, |(terms, work), (rows, vectors)| {
        job.check()?;
        dispatch!(systems.simd, |simd| for (index, vector) in rows.zip(vectors.chunks_exact_mut(stride)) {
            let row = systems.rows.row(index);
            terms.set(systems.objective, index, row);
            for (entry, shared) in terms.diagonal.iter_mut().zip(shared.iter()) {
                *entry += shared;
            }
            improve(simd, vector, &Entries { columns: row.columns, other: systems.other, terms }, work, effort);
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
    multiply_row::<S, true>(simd, residual, x, entries);
    let mut size = simd.splat_f32s(0.0);
    for at in 0..length {
        residual[at] = simd.sub_f32s(residual[at], lanes::<S>(&entries.terms.pull)[at]);
        preconditioner[at] = simd.div_f32s(simd.splat_f32s(1.0), simd.max_f32s(diagonal[at], simd.splat_f32s(1e-12)));
        direction[at] = simd.mul_f32s(residual[at], preconditioner[at]);
        size = simd.mul_add_e_f32s(simd.mul_f32s(x[at], diagonal[at]), x[at], size);
    }
    let mut error = dot(simd, residual, direction);
    let enough = (effort.tolerance.powi(2) * simd.reduce_sum_f32s(size).max(error)).max(1e-30);
    for _ in 0..effort.steps {
        if error <= enough {
            break;
        }
        multiply_row::<S, false>(simd, product, direction, entries);
        let curvature = dot(simd, direction, product);
        if curvature <= 0.0 {
            break;
        }
        let step = simd.splat_f32s(error / curvature);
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

/// `product = matrix · by`, less the right-hand side if `LESS_RIGHT`.
#[inline(always)]
fn multiply_row<S: Simd, const LESS_RIGHT: bool>(simd: S, product: &mut [S::f32s], by: &[S::f32s], entries: &Entries) {
    for ((product, &by), &diagonal) in product.iter_mut().zip(by).zip(lanes::<S>(&entries.terms.diagonal)) {
        *product = simd.mul_f32s(by, diagonal);
    }
    match by.len() {
        2 => add_entries_in_registers::<S, 2, LESS_RIGHT>(simd, product, by, entries),
        4 => add_entries_in_registers::<S, 4, LESS_RIGHT>(simd, product, by, entries),
        8 => add_entries_in_registers::<S, 8, LESS_RIGHT>(simd, product, by, entries),
        _ => add_entries::<S, LESS_RIGHT>(simd, product, by, entries),
    }
}

/// With the length known, both vectors stay in registers for the whole row.
#[inline(always)]
fn add_entries_in_registers<S: Simd, const LENGTH: usize, const LESS_RIGHT: bool>(
    simd: S,
    product: &mut [S::f32s],
    by: &[S::f32s],
    entries: &Entries,
) {
    let fixed = |vectors: &[S::f32s]| *vectors.first_chunk::<LENGTH>().expect("vectors of that length");
    let mut sum = fixed(product);
    add_entries::<S, LESS_RIGHT>(simd, &mut sum, &fixed(by), entries);
    product.copy_from_slice(&sum);
}

#[inline(always)]
fn add_entries<S: Simd, const LESS_RIGHT: bool>(simd: S, sum: &mut [S::f32s], by: &[S::f32s], entries: &Entries) {
    let (other, length) = (lanes::<S>(entries.other.numbers()), by.len());
    for ((&column, &weight), &target) in entries.columns.iter().zip(&entries.terms.weights).zip(&entries.terms.targets)
    {
        let y = &other[column as usize * length..][..length];
        let share = weight * dot(simd, y, by);
        let share = simd.splat_f32s(if LESS_RIGHT { share - target } else { share });
        for (total, &part) in sum.iter_mut().zip(y) {
            *total = simd.mul_add_e_f32s(share, part, *total);
        }
    }
}
