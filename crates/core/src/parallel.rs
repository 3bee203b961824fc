//! Parallel loops, and ways to hand threads disjoint parts of one output.
//!
//! Each use of rayon's iterators compiles its scheduler anew, which adds up to much of a build. These loops share one copy.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::Result;

/// Enough to even out work whose cost varies.
const RANGES_PER_THREAD: usize = 32;

#[inline(never)]
fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(task);
}

/// The result of `work` for each of the ranges of `length` that cover `0..count`, in order.
pub fn map_ranges<T: Send>(count: usize, length: usize, work: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    let results: Vec<Mutex<Option<T>>> = (0..count.div_ceil(length)).map(|_| Mutex::new(None)).collect();
    run_tasks(results.len(), &|at| {
        let result = work(at * length..count.min((at + 1) * length));
        *results[at].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    results.into_iter().filter_map(|result| result.into_inner().unwrap_or_else(PoisonError::into_inner)).collect()
}

/// The same, with ranges that depend on the number of threads.
pub fn map_parts<T: Send>(count: usize, work: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    map_ranges(count, count.div_ceil(RANGES_PER_THREAD * rayon::current_num_threads()).max(1), work)
}

/// The result of `work` for each index below `count`, in order.
pub fn map<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    concat(map_parts(count, |part| part.map(&work).collect()))
}

/// The results of `work` for each index below `count`, end to end.
pub fn flat_map<T: Send, I: IntoIterator<Item = T>>(count: usize, work: impl Fn(usize) -> I + Sync) -> Vec<T> {
    concat(map_parts(count, |part| {
        let mut results = Vec::new();
        part.for_each(|index| results.extend(work(index)));
        results
    }))
}

/// How many of `items` pass.
pub fn count<T: Sync>(items: &[T], passes: impl Fn(&T) -> bool + Sync) -> usize {
    map_parts(items.len(), |part| items[part].iter().filter(|item| passes(item)).count()).iter().sum()
}

fn concat<T>(parts: Vec<Vec<T>>) -> Vec<T> {
    let mut all = Vec::with_capacity(parts.iter().map(Vec::len).sum());
    for mut part in parts {
        all.append(&mut part);
    }
    all
}

/// Runs `work` on each of `tasks`. They are taken under a lock, so each should be worth a few microseconds.
pub fn for_each<T>(tasks: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let run = |(): &mut (), task| {
        work(task);
        Ok(())
    };
    drain(tasks, || (), run).expect("no task fails");
}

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
pub fn drain<T, S>(
    tasks: impl IntoIterator<Item = T, IntoIter: Send>,
    scratch: impl Fn() -> S + Sync,
    run: impl Fn(&mut S, T) -> Result<()> + Sync,
) -> Result<()> {
    let tasks = tasks.into_iter();
    let workers = rayon::current_num_threads().min(tasks.size_hint().1.unwrap_or(usize::MAX));
    let queue = Mutex::new(tasks);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = |_| {
        let mut scratch = scratch();
        std::iter::from_fn(next).try_for_each(|task| run(&mut scratch, task))
    };
    map_ranges(workers, 1, work).into_iter().collect()
}

/// How many threads should each scan a whole input to fill their own part of an output.
/// Past a few, the repeated scans cost more than the shared writing saves.
pub fn scanners() -> usize {
    rayon::current_num_threads().min(8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_keep_the_order_at_any_count() {
        for count in [0, 1, 2, 63, 64, 65, 1000] {
            assert_eq!(map(count, |index| index), (0..count).collect::<Vec<_>>());
            assert_eq!(flat_map(count, |index| 0..index % 3), (0..count).flat_map(|it| 0..it % 3).collect::<Vec<_>>());
            let mut numbers = vec![0; count];
            for_each(numbers.iter_mut().zip(1..), |(number, value)| *number += value);
            assert_eq!(numbers, (1..=count).collect::<Vec<_>>());
        }
    }
}
