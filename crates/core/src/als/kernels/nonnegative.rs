//! Least squares under `x ≥ 0`, by block principal pivoting (Kim and Park, 2011), one system in each lane.
//!
//! Guess which factors are 0, solve for the others, and swap every factor that breaks its condition.

use pulp::Simd;

use super::cholesky::{Batch, row_start};
use crate::simd::{scalars, scalars_mut};

/// Swapping all at once can cycle. A lane that is still unsettled after this many rounds goes to the reference solver.
const ROUNDS: usize = 12;

pub(super) struct Pivoting<S: Simd> {
    whole: Vec<S::f32s>,
    /// 1 for a factor that is solved for, 0 for one held at zero.
    free: Vec<S::f32s>,
    gradient: Vec<S::f32s>,
    unsettled: u32,
}

impl<S: Simd> Pivoting<S> {
    pub fn new() -> Self {
        Self { whole: Vec::new(), free: Vec::new(), gradient: Vec::new(), unsettled: 0 }
    }

    /// Solves a lane for each of `previous`, the lanes' old rows. The first guess is that their zeros stay.
    #[inline(always)]
    pub fn solve<'a>(&mut self, simd: S, batch: &mut Batch<S>, previous: impl ExactSizeIterator<Item = &'a [f32]>) {
        let (size, filled, zero) = (batch.size, previous.len(), simd.splat_f32s(0.0));
        self.whole.clone_from(&batch.packed);
        self.free.resize(size, zero);
        self.gradient.resize(size, zero);
        for (lane, row) in previous.enumerate() {
            for (factor, &value) in row[..size].iter().enumerate() {
                scalars_mut(&mut self.free)[factor * S::F32_LANES + lane] = f32::from(value > 0.0);
            }
        }
        for _ in 0..ROUNDS {
            self.hold_at_zero(simd, batch);
            batch.solve(simd);
            self.find_gradient(simd, &batch.solution);
            self.swap_violators(scalars(&batch.solution), filled);
            if self.unsettled == 0 {
                break;
            }
        }
    }

    pub fn is_settled(&self, lane: usize) -> bool {
        self.unsettled >> lane & 1 == 0
    }

    /// Gives each held factor the equation `x = 0`, and takes it out of the others.
    #[inline(always)]
    fn hold_at_zero(&self, simd: S, batch: &mut Batch<S>) {
        let one = simd.splat_f32s(1.0);
        for row in 0..=batch.size {
            let (start, free) = (row_start(row), self.free.get(row).copied().unwrap_or(one));
            for column in 0..row {
                batch.packed[start + column] =
                    simd.mul_f32s(self.whole[start + column], simd.mul_f32s(free, self.free[column]));
            }
            if row < batch.size {
                batch.packed[start + row] =
                    simd.mul_add_e_f32s(self.whole[start + row], free, simd.sub_f32s(one, free));
            }
        }
    }

    #[inline(always)]
    fn find_gradient(&mut self, simd: S, solution: &[S::f32s]) {
        let right = &self.whole[row_start(solution.len())..];
        for (row, &value) in solution.iter().enumerate() {
            let entries = &self.whole[row_start(row)..][..=row];
            let mut sum = simd.sub_f32s(simd.mul_f32s(entries[row], value), right[row]);
            for column in 0..row {
                sum = simd.mul_add_e_f32s(entries[column], solution[column], sum);
                self.gradient[column] = simd.mul_add_e_f32s(entries[column], value, self.gradient[column]);
            }
            self.gradient[row] = sum;
        }
    }

    #[inline(always)]
    fn swap_violators(&mut self, solution: &[f32], filled: usize) {
        self.unsettled = 0;
        let slots = scalars_mut(&mut self.free).iter_mut().zip(solution).zip(scalars(&self.gradient));
        for (at, ((free, &value), &gradient)) in slots.enumerate() {
            let lane = at % S::F32_LANES;
            if lane < filled && (if *free == 1.0 { value } else { gradient }) < 0.0 {
                *free = 1.0 - *free;
                self.unsettled |= 1 << lane;
            }
        }
    }
}
