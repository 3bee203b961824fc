//! The fast path for ratings: lines of bare ids and short numbers, read in one pass with no cells in between.
//! It takes a line only if the general path would read the same from it, and stops at any other.

use matinee_core::data::{Columns, IdColumn, NO_TIME, UNRATED};

use super::delimited::Dialect;
use crate::read::plan::RatingsPlan;
use crate::read::values::time::{FARTHEST, SURELY_SECONDS, TimeUnit};

/// Wider tables spend their time in the columns that are not read.
const WIDEST: usize = 16;

/// More than the longest line that [`PlainLines::take_usual_line`] reads, and the eight bytes after it.
const WINDOW: usize = 64;

const POWERS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    User,
    Item,
    Rating,
    Time,
    Other,
}

#[derive(Clone, Copy)]
enum Id {
    Number(u64),
    /// Where it starts and ends.
    Text(usize, usize),
}

/// Reads the plain lines of one table.
#[derive(Debug)]
pub(crate) struct PlainLines<'p> {
    plan: &'p RatingsPlan,
    dialect: &'p Dialect,
    roles: [Role; WIDEST],
    separator: u8,
    is_doubled: bool,
    milliseconds_per_unit: u64,
    /// What to store for each rating from 0.0 to 9.9.
    by_tenths: [Option<f32>; 100],
}

impl<'p> PlainLines<'p> {
    /// `None` if no line of such a table is plain.
    pub fn new(plan: &'p RatingsPlan, dialect: &'p Dialect) -> Option<Self> {
        let (separator, is_doubled) = match dialect.delimiter.as_bytes() {
            &[separator @ (b',' | b';' | b'\t' | b'|' | b' ')] => (separator, false),
            b"::" => (b':', true),
            _ => return None,
        };
        let milliseconds_per_unit = match plan.time.as_ref().map(|time| time.unit) {
            Some(TimeUnit::Seconds) => 1000,
            Some(TimeUnit::Milliseconds) | None => 1,
            Some(_) => return None,
        };
        let mut roles = [Role::Other; WIDEST];
        let time = plan.time.as_ref().map(|time| time.position);
        let placed = [(Some(plan.user?), Role::User), (Some(plan.item), Role::Item), (plan.rating, Role::Rating)];
        for (position, role) in placed.into_iter().chain([(time, Role::Time)]) {
            if let Some(position) = position {
                *roles.get_mut(..dialect.width)?.get_mut(position).filter(|role| **role == Role::Other)? = role;
            }
        }
        let by_tenths = std::array::from_fn(|tenths| plan.stored(tenths as f64 / 10.0));
        let lines = Self { plan, dialect, roles, separator, is_doubled, milliseconds_per_unit, by_tenths };
        (plan.previous.or(plan.year).is_none() && plan.events.is_none() && plan.revenue.is_none()).then_some(lines)
    }

    /// Adds the plain lines at the start of `text`. Gives their length and their number.
    pub fn take(&self, text: &str, columns: &mut Columns) -> (usize, u64) {
        let before = columns.value.len();
        let length = match (&self.roles[..self.dialect.width], self.is_doubled) {
            ([Role::User, Role::Item, Role::Rating, Role::Time], false) => self.take_usual::<1, true>(text, columns),
            ([Role::User, Role::Item, Role::Rating, Role::Time], true) => self.take_usual::<2, true>(text, columns),
            ([Role::User, Role::Item, Role::Rating], false) => self.take_usual::<1, false>(text, columns),
            ([Role::User, Role::Item, Role::Rating], true) => self.take_usual::<2, false>(text, columns),
            _ => std::iter::successors(Some(0), |&at| self.take_line(text, at, columns)).last().unwrap_or(0),
        };
        (length, (columns.value.len() - before) as u64)
    }

    /// Reads a table in the usual order, whose separator is `GAP` bytes long.
    fn take_usual<const GAP: usize, const TIMED: bool>(&self, text: &str, columns: &mut Columns) -> usize {
        let mut at = 0;
        loop {
            if !TIMED || columns.time.len() == columns.value.len() {
                while let Some(window) = text.as_bytes()[at..].first_chunk()
                    && let Some(length) = self.take_usual_line::<GAP, TIMED>(window, columns)
                {
                    at += length;
                }
            }
            match self.take_line(text, at, columns) {
                Some(next) => at = next,
                None => return at,
            }
        }
    }

    /// Reads a line such as `7,260,4.5,964982703`. A window of fixed size spares it every bounds check.
    #[inline(always)]
    fn take_usual_line<const GAP: usize, const TIMED: bool>(
        &self,
        line: &[u8; WINDOW],
        columns: &mut Columns,
    ) -> Option<usize> {
        let next_cell =
            |at: usize| (line[at] == self.separator && line[at + GAP - 1] == self.separator).then_some(at + GAP);
        let (user, length) = digits(line, 0).filter(|&(_, length)| is_plain_number(line[0], length))?;
        let at = next_cell(length)?;
        let (item, length) = digits(line, at).filter(|&(_, length)| is_plain_number(line[at], length))?;
        let at = next_cell(at + length)?;
        let digit = |at: usize| Some(usize::from(line[at].wrapping_sub(b'0'))).filter(|&digit| digit < 10);
        let (tenth, length) = if line[at + 1] == b'.' { (digit(at + 2)?, 3) } else { (0, 1) };
        let value = self.by_tenths[10 * digit(at)? + tenth]?;
        let (time, end) = if TIMED { self.time(line, next_cell(at + length)?)? } else { (NO_TIME, at + length) };
        let end = end + usize::from(line[end] == b'\r');
        if line[end] != b'\n' {
            return None;
        }
        columns.user.push_number(user);
        columns.item.push_number(item);
        columns.value.push(value);
        if TIMED {
            columns.time.push(time);
        }
        Some(end + 1)
    }

