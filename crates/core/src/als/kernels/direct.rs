//! Solves each row exactly: its normal equations in tiles, then a batch of rows by Cholesky's method.

use std::ops::Range;

use pulp::Simd;

use super::cholesky::{Batch, read_lane};
use super::nonnegative::Pivoting;
use super::{Equations, NormalMatrix, longest_first, tasks};
use crate::als::system::{Systems, Terms};
use crate::parallel::{drain, pieces};
use crate::simd::{Factors, compiled_for, dispatch};
use crate::{Error, Job, Result};

/// What is wanted of each row.
pub enum Solution<'a> {
    /// Its vector.
    Plain,
    /// Its best vector with no negative factor.
    NonNegative,
    /// Its vector and, in this matrix, the diagonal of its system's inverse.
    WithInverseDiagonal(&'a mut Factors),
}

/// The parts of the output that belong to some rows. `inverse_diagonals` is empty unless they are wanted.
struct Output<'a> {
    vectors: &'a mut [f32],
    inverse_diagonals: &'a mut [f32],
}

/// Solves every row into `vectors`.
pub fn solve_direct(systems: &Systems, vectors: &mut Factors, solution: Solution, job: &Job) -> Result<()> {
    let (width, stride) = (vectors.width(), vectors.stride());
    let nonnegative = matches!(solution, Solution::NonNegative);
    let (inverses, inverse_stride) = match solution {
        Solution::WithInverseDiagonal(inverses) => (inverses.numbers_mut(), stride),
        Solution::Plain | Solution::NonNegative => (&mut [][..], 0),
    };
    let ranges = tasks(systems, width / 2);
    let vectors = pieces(vectors.numbers_mut(), ranges.iter().map(|rows| rows.len() * stride));
    let inverses = pieces(inverses, ranges.iter().map(|rows| rows.len() * inverse_stride));
    let outputs =
        vectors.into_iter().zip(inverses).map(|(vectors, inverse_diagonals)| Output { vectors, inverse_diagonals });
    let tasks = longest_first(systems, ranges.into_iter().zip(outputs));
    dispatch!(systems.simd, |simd| solve_tasks(simd, systems, tasks, nonnegative, job))
}

fn solve_tasks<S: Simd>(
    simd: S,
    systems: &Systems,
    tasks: Vec<(Range<usize>, Output)>,
    nonnegative: bool,
    job: &Job,
) -> Result<()> {
    let stride = systems.other.stride();
    drain(
        tasks,
        || Solver::<S>::new(systems.other.width(), nonnegative),
        |solver, (rows, mut output)| {
            for first in rows.clone().step_by(S::F32_LANES) {
                job.check()?;
                let rows = first..rows.end.min(first + S::F32_LANES);
                let vectors = output.vectors.split_off_mut(..rows.len() * stride).unwrap_or_default();
                let inverse_diagonals =
                    output.inverse_diagonals.split_off_mut(..rows.len() * stride).unwrap_or_default();
                compiled_for(
                    simd,
                    #[inline(always)]
                    || solver.solve_batch(simd, systems, rows, Output { vectors, inverse_diagonals }),
                )?;
            }
            Ok(())
        },
    )
}

/// One thread's working memory.
struct Solver<S: Simd> {
    terms: Terms,
    matrix: NormalMatrix,
    batch: Batch<S>,
    pivoting: Option<Pivoting<S>>,
    inverse_diagonal: Vec<S::f32s>,
    scratch: Vec<S::f32s>,
}

impl<S: Simd> Solver<S> {
    fn new(width: usize, nonnegative: bool) -> Self {
        Self {
            terms: Terms::new(width),
            matrix: NormalMatrix::new(width),
            batch: Batch::new(width),
            pivoting: nonnegative.then(Pivoting::new),
            inverse_diagonal: bytemuck::zeroed_vec(width),
            scratch: bytemuck::zeroed_vec(width),
        }
    }

    #[inline(always)]
    fn solve_batch(&mut self, simd: S, systems: &Systems, rows: Range<usize>, output: Output) -> Result<()> {
        let Output { vectors, inverse_diagonals } = output;
        let (width, stride) = (systems.other.width(), systems.other.stride());
        for (lane, index) in rows.clone().enumerate() {
            let row = systems.rows.row(index);
            self.terms.set(systems.objective, index, row);
            self.matrix.build(simd, &mut self.terms, row.columns, systems.other, systems.shared);
            self.batch.load(lane, &self.matrix.lower, &self.terms.pull);
        }
        match &mut self.pivoting {
            Some(pivoting) => pivoting.solve(simd, &mut self.batch, vectors, rows.len()),
            None => self.batch.solve(simd),
        }
        if !inverse_diagonals.is_empty() {
            self.batch.inverse_diagonal(simd, &mut self.inverse_diagonal, &mut self.scratch);
        }
        for (lane, index) in rows.enumerate() {
            let vector = &mut vectors[lane * stride..][..width];
            let inverse_diagonal = inverse_diagonals.get_mut(lane * stride..lane * stride + width).unwrap_or_default();
            read_lane(&self.batch.solution, lane, vector);
            read_lane(&self.inverse_diagonal, lane, inverse_diagonal);
            let settled = self.pivoting.as_ref().is_none_or(|pivoting| pivoting.is_settled(lane));
            if !(settled && self.batch.is_sound(lane) && vector.iter().all(|factor| factor.is_finite())) {
                self.solve_in_f64(systems, index, vector, inverse_diagonal)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn solve_in_f64(
        &mut self,
        systems: &Systems,
        index: usize,
        vector: &mut [f32],
        inverse_diagonal: &mut [f32],
    ) -> Result<()> {
        let row = systems.rows.row(index);
        self.terms.set(systems.objective, index, row);
        let equations = Equations::of(&self.terms, row.columns, systems.other, systems.shared);
        let solution = if self.pivoting.is_some() { equations.solve_nonnegative() } else { equations.solve() };
        for (factor, &value) in vector.iter_mut().zip(&solution) {
            *factor = value as f32;
        }
        if !inverse_diagonal.is_empty() {
            for (entry, &value) in inverse_diagonal.iter_mut().zip(&equations.factor().inverse().diagonal()) {
                *entry = value as f32;
            }
        }
        // A factor's square must fit too, or a prediction could overflow.
        if vector.iter().all(|factor| factor.abs() < 1e17) { Ok(()) } else { Err(Error::Diverged) }
    }
}
