//! The plain solver, in f64. Tests hold the kernels to it, and it takes the rows that f32 cannot solve.

use nalgebra::{Cholesky, DMatrix, DVector};

use super::to_matrix;
use crate::als::system::Terms;
use crate::simd::Factors;

/// `matrix · x = right`, with a symmetric matrix that has no negative eigenvalue.
#[derive(Debug, Clone)]
pub struct Equations {
    pub matrix: DMatrix<f64>,
    /// The right-hand side.
    pub right: DVector<f64>,
}

impl Equations {
    /// A row's system, written out as [`crate::als::system`] states it.
    pub fn of(terms: &Terms, columns: &[u32], other: &Factors, shared: Option<&Factors>) -> Self {
        let width = other.width();
        let vector =
            |numbers: &[f32]| DVector::from_iterator(width, numbers[..width].iter().map(|&number| f64::from(number)));
        let mut matrix = shared.map_or_else(|| DMatrix::zeros(width, width), to_matrix);
        matrix += DMatrix::from_diagonal(&vector(&terms.diagonal));
        let mut right = vector(&terms.pull);
        for (at, &column) in columns.iter().enumerate() {
            let y = vector(other.row(column as usize));
            matrix.ger(terms.weights.get(at).map_or(1.0, |&weight| f64::from(weight)), &y, &y, 1.0);
            right.axpy(f64::from(terms.targets[at]), &y, 1.0);
        }
        Self { matrix, right }
    }

    /// The solution; where there are many, very nearly the shortest.
    pub fn solve(&self) -> DVector<f64> {
        self.factor().solve(&self.right)
    }

    /// The best solution with no negative factor, by Lawson and Hanson's active-set method.
    pub fn solve_nonnegative(&self) -> DVector<f64> {
        let size = self.right.len();
        let (mut solution, mut free) = (DVector::zeros(size), Vec::new());
        let tolerance = 1e-10 * self.right.amax();
        for _ in 0..3 * size {
            let descent = &self.right - &self.matrix * &solution;
            let held = (0..size).filter(|factor| !free.contains(factor) && descent[*factor] > tolerance);
            let Some(steepest) = held.max_by(|&a, &b| descent[a].total_cmp(&descent[b])) else { break };
            free.push(steepest);
            while !free.is_empty() {
                let matrix = self.matrix.select_rows(&free).select_columns(&free);
                let goal = Self { matrix, right: self.right.select_rows(&free) }.solve();
                // Walk towards the goal until a factor reaches zero, and hold that one.
                let crossing = free.iter().zip(&goal).filter(|(_, goal)| **goal < 0.0);
                let crossing = crossing.map(|(&factor, goal)| (solution[factor] / (solution[factor] - goal), factor));
                let first = crossing.min_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
                for (&factor, goal) in free.iter().zip(&goal) {
                    solution[factor] =
                        (solution[factor] + first.map_or(1.0, |first| first.0) * (goal - solution[factor])).max(0.0);
                }
                let Some((_, blocked)) = first else { break };
                solution[blocked] = 0.0;
                free.retain(|&factor| factor != blocked);
            }
        }
        solution
    }

    /// The matrix, factored. A singular one first gets the least ridge that makes it solvable.
    pub fn factor(&self) -> Cholesky<f64, nalgebra::Dyn> {
        let size = self.right.len();
        let scale = self.matrix.diagonal().amax().max(f64::MIN_POSITIVE.sqrt());
        let with_ridge = |share: f64| {
            let factored = (&self.matrix + DMatrix::identity(size, size) * (share * scale)).cholesky()?;
            (factored.l_dirty().diagonal().min().powi(2) > 1e-11 * scale).then_some(factored)
        };
        // Only a matrix that has overflowed gets past these. Its result is NaN, which the caller reports.
        let overflowed = || Cholesky::new_unchecked(DMatrix::from_element(size, size, f64::NAN));
        [0.0, 1e-9, 1e-6, 1e-3].into_iter().find_map(with_ridge).unwrap_or_else(overflowed)
    }
}
