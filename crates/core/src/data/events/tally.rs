//! How ratings are spread over the scale and over the years.

use foldhash::HashMap;
use rayon::prelude::*;

use super::value::{DAY, NO_TIME, Range, as_typed, is_binary_fraction, year_of};

const CHUNK: usize = 1 << 18;

/// A summary that stays small however many ratings there are, and follows each change.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tally {
    /// How many ratings there are, unrated pairs aside.
    pub rated: u64,
    pub sum: f64,
    /// The lowest and the highest there has been.
    pub range: Option<Range>,
    /// Whether some rating is no whole number, half or quarter, so that the order of a sum matters.
    pub has_decimals: bool,
    /// How many ratings round to each value of three digits, ascending.
    pub histogram: Vec<(f64, u64)>,
    /// How many events each year has, ascending.
    pub years: Vec<(i32, u64)>,
}

impl Tally {
    /// Counts `values`, of which NaN is no rating, and `times`.
    pub fn of(values: &[f32], times: &[i64]) -> Self {
        let mut tally = Self::default();
        // Summing the distinct values in ascending order makes the sum independent of row order.
        let mut distinct =
            merged(values.par_chunks(CHUNK).map(|chunk| count(chunk.iter().map(|value| value.to_bits()))));
        distinct.par_sort_unstable_by(|a, b| f32::from_bits(a.0).total_cmp(&f32::from_bits(b.0)));
        for (bits, count) in distinct {
            tally.add_rating(f32::from_bits(bits), count as i64);
        }
        let days = |chunk: &[i64]| {
            count(chunk.iter().filter(|&&time| time != NO_TIME).map(|time| time.div_euclid(DAY) as u32))
        };
        for (day, count) in merged(times.par_chunks(CHUNK).map(days)) {
            tally.add_time(i64::from(day as i32) * DAY, count as i64);
        }
        tally
    }

    /// The mean rating.
    pub fn mean(&self) -> Option<f64> {
        (self.rated > 0).then(|| self.sum / self.rated as f64)
    }

    /// The lowest rating, if most ratings are that one and it is above 0. Such numbers are weights of events or
    /// quantities rather than opinions, so none of them is a dislike.
    pub fn dominant_lowest(&self) -> Option<f64> {
        self.histogram.first().filter(|&&(rating, count)| rating > 0.0 && 2 * count > self.rated).map(|it| it.0)
    }

    /// The range of the current ratings without strays, such as a 50 among stars. A stray is one of the outer
    /// hundredth of the ratings, and lies further from the rest than the rest are wide.
    pub fn usual_range(&self) -> Option<Range> {
        let (Some(lowest), Some(highest)) = (self.histogram.first(), self.histogram.last()) else { return self.range };
        let (low, high) = self.without_strays().unwrap_or((lowest.0, highest.0));
        // The histogram is rounded, so take the exact ends where they are still the same ratings.
        let exact = |end: f64, rounded: f64| if three_digits(end) == rounded { end } else { rounded };
        self.range.map(|range| Range { low: exact(range.low, low), high: exact(range.high, high) })
    }

    /// `None` if nearly all ratings are the same, which says nothing of the scale.
    fn without_strays(&self) -> Option<(f64, f64)> {
        /// A rare low rating is usually real, so it must lie this many times further out to be a stray.
        const LOW_MARGIN: f64 = 4.0;
        let outer = (self.rated / 100).max(1);
        let mut passed = [0, 0];
        let mut is_inner = |end: usize, count: u64| {
            passed[end] += count;
            passed[end] > outer
        };
        let mut first = self.histogram.iter().position(|&(_, count)| is_inner(0, count))?;
        let mut last =
            self.histogram.iter().rposition(|&(_, count)| is_inner(1, count)).filter(|&last| last > first)?;
        let rating = |at: usize| self.histogram[at].0;
        loop {
            // Ratings with only two or three values may be part of a five-point scale.
            let step = (first..last).map(|at| rating(at + 1) - rating(at)).fold(f64::INFINITY, f64::min);
            let width = (rating(last) - rating(first)).max(4.0 * step);
            if last + 1 < self.histogram.len() && rating(last + 1) - rating(last) <= width {
                last += 1;
            } else if first > 0 && rating(first) - rating(first - 1) <= LOW_MARGIN * width {
                first -= 1;
            } else {
                return Some((rating(first), rating(last)));
            }
        }
    }

    /// The mean rating, with each stray counted as the nearest end of the [usual range](Self::usual_range).
    pub fn usual_mean(&self) -> Option<f64> {
        let Some(usual) = self.usual_range().filter(|&usual| Some(usual) != self.range) else { return self.mean() };
        let sum: f64 =
            self.histogram.iter().map(|&(rating, count)| rating.clamp(usual.low, usual.high) * count as f64).sum();
        (self.rated > 0).then(|| sum / self.rated as f64)
    }

    /// Counts a rating `times` more times; a negative number takes it out.
    pub fn add_rating(&mut self, value: f32, times: i64) {
        if value.is_nan() {
            return;
        }
        let rating = as_typed(value) + 0.0;
        self.rated = self.rated.saturating_add_signed(times);
        self.sum = if self.rated == 0 { 0.0 } else { self.sum + rating * times as f64 };
        self.range = Some(Range::widened(self.range, rating));
        self.has_decimals |= !is_binary_fraction(value);
        adjust(&mut self.histogram, three_digits(rating), times);
    }

    /// Counts an event at `time` that many more times.
    pub fn add_time(&mut self, time: i64, times: i64) {
        if time != NO_TIME {
            adjust(&mut self.years, year_of(time), times);
        }
    }
}

fn three_digits(rating: f64) -> f64 {
    let Some(shift) = (-12..=9).rev().find(|&shift| rating.abs() * 10f64.powi(shift) < 1000.0) else { return rating };
    let scale = 10f64.powi(shift.abs());
    (if shift < 0 { (rating / scale).round() * scale } else { (rating * scale).round() / scale }) + 0.0
}

fn adjust<K: PartialOrd + Copy>(counts: &mut Vec<(K, u64)>, key: K, change: i64) {
    let at = counts.partition_point(|(held, _)| *held < key);
    if counts.get(at).is_none_or(|(held, _)| *held != key) {
        counts.insert(at, (key, 0));
    }
    counts[at].1 = counts[at].1.saturating_add_signed(change);
    if counts[at].1 == 0 {
        counts.remove(at);
    }
}

/// How often each key occurs. There are few distinct keys, so a small table in front of the map takes nearly all.
fn count(keys: impl Iterator<Item = u32>) -> HashMap<u32, u64> {
    const SLOT_BITS: u32 = 14;
    let mut counts = HashMap::default();
    let mut spill = |(key, count): (u32, u32)| {
        if count > 0 {
            *counts.entry(key).or_default() += u64::from(count);
        }
    };
    let mut slots = vec![(0, 0); 1 << SLOT_BITS];
    for key in keys {
        let slot = &mut slots[((key ^ key >> 17) & ((1 << SLOT_BITS) - 1)) as usize];
        if slot.0 != key {
            spill(std::mem::replace(slot, (key, 0)));
        }
        slot.1 += 1;
    }
    slots.into_iter().for_each(spill);
    counts
}

fn merged(counts: impl ParallelIterator<Item = HashMap<u32, u64>>) -> Vec<(u32, u64)> {
    let add = |mut all: HashMap<u32, u64>, more: HashMap<u32, u64>| {
        for (key, count) in more {
            *all.entry(key).or_default() += count;
        }
        all
    };
    counts.reduce_with(add).unwrap_or_default().into_iter().collect()
}
