//! Turns rows into ratings.

use std::borrow::Cow;

use matinee_core::Job;
use matinee_core::data::{Columns, Kind, LARGEST_RATING, NO_TIME, Range, Ratings, UNRATED, UNSTATED};
use serde::Deserialize;

use super::error::{Fault, ReadError, Result};
use super::number::{DecimalMark, NumberError, is_absent, parse_number};
use super::plain::PlainLines;
use super::table::{Collector, Format, Outcome, Table};
use super::time_column::{TimeEvidence, TimePlan};

/// What the columns of a table of ratings mean. Positions count from 0.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct RatingsPlan {
    /// The users' column.
    pub user: usize,
    /// The items' column.
    pub item: usize,
    /// The column of ratings or counts.
    pub rating: Option<usize>,
    /// The times.
    pub time: Option<TimePlan>,
    /// The column of ratings that the rows replace.
    pub previous: Option<usize>,
    /// The value in that column which means that there was none.
    pub no_previous: Option<f64>,
    /// Whether the values are counts.
    pub is_counts: bool,
    /// The lowest and highest value allowed.
    pub range: Option<[f64; 2]>,
    /// The value that means seen but not rated.
    pub unrated: Option<f64>,
    /// The decimal mark, if it is known.
    pub decimal: Option<DecimalMark>,
}

impl RatingsPlan {
    /// What to store for `number`, or `None` if it is not allowed.
    #[inline(always)]
    pub(super) fn stored(&self, number: f64) -> Option<f32> {
        if self.unrated == Some(number) {
            return Some(UNRATED);
        }
        let [low, high] = self.range.unwrap_or([if self.is_counts { 0.0 } else { -LARGEST_RATING }, LARGEST_RATING]);
        (low <= number && number <= high).then_some(number as f32 + 0.0)
    }

    /// The value in the column at `position`, where `none` is one more way to have no value.
    fn value(&self, cells: &[Cow<str>], position: usize, none: Option<f64>) -> Result<f32> {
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
                (None, None) if number.abs() > LARGEST_RATING => Fault::TooLarge(cell.into()),
                (None, None) => Fault::NegativeCount(cell.into()),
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

pub(super) fn id_at<'c>(cells: &'c [Cow<str>], position: usize, role: &'static str) -> Result<&'c str> {
    match cell_at(cells, position) {
        "" | "\\N" | "NULL" | "#N/A" | "#REF!" | "#VALUE!" | "#NAME?" | "#NUM!" | "#DIV/0!" => {
            Err(Fault::MissingId(role).in_column(position))
        }
        id => Ok(id),
    }
}

/// `7` for `7.0`, which is how a column of integers comes out of a data frame that once held a gap in it.
pub(super) fn without_zero_fraction(id: &str) -> Option<&str> {
    let (whole, fraction) = id.split_once('.')?;
    let digits = whole.strip_prefix('-').unwrap_or(whole).as_bytes();
    let is_integer = matches!(digits, [_] | [b'1'..=b'9', ..]) && digits.iter().all(u8::is_ascii_digit);
    (is_integer && !fraction.is_empty() && fraction.bytes().all(|digit| digit == b'0')).then_some(whole)
}

struct RatingRows<'p> {
    plan: &'p RatingsPlan,
    fast_path: Option<&'p PlainLines<'p>>,
    columns: Columns,
    times: TimeEvidence,
}

impl Collector for RatingRows<'_> {
    fn take(&mut self, cells: &[Cow<str>], line: u64) -> Result<()> {
        let plan = self.plan;
        let (user, item) = (id_at(cells, plan.user, "user")?, id_at(cells, plan.item, "item")?);
        let value = plan.rating.map_or(Ok(UNRATED), |position| plan.value(cells, position, None))?;
        let previous = plan.previous.map_or(Ok(UNSTATED), |position| plan.value(cells, position, plan.no_previous))?;
        let time = match plan.time.as_ref().map(|time| (time, cell_at(cells, time.position))) {
            Some((time, cell)) if !is_absent(cell) => self.times.read(time, cell, self.columns.value.len(), line)?,
            _ => NO_TIME,
        };
        self.columns.push(user, item, value, time, previous);
        Ok(())
    }

    fn take_plain_lines(&mut self, text: &str) -> (usize, u64) {
        self.fast_path.map_or((0, 0), |lines| lines.take(text, &mut self.columns))
    }

    fn reserve(&mut self, rows: usize) {
        self.columns.user.reserve(rows);
        self.columns.item.reserve(rows);
        self.columns.value.reserve(rows);
        self.columns.time.reserve(if self.plan.time.is_some() { rows } else { 0 });
    }

    fn append(&mut self, later: Self) {
        self.times.append(later.times, self.columns.value.len());
        self.columns.append(&later.columns);
    }
}

/// Reads a table of ratings.
///
/// Times decide which rating of a repeated pair counts. Where nothing depends on them in that way, and the plan does
/// not require them, a fault in them is only noted.
pub fn read_ratings(table: &Table, plan: &RatingsPlan, job: &Job) -> Result<(Ratings, Outcome)> {
    let fast_path = if let Format::Delimited(dialect) = &table.format { PlainLines::new(plan, dialect) } else { None };
    let fast_path = fast_path.as_ref();
    let new_rows = || RatingRows { plan, fast_path, columns: Columns::default(), times: TimeEvidence::default() };
    let (RatingRows { mut columns, mut times, .. }, mut outcome) = table.collect(job, new_rows)?;
    columns.user.respell_all(without_zero_fraction);
    columns.item.respell_all(without_zero_fraction);
    let order = times.settle_order(&mut columns.time);
    if order.is_err() {
        columns.time = Vec::new();
    }
    job.check()?;
    let kind = if plan.is_counts { Kind::Counts } else { Kind::Ratings };
    let ratings = columns.finish(kind, plan.range.map(|[low, high]| Range { low, high }))?;

    let Some(time) = &plan.time else { return Ok((ratings, outcome)) };
    let are_needed = time.is_required || kind == Kind::Ratings && ratings.has_repeats();
    match (order, times.unreadable) {
        (Err(error), _) if are_needed => {
            let file = if let [only] = &table.sources[..] { Some(only.name.clone()) } else { None };
            return Err(ReadError { file, column: Some(time.position + 1), ..error });
        }
        (Err(error), _) => outcome.notes.push(format!("The times were left out. {error}")),
        (Ok(()), Some(_)) if are_needed => {
            drop(ratings);
            let time = Some(TimePlan { is_required: true, ..time.clone() });
            return read_ratings(table, &RatingsPlan { time, ..plan.clone() }, job);
        }
        (Ok(()), Some((cell, line))) => outcome.notes.push(match times.unreadable_count {
            1 => format!("The time {cell} on line {line} could not be read, so that row has none."),
            count => {
                format!("{count} times could not be read, so their rows have none. The first is {cell} on line {line}.")
            }
        }),
        (Ok(()), None) => {}
    }
    Ok((ratings, outcome))
}
