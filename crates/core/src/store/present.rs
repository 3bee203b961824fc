//! The model's present: the time that most of the newly arrived events have reached.

use rayon::prelude::*;

use crate::data::{DAY, History, NO_TIME};
use crate::parallel;

/// So many arrivals decide it. In a short log, the latest tenth do.
const ARRIVALS: usize = 255;
const MOST_ARRIVALS_OF_A_USER: usize = 8;
/// How far an honest clock may run ahead of ours.
const SKEW: i64 = 5 * 60_000;
/// The longest step that the present takes beyond the wall clock. A simulation needs no more, and a wrong year is more.
const LONGEST_LEAP: i64 = 180 * DAY;
/// An arrival may lie beyond the median by so many times the distance from the lower quartile to the median. In steady
/// traffic the latest lies at twice that distance.
const REACH: i64 = 6;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Present {
    /// It is [`NO_TIME`] until an event has had a time.
    pub time: i64,
    /// The times of the latest arrivals, in the order in which they came.
    pub arrivals: Vec<i64>,
    /// How many there have been in all.
    pub arrived: u64,
}

impl Default for Present {
    fn default() -> Self {
        Self::at(NO_TIME)
    }
}

/// Whether an event's time is ahead of both the wall clock and the present. A present that is itself in the future
/// belongs to a simulation, whose next steps are believed.
pub fn is_ahead(time: i64, present: i64, now: i64) -> bool {
    let now = now.saturating_add(SKEW);
    time > if present > now { present.saturating_add(LONGEST_LEAP) } else { now }
}

impl Present {
    pub fn at(time: i64) -> Self {
        Self { time, arrivals: Vec::new(), arrived: 0 }
    }

    /// The present of a log, at the time `now`. `earlier` is that of the model which the log comes from, or [`NO_TIME`].
    pub fn of_history(history: &History, earlier: i64, now: i64) -> Self {
        let last_believed = (earlier == NO_TIME).then(|| end_of_log(&history.times, now));
        let is_believed = |time: i64| last_believed.map_or(!is_ahead(time, earlier, now), |last| time <= last);
        let wanted = (history.times.len() / 10).clamp(1, ARRIVALS);
        let keep_latest = |times: &mut Vec<i64>, count: usize| {
            times.sort_unstable_by(|a, b| b.cmp(a));
            times.truncate(count);
        };
        let add_user = |mut latest: Vec<i64>, user: usize| {
            let (floor, mut times) = (latest.get(wanted - 1).copied().unwrap_or(NO_TIME), Vec::new());
            history.user(user).each_event(|_, event| times.extend((event.time > floor).then_some(event.time)));
            times.retain(|&time| is_believed(time));
            if !times.is_empty() {
                keep_latest(&mut times, usize::MAX);
                times.dedup();
                latest.extend(times.iter().take(MOST_ARRIVALS_OF_A_USER));
                keep_latest(&mut latest, wanted);
            }
            latest
        };
        let users = history.rows.len();
        let part = users.div_ceil(2 * rayon::current_num_threads()).max(1);
        let mut times = parallel::map_ranges(users, part, |users| users.fold(Vec::new(), add_user)).concat();
        keep_latest(&mut times, wanted);
        times.reverse();
        let mut present = Self::default();
        present.advance(&times, now);
        present
    }

    /// Its time, if so many arrivals support it that a few wrong clocks cannot have set it. Otherwise [`NO_TIME`].
    pub fn settled_time(&self) -> i64 {
        if 2 * self.arrivals.len() > ARRIVALS { self.time } else { NO_TIME }
    }

    /// Takes in the `times` of the steps that arrive together at the time `now`.
    pub fn advance(&mut self, times: &[i64], now: i64) {
        if times.is_empty() {
            return;
        }
        let sample: Vec<i64> = times.iter().copied().step_by(times.len().div_ceil(ARRIVALS)).collect();
        self.arrivals.extend(&sample);
        self.arrivals.drain(..self.arrivals.len().saturating_sub(ARRIVALS));
        self.arrived += sample.len() as u64;
        let mut sorted = self.arrivals.clone();
        sorted.sort_unstable();
        let [quartile, median] = [4, 2].map(|part| sorted[(sorted.len() - 1) / part]);
        let now = now.saturating_add(SKEW);
        if self.time != NO_TIME && median > self.time.max(now).saturating_add(LONGEST_LEAP) {
            return;
        }
        let ceiling = if median <= now { now } else { median + LONGEST_LEAP };
        let limit = ceiling.min(median + REACH * (median - quartile));
        let reached = sorted.iter().chain(times).copied().filter(|&time| time <= limit).max().unwrap_or(median);
        // Importing old events does not turn it back. Only a return from the future does.
        if reached > self.time || (self.time > now && reached <= now) {
            self.time = reached;
        }
    }
}

/// The last time that is believed. A log may run on into the future without a gap, or lie mostly there.
fn end_of_log(times: &[i64], now: i64) -> i64 {
    let now = now.saturating_add(SKEW);
    let mut future = parallel::flat_map(times.len(), |at| Some(times[at]).filter(|&time| time > now));
    future.par_sort_unstable();
    let timed = parallel::count(times, |&time| time != NO_TIME);
    let median = future.len().checked_sub(timed / 2 + 1).map(|place| future[place]);
    let (start, longest_gap) = median.map_or((now, DAY), |median| (median, LONGEST_LEAP));
    future.into_iter().fold(start, |end, time| if time - end <= longest_gap { end.max(time) } else { end })
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: i64 = 20_000 * DAY;
    const MINUTE: i64 = 60_000;

    /// Sends `count` events a minute apart, each on its own, and gives the last time.
    fn send(present: &mut Present, first: i64, count: i64) -> i64 {
        (0..count).for_each(|at| present.advance(&[first + at * MINUTE], NOW));
        first + (count - 1) * MINUTE
    }

    #[test]
    fn it_follows_steady_traffic_and_neither_a_minority_nor_an_import() {
        let mut present = Present::default();
        let last = send(&mut present, NOW - 30 * DAY, 300);
        assert_eq!(present.time, last);
        for (first, count) in [(NOW - DAY, 100), (NOW - 900 * DAY, 300)] {
            let mut later = present.clone();
            send(&mut later, first, count);
            assert_eq!(later.time, last);
        }
    }

    #[test]
    fn a_burst_from_a_wrong_year_never_moves_it_and_it_returns_from_a_wrong_day() {
        let mut present = Present::default();
        let last = send(&mut present, NOW - DAY, 300);
        send(&mut present, NOW + 365 * DAY, 300);
        assert_eq!(present.time, last);
        let ahead = send(&mut present, NOW + DAY, 300);
        assert_eq!(present.time, ahead);
        let last = send(&mut present, last, 300);
        assert_eq!(present.time, last);
    }
}
