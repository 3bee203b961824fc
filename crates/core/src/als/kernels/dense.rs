//! Products of tall matrices with small ones, and with each other.

use nalgebra::DMatrix;
use pulp::Simd;
use rayon::prelude::*;

use super::gram::{Pairs, add_outer_products, chunk_rows};
use crate::data::SparseRows;
use crate::parallel;
use crate::simd::{Aligned, Factors, InstructionSet, add_weighted_rows, dispatch, lanes, lanes_mut, product_tile};

/// `factorsᵀ · factors`.
pub fn gram_of(set: InstructionSet, factors: &Factors) -> DMatrix<f64> {
    let mut gram = sum_outer_products(set, factors, factors, true);
    gram.fill_upper_triangle_with_lower_triangle();
    gram
}

/// `leftᵀ · right`.
pub fn cross_product(set: InstructionSet, left: &Factors, right: &Factors) -> DMatrix<f64> {
    sum_outer_products(set, left, right, false)
}

fn sum_outer_products<'a>(
    set: InstructionSet,
    left: &'a Factors,
    right: &'a Factors,
    lower_only: bool,
) -> DMatrix<f64> {
    // The blocks depend on the size alone, and are added in order, in f64.
    let block = left.len().div_ceil(32).max(512);
    let blocks = parallel::map_ranges(left.len(), block, |rows| {
        let mut sum = Factors::zeros(left.width(), right.width());
        let chunk = chunk_rows(left.stride().max(right.stride()));
        let chunks = |factors: &'a Factors| {
            factors.numbers()[rows.start * factors.stride()..rows.end * factors.stride()]
                .chunks(chunk * factors.stride())
        };
        dispatch!(set, |simd| for (down, across) in chunks(left).zip(chunks(right)) {
            add_outer_products(
                simd,
                &mut sum,
                Pairs { count: down.len() / left.stride(), down, down_stride: left.stride(), across },
                lower_only,
            );
        });
        sum
    });
    let zero = DMatrix::zeros(left.width(), right.width());
    blocks.iter().fold(zero, |sum, block| sum + to_matrix(block))
}

/// `sparse · dense`.
pub fn sparse_product(sparse: &SparseRows, dense: &Factors) -> Factors {
    sparse_product_with(InstructionSet::active(), sparse, dense, |row| sparse.row(row).values)
}

/// The same, with the `values` that are given for each row in place of its own.
pub fn sparse_product_with<V: AsRef<[f32]>>(
    set: InstructionSet,
    sparse: &SparseRows,
    dense: &Factors,
    values: impl Fn(usize) -> V + Sync,
) -> Factors {
    let mut result = Factors::zeros(sparse.len(), dense.width());
    result.fill_rows(|index, sum| {
        let (columns, values) = (sparse.row(index).columns, values(index));
        dispatch!(set, |simd| add_weighted_rows(simd, sum, dense.numbers(), columns, values.as_ref()));
    });
    result
}

/// Replaces `factors` with `factors · by`.
pub fn multiply(set: InstructionSet, factors: &mut Factors, by: &Factors) {
    if factors.width() == by.width() {
        return multiply_or_zero(set, factors, by, |_| true);
    }
    let mut product = Factors::zeros(factors.len(), by.width());
    multiply_into(set, &mut product, factors, by);
    *factors = product;
}

