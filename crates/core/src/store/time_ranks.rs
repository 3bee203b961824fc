//! Tells how many of some sorted times are no later than another.

use crate::data::NO_TIME;

/// A table of equal spans of time narrows the search.
pub(super) struct TimeRanks<'a> {
    times: &'a [i64],
    first: i64,
    shift: u32,
    /// How many times lie before each span.
    starts: Vec<u32>,
}

impl<'a> TimeRanks<'a> {
    /// `times` must not be empty.
    pub fn among(times: &'a [i64]) -> Self {
        let first = times.iter().copied().find(|&time| time != NO_TIME).unwrap_or(NO_TIME);
        let shift = (times[times.len() - 1].abs_diff(first) / times.len() as u64).checked_ilog2().unwrap_or(0) + 1;
        let mut ranks = Self { times, first, shift, starts: vec![0] };
        for (rank, &time) in (0..).zip(times) {
            ranks.starts.resize(ranks.span(time) + 1, rank);
        }
        ranks
    }

    fn span(&self, time: i64) -> usize {
        (time.max(self.first).abs_diff(self.first) >> self.shift) as usize
    }

    pub fn of(&self, time: i64) -> u32 {
        let start = |span: usize| self.starts.get(span).map_or(self.times.len(), |&start| start as usize);
        let (first, end) = (start(self.span(time)), start(self.span(time) + 1));
        (first + self.times[first..end].partition_point(|&other| other <= time)) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rank_is_that_of_a_plain_search() {
        let bunched: Vec<i64> = [NO_TIME; 3].into_iter().chain((-40..200).map(|at| at * at * at / 50)).collect();
        for times in [&bunched[..], &bunched[3..], &[NO_TIME], &[7, 7]] {
            let ranks = TimeRanks::among(times);
            for time in bunched.iter().flat_map(|&time| [time, time + 1]).chain([1 << 50, -(1 << 50)]) {
                assert_eq!(ranks.of(time) as usize, times.partition_point(|&other| other <= time));
            }
        }
    }
}
