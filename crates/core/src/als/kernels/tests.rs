//! Every kernel, on every instruction set of this CPU, against the reference solver.

use nalgebra::DVector;

use super::*;
use crate::Job;
use crate::als::system::{Objective, Terms};
use crate::data::{Row, SparseRows};
use crate::random::{centred, mix, mix_pair};
use crate::simd::{Factors, InstructionSet};

const WIDTHS: [usize; 12] = [1, 3, 8, 10, 12, 16, 17, 31, 48, 64, 100, 128];
const OTHERS: usize = 250;

struct Ridge {
    penalty: f32,
    weighted: bool,
}

impl Objective for Ridge {
    fn terms(&self, _: usize, row: Row, terms: &mut Terms) {
        terms.targets.extend(row.values);
        terms.weights.extend(row.values.iter().filter(|_| self.weighted).map(|value| value.abs() + 0.1));
        terms.diagonal.fill(self.penalty);
    }
}

fn random_factors(rows: usize, width: usize, seed: u64) -> Factors {
    crate::als::random_factors(rows, width, 1.0 / (width as f32).sqrt(), seed)
}

/// Rows from empty to full, so that batches, chunks and tiles all end unevenly.
fn random_rows() -> SparseRows {
    let mut rows = SparseRows::default();
    for row in 0..21u32 {
        let present = (0..OTHERS as u32).filter(|&column| mix_pair(1, row, column) % 400 < u64::from(row * row));
        rows.push(present.map(|column| (column, 2.0 * centred(mix(row.into(), column.into())))));
    }
    rows
}

fn for_each_case(objective: &Ridge, check: impl Fn(&Systems)) {
    let rows = random_rows();
    for (simd, width) in InstructionSet::offered().into_iter().flat_map(|set| WIDTHS.map(|width| (set, width))) {
        let mut other = random_factors(OTHERS, width, 2);
        let shared =
            objective.weighted.then(|| diagonalise(simd, &mut other, &mut Factors::zeros(1, width), |_| true).unwrap());
        let shared = shared.map(|gram| from_matrix(&(gram * 0.3)));
        check(&Systems { rows: &rows, other: &other, shared: shared.as_ref(), objective, simd });
    }
}

fn assert_rows_match(systems: &Systems, found: &Factors, expected: impl Fn(&Equations) -> DVector<f64>) {
    for (index, row) in systems.rows.rows().enumerate() {
        let mut terms = Terms::new(found.width());
        terms.set(systems.objective, index, row);
        let expected = expected(&Equations::of(&terms, row.columns, systems.other, systems.shared));
        let error = (to_matrix(found).row(index).transpose() - &expected).amax();
        let case = format!("{}, width {}, row {index}", systems.simd.name(), found.width());
        assert!(error <= 2e-3 * expected.amax() + 1e-6, "{case}: off by {error}");
    }
}

fn solved(systems: &Systems, solution: Solution) -> Factors {
    let mut vectors = Factors::zeros(systems.rows.len(), systems.other.width());
    solve_direct(systems, &mut vectors, solution, &Job::default()).unwrap();
    vectors
}

#[test]
fn the_direct_kernel_solves_plain_and_weighted_rows() {
    for weighted in [false, true] {
        for_each_case(&Ridge { penalty: 0.3, weighted }, |systems| {
            assert_rows_match(systems, &solved(systems, Solution::Plain), Equations::solve);
        });
    }
}

#[test]
fn singular_rows_fall_back_to_f64_and_stay_finite() {
    for_each_case(&Ridge { penalty: 0.0, weighted: false }, |systems| {
        assert_rows_match(systems, &solved(systems, Solution::Plain), Equations::solve);
    });
}

#[test]
fn the_inverse_diagonal_is_that_of_the_reference() {
    for_each_case(&Ridge { penalty: 0.3, weighted: false }, |systems| {
        let mut diagonals = Factors::zeros(systems.rows.len(), systems.other.width());
        solved(systems, Solution::WithInverseDiagonal(&mut diagonals));
        assert_rows_match(systems, &diagonals, |equations| equations.factor().inverse().diagonal());
    });
}

#[test]
fn nonnegative_rows_meet_the_conditions_of_an_optimum() {
    for_each_case(&Ridge { penalty: 0.3, weighted: false }, |systems| {
        assert_rows_match(systems, &solved(systems, Solution::NonNegative), |equations| {
            let solution = equations.solve_nonnegative();
            let gradient = &equations.matrix * &solution - &equations.right;
            assert!(solution.min() >= 0.0 && gradient.min() > -1e-7 && solution.dot(&gradient).abs() < 1e-7);
            solution
        });
    });
}

#[test]
fn conjugate_gradients_converge_to_the_exact_solution() {
    for_each_case(&Ridge { penalty: 0.3, weighted: true }, |systems| {
        let mut vectors = random_factors(systems.rows.len(), systems.other.width(), 3);
        solve_conjugate(systems, &mut vectors, Effort { steps: 60, tolerance: 1e-6, relaxation: 1.0 }, &Job::default())
            .unwrap();
        assert_rows_match(systems, &vectors, Equations::solve);
    });
}

#[test]
fn dense_products_are_those_of_nalgebra() {
    for (set, width) in InstructionSet::offered().into_iter().flat_map(|set| WIDTHS.map(|width| (set, width))) {
        let (left, right, small) =
            (random_factors(1031, width, 4), random_factors(1031, 20, 5), random_factors(width, 70, 6));
        assert!((gram_of(set, &left) - to_matrix(&left).transpose() * to_matrix(&left)).amax() < 1e-2);
        assert!((cross_product(set, &left, &right) - to_matrix(&left).transpose() * to_matrix(&right)).amax() < 1e-3);
        let mut product = left.clone();
        multiply(set, &mut product, &small);
        assert!((to_matrix(&product) - to_matrix(&left) * to_matrix(&small)).amax() < 1e-4);
    }
}

#[test]
fn rotating_both_sides_changes_no_score_of_a_row_that_is_kept() {
    let (mut users, mut items) = (random_factors(50, 24, 7), random_factors(90, 24, 8));
    let mut before = to_matrix(&users) * to_matrix(&items).transpose();
    (0..50).step_by(3).for_each(|user| before.row_mut(user).fill(0.0));
    let gram = diagonalise(InstructionSet::active(), &mut items, &mut users, |user| user % 3 > 0).unwrap();
    assert!((to_matrix(&users) * to_matrix(&items).transpose() - before).amax() < 1e-5);
    assert!((gram_of(InstructionSet::active(), &items) - gram).amax() < 1e-4);
}
