//! Time, counted in choices and not in seconds. That suits a service of any pace, and one wrong clock cannot erase a trend.

use crate::data::NO_TIME;

/// The count starts here, so that a trend needs more than two or three choices in a new service.
const START: f64 = 500.0;
const MARKS: usize = 64;
/// Each mark lies this many times further on than the one before.
const MARK_RATIO: f64 = 1.0 + 1.0 / 128.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    /// How many choices there have been, from [`START`] on.
    pub count: f64,
    /// The position of the latest step: the count when it began to be counted in.
    pub position: f64,
    /// The time of the latest step, or [`NO_TIME`].
    pub time: i64,
    /// The count at which the next mark is set.
    pub next_mark: f64,
    /// The times at which the count passed its latest marks, the newest first. They place events that come late.
    pub marks: [i64; MARKS],
}

impl Clock {
    /// The clock after `count` choices, of whose times `sample` is a fair and sorted sample.
    pub(super) fn after(count: usize, sample: &[i64]) -> Self {
        let end = START + count as f64;
        let time_at = |position: f64| {
            let place = (position - START) / count as f64 * sample.len() as f64;
            if place >= 1.0 { sample[place as usize - 1] } else { NO_TIME }
        };
        Self {
            count: end,
            position: end,
            time: sample.last().copied().unwrap_or(NO_TIME),
            next_mark: end,
            marks: std::array::from_fn(|mark| time_at(end / MARK_RATIO.powi(mark as i32 + 1))),
        }
    }

    /// The position of a choice that has a `share` of all the choices at or before it.
    pub(super) fn position_of_share(&self, share: f64) -> f64 {
        START + share * (self.count - START)
    }

    /// Counts in `choices` that share a `time`, and gives their position.
    pub(super) fn advance(&mut self, time: i64, choices: usize) -> f64 {
        // One later mark may come from a wrong clock. Two mean that these choices are old, and must not age the others.
        let later_marks = self.marks.iter().filter(|&&mark| mark > time).count();
        if later_marks >= 2 {
            return self.position / MARK_RATIO.powi(later_marks as i32);
        }
        self.count += choices as f64;
        if time != self.time {
            self.position = self.count;
            self.time = time;
        }
        while self.next_mark * MARK_RATIO <= self.count {
            self.marks.rotate_right(1);
            self.marks[0] = time;
            self.next_mark *= MARK_RATIO;
        }
        self.position
    }
}
