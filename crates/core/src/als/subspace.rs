//! The span of a sparse matrix's leading right singular vectors, by randomised subspace iteration (Halko, Martinsson and
//! Tropp, 2011). A projection needs only an orthonormal basis of that span, so the vectors are not told apart.

use nalgebra::DMatrix;

use super::kernels::{from_matrix, gram_of, multiply, sparse_product};
use crate::data::SparseRows;
use crate::simd::{Factors, InstructionSet};
use crate::{Error, Job, Result};

/// Improves the `basis`, which has a row for each column of the `matrix`, by a few `steps` of power iteration.
pub fn refine(matrix: &SparseRows, mut basis: Factors, steps: usize, job: &Job) -> Result<Factors> {
    let transposed = matrix.transposed(basis.len());
    for _ in 0..steps {
        job.check()?;
        basis = sparse_product(&transposed, &sparse_product(matrix, &basis));
    }
    orthonormalise(&mut basis)?;
    Ok(basis)
}

/// By the Cholesky factor of its Gram matrix. A small ridge shrinks the directions that are only rounding.
fn orthonormalise(basis: &mut Factors) -> Result<()> {
    let (set, width) = (InstructionSet::active(), basis.width());
    let gram = gram_of(set, basis);
    let ridge = 1e-6 * gram.trace() / width as f64 + f64::MIN_POSITIVE;
    let factor = (gram + DMatrix::identity(width, width) * ridge).cholesky().ok_or(Error::Diverged)?;
    let mut inverse = DMatrix::identity(width, width);
    factor.l_dirty().solve_lower_triangular_mut(&mut inverse);
    multiply(set, basis, &from_matrix(&inverse.transpose()));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::als::kernels::to_matrix;
    use crate::als::random_factors;
    use crate::random::mix_pair;

    #[test]
    fn the_projection_is_that_of_an_exact_decomposition() {
        // Four groups of rows, each with most of its own twenty columns.
        let has = |row: usize, column: usize| {
            mix_pair(1, row as u32, column as u32) % 20 < if row % 4 == column / 20 { 16 } else { 1 }
        };
        let mut matrix = SparseRows::default();
        (0..200).for_each(|row| matrix.push((0..80).filter(|&column| has(row, column)).map(|it| (it as u32, 0.1))));
        let round = |basis, _| refine(&matrix, basis, 2, &Job::default()).unwrap();
        let basis = to_matrix(&(0..3).fold(random_factors(80, 4, 1.0, 0), round));

        let exact = DMatrix::from_fn(200, 80, |row, column| f64::from(has(row, column))).svd(false, true).v_t.unwrap();
        let leading = exact.rows(0, 4);
        assert!((&basis * basis.transpose() - leading.transpose() * leading).abs().max() < 1e-4);
    }
}
