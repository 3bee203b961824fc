//! Builds one row's normal equations, in tiles that stay in registers.

use pulp::Simd;

use crate::als::Factors;
use crate::als::system::Terms;
use crate::simd::{add_weighted_rows, lanes, lanes_mut};

/// Numbers of gathered rows to work on at a time: 24 KiB, which stays in L1 while each tile passes over it.
const CHUNK_NUMBERS: usize = 6144;

/// Writes the lower triangle of a row's matrix into `matrix`, and turns `terms.pull` into its right-hand side.
#[inline(always)]
pub fn normal_equations<S: Simd>(
    simd: S,
    matrix: &mut Factors,
    terms: &mut Terms,
    columns: &[u32],
    other: &Factors,
    shared: Option<&Factors>,
) {
    match shared {
        Some(shared) => matrix.numbers_mut().copy_from_slice(shared.numbers()),
        None => matrix.numbers_mut().fill(0.0),
    }
    let chunk = (CHUNK_NUMBERS / other.stride()).max(32);
    for (first, rows) in (0..).step_by(chunk).zip(columns.chunks(chunk)) {
        add_weighted_rows(simd, &mut terms.pull, other.numbers(), rows, &terms.targets[first..]);
        if terms.weights.is_empty() {
            add_outer_products::<S, false>(simd, matrix, Pairs { left: other, right: other, rows, weights: &[] }, true);
        } else {
            let weights = &terms.weights[first..][..rows.len()];
            add_outer_products::<S, true>(simd, matrix, Pairs { left: other, right: other, rows, weights }, true);
        }
    }
    for (index, &added) in terms.diagonal[..other.width()].iter().enumerate() {
        matrix.row_mut(index)[index] += added;
    }
}

/// The same rows of two matrices, each with a weight.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'a> {
    pub left: &'a Factors,
    pub right: &'a Factors,
    pub rows: &'a [u32],
    pub weights: &'a [f32],
}

/// `sum += Σ weight · left · rightᵀ`. With `lower_only`, tiles above the diagonal are skipped.
#[inline(always)]
pub(super) fn add_outer_products<S: Simd, const WEIGHTED: bool>(
    simd: S,
    sum: &mut Factors,
    pairs: Pairs,
    lower_only: bool,
) {
    let (height, width) = (pairs.left.width(), pairs.right.width());
    if S::F32_LANES == 16 && height <= 16 && width <= 16 {
        return match height {
            ..=8 => add_tile::<S, 8, 1, WEIGHTED>(simd, sum, 0, 0, pairs),
            9..=10 => add_tile::<S, 10, 1, WEIGHTED>(simd, sum, 0, 0, pairs),
            11..=12 => add_tile::<S, 12, 1, WEIGHTED>(simd, sum, 0, 0, pairs),
            _ => add_tile::<S, 16, 1, WEIGHTED>(simd, sum, 0, 0, pairs),
        };
    }
    if S::REGISTER_COUNT >= 32 {
        add_tiles::<S, 8, WEIGHTED>(simd, sum, pairs, lower_only);
    } else {
        add_tiles::<S, 4, WEIGHTED>(simd, sum, pairs, lower_only);
    }
}

#[inline(always)]
fn add_tiles<S: Simd, const TALL: usize, const WEIGHTED: bool>(
    simd: S,
    sum: &mut Factors,
    pairs: Pairs,
    lower_only: bool,
) {
    let width = pairs.right.width();
    for top in (0..pairs.left.width()).step_by(TALL) {
        let vectors = if lower_only { width.min(top + TALL) } else { width }.div_ceil(S::F32_LANES);
        let mut left = 0;
        while left < vectors {
            let wide = if vectors - left == 4 { 2 } else { (vectors - left).min(3) };
            match wide {
                1 => add_tile::<S, TALL, 1, WEIGHTED>(simd, sum, top, left, pairs),
                2 => add_tile::<S, TALL, 2, WEIGHTED>(simd, sum, top, left, pairs),
                _ => add_tile::<S, TALL, 3, WEIGHTED>(simd, sum, top, left, pairs),
            }
            left += wide;
        }
    }
}

/// `TALL` rows by `WIDE` vectors of the sum. Rows past its height read padding, and are dropped.
#[inline(always)]
fn add_tile<S: Simd, const TALL: usize, const WIDE: usize, const WEIGHTED: bool>(
    simd: S,
    sum: &mut Factors,
    top: usize,
    left: usize,
    pairs: Pairs,
) {
    let mut tile = [[simd.splat_f32s(0.0); WIDE]; TALL];
    let (down, down_stride) = (pairs.left.numbers(), pairs.left.stride());
    let (across, stride) = (lanes::<S>(pairs.right.numbers()), pairs.right.stride() / S::F32_LANES);
    for (at, &row) in pairs.rows.iter().enumerate() {
        let down = &down[row as usize * down_stride + top..][..TALL];
        let mut across: [S::f32s; WIDE] =
            *across[row as usize * stride + left..].first_chunk().expect("a row of the matrix");
        if WEIGHTED {
            for part in &mut across {
                *part = simd.mul_f32s(*part, simd.splat_f32s(pairs.weights[at]));
            }
        }
        for line in 0..TALL {
            for column in 0..WIDE {
                tile[line][column] =
                    simd.mul_add_e_f32s(simd.splat_f32s(down[line]), across[column], tile[line][column]);
            }
        }
    }
    let height = sum.len();
    let sum = lanes_mut::<S>(sum.numbers_mut());
    for (line, parts) in tile.into_iter().enumerate() {
        if top + line < height {
            for (total, part) in sum[(top + line) * stride + left..][..WIDE].iter_mut().zip(parts) {
                *total = simd.add_f32s(*total, part);
            }
        }
    }
}
