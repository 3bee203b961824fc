//! Solves each row exactly: its normal equations in tiles, then a batch of rows by Cholesky's method.
//! [`Dual`] solves the short rows instead.

use std::ops::Range;

use pulp::Simd;

use super::cholesky::{Batch, read_lane};
use super::dual::Dual;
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

impl Output<'_> {
    fn take_row(&mut self, stride: usize) -> Self {
        Self {
            vectors: self.vectors.split_off_mut(..stride).unwrap_or_default(),
            inverse_diagonals: self.inverse_diagonals.split_off_mut(..stride).unwrap_or_default(),
        }
    }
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
    drain(
        tasks,
        || Solver::<S>::new(systems, nonnegative),
        |solver, (mut rows, mut output)| {
            while !rows.is_empty() {
                job.check()?;
                compiled_for(
                    simd,
                    #[inline(always)]
                    || solver.solve_batch(simd, systems, &mut rows, &mut output),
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
    dual: Option<Dual>,
    pivoting: Option<Pivoting<S>>,
    inverse_diagonal: Vec<S::f32s>,
    scratch: Vec<S::f32s>,
}

impl<S: Simd> Solver<S> {
    fn new(systems: &Systems, nonnegative: bool) -> Self {
        let width = systems.other.width();
        Self {
            dual: (!nonnegative && systems.shared.is_none()).then(|| Dual::new(width, width / 2)),
            terms: Terms::new(width),
            matrix: NormalMatrix::new(width),
            batch: Batch::new(width),
            pivoting: nonnegative.then(Pivoting::new),
            inverse_diagonal: bytemuck::zeroed_vec(width),
            scratch: bytemuck::zeroed_vec(width),
        }
    }

    /// Takes rows off the front of `rows` and `output` until a batch is full, and solves them.
    #[inline(always)]
    fn solve_batch(&mut self, simd: S, systems: &Systems, rows: &mut Range<usize>, output: &mut Output) -> Result<()> {
        let width = systems.other.width();
        let mut lanes = Vec::with_capacity(S::F32_LANES);
        while lanes.len() < S::F32_LANES
            && let Some(index) = rows.next()
        {
            let (row, output) = (systems.rows.row(index), output.take_row(systems.other.stride()));
            self.terms.set(systems.objective, index, row);
            if let Some(dual) = &mut self.dual
                && dual.solve(simd, output.vectors, &self.terms, row.columns, systems.other)
            {
                if !output.inverse_diagonals.is_empty() {
                    dual.inverse_diagonal(output.inverse_diagonals, row.len());
                }
                continue;
            }
            self.matrix.build(simd, &mut self.terms, row.columns, systems.other, systems.shared);
            self.batch.load(lanes.len(), &self.matrix.lower, &self.terms.pull);
            lanes.push((index, output));
        }
        let Some((_, first)) = lanes.first() else { return Ok(()) };
        match &mut self.pivoting {
            Some(pivoting) => pivoting.solve(simd, &mut self.batch, lanes.iter().map(|(_, output)| &*output.vectors)),
            None => self.batch.solve(simd),
        }
        if !first.inverse_diagonals.is_empty() {
            self.batch.inverse_diagonal(simd, &mut self.inverse_diagonal, &mut self.scratch);
        }
        for (lane, (index, Output { vectors, inverse_diagonals })) in lanes.into_iter().enumerate() {
            let (vector, inverse_diagonal) =
                (&mut vectors[..width], inverse_diagonals.get_mut(..width).unwrap_or_default());
            read_lane(&self.batch.solution, lane, vector);
            read_lane(&self.inverse_diagonal, lane, inverse_diagonal);
            let settled = self.pivoting.as_ref().is_none_or(|pivoting| pivoting.is_settled(lane));
            if !(settled && self.batch.is_valid(lane) && vector.iter().all(|factor| factor.is_finite())) {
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
