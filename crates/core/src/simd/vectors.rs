//! Aligned storage, and the small loops that every kernel shares.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

/// Numbers in a cache line, which is also the widest vector. Rows are padded to a multiple of it.
pub const LINE: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([f32; LINE]);

/// Numbers that start on a cache line and fill whole lines.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Aligned(Vec<Line>);

impl Aligned {
    /// At least `length` zeros.
    pub fn zeros(length: usize) -> Self {
        Self(bytemuck::zeroed_vec(length.div_ceil(LINE)))
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// Padded numbers as vectors.
#[inline(always)]
pub fn lanes<S: Simd>(numbers: &[f32]) -> &[S::f32s] {
    bytemuck::cast_slice(numbers)
}

/// Padded numbers as vectors.
#[inline(always)]
pub fn lanes_mut<S: Simd>(numbers: &mut [f32]) -> &mut [S::f32s] {
    bytemuck::cast_slice_mut(numbers)
}

/// Vectors as numbers.
#[inline(always)]
pub fn scalars<V: Pod>(vectors: &[V]) -> &[f32] {
    bytemuck::cast_slice(vectors)
}

/// Vectors as numbers.
#[inline(always)]
pub fn scalars_mut<V: Pod>(vectors: &mut [V]) -> &mut [f32] {
    bytemuck::cast_slice_mut(vectors)
}

/// The dot product.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, left: &[S::f32s], right: &[S::f32s]) -> f32 {
    let mut sum = simd.splat_f32s(0.0);
    for (&a, &b) in left.iter().zip(right) {
        sum = simd.mul_add_e_f32s(a, b, sum);
    }
    simd.reduce_sum_f32s(sum)
}

/// The dot products of `vector` with each of `others`. None of them need be padded.
#[inline(always)]
pub fn dots<S: Simd, const COUNT: usize>(simd: S, vector: &[f32], others: [&[f32]; COUNT]) -> [f32; COUNT] {
    let (head, tail) = S::as_simd_f32s(vector);
    let mut heads = [head; COUNT];
    for (other_head, other) in heads.iter_mut().zip(others) {
        *other_head = &S::as_simd_f32s(other).0[..head.len()];
    }
    let mut sums = [simd.splat_f32s(0.0); COUNT];
    for (at, &part) in head.iter().enumerate() {
        for other in 0..COUNT {
            sums[other] = simd.mul_add_e_f32s(part, heads[other][at], sums[other]);
        }
    }
    let mut products = [0.0; COUNT];
    for at in 0..COUNT {
        let tails = tail.iter().zip(&others[at][vector.len() - tail.len()..]);
        products[at] = tails.fold(simd.reduce_sum_f32s(sums[at]), |sum, (a, b)| sum + a * b);
    }
    products
}

/// `sum += weight · vector`. Neither need be padded.
#[inline(always)]
pub fn add_scaled<S: Simd>(simd: S, sum: &mut [f32], weight: f32, vector: &[f32]) {
    let ((sum, sum_tail), (vector, tail)) = (S::as_mut_simd_f32s(sum), S::as_simd_f32s(vector));
    for (sum, &part) in sum.iter_mut().zip(vector) {
        *sum = simd.mul_add_e_f32s(simd.splat_f32s(weight), part, *sum);
    }
    sum_tail.iter_mut().zip(tail).for_each(|(sum, factor)| *sum += weight * factor);
}

/// Deals `numbers` to the `maxima` in turn, and raises each to the largest that it gets. NaN is passed over.
/// The number of maxima is a multiple of four lines.
#[inline(always)]
pub fn raise_maxima<S: Simd>(simd: S, maxima: &mut [f32], numbers: &[f32]) {
    let (whole, rest) = numbers.split_at(numbers.len() / maxima.len() * maxima.len());
    for (maximum, &number) in maxima.iter_mut().zip(rest) {
        *maximum = if number > *maximum { number } else { *maximum };
    }
    let (maxima, whole) =
        (S::as_mut_simd_f32s(maxima).0.as_chunks_mut::<4>().0, S::as_simd_f32s(whole).0.as_chunks::<4>().0);
    let step = maxima.len();
    for (first, maxima) in maxima.iter_mut().enumerate() {
        let (mut held, mut at) = (*maxima, first);
        while let Some(numbers) = whole.get(at) {
            for (held, &number) in held.iter_mut().zip(numbers) {
                *held = simd.select_f32s(simd.greater_than_f32s(number, *held), number, *held);
            }
            at += step;
        }
        *maxima = held;
    }
}

/// `scores[j] = by · matrix[rows[j]]`, where the rows of `matrix` are as long as `by`.
#[inline(always)]
pub fn score_rows<S: Simd>(simd: S, scores: &mut [f32], by: &[S::f32s], matrix: &[f32], rows: &[u32]) {
    #[inline(always)]
    fn of_length<S: Simd>(simd: S, scores: &mut [f32], by: &[S::f32s], matrix: &[S::f32s], rows: &[u32]) {
        let vector = |row: u32| &matrix[row as usize * by.len()..][..by.len()];
        let (score_groups, last_scores) = scores.as_chunks_mut::<4>();
        let (row_groups, last_rows) = rows.as_chunks::<4>();
        // Four products at once, so that no addition waits for the one before.
        for (scores, rows) in score_groups.iter_mut().zip(row_groups) {
            let vectors = [vector(rows[0]), vector(rows[1]), vector(rows[2]), vector(rows[3])];
            let mut sums = [simd.splat_f32s(0.0); 4];
            for (at, &part) in by.iter().enumerate() {
                for row in 0..4 {
                    sums[row] = simd.mul_add_e_f32s(vectors[row][at], part, sums[row]);
                }
            }
            for row in 0..4 {
                scores[row] = simd.reduce_sum_f32s(sums[row]);
            }
        }
        for (score, &row) in last_scores.iter_mut().zip(last_rows) {
            *score = dot(simd, by, vector(row));
        }
    }
    // With the length known, the loops unroll, and `by` stays in registers.
    if let Ok(by) = <[S::f32s; 4]>::try_from(by) {
        of_length(simd, scores, &by, lanes::<S>(matrix), rows);
    } else if let Ok(by) = <[S::f32s; 8]>::try_from(by) {
        of_length(simd, scores, &by, lanes::<S>(matrix), rows);
    } else {
        of_length(simd, scores, by, lanes::<S>(matrix), rows);
    }
}

/// `sum += Σ weights[j] · matrix[rows[j]]`, where the rows of `matrix` are as long as `sum`.
#[inline(always)]
pub fn add_weighted_rows<S: Simd>(simd: S, sum: &mut [f32], matrix: &[f32], rows: &[u32], weights: &[f32]) {
    let (sum, matrix) = (lanes_mut::<S>(sum), lanes::<S>(matrix));
    let mut first = 0;
    while first < sum.len() {
        first += match sum.len() - first {
            1 => add_columns::<S, 1, 4>(simd, sum, first, matrix, rows, weights),
            2 | 3 => add_columns::<S, 2, 2>(simd, sum, first, matrix, rows, weights),
            4..8 => add_columns::<S, 4, 2>(simd, sum, first, matrix, rows, weights),
            _ => add_columns::<S, 8, 1>(simd, sum, first, matrix, rows, weights),
        };
    }
}

/// Sums `WIDE` vectors of each row, in `CHAINS` interleaved sums that hide the latency of adding.
#[inline(always)]
fn add_columns<S: Simd, const WIDE: usize, const CHAINS: usize>(
    simd: S,
    sum: &mut [S::f32s],
    first: usize,
    matrix: &[S::f32s],
    rows: &[u32],
    weights: &[f32],
) -> usize {
    #[inline(always)]
    fn add<S: Simd, const WIDE: usize>(simd: S, chain: &mut [S::f32s; WIDE], row: &[S::f32s], weight: f32) {
        for (total, &part) in chain.iter_mut().zip(&row[..WIDE]) {
            *total = simd.mul_add_e_f32s(simd.splat_f32s(weight), part, *total);
        }
    }
    let stride = sum.len();
    let mut chains = [[simd.splat_f32s(0.0); WIDE]; CHAINS];
    let (row_groups, last_rows) = rows.as_chunks::<CHAINS>();
    let (weight_groups, last_weights) = weights[..rows.len()].as_chunks::<CHAINS>();
    for (rows, weights) in row_groups.iter().zip(weight_groups) {
        for at in 0..CHAINS {
            add(simd, &mut chains[at], &matrix[rows[at] as usize * stride + first..], weights[at]);
        }
    }
    for (&row, &weight) in last_rows.iter().zip(last_weights) {
        add(simd, &mut chains[0], &matrix[row as usize * stride + first..], weight);
    }
    for chain in chains {
        for (total, part) in sum[first..first + WIDE].iter_mut().zip(chain) {
            *total = simd.add_f32s(*total, part);
        }
    }
    WIDE
}

/// The dot product of two padded rows.
#[inline(always)]
pub fn dot_padded<S: Simd>(simd: S, left: &[f32], right: &[f32]) -> f32 {
    dot(simd, lanes::<S>(left), lanes::<S>(right))
}

/// `TALL` rows of `depth` numbers, times `WIDE` vectors of the `depth` rows that lie `stride` vectors apart in `by`.
/// Each result is summed in the order of depth, so the tile's shape does not change it.
#[inline(always)]
pub fn product_tile<S: Simd, const TALL: usize, const WIDE: usize>(
    simd: S,
    mut rows: [&[f32]; TALL],
    depth: usize,
    by: &[S::f32s],
    stride: usize,
) -> [[S::f32s; WIDE]; TALL] {
    for row in &mut rows {
        *row = &row[..depth];
    }
    let mut tile = [[simd.splat_f32s(0.0); WIDE]; TALL];
    for step in 0..depth {
        let across = &by[step * stride..][..WIDE];
        for line in 0..TALL {
            let down = simd.splat_f32s(rows[line][step]);
            for column in 0..WIDE {
                tile[line][column] = simd.mul_add_e_f32s(down, across[column], tile[line][column]);
            }
        }
    }
    tile
}

/// Asks for `values` to be brought into the cache, because they will soon be read.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of_val(values).div_ceil(size_of::<Line>()) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 CPU has this instruction, and it changes nothing that a program can see.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().cast::<i8>().wrapping_add(line * size_of::<Line>())) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}
