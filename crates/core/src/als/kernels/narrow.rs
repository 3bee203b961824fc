//! Normal equations so small that a whole strip of them fits in registers, so that the vectors need no copy.

use pulp::Simd;

use crate::als::system::Terms;
use crate::simd::{Factors, LINE, lanes, lanes_mut};

/// Entries whose vectors stay in L1 between the two strips.
const CHUNK: usize = 256;

/// Adds a row's entries to `lower` and to `terms.pull`, if they have no weights and are narrow enough. Says whether it did.
#[inline(always)]
pub(super) fn add_if_narrow<S: Simd>(
    simd: S,
    lower: &mut Factors,
    terms: &mut Terms,
    columns: &[u32],
    other: &Factors,
) -> bool {
    let width = other.width();
    if !terms.weights.is_empty() || S::F32_LANES < 8 || width > S::F32_LANES.max(12) {
        return false;
    }
    for (columns, targets) in columns.chunks(CHUNK).zip(terms.targets.chunks(CHUNK)) {
        let entries = Entries { columns, targets, vectors: other.numbers().as_chunks().0 };
        match width {
            ..=8 => add_strip::<S, 8, 0>(simd, lower, &mut terms.pull, entries),
            9..=10 => add_strip::<S, 10, 0>(simd, lower, &mut terms.pull, entries),
            11..=12 => add_strip::<S, 12, 0>(simd, lower, &mut terms.pull, entries),
            _ => add_strip::<S, 16, 0>(simd, lower, &mut terms.pull, entries),
        }
        match width.saturating_sub(S::F32_LANES) {
            0 => {}
            1..=2 => add_strip::<S, 2, 8>(simd, lower, &mut terms.pull, entries),
            _ => add_strip::<S, 4, 8>(simd, lower, &mut terms.pull, entries),
        }
    }
    true
}

#[derive(Clone, Copy)]
struct Entries<'a> {
    columns: &'a [u32],
    targets: &'a [f32],
    vectors: &'a [[f32; LINE]],
}

/// One vector's width of `TALL` rows, starting on the diagonal at `FIRST`, and the same columns of the right-hand side.
#[inline(always)]
fn add_strip<S: Simd, const TALL: usize, const FIRST: usize>(
    simd: S,
    lower: &mut Factors,
    right: &mut [f32],
    entries: Entries,
) {
    let (part, mut strip, mut sum) = (FIRST / S::F32_LANES, [simd.splat_f32s(0.0); TALL], simd.splat_f32s(0.0));
    for (&column, &target) in entries.columns.iter().zip(entries.targets) {
        let numbers = &entries.vectors[column as usize];
        let across = lanes::<S>(numbers)[part];
        for line in 0..TALL {
            strip[line] = simd.mul_add_e_f32s(simd.splat_f32s(numbers[FIRST + line]), across, strip[line]);
        }
        sum = simd.mul_add_e_f32s(simd.splat_f32s(target), across, sum);
    }
    for (row, added) in lower.numbers_mut().as_chunks_mut::<LINE>().0[FIRST..].iter_mut().zip(strip) {
        lanes_mut::<S>(row)[part] = simd.add_f32s(lanes::<S>(row)[part], added);
    }
    lanes_mut::<S>(right)[part] = simd.add_f32s(lanes::<S>(right)[part], sum);
}