/// Multiplies the rows that are `wanted` by a square matrix, and zeroes the others.
pub(super) fn multiply_or_zero(
    set: InstructionSet,
    factors: &mut Factors,
    by: &Factors,
    wanted: impl Fn(usize) -> bool + Sync,
) {
    let stride = factors.stride();
    let scratch = || (Aligned::zeros(stride * BLOCK), Aligned::zeros(stride * BLOCK));
    factors.numbers_mut().par_chunks_mut(stride * BLOCK).enumerate().for_each_init(
        scratch,
        |(rows, product), (at, block)| {
            let mut length = 0;
            for (_, row) in (at * BLOCK..).zip(block.chunks_exact(stride)).filter(|&(index, _)| wanted(index)) {
                rows[length..][..stride].copy_from_slice(row);
                length += stride;
            }
            if length == block.len() {
                return multiply_block(set, block, rows, stride, by);
            }
            multiply_block(set, &mut product[..length], rows, stride, by);
            let mut products = product.chunks_exact(stride);
            for (index, row) in (at * BLOCK..).zip(block.chunks_exact_mut(stride)) {
                match wanted(index).then(|| products.next()).flatten() {
                    Some(product) => row.copy_from_slice(product),
                    None => row.fill(0.0),
                }
            }
        },
    );
}

/// `product = factors · by`.
pub fn multiply_into(set: InstructionSet, product: &mut Factors, factors: &Factors, by: &Factors) {
    let stride = factors.stride();
    let blocks = product.numbers_mut().chunks_mut(by.stride() * BLOCK).zip(factors.numbers().chunks(stride * BLOCK));
    parallel::for_each(blocks, |(block, rows)| multiply_block(set, block, rows, stride, by));
}

const BLOCK: usize = 96;

fn multiply_block(set: InstructionSet, product: &mut [f32], rows: &[f32], stride: usize, by: &Factors) {
    dispatch!(set, |simd| multiply_strips(simd, product, rows, stride, by));
}

#[inline(always)]
fn multiply_strips<S: Simd>(simd: S, product: &mut [f32], rows: &[f32], stride: usize, by: &Factors) {
    let (product, vectors) = (lanes_mut::<S>(product), by.stride() / S::F32_LANES);
    let mut left = 0;
    while left < vectors {
        left += match vectors - left {
            1 => multiply_columns::<S, 6, 1>(simd, product, rows, stride, by, left),
            4.. if S::REGISTER_COUNT >= 32 => multiply_columns::<S, 6, 4>(simd, product, rows, stride, by, left),
            _ => multiply_columns::<S, 6, 2>(simd, product, rows, stride, by, left),
        };
    }
}

#[inline(always)]
fn multiply_columns<S: Simd, const TALL: usize, const WIDE: usize>(
    simd: S,
    product: &mut [S::f32s],
    rows: &[f32],
    stride: usize,
    by: &Factors,
    left: usize,
) -> usize {
    let vectors = by.stride() / S::F32_LANES;
    let height = product.len() / vectors;
    // Where they lie, these vectors are a power of two apart, and would push each other out of the cache.
    let strip: Vec<[S::f32s; WIDE]> = lanes::<S>(by.numbers())
        .chunks_exact(vectors)
        .map(|row| *row[left..].first_chunk().expect("a part of a row"))
        .collect();
    for top in (0..height).step_by(TALL) {
        let mut lines = [&rows[..0]; TALL];
        for (line, numbers) in lines.iter_mut().enumerate() {
            *numbers = &rows[(top + line).min(height - 1) * stride..];
        }
        let tile = product_tile::<S, TALL, WIDE>(simd, lines, by.len(), strip.as_flattened(), WIDE);
        for (line, parts) in tile.into_iter().enumerate() {
            if top + line < height {
                product[(top + line) * vectors + left..][..WIDE].copy_from_slice(&parts);
            }
        }
    }
    WIDE
}

/// A small matrix, for nalgebra.
pub fn to_matrix(factors: &Factors) -> DMatrix<f64> {
    DMatrix::from_fn(factors.len(), factors.width(), |row, column| f64::from(factors.row(row)[column]))
}

/// A small matrix, for the kernels.
pub fn from_matrix(matrix: &DMatrix<f64>) -> Factors {
    let mut factors = Factors::zeros(matrix.nrows(), matrix.ncols());
    for (index, row) in matrix.row_iter().enumerate() {
        for (number, &value) in factors.row_mut(index).iter_mut().zip(row.iter()) {
            *number = super::flush(value as f32);
        }
    }
    factors
}
