//! What only a whole column of times can tell: whether the day or the month comes first.

use matinee_core::data::NO_TIME;

use super::time::{DAY, DateOrder, Reading, TimeUnit, parse_time};
use crate::read::error::{Excerpt, Fault, ReadError};

/// How to read the times.
#[derive(Debug, Clone)]
pub struct TimePlan {
    /// The column.
    pub position: usize,
    /// What a bare number counts.
    pub unit: TimeUnit,
    /// The order of a date's parts, if the caller knows it.
    pub order: Option<DateOrder>,
    /// Whether a time that cannot be read is an error even when no pair repeats.
    pub is_required: bool,
    /// Whether only its values suggested the column, so that such a time is never an error.
    pub is_guessed: bool,
}

/// The first cell of some sort, and its line.
type Example = Option<(Excerpt, u64)>;

/// What the times read so far have shown.
#[derive(Debug, Default)]
pub(crate) struct TimeEvidence {
    day_first: Example,
    month_first: Example,
    undecided: Example,
    /// For each row that was read with the day first for now, the days to add if the month turns out to be first.
    shifts: Vec<(u32, i16)>,
    /// A bit for each number that has come first in a date, and likewise last. All above 99 share one.
    outer_parts: [u128; 2],
    pub unreadable: Example,
    pub unreadable_count: u64,
}

impl TimeEvidence {
    /// The time in `cell`, which will be that of `row`.
    pub fn read(&mut self, plan: &TimePlan, cell: &str, row: usize, line: u64) -> Result<i64, ReadError> {
        let (example, time) = match parse_time(cell, plan.unit, plan.order) {
            Some(Reading::Certain(time)) => return Ok(time),
            Some(Reading::DayFirst(time)) => {
                self.add_outer_parts(cell);
                (&mut self.day_first, time)
            }
            Some(Reading::MonthFirst(time)) => {
                // Dates with dots were taken to have the day first, which this one puts in doubt.
                if cell.trim_start_matches(|letter: char| letter.is_ascii_digit()).starts_with('.') {
                    self.undecided.get_or_insert_with(|| (cell.into(), line));
                }
                (&mut self.month_first, time)
            }
            Some(Reading::Either { day_first, month_first }) => {
                self.add_outer_parts(cell);
                self.shifts.push((row as u32, ((month_first - day_first) / DAY) as i16));
                (&mut self.undecided, day_first)
            }
            None if plan.is_required => return Err(Fault::NotATime(cell.into()).in_column(plan.position)),
            None => {
                self.unreadable_count += 1;
                (&mut self.unreadable, NO_TIME)
            }
        };
        example.get_or_insert_with(|| (cell.into(), line));
        Ok(time)
    }

    fn add_outer_parts(&mut self, date: &str) {
        let numbers = date.split(|letter: char| !letter.is_ascii_digit()).filter_map(|part| part.parse::<u32>().ok());
        for (seen, number) in self.outer_parts.iter_mut().zip(numbers.step_by(2)) {
            *seen |= 1 << number.min(100);
        }
    }

    /// Whether the dates' last parts could all be days, and vary more than their first, as in `24-01-31` and `24-02-15`.
    pub fn may_start_with_years(&self) -> bool {
        let [first, last] = self.outer_parts;
        last >> 32 == 0 && last.count_ones() > first.count_ones()
    }

    /// Adds the evidence of rows that come after `rows` others.
    pub fn append(&mut self, later: Self, rows: usize) {
        self.day_first = self.day_first.take().or(later.day_first);
        self.month_first = self.month_first.take().or(later.month_first);
        self.undecided = self.undecided.take().or(later.undecided);
        self.unreadable = self.unreadable.take().or(later.unreadable);
        self.outer_parts = [0, 1].map(|at| self.outer_parts[at] | later.outer_parts[at]);
        self.unreadable_count += later.unreadable_count;
        self.shifts.extend(later.shifts.into_iter().map(|(row, days)| (row.wrapping_add(rows as u32), days)));
    }

    /// Corrects `times` to the order that the column shows, or says why it shows none.
    pub fn settle_order(&mut self, times: &mut [i64]) -> Result<(), ReadError> {
        let shifts = std::mem::take(&mut self.shifts);
        match (self.undecided.take(), self.day_first.take(), self.month_first.take()) {
            (None, ..) | (_, Some(_), None) => Ok(()),
            (_, None, Some(_)) => {
                for (row, days) in shifts {
                    times[row as usize] += i64::from(days) * DAY;
                }
                Ok(())
            }
            (Some((date, line)), None, None) => Err(Fault::AmbiguousDate(date).on_line(line)),
            (_, Some((day_first, one)), Some((month_first, other))) => {
                Err(Fault::MixedDates { day_first, month_first }.on_line(one.max(other)))
            }
        }
    }
}
