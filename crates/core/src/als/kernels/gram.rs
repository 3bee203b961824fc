//! Sums of outer products, in tiles that stay in registers. They make up each row's normal equations.

use pulp::Simd;

use super::narrow::add_if_narrow;
use crate::als::system::Terms;
use crate::simd::{Aligned, Factors, lanes, lanes_mut};

/// Numbers to work on at a time: 24 KiB, which stays in L1 while each tile passes over it.
const CHUNK_NUMBERS: usize = 6144;

/// How many rows with this stride to work on at a time.
pub(super) fn chunk_rows(stride: usize) -> usize {
    (CHUNK_NUMBERS / stride).max(32)
}

/// One row's matrix, and the room to build it.
pub struct NormalMatrix {
    /// Only its lower triangle means anything.
    pub lower: Factors,
    /// The vectors of a chunk of entries, side by side. Tiles read them several times, and with no index.
    gathered: Aligned,
}

impl NormalMatrix {
    /// Room for vectors of `width` numbers.
    pub fn new(width: usize) -> Self {
        let lower = Factors::zeros(width, width);
        Self { gathered: Aligned::zeros(chunk_rows(lower.stride()) * lower.stride()), lower }
    }

    /// Builds a row's matrix, and turns `terms.pull` into its right-hand side.
    #[inline(always)]
    pub fn build<S: Simd>(
        &mut self,
        simd: S,
        terms: &mut Terms,
        columns: &[u32],
        other: &Factors,
        shared: Option<&Factors>,
    ) {
        match shared {
            Some(shared) => self.lower.numbers_mut().copy_from_slice(shared.numbers()),
            None => self.lower.numbers_mut().fill(0.0),
        }
        for (index, &added) in terms.diagonal[..other.width()].iter().enumerate() {
            self.lower.row_mut(index)[index] += added;
        }
        if add_if_narrow(simd, &mut self.lower, terms, columns, other) {
            return;
        }
        let stride = other.stride();
        for (first, columns) in (0..).step_by(chunk_rows(stride)).zip(columns.chunks(chunk_rows(stride))) {
            let gathered = &mut self.gathered[..columns.len() * stride];
            gather(simd, gathered, &mut terms.pull, other, columns, &terms.targets[first..]);
            // weight·y·yᵀ is the outer product of √weight·y with itself.
            for (vector, weight) in gathered.chunks_exact_mut(stride).zip(terms.weights.iter().skip(first)) {
                let root = simd.splat_f32s(weight.sqrt());
                for part in lanes_mut::<S>(vector) {
                    *part = simd.mul_f32s(*part, root);
                }
            }
            add_outer_products(
                simd,
                &mut self.lower,
                Pairs { count: columns.len(), down: gathered, down_stride: stride, across: gathered },
                true,
            );
        }
    }
}

/// Copies the vectors of `columns` side by side, and adds each one times its target to `right`.
#[inline(always)]
fn gather<S: Simd>(
    simd: S,
    gathered: &mut [f32],
    right: &mut [f32],
    other: &Factors,
    columns: &[u32],
    targets: &[f32],
) {
    let (gathered, right, other) = (lanes_mut::<S>(gathered), lanes_mut::<S>(right), lanes::<S>(other.numbers()));
    let mut left = 0;
    while left < right.len() {
        left += match right.len() - left {
            1 => gather_part::<S, 1>(simd, gathered, right, left, other, columns, targets),
            2 | 3 => gather_part::<S, 2>(simd, gathered, right, left, other, columns, targets),
            4..8 => gather_part::<S, 4>(simd, gathered, right, left, other, columns, targets),
            _ => gather_part::<S, 8>(simd, gathered, right, left, other, columns, targets),
        };
    }
}

#[inline(always)]
fn gather_part<S: Simd, const WIDE: usize>(
    simd: S,
    gathered: &mut [S::f32s],
    right: &mut [S::f32s],
    left: usize,
    other: &[S::f32s],
    columns: &[u32],
    targets: &[f32],
) -> usize {
    let stride = right.len();
    let mut sums: [S::f32s; WIDE] = *right[left..].first_chunk().expect("a part of a row");
    for ((copy, &column), &target) in gathered.chunks_exact_mut(stride).zip(columns).zip(targets) {
        let (copy, source) = (&mut copy[left..][..WIDE], &other[column as usize * stride + left..][..WIDE]);
        for at in 0..WIDE {
            let part = source[at];
            (copy[at], sums[at]) = (part, simd.mul_add_e_f32s(simd.splat_f32s(target), part, sums[at]));
        }
    }
    right[left..][..WIDE].copy_from_slice(&sums);
    WIDE
}

