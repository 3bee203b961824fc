//! Turns rows into ratings.

use std::borrow::Cow;

use matinee_core::Job;
use matinee_core::data::{Columns, Kind, LARGEST_RATING, NO_TIME, Range, Ratings, UNRATED, UNSTATED};

use super::collector::{Collector, Omission, Outcome};
use super::error::{Fault, ReadError, Result};
use super::formats::plain::PlainLines;
use super::plan::{RatingsPlan, cell_at};
use super::table::{Format, Table};
use super::values::money::parse_money;
use super::values::number::is_absent;
use super::values::time_column::{TimeEvidence, TimePlan};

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

/// The user of every row in one person's export.
const ONLY_USER: &str = "me";

#[derive(Default)]
struct Absences {
    no_user: usize,
    no_item: usize,
    /// How many revenues could not be read, and the line of the first.
    revenues: (u64, Option<u64>),
}

impl Absences {
    fn add_revenues(&mut self, (count, line): (u64, Option<u64>)) {
        self.revenues = (self.revenues.0 + count, self.revenues.1.or(line));
    }
}

struct RatingRows<'p> {
    plan: &'p RatingsPlan,
    fast_path: Option<&'p PlainLines<'p>>,
    columns: Columns,
    times: TimeEvidence,
    absences: Absences,
}

/// An id, unless the cell is empty. A spreadsheet's error is no guest, and stays a bad row.
fn optional_id<'c>(
    cells: &'c [Cow<str>],
    position: usize,
    role: &'static str,
    may_lack: bool,
) -> Result<Option<&'c str>> {
    match id_at(cells, position, role) {
        Err(_) if may_lack && is_absent(cell_at(cells, position)) => Ok(None),
        id => id.map(Some),
    }
}

impl Collector for RatingRows<'_> {
    fn take(&mut self, cells: &[Cow<str>], line: u64) -> Result<()> {
        let plan = self.plan;
        let user = plan.user.map(|position| optional_id(cells, position, "user", plan.skips_guests));
        let Some(user) = user.unwrap_or(Ok(Some(ONLY_USER)))? else {
            self.absences.no_user += 1;
            return Ok(());
        };
        let Some(item) = optional_id(cells, plan.item, "item", plan.skips_itemless)? else {
            self.absences.no_item += 1;
            return Ok(());
        };
        let year = plan.year.map(|position| cell_at(cells, position)).filter(|year| !is_absent(year));
        let item = year.map_or(Cow::Borrowed(item), |year| format!("{item} ({year})").into());
        let value = plan.rating.map_or(Ok(UNRATED), |position| plan.value(cells, position, None))?;
        let previous = plan.previous.map_or(Ok(UNSTATED), |position| plan.value(cells, position, plan.no_previous))?;
        let time = match plan.time.as_ref().map(|time| (time, cell_at(cells, time.position))) {
            Some((time, cell)) if !is_absent(cell) => self.times.read(time, cell, self.columns.value.len(), line)?,
            _ => NO_TIME,
        };
        self.columns.push(user, &item, value, time, previous);
        if let Some((cell, mark)) = plan.revenue.map(|(position, mark)| (cell_at(cells, position), mark)) {
            match parse_money(cell, mark).filter(|amount| amount.abs() <= LARGEST_RATING) {
                Some(revenue) => self.columns.set_revenue(revenue),
                None if is_absent(cell) => {}
                None => self.absences.add_revenues((1, Some(line))),
            }
        }
        if let Some(name) = plan.events.as_ref().map(|&(position, _)| cell_at(cells, position)) {
            self.columns.event_type.push(if is_absent(name) { "" } else { name });
        }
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
        self.absences.no_user += later.absences.no_user;
        self.absences.no_item += later.absences.no_item;
        self.absences.add_revenues(later.absences.revenues);
    }
}

/// Reads a table of ratings.
///
/// Times decide which rating of a repeated pair counts. Where nothing depends on them in that way, and the plan does
/// not require them, a fault in them is only noted.
pub fn read_ratings(table: &Table, plan: &RatingsPlan, job: &Job) -> Result<(Ratings, Outcome)> {
    let fast_path = if let Format::Delimited(dialect) = &table.format { PlainLines::new(plan, dialect) } else { None };
    let fast_path = fast_path.as_ref();
    let new_rows = || RatingRows {
        plan,
        fast_path,
        columns: Columns::default(),
        times: TimeEvidence::default(),
        absences: Absences::default(),
    };
    let (RatingRows { mut columns, mut times, absences, .. }, mut outcome) = table.collect(job, new_rows)?;
    outcome.omit(Omission::NoUser, absences.no_user);
    outcome.omit(Omission::NoItem, absences.no_item);
    if let (count, Some(line)) = absences.revenues {
        let rows = if count == 1 { String::new() } else { format!(" That happened {count} times.") };
        outcome.notes.push(format!("The revenue on line {line} is not an amount, so that row has none.{rows}"));
    }
    let order = times.settle_order(&mut columns.time);
    if order.is_err() {
        columns.time = Vec::new();
    } else if times.may_start_with_years() {
        outcome
            .notes
            .push("The dates were read with the year last. If it comes first, set `dateOrder` to 'ymd'.".into());
    }
    job.check()?;
    let ratings = finish(columns, plan, &mut outcome)?;

    let Some(time) = &plan.time else { return Ok((ratings, outcome)) };
    let are_needed = time.is_required || !time.is_guessed && ratings.kind == Kind::Ratings && ratings.has_repeats();
    match (order, times.unreadable) {
        (Err(error), _) if are_needed => {
            let file = if let [only] = &table.sources[..] { Some(only.name.clone()) } else { None };
            return Err(ReadError { file, column: Some(table.selection.column_in_file(time.position + 1)), ..error });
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

fn finish(mut columns: Columns, plan: &RatingsPlan, outcome: &mut Outcome) -> Result<Ratings> {
    let read = columns.value.len();
    // A placeholder such as 0 is `0.0` in a column that came from a data frame.
    let spellings: Vec<String> = plan.placeholders.iter().flat_map(|id| [id.clone(), format!("{id}.0")]).collect();
    if let Some(unwanted) = columns.user.rows_with(&spellings) {
        columns.drop_rows(&unwanted);
    }
    if let Some(unwanted) = columns.item.rows_with(&spellings) {
        columns.drop_rows(&unwanted);
    }
    let real = columns.value.len();
    for (ids, role) in [(&mut columns.user, "users"), (&mut columns.item, "items")] {
        if ids.respell_all(without_zero_fraction) {
            outcome
                .notes
                .push(format!("The {role}' ids all end in .0, which was dropped: ask for 7, and not for '7.0'."));
        }
    }
    let stated = plan.range.map(|[low, high]| Range { low, high });
    let ratings = match &plan.events {
        Some((_, weights)) => columns.finish_typed(weights.clone(), stated),
        None => columns.finish(if plan.is_counts { Kind::Counts } else { Kind::Ratings }, stated),
    }?;
    outcome.omit(Omission::Placeholder, read - real);
    outcome.omit(Omission::ZeroWeight, real - ratings.len());
    Ok(ratings)
}
