//! Turns the Bayesian model's factors to their principal axes (Luttinen and Ilin, 2010).
//!
//! Any invertible map of the users' factors, undone on the items', predicts the same. In the one where both
//! sides' factors are uncorrelated, keeping only the diagonals of the covariances loses least. Alternating
//! would find it too, but only over hundreds of rounds.

use nalgebra::DMatrix;

use super::kernels::{from_matrix, gram_of, multiply};
use crate::data::{Side, Sides};
use crate::simd::{Factors, InstructionSet};

/// Takes rows of the form `[factors, bias]`, and leaves the biases as they are.
pub(super) fn align(simd: InstructionSet, means: &mut Sides<Factors>, variances: &mut Sides<Factors>) {
    let width = means.users.width();
    let moments = Sides::from_fn(|side| second_moments(simd, &means[side], &variances[side]));
    let Some(maps) = principal_axes(moments) else { return };
    for side in [Side::Users, Side::Items] {
        let mut map = DMatrix::identity(width, width);
        map.view_mut((0, 0), (width - 1, width - 1)).copy_from(&maps[side]);
        multiply(simd, &mut means[side], &from_matrix(&map));
        multiply(simd, &mut variances[side], &from_matrix(&map.map(|entry| entry * entry)));
    }
}

fn second_moments(simd: InstructionSet, means: &Factors, variances: &Factors) -> DMatrix<f64> {
    let rank = means.width() - 1;
    let mut moments = gram_of(simd, means).resize(rank, rank, 0.0);
    for row in variances.rows() {
        for (factor, &variance) in row[..rank].iter().enumerate() {
            moments[(factor, factor)] += f64::from(variance);
        }
    }
    moments / means.len().max(1) as f64
}

/// The maps after which both sides have one and the same diagonal matrix of moments.
fn principal_axes(Sides { users, items }: Sides<DMatrix<f64>>) -> Option<Sides<DMatrix<f64>>> {
    let root = users.cholesky()?.unpack();
    let eigen = (root.transpose() * items * &root).try_symmetric_eigen(1e-12, 100 * root.nrows())?;
    let balance = eigen.eigenvalues.map(|value| value.sqrt().sqrt());
    let users = root.tr_solve_lower_triangular(&eigen.eigenvectors)? * DMatrix::from_diagonal(&balance);
    let items = root * eigen.eigenvectors * DMatrix::from_diagonal(&balance.map(f64::recip));
    (users.iter().chain(&items).all(|entry| entry.abs() < 1e6)).then_some(Sides { users, items })
}