/// Equally many padded rows of two matrices. Those `across` are as long as the rows of the sum.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'a> {
    pub count: usize,
    pub down: &'a [f32],
    pub down_stride: usize,
    pub across: &'a [f32],
}

/// `sum += Σ down · acrossᵀ`, in strips two vectors wide. With `lower_only`, a strip starts at the diagonal.
#[inline(always)]
pub(super) fn add_outer_products<S: Simd>(simd: S, sum: &mut Factors, pairs: Pairs, lower_only: bool) {
    let (height, vectors) = (sum.len(), sum.width().div_ceil(S::F32_LANES));
    let mut left = 0;
    while left < vectors {
        let top = if lower_only { left * S::F32_LANES } else { 0 };
        // A short strip fits in one tile, and that beats two tiles too small to keep the CPU busy.
        if left + 1 == vectors || (height - top <= 12 && S::F32_LANES > 1) {
            add_strip::<S, 1>(simd, sum, pairs, top & !1..height, left);
            left += 1;
        } else {
            let both_from = if lower_only { (top + S::F32_LANES) & !1 } else { 0 };
            add_strip::<S, 1>(simd, sum, pairs, top..both_from, left);
            add_strip::<S, 2>(simd, sum, pairs, both_from..height, left);
            left += 2;
        }
    }
}

/// Covers `lines` with tiles that are as tall as the registers allow, and about equally so.
#[inline(always)]
fn add_strip<S: Simd, const WIDE: usize>(
    simd: S,
    sum: &mut Factors,
    pairs: Pairs,
    lines: std::ops::Range<usize>,
    left: usize,
) {
    let tallest = if S::REGISTER_COUNT >= 32 { 12 } else { 12 / WIDE };
    let mut top = lines.start;
    while top < lines.end {
        let rest = lines.end - top;
        top += match if rest <= tallest { rest } else { tallest.min(rest.div_ceil(2)) } {
            ..=2 => add_tile::<S, 2, WIDE>(simd, sum, top, left, pairs),
            3..=4 => add_tile::<S, 4, WIDE>(simd, sum, top, left, pairs),
            7..=8 if tallest > 6 => add_tile::<S, 8, WIDE>(simd, sum, top, left, pairs),
            9..=10 if tallest > 6 => add_tile::<S, 10, WIDE>(simd, sum, top, left, pairs),
            11.. if tallest > 6 => add_tile::<S, 12, WIDE>(simd, sum, top, left, pairs),
            _ => add_tile::<S, 6, WIDE>(simd, sum, top, left, pairs),
        };
    }
}

/// `TALL` rows by `WIDE` vectors of the sum. A row past its height reads padding, and is dropped.
#[inline(always)]
fn add_tile<S: Simd, const TALL: usize, const WIDE: usize>(
    simd: S,
    sum: &mut Factors,
    top: usize,
    left: usize,
    pairs: Pairs,
) -> usize {
    let (height, stride) = (sum.len(), sum.stride() / S::F32_LANES);
    let mut tile = [[simd.splat_f32s(0.0); WIDE]; TALL];
    let (down, across) = (&pairs.down[top..], &lanes::<S>(pairs.across)[left..]);
    let last = pairs.count.saturating_sub(1);
    assert!(last * pairs.down_stride + TALL <= down.len() && last * stride + WIDE <= across.len());
    for pair in 0..pairs.count {
        // SAFETY: the assertion covers the last pair, and the others lie before it. A check for each would rival the arithmetic.
        let (numbers, vectors) = unsafe {
            (
                down.get_unchecked(pair * pairs.down_stride..).get_unchecked(..TALL),
                across.get_unchecked(pair * stride..).get_unchecked(..WIDE),
            )
        };
        for line in 0..TALL {
            for column in 0..WIDE {
                tile[line][column] =
                    simd.mul_add_e_f32s(simd.splat_f32s(numbers[line]), vectors[column], tile[line][column]);
            }
        }
    }
    let sum = lanes_mut::<S>(sum.numbers_mut());
    for (line, parts) in tile.into_iter().enumerate() {
        if top + line < height {
            for (total, part) in sum[(top + line) * stride + left..][..WIDE].iter_mut().zip(parts) {
                *total = simd.add_f32s(*total, part);
            }
        }
    }
    TALL
}
