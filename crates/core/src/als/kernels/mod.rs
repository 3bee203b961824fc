//! Solvers for [`Systems`], and the dense products that they stand on.
//!
//! A row's result depends on that row alone, and sums over rows are made in fixed blocks. That is why
//! the thread count never changes a bit.

mod cholesky;
mod conjugate;
mod dense;
mod direct;
mod dual;
mod gram;
mod narrow;
mod nonnegative;
mod reference;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::ops::Range;

pub use conjugate::{Effort, SHORT_ROW, diagonalise, solve_conjugate};
pub use dense::{
    cross_product, from_matrix, gram_of, multiply, multiply_into, sparse_product, sparse_product_with, to_matrix,
};
pub use direct::{Solution, solve_direct};
pub use gram::NormalMatrix;
pub use reference::Equations;

use super::system::Systems;
use crate::parallel::balanced;
use crate::simd::LINE;
use crate::sort;

/// Ranges of rows that cost about the same. A row costs its entries plus `row_cost`.
fn tasks(systems: &Systems, row_cost: usize) -> Vec<Range<usize>> {
    // Many small tasks leave no thread idle at the end, and let a cancelled job stop soon.
    let by_size = (systems.rows.columns.len() + row_cost * systems.rows.len()) >> 16;
    balanced(&systems.rows.starts, by_size.max(32 * rayon::current_num_threads()), row_cost, LINE)
}

/// Puts the tasks with the most entries first, so that one huge row does not start last.
fn longest_first<T>(systems: &Systems, tasks: impl Iterator<Item = (Range<usize>, T)>) -> Vec<(Range<usize>, T)> {
    let mut tasks: Vec<_> = tasks.collect();
    sort::by_key(&mut tasks, |(rows, _)| Reverse(systems.rows.starts[rows.end] - systems.rows.starts[rows.start]));
    tasks
}

/// Zeroes a factor that is fading away, before its products become subnormal and slow on many CPUs.
#[inline(always)]
fn flush(factor: f32) -> f32 {
    if factor.abs() < 1e-18 { 0.0 } else { factor }
}
