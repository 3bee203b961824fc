//! Cholesky's method on as many systems as a vector has lanes. One small system would not fill a vector.

use pulp::Simd;

use crate::simd::{Factors, scalars, scalars_mut};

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
        // Two columns at a time share their loads, which are what bounds this. An odd size starts with one.
        if size % 2 == 1 {
            self.factor_columns::<1>(simd, 0);
        }
        for column in (size % 2..size).step_by(2) {
            self.factor_columns::<2>(simd, column);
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

    /// Finishes `WIDE` columns of the factor, from `first` on.
    #[inline(always)]
    fn factor_columns<const WIDE: usize>(&mut self, simd: S, first: usize) {
        for row in first..first + WIDE {
            let (above, rest) = self.packed.split_at_mut(row_start(row));
            if row > first {
                eliminate::<S, 1, 1>(simd, rest, row, first, &above[row_start(first)..]);
            }
            let mut pivot = rest[row];
            for &entry in &rest[..row] {
                pivot = simd.negate_mul_add_e_f32s(entry, entry, pivot);
            }
            self.least_pivot_share = simd.min_f32s(self.least_pivot_share, simd.div_f32s(pivot, rest[row]));
            rest[row] = simd.div_f32s(simd.splat_f32s(1.0), simd.sqrt_f32s(pivot));
        }
        let (above, below) = self.packed.split_at_mut(row_start(first + WIDE));
        let mut row = first + WIDE;
        while row <= self.size {
            let (rows, pivots) = (&mut below[row_start(row) - row_start(first + WIDE)..], &above[row_start(first)..]);
            row += match self.size + 1 - row {
                5.. => eliminate::<S, 5, WIDE>(simd, rows, row, first, pivots),
                2.. => eliminate::<S, 2, WIDE>(simd, rows, row, first, pivots),
                _ => eliminate::<S, 1, WIDE>(simd, rows, row, first, pivots),
            };
        }
    }

    /// Whether f32 was enough for a lane.
    #[inline(always)]
    pub fn is_valid(&self, lane: usize) -> bool {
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

/// Finishes `WIDE` columns from `column` on, in `TALL` rows from `top` on. `packed` starts with row `top`,
/// and `pivots` with row `column`, which is finished.
#[inline(always)]
fn eliminate<S: Simd, const TALL: usize, const WIDE: usize>(
    simd: S,
    packed: &mut [S::f32s],
    top: usize,
    column: usize,
    pivots: &[S::f32s],
) -> usize {
    let start = |first: usize, line: usize| row_start(first + line) - row_start(first);
    let (mut rows, mut across, mut sums) = ([pivots; TALL], [pivots; WIDE], [[pivots[0]; WIDE]; TALL]);
    for line in 0..TALL {
        rows[line] = &packed[start(top, line)..][..column];
        sums[line].copy_from_slice(&packed[start(top, line) + column..][..WIDE]);
    }
    for part in 0..WIDE {
        across[part] = &pivots[start(column, part)..][..column];
    }
    for at in 0..column {
        for line in 0..TALL {
            for part in 0..WIDE {
                sums[line][part] = simd.negate_mul_add_e_f32s(rows[line][at], across[part][at], sums[line][part]);
            }
        }
    }
    for (line, mut sums) in sums.into_iter().enumerate() {
        for part in 0..WIDE {
            let corner = &pivots[start(column, part) + column..][..=part];
            for earlier in 0..part {
                sums[part] = simd.negate_mul_add_e_f32s(sums[earlier], corner[earlier], sums[part]);
            }
            sums[part] = simd.mul_f32s(sums[part], corner[part]);
        }
        packed[start(top, line) + column..][..WIDE].copy_from_slice(&sums);
    }
    TALL
}

/// Copies one lane of `vectors` out.
#[inline(always)]
pub(super) fn read_lane<V: bytemuck::Pod>(vectors: &[V], lane: usize, numbers: &mut [f32]) {
    for (number, vector) in numbers.iter_mut().zip(vectors) {
        *number = super::flush(scalars(std::slice::from_ref(vector))[lane]);
    }
}
