//! The kernels as shares of this CPU's measured peak, on each instruction set, and what a second thread gains.

use std::hint::black_box;
use std::time::Instant;

use matinee_core::als::dot;
use matinee_core::als::kernels::{NormalMatrix, Solution, solve_direct};
use matinee_core::als::system::{Objective, Systems, Terms};
use matinee_core::data::{Row, SparseRows};
use matinee_core::random::{centred, mix_pair};
use matinee_core::rank::{Blocked, Panels, Search, Top, by_index};
use matinee_core::simd::{Factors, InstructionSet};
use matinee_core::{Job, dispatch};
use pulp::Simd;

const RANK: usize = 64;
const ITEMS: usize = 4096;

fn quickest(mut work: impl FnMut()) -> f64 {
    let seconds = (0..9).map(|_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    });
    seconds.fold(f64::INFINITY, f64::min)
}

/// Rows of one length, so that the search can skip none.
fn unit_rows(rows: usize, seed: u64) -> Factors {
    Factors::from_fn(rows, RANK, |row, numbers| {
        for (column, number) in (0..).zip(numbers) {
            *number = centred(mix_pair(seed, row as u32, column)).signum() / 8.0;
        }
    })
}

/// Multiplies and adds in registers, and returns how many times.
#[inline(always)]
fn spin<S: Simd>(simd: S) -> f64 {
    const ROUNDS: usize = 4_000_000;
    let mut sums = black_box([simd.splat_f32s(1.0); 12]);
    let (a, b) = black_box((simd.splat_f32s(0.5), simd.splat_f32s(0.25)));
    for _ in 0..ROUNDS {
        for sum in &mut sums {
            *sum = simd.mul_add_e_f32s(*sum, a, b);
        }
    }
    black_box(sums);
    (ROUNDS * 12 * S::F32_LANES) as f64
}

fn peak(set: InstructionSet) -> f64 {
    let mut products = 0.0;
    let seconds = quickest(|| products = dispatch!(set, |simd| spin(simd)));
    products / seconds
}

/// Products a second, counting only the lower triangle that is needed.
fn gram_rate(set: InstructionSet) -> f64 {
    let (other, mut matrix, mut terms) = (unit_rows(ITEMS, 1), NormalMatrix::new(RANK), Terms::new(RANK));
    let columns: Vec<u32> = (0..ITEMS as u32).step_by(16).collect();
    terms.targets = vec![1.0; columns.len()];
    let seconds = quickest(|| {
        dispatch!(set, |simd| for _ in 0..500 {
            matrix.build(simd, &mut terms, black_box(&columns), &other, None);
        });
    });
    assert_eq!(matrix.lower.row(3)[3], columns.len() as f32 / 64.0);
    (500 * columns.len() * RANK * (RANK + 3) / 2) as f64 / seconds
}

fn search_rate(set: InstructionSet) -> f64 {
    let (users, items) = (unit_rows(Panels::GROUP, 2), unit_rows(ITEMS, 3));
    let panels = Panels::of(&items, |_| true);
    let search_all = || {
        let search = |vector| Search { vector, blocked: Blocked::none(&panels), top: Top::new(10, by_index) };
        let mut searches: Vec<_> = users.rows().map(search).collect();
        panels.search_on(set, &items, &mut searches, &|_, _| true);
        searches.swap_remove(0).top.into_sorted()[0].score
    };
    assert_eq!(f64::from(search_all()), items.rows().map(|item| dot(users.row(0), item)).fold(f64::MIN, f64::max));
    (20 * users.len() * ITEMS * RANK) as f64 / quickest(|| (0..20).for_each(|_| _ = black_box(search_all())))
}

struct Ridge;

impl Objective for Ridge {
    fn terms(&self, _: usize, row: Row, terms: &mut Terms) {
        terms.targets.extend_from_slice(row.values);
        terms.diagonal.fill(0.1 * row.len() as f32);
    }
}

/// How many times faster two threads solve a side than one does. The first row holds `first_row` of a million ratings.
fn solving_gain(first_row: usize) -> f64 {
    let mut rows = SparseRows::default();
    rows.push((0..first_row as u32).map(|user| (user, 4.0)));
    for item in 0..(1_000_000 - first_row) as u32 / 250 {
        rows.push((0..250).map(|at| (400 * at + (mix_pair(4, item, at) % 400) as u32, 3.0)));
    }
    let (other, mut vectors) = (unit_rows(100_000, 5), Factors::zeros(rows.len(), RANK));
    let systems =
        Systems { rows: &rows, other: &other, shared: None, objective: &Ridge, simd: InstructionSet::active() };
    let mut on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
        quickest(|| {
            pool.install(|| solve_direct(&systems, &mut vectors, Solution::Plain, &Job::default()))
                .expect("a solution");
        })
    };
    on(1) / on(2)
}

fn main() {
    for set in InstructionSet::offered() {
        let (peak, gram, search) = (peak(set), gram_rate(set), search_rate(set));
        let show = |rate: f64| format!("{:.1} GFLOP/s ({:.0}%)", 2e-9 * rate, 100.0 * rate / peak);
        println!("  {:<46} peak {}, Gram {}, top-K {}", set.name(), show(peak), show(gram), show(search));
    }
    let spin_once = || dispatch!(InstructionSet::active(), |simd| spin(simd));
    let pure = 2.0 * quickest(|| _ = spin_once()) / quickest(|| _ = rayon::join(spin_once, spin_once));
    let (even, skewed) = (solving_gain(250), solving_gain(100_000));
    println!("  {:<46} FMA loop {pure:.2}×, als {even:.2}×, with a tenth on one item {skewed:.2}×", "two threads");
}
