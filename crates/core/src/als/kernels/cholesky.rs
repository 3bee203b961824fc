//! Cholesky's method on as many systems as a vector has lanes. One small system would not fill a vector.

use pulp::Simd;

use crate::als::Factors;
use crate::simd::{scalars, scalars_mut};

/// A pivot that has shrunk below this share of its diagonal entry has lost too many of f32's digits.
const LEAST_PIVOT_SHARE: f32 = 2e-4;

/// Where a row begins in a packed lower triangle.
#[inline(always)]
pub(super) fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// One system in each lane.
pub(super) struct Batch<S: Simd> {
    pub size: usize,
    /// The lower triangle by rows, then the right-hand side as one more row, which factoring solves forward.
    pub packed: Vec<S::f32s>,
    pub solution: Vec<S::f32s>,
    least_pivot_share: S::f32s,
}

impl<S: Simd> Batch<S> {
    pub fn new(size: usize) -> Self {
        let (packed, solution) = (bytemuck::zeroed_vec(row_start(size) + size), bytemuck::zeroed_vec(size));
        Self { size, packed, solution, least_pivot_share: bytemuck::Zeroable::zeroed() }
    }

    /// Puts a system in a lane.
    #[inline(always)]
    pub fn load(&mut self, lane: usize, matrix: &Factors, right: &[f32]) {
        for row in 0..=self.size {
            let numbers = if row < self.size { &matrix.row(row)[..=row] } else { &right[..self.size] };
            for (slot, &number) in self.packed[row_start(row)..].iter_mut().zip(numbers) {
                scalars_mut(std::slice::from_mut(slot))[lane] = number;
            }
        }
    }

    /// Solves every lane. The triangle then holds the factor, with its diagonal inverted.
    #[inline(always)]
    pub fn solve(&mut self, simd: S) {
        let (size, one) = (self.size, simd.splat_f32s(1.0));
        self.least_pivot_share = one;
        for column in 0..size {
            let (above, below) = self.packed.split_at_mut(row_start(column + 1));
            let (pivot_row, diagonal) = above[row_start(column)..].split_at_mut(column);
            let mut pivot = diagonal[0];
            for &entry in pivot_row.iter() {
                pivot = simd.negate_mul_add_e_f32s(entry, entry, pivot);
            }
            self.least_pivot_share = simd.min_f32s(self.least_pivot_share, simd.div_f32s(pivot, diagonal[0]));
            diagonal[0] = simd.div_f32s(one, simd.sqrt_f32s(pivot));
            let mut row = column + 1;
            while row <= size {
                let rows = &mut below[row_start(row) - row_start(column + 1)..];
                row += match size + 1 - row {
                    6.. => eliminate::<S, 6>(simd, rows, row, pivot_row, diagonal[0]),
                    3.. => eliminate::<S, 3>(simd, rows, row, pivot_row, diagonal[0]),
                    _ => eliminate::<S, 1>(simd, rows, row, pivot_row, diagonal[0]),
                };
            }
        }
        self.solution.copy_from_slice(&self.packed[row_start(size)..]);
        for row in (0..size).rev() {
            let factor = &self.packed[row_start(row)..][..=row];
            let value = simd.mul_f32s(self.solution[row], factor[row]);
            self.solution[row] = value;
            for (earlier, &entry) in self.solution[..row].iter_mut().zip(factor) {
                *earlier = simd.negate_mul_add_e_f32s(entry, value, *earlier);
            }
        }
    }

    /// Whether f32 was enough for a lane.
    #[inline(always)]
    pub fn is_sound(&self, lane: usize) -> bool {
        scalars(&[self.least_pivot_share])[lane] > LEAST_PIVOT_SHARE
    }

    /// After [`Self::solve`], writes the diagonal of each matrix's inverse. The factor is lost.
    #[inline(always)]
    pub fn inverse_diagonal(&mut self, simd: S, diagonal: &mut [S::f32s], scratch: &mut [S::f32s]) {
        diagonal.fill(simd.splat_f32s(0.0));
        // Each row of the factor becomes that row of the factor's inverse, whose columns' squares are the answer.
        for row in 0..self.size {
            let (above, rest) = self.packed.split_at_mut(row_start(row));
            scratch[..row].fill(simd.splat_f32s(0.0));
            for (earlier, &entry) in rest[..row].iter().enumerate() {
                for (sum, &inverse) in scratch.iter_mut().zip(&above[row_start(earlier)..][..=earlier]) {
                    *sum = simd.negate_mul_add_e_f32s(entry, inverse, *sum);
                }
            }
            for column in 0..row {
                rest[column] = simd.mul_f32s(scratch[column], rest[row]);
            }
            for (sum, &inverse) in diagonal.iter_mut().zip(&rest[..=row]) {
                *sum = simd.mul_add_e_f32s(inverse, inverse, *sum);
            }
        }
    }
}

/// Finishes the pivot's column in `ROWS` rows, starting with row `first`, which begins `packed`.
#[inline(always)]
fn eliminate<S: Simd, const ROWS: usize>(
    simd: S,
    packed: &mut [S::f32s],
    first: usize,
    pivot_row: &[S::f32s],
    inverse_pivot: S::f32s,
) -> usize {
    let column = pivot_row.len();
    let start = |line: usize| row_start(first + line) - row_start(first);
    let (mut rows, mut sums) = ([pivot_row; ROWS], [inverse_pivot; ROWS]);
    for line in 0..ROWS {
        (rows[line], sums[line]) = (&packed[start(line)..][..column], packed[start(line) + column]);
    }
    for (at, &entry) in pivot_row.iter().enumerate() {
        for line in 0..ROWS {
            sums[line] = simd.negate_mul_add_e_f32s(rows[line][at], entry, sums[line]);
        }
    }
    for line in 0..ROWS {
        packed[start(line) + column] = simd.mul_f32s(sums[line], inverse_pivot);
    }
    ROWS
}

/// Copies one lane of `vectors` out.
#[inline(always)]
pub(super) fn read_lane<V: bytemuck::Pod>(vectors: &[V], lane: usize, numbers: &mut [f32]) {
    for (number, vector) in numbers.iter_mut().zip(vectors) {
        *number = super::flush(scalars(std::slice::from_ref(vector))[lane]);
    }
}
