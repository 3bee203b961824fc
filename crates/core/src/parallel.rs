//! Ways to hand threads disjoint parts of one output.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::Result;

/// Cuts `slice` into consecutive pieces of the given lengths.
pub fn pieces<T>(mut slice: &mut [T], lengths: impl IntoIterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.into_iter().map(|length| slice.split_off_mut(..length).expect("the pieces fit the slice")).collect()
}

/// Cuts the rows that `starts` delimits into about `parts` ranges of equal cost. A row costs its
/// entries plus `row_cost`, and every range but the last holds a multiple of `multiple` rows.
pub fn balanced(starts: &[usize], parts: usize, row_cost: usize, multiple: usize) -> Vec<Range<usize>> {
    let rows = starts.len() - 1;
    let cost_before = |row: usize| starts[row] + row * row_cost;
    let share = cost_before(rows).div_ceil(parts).max(1);
    let mut ranges = Vec::with_capacity(parts + 1);
    let mut first = 0;
    while first < rows {
        let mut end = first;
        while end < rows && cost_before(end) - cost_before(first) < share {
            end = (end + multiple).min(rows);
        }
        ranges.push(first..end);
        first = end;
    }
    ranges
}

/// Runs `tasks` in the order given, on whichever thread is free. Each thread makes one scratch value.
pub fn drain<T: Send, S>(
    tasks: Vec<T>,
    scratch: impl Fn() -> S + Sync,
    run: impl Fn(&mut S, T) -> Result<()> + Sync,
) -> Result<()> {
    let workers = rayon::current_num_threads().min(tasks.len());
    let queue = Mutex::new(tasks.into_iter());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    (0..workers).into_par_iter().with_max_len(1).try_for_each(|_| {
        let mut scratch = scratch();
        std::iter::from_fn(next).try_for_each(|task| run(&mut scratch, task))
    })
}

/// How many threads should each scan a whole input to fill their own part of an output.
/// Past a few, the repeated scans cost more than the shared writing saves.
pub fn scanners() -> usize {
    rayon::current_num_threads().min(8)
}
