//! Reads one time, as Unix milliseconds. A time without a zone is in UTC, so that no result depends on the machine.

use std::ops::Range;

use chrono::NaiveDate;

use super::number::{DecimalMark, parse_number};

pub(crate) const DAY: i64 = 86_400_000;

/// Times lie within this many milliseconds of 1970, which reaches the year 5138.
pub(crate) const FARTHEST: i64 = 100_000_000_000_000;

/// As seconds these are 1973 to 2286, and as milliseconds only the first months of 1970.
pub(crate) const SURELY_SECONDS: Range<i64> = 100_000_000..10_000_000_000;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// What a time that is a bare number counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TimeUnit {
    Seconds,
    Milliseconds,
    Microseconds,
    Nanoseconds,
    /// A spreadsheet's days since 30 December 1899.
    Days,
    /// Nothing: the digits spell a date, as in `20240131` or `20240131235959`.
    Digits,
}

/// Which part of `01/02/03` comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// What a cell can mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    Certain(i64),
    /// It is a date only with the day first.
    DayFirst(i64),
    /// It is a date only with the month first.
    MonthFirst(i64),
    Either {
        day_first: i64,
        month_first: i64,
    },
}

pub(crate) fn parse_time(cell: &str, unit: TimeUnit, order: Option<DateOrder>) -> Option<Reading> {
    if unit == TimeUnit::Digits && cell.bytes().all(|byte| byte.is_ascii_digit()) {
        return parse_date(cell, order);
    }
    if let Ok(number) = cell.parse::<i64>() {
        return from_number(number, 0.0, unit);
    }
    parse_date(cell, order).or_else(|| {
        let mark = if cell.contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
        let number = parse_number(cell, Some(mark)).ok().filter(|number| number.abs() < 9e18)?;
        from_number(number.trunc() as i64, number.fract(), unit)
    })
}

fn from_number(whole: i64, fraction: f64, unit: TimeUnit) -> Option<Reading> {
    let scaled = |scale: i64| whole.checked_mul(scale)?.checked_add((fraction * scale as f64).round() as i64);
    let time = match unit {
        // A log may change from one of these units to the other, and then a value's size gives it away.
        TimeUnit::Seconds if whole > FARTHEST / 1000 => scaled(1)?,
        TimeUnit::Milliseconds if !SURELY_SECONDS.contains(&whole) => scaled(1)?,
        TimeUnit::Seconds | TimeUnit::Milliseconds => scaled(1000)?,
        TimeUnit::Microseconds => whole.div_euclid(1000),
        TimeUnit::Nanoseconds => whole.div_euclid(1_000_000),
        // Spreadsheets print too few decimals of a day for milliseconds to mean anything.
        TimeUnit::Days => scaled(DAY / 1000)?.checked_mul(1000)?.checked_sub(25_569 * DAY)?,
        TimeUnit::Digits => return None,
    };
    (-FARTHEST..=FARTHEST).contains(&time).then_some(Reading::Certain(time))
}

/// The part of a cell that is still to be read.
struct Scanner<'t>(&'t str);

impl<'t> Scanner<'t> {
    fn run(&mut self, accepts: impl Fn(char) -> bool) -> &'t str {
        let (run, rest) = self.0.split_at(self.0.find(|letter| !accepts(letter)).unwrap_or(self.0.len()));
        self.0 = rest;
        run
    }

    fn digits(&mut self) -> &'t str {
        self.run(|letter| letter.is_ascii_digit())
    }

    fn word(&mut self) -> &'t str {
        self.run(|letter| letter.is_ascii_alphabetic())
    }

    fn spaces(&mut self) {
        self.run(char::is_whitespace);
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.0.get(..text.len()).is_some_and(|start| start.eq_ignore_ascii_case(text));
        if found {
            self.0 = &self.0[text.len()..];
        }
        found
    }

    /// A number or a month's name, after any punctuation.
    fn date_part(&mut self) -> &'t str {
        self.run(|letter| letter.is_whitespace() || "-/.,年月".contains(letter));
        let digits = self.digits();
        if digits.is_empty() {
            return self.word();
        }
        ["st", "nd", "rd", "th"].iter().any(|ending| self.eat(ending));
        digits
    }

    /// The milliseconds from midnight in UTC to the time of day that the rest spells.
    fn time_of_day(&mut self) -> Option<i64> {
        self.run(|letter| letter.is_whitespace() || ",T_日".contains(letter));
        self.eat("at ");
        let mut time = 0;
        if self.0.starts_with(|letter: char| letter.is_ascii_digit()) {
            let [mut hour, minute, second] = self.clock()?;
            if self.eat(".") || self.eat(",") {
                time = self
                    .digits()
                    .bytes()
                    .chain([b'0'; 3])
                    .take(3)
                    .fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
            }
            self.spaces();
            let is_afternoon = self.eat("pm") || self.eat("p.m.");
            if is_afternoon || self.eat("am") || self.eat("a.m.") {
                hour = (hour <= 12).then_some(hour % 12 + if is_afternoon { 12 } else { 0 })?;
            }
            time +=
                (hour <= 24 && minute < 60 && second <= 60).then_some(((hour * 60 + minute) * 60 + second) * 1000)?;
        }
        self.spaces();
        ["z", "utc", "gmt"].iter().any(|zone| self.eat(zone));
        let sign = if self.eat("+") { 1 } else { -i64::from(self.eat("-")) };
        if sign != 0 {
            let [hours, minutes, _] = self.clock()?;
            time -= sign * (hours < 24 && minutes < 60).then_some(hours * 60 + minutes)? * 60_000;
            self.spaces();
            self.eat("utc");
        }
        // JavaScript adds the zone's name in brackets.
        (self.0.is_empty() || sign != 0 && self.0.starts_with('(')).then_some(time)
    }

    /// `9:05`, `9.05`, `09:05:30`, `0905` or `090530`.
    fn clock(&mut self) -> Option<[i64; 3]> {
        let first = self.digits();
        let (between, lengths) = if self.0.starts_with('.') { (".", 2..=2) } else { (":", 1..=2) };
        let mut part =
            || if self.eat(between) { Some(self.digits()).filter(|it| lengths.contains(&it.len())) } else { Some("0") };
        let parts = match first.len() {
            1 | 2 => [first, part()?, part()?],
            4 => [&first[..2], &first[2..], "0"],
            6 => [&first[..2], &first[2..4], &first[4..]],
            _ => return None,
        };
        Some([parts[0].parse().ok()?, parts[1].parse().ok()?, parts[2].parse().ok()?])
    }
}

