//! One event, as a model holds it.

use crate::data::{Cell, Meaning, NO_TIME, Tag, as_typed};

/// What one user did with one item at one time.
#[derive(Debug, Clone, Copy)]
pub struct Event {
    /// The time that it is ranked at.
    pub time: i64,
    /// The time that it was sent with, or [`NO_TIME`]. It differs from `time` if it had none, or lay in the future.
    pub stated: i64,
    /// The money for one copy, as it was sent. It is NaN if none was.
    pub revenue: f64,
    pub item: u32,
    /// The rating, or the count times the weight of its type.
    pub value: f32,
    /// That of its [`Tag`]. It is 0 for a rating in a log.
    pub weight: f32,
    pub event_type: u16,
    /// How often it came. It is 0 in an older file, where `value` may be the total of several events.
    pub copies: u8,
    pub meaning: Meaning,
}

impl Event {
    #[inline]
    pub fn new(item: u32, (cell, tag): (Cell, Tag)) -> Self {
        Self {
            time: cell.time,
            stated: if cell.stamped { NO_TIME } else { cell.time },
            revenue: f64::NAN,
            item,
            value: cell.value as f32,
            weight: tag.weight,
            event_type: tag.event_type as u16,
            copies: 1,
            meaning: tag.meaning,
        }
    }

    #[inline]
    pub fn tag(self) -> Tag {
        Tag { event_type: self.event_type.into(), weight: self.weight, meaning: self.meaning }
    }

    pub(super) fn cell(self) -> Cell {
        Cell { value: as_typed(self.value), time: self.time, stamped: self.stated == NO_TIME && self.time != NO_TIME }
    }

    /// The time that callers see: the stated one, or else that of its arrival.
    pub fn shown_time(self) -> i64 {
        if self.stated == NO_TIME { self.time } else { self.stated }
    }

    /// How many rows it stands for.
    pub fn rows(self) -> usize {
        self.copies.max(1).into()
    }

    /// The value of all its copies.
    pub fn worth(self) -> f64 {
        as_typed(self.value) * self.rows() as f64
    }

    /// The count of all its copies. Those that undo others count below 0.
    pub fn count(self) -> f64 {
        as_typed(self.value / self.weight) * self.rows() as f64
    }
}

impl PartialEq for Event {
    fn eq(&self, other: &Self) -> bool {
        // Comparing bits makes two unrated events equal.
        let fields =
            |it: &Self| (it.time, it.stated, it.revenue.to_bits(), it.item, it.value.to_bits(), it.tag(), it.copies);
        fields(self) == fields(other)
    }
}
