//! Places each row by *which* entries it has: its leading singular coordinates in the who-rated-what
//! matrix, found by randomised subspace iteration (Halko, Martinsson and Tropp, 2011).

use super::kernels::{from_matrix, gram_of, multiply, sparse_product_with};
use super::{Training, random_factors};
use crate::data::Side;
use crate::simd::{Factors, InstructionSet};
use crate::{Error, Result};
use nalgebra::DMatrix;

const POWER_ITERATIONS: usize = 3;

/// A row's coordinates are the sum of `projection` over its entries, divided by the root of their number.
pub(super) struct Coordinates {
    /// For each row. The columns are uncorrelated, with a mean square of 1.
    pub of_rows: Factors,
    /// For each row of the other side.
    pub projection: Factors,
}

pub(super) fn coordinates(training: Training, side: Side, count: usize, seed: u64) -> Result<Coordinates> {
    let (rows, columns, simd) = (training.rows(side), training.rows(side.other()), training.simd);
    let scales: Vec<f32> = rows.rows().map(|row| (row.len().max(1) as f32).sqrt().recip()).collect();
    let project = |projection: &Factors| {
        sparse_product_with(simd, rows, projection, |row| vec![scales[row]; rows.span(row).len()])
    };
    let mut projection = random_factors(columns.len(), count, 1.0, seed);
    for _ in 0..POWER_ITERATIONS {
        training.job.check()?;
        let mut of_rows = project(&projection);
        let whitening = whitening(simd, &of_rows)?;
        multiply(simd, &mut of_rows, &whitening);
        training.job.check()?;
        let scales_of = |at: usize| columns.row(at).columns.iter().map(|&row| scales[row as usize]).collect::<Vec<_>>();
        projection = sparse_product_with(simd, columns, &of_rows, scales_of);
    }
    let mut of_rows = project(&projection);
    let whitening = whitening(simd, &of_rows)?;
    multiply(simd, &mut of_rows, &whitening);
    multiply(simd, &mut projection, &whitening);
    Ok(Coordinates { of_rows, projection })
}

/// The matrix that makes the columns uncorrelated with a mean square of 1, and zeroes those that are only rounding.
fn whitening(set: InstructionSet, factors: &Factors) -> Result<Factors> {
    let moments = gram_of(set, factors) / factors.len().max(1) as f64;
    let eigen = moments.try_symmetric_eigen(1e-10, 100 * factors.width()).ok_or(Error::Diverged)?;
    let floor = eigen.eigenvalues.max() * 1e-6;
    let scales = eigen.eigenvalues.map(|value| if value > floor { value.sqrt().recip() } else { 0.0 });
    Ok(from_matrix(&(eigen.eigenvectors * DMatrix::from_diagonal(&scales))))
}