    #[inline(always)]
    fn take_line(&self, text: &str, mut at: usize, columns: &mut Columns) -> Option<usize> {
        let bytes = text.as_bytes();
        let (mut user, mut item, mut value, mut time) = (Id::Number(0), Id::Number(0), UNRATED, NO_TIME);
        for (position, role) in self.roles[..self.dialect.width].iter().enumerate() {
            if position > 0 {
                if *bytes.get(at)? != self.separator || self.is_doubled && *bytes.get(at + 1)? != self.separator {
                    return None;
                }
                at += 1 + usize::from(self.is_doubled);
            }
            match role {
                Role::User => (user, at) = self.id(bytes, at, position)?,
                Role::Item => (item, at) = self.id(bytes, at, position)?,
                Role::Rating => (value, at) = self.rating(bytes, at)?,
                Role::Time => (time, at) = self.time(bytes, at)?,
                Role::Other if position == 0 => at = self.id(bytes, at, position)?.1,
                Role::Other => at = self.word_end(bytes, at)?,
            }
        }
        at += match bytes.get(at..)? {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            _ => return None,
        };
        let push = |column: &mut IdColumn, id| match id {
            Id::Number(number) => column.push_number(number),
            Id::Text(start, end) => column.push(&text[start..end]),
        };
        push(&mut columns.user, user);
        push(&mut columns.item, item);
        if time != NO_TIME {
            if columns.time.len() != columns.value.len() {
                columns.time.resize(columns.value.len(), NO_TIME);
            }
            columns.time.push(time);
        }
        columns.value.push(value);
        Some(at)
    }

    #[inline(always)]
    fn id(&self, bytes: &[u8], at: usize, position: usize) -> Option<(Id, usize)> {
        let (number, length) = digits(bytes, at)?;
        let ends_there = bytes.get(at + length).is_some_and(|&next| next == self.separator || next <= b'\r');
        if ends_there && is_plain_number(bytes[at], length) {
            return Some((Id::Number(number), at + length));
        }
        // Headers, totals, comments and nulls have no digit, or start with a sign.
        let end = self.word_end(bytes, at)?;
        let id = &bytes[at..end];
        let is_header =
            || self.dialect.header.get(position).is_some_and(|name| name.as_bytes().eq_ignore_ascii_case(id));
        (id.iter().any(u8::is_ascii_digit) && id[0].is_ascii_alphanumeric() && !is_header())
            .then_some((Id::Text(at, end), end))
    }

    /// The end of a run of visible ASCII with no quote or separator in it.
    #[inline(always)]
    fn word_end(&self, bytes: &[u8], at: usize) -> Option<usize> {
        let is_plain = |&byte: &u8| byte.is_ascii_graphic() && byte != b'"' && byte != self.separator;
        bytes.get(at..)?.iter().position(|byte| !is_plain(byte)).filter(|&length| length > 0).map(|length| at + length)
    }

    #[inline(always)]
    fn rating(&self, bytes: &[u8], at: usize) -> Option<(f32, usize)> {
        let is_negative = *bytes.get(at)? == b'-';
        let start = at + usize::from(is_negative);
        let (whole, length) = digits(bytes, start).filter(|&(_, length)| length > 0)?;
        let (mut number, mut end) = (whole as i64 as f64, start + length);
        if *bytes.get(end)? == b'.' {
            // Three decimals may be thousands. Both integers are exact in an f64, so the quotient rounds correctly.
            let (fraction, decimals) = digits(bytes, end + 1).filter(|&(_, decimals)| decimals != 3 && decimals < 8)?;
            number = (whole * POWERS[decimals] + fraction) as i64 as f64 / POWERS[decimals] as i64 as f64;
            end += 1 + decimals;
        }
        Some((self.plan.stored(if is_negative { -number } else { number })?, end))
    }

    #[inline(always)]
    fn time(&self, bytes: &[u8], at: usize) -> Option<(i64, usize)> {
        let (mut number, mut length) = digits(bytes, at).filter(|&(_, length)| length > 0)?;
        if length == 8 {
            let (low, more) = digits(bytes, at + 8)?;
            (number, length) = (number * POWERS[more] + low, 8 + more);
        }
        let time = number * self.milliseconds_per_unit;
        (time <= FARTHEST as u64 && !SURELY_SECONDS.contains(&(time as i64))).then_some((time as i64, at + length))
    }
}

/// Whether `length` digits that start with `first` are the one spelling of their number. `007` is not.
#[inline(always)]
fn is_plain_number(first: u8, length: usize) -> bool {
    length == 1 || length > 1 && first != b'0'
}

/// The value and the number of the digits at `at`, up to eight, found with no branch on how many there are.
/// `None` within eight bytes of the end.
#[inline(always)]
fn digits(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) ^ (EACH * u64::from(b'0'));
    // A byte above 9 gets its top bit set. Its carry spoils only later bytes, which are not used.
    let others = (values.wrapping_add(EACH * 0x76) | values) & (EACH * 0x80);
    let length = others.trailing_zeros() / 8;
    let aligned = values.checked_shl(64 - 8 * length).unwrap_or(0);
    let pairs = (aligned.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000 << 32 | 1) >> 32, length as usize))
}
