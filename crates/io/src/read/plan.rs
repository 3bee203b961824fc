//! What the caller decided that the columns of a table of ratings mean.

use std::borrow::Cow;

use matinee_core::data::{EventWeights, LARGEST_RATING, UNRATED};

use super::error::{Fault, Result};
use super::values::number::{DecimalMark, NumberError, is_absent, parse_number};
use super::values::time_column::TimePlan;

/// What the columns of a table of ratings mean. Positions count from 0.
#[derive(Debug, Clone, Default)]
pub struct RatingsPlan {
    /// The users' column. Without one, the rows are one person's.
    pub user: Option<usize>,
    pub item: usize,
    /// A column of years, which become part of the items' ids as in `Heat (1995)`.
    pub year: Option<usize>,
    /// The column of the events' types, and what the types are worth.
    pub events: Option<(usize, EventWeights)>,
    /// Whether a row without a user is left out. Otherwise it is a bad row.
    pub skips_guests: bool,
    /// The same for a row without an item.
    pub skips_itemless: bool,
    /// Ids that stand for nobody or nothing. Their rows are left out.
    pub placeholders: Vec<String>,
    pub rating: Option<usize>,
    /// The times.
    pub time: Option<TimePlan>,
    /// The column of ratings that the rows replace.
    pub previous: Option<usize>,
    /// The value in that column which means that there was none.
    pub no_previous: Option<f64>,
    /// The column of revenue, and its own decimal mark.
    pub revenue: Option<(usize, Option<DecimalMark>)>,
    pub is_counts: bool,
    /// The lowest and highest value allowed.
    pub range: Option<[f64; 2]>,
    /// The value that means seen but not rated.
    pub unrated: Option<f64>,
    pub decimal: Option<DecimalMark>,
}

impl RatingsPlan {
    /// What to store for `number`, or `None` if it is not allowed.
    #[inline(always)]
    pub(super) fn stored(&self, number: f64) -> Option<f32> {
        if self.unrated == Some(number) {
            return Some(UNRATED);
        }
        let [low, high] = self.range.unwrap_or([-LARGEST_RATING, LARGEST_RATING]);
        (low <= number && number <= high).then_some(number as f32 + 0.0)
    }

    /// The value in the column at `position`, where `none` is one more way to have no value.
    pub(super) fn value(&self, cells: &[Cow<str>], position: usize, none: Option<f64>) -> Result<f32> {
        let cell = cell_at(cells, position);
        if is_absent(cell) {
            return Ok(UNRATED);
        }
        let role = if self.is_counts { "count" } else { "rating" };
        let fault = match (parse_number(cell, self.decimal), self.range) {
            (Ok(number), _) if none == Some(number) => return Ok(UNRATED),
            (Ok(number), range) => match (self.stored(number), range) {
                (Some(value), _) => return Ok(value),
                (None, Some([low, high])) => Fault::OutOfRange { value: cell.into(), low, high },
                (None, None) => Fault::TooLarge(cell.into()),
            },
            (Err(NumberError::Invalid), _) => Fault::NotANumber { role, value: cell.into() },
            (Err(NumberError::Ambiguous), _) => Fault::AmbiguousNumber(cell.into()),
        };
        Err(fault.in_column(position))
    }
}

pub(super) fn cell_at<'c>(cells: &'c [Cow<str>], position: usize) -> &'c str {
    cells.get(position).map_or("", |cell| cell)
}