fn parse_date(cell: &str, order: Option<DateOrder>) -> Option<Reading> {
    let mut scanner = Scanner(cell);
    let mut first = scanner.date_part();
    if ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].iter().any(|day| Scanner(first).eat(day)) {
        first = scanner.date_part();
    }
    if matches!(first.len(), 8 | 14) && first.bytes().all(|byte| byte.is_ascii_digit()) {
        let time = Scanner(&cell[cell.len() - scanner.0.len() - (first.len() - 8)..]).time_of_day()?;
        return Some(Reading::Certain(midnight(&first[..4], &first[4..6], &first[6..8])? + time));
    }
    let has_dots = scanner.0.starts_with('.');
    let (second, third) = (scanner.date_part(), scanner.date_part());
    let time = scanner.time_of_day()?;
    let at = |year, month, day| Some(midnight(year, month, day)? + time);
    let is_name = |part: &str| part.starts_with(|letter: char| letter.is_ascii_alphabetic());
    let certain = match order {
        _ if is_name(first) => at(third, first, second),
        _ if first.len() == 4 => at(first, second, third),
        Some(DateOrder::Ymd) if third.len() <= 2 => at(first, second, third),
        _ if is_name(second) => at(third, second, first),
        Some(DateOrder::Dmy) => at(third, second, first),
        Some(DateOrder::Mdy) => at(third, first, second),
        _ => {
            return Some(match (at(third, second, first), at(third, first, second)) {
                (Some(day_first), Some(month_first)) if day_first == month_first => Reading::Certain(day_first),
                // No country that writes dates with dots puts the month first.
                (Some(time), _) if has_dots => Reading::DayFirst(time),
                (Some(day_first), Some(month_first)) => Reading::Either { day_first, month_first },
                (Some(time), None) => Reading::DayFirst(time),
                (None, time) => Reading::MonthFirst(time?),
            });
        }
    };
    certain.map(Reading::Certain)
}

fn midnight(year: &str, month: &str, day: &str) -> Option<i64> {
    let year = match (year.len(), year.parse::<i32>().ok()?) {
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        (4, year) => year,
        _ => return None,
    };
    let by_name = || (1..).zip(MONTHS).find(|(_, name)| month.len() >= 3 && Scanner(name).eat(month)).map(|it| it.0);
    let date = NaiveDate::from_ymd_opt(year, month.parse().ok().or_else(by_name)?, day.parse().ok()?)?;
    Some(date.and_hms_opt(0, 0, 0)?.and_utc().timestamp_millis()).filter(|time| time.abs() < FARTHEST - 2 * DAY)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 31 January 2024, 18:45 UTC.
    const EVENING: i64 = 1_706_726_700_000;

    #[test]
    fn spellings_of_one_moment_agree() {
        for text in [
            "1706726700",
            "1,706,726,700",
            "1.7067267e9",
            "2024-01-31T18:45:00.000Z",
            "2024-01-31 19:45+01:00",
            "2024-01-31 13:45:00 -0500",
            "2024/1/31 6:45 PM",
            "20240131T184500Z",
            "2024-01-31 18.45",
            "2024-01-31 18.45.00.000",
            "31-Jan-24 18:45",
            "January 31st, 2024 at 6:45 pm",
            "Wed, 31 Jan 2024 18:45:00 GMT",
            "Wed Jan 31 2024 19:45:00 GMT+0100 (Central European Standard Time)",
        ] {
            assert_eq!(parse_time(text, TimeUnit::Seconds, None), Some(Reading::Certain(EVENING)), "{text}");
        }
        assert_eq!(parse_time("45322.78125", TimeUnit::Days, None), Some(Reading::Certain(EVENING)));
        assert_eq!(parse_time("20240131184500", TimeUnit::Digits, None), Some(Reading::Certain(EVENING)));
    }

    #[test]
    fn impossible_dates_and_unknown_zones_are_refused() {
        for text in ["2023-02-29", "13/13/2024", "2024-01-31 25:00", "2024-01-31 10:00 EST", "soon", "1e15"] {
            assert_eq!(parse_time(text, TimeUnit::Seconds, None), None, "{text}");
        }
    }
}
