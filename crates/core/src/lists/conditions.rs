//! Conditions on the items' attributes.

use chrono::{FixedOffset, NaiveDate, NaiveTime};

use crate::data::{Attribute, AttributeKind, Catalog, CatalogEntry};
use crate::store::{Clause, Column, Probe};
use crate::{Error, Result, sort};

#[derive(Debug, Clone)]
pub struct Condition {
    pub attribute: String,
    pub test: Test,
    /// Whether the test's bound is in Unix milliseconds, for an attribute that is ISO 8601 text.
    pub is_time: bool,
}

impl std::fmt::Display for Condition {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let listed = |values: &[Attribute]| values.iter().map(ToString::to_string).collect::<Vec<_>>().join(" or ");
        let (words, bound) = match self.test {
            Test::In(ref values) if values.is_empty() => return formatter.write_str("one of no values"),
            Test::In(ref values) => return formatter.write_str(&listed(values)),
            Test::NotIn(ref values) => return write!(formatter, "anything but {}", listed(values)),
            Test::Below(bound) => ("less than", bound),
            Test::AtMost(bound) => ("at most", bound),
            Test::Above(bound) => ("more than", bound),
            Test::AtLeast(bound) => ("at least", bound),
        };
        match chrono::DateTime::from_timestamp_millis(bound as i64).filter(|_| self.is_time) {
            Some(time) => write!(formatter, "{words} {time:?}"),
            None => write!(formatter, "{words} {bound}"),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Test {
    /// One of the attribute's values is among these.
    In(Vec<Attribute>),
    /// None of them is. An item without the attribute passes this test alone.
    NotIn(Vec<Attribute>),
    Below(f64),
    AtMost(f64),
    Above(f64),
    AtLeast(f64),
}

/// Beyond this many values, probing for each costs more than it saves.
const MOST_PROBES: usize = 256;

/// The place of an attribute among a catalogue's names. An empty catalogue may yet get any, so there it is no error.
pub(super) fn find_attribute(catalog: &Catalog, name: &str, option: &'static str) -> Result<Option<u32>> {
    let names = catalog.attribute_names();
    let place = names.iter().position(|known| known.name == name);
    if place.is_some() || catalog.is_empty() {
        return Ok(place.map(|place| place as u32));
    }
    let shown: String = name.chars().take(100).collect();
    let distance = |known: &&String| strsim::damerau_levenshtein(&known.to_lowercase(), &shown.to_lowercase());
    let nearest = names.iter().map(|known| &known.name).min_by_key(distance).cloned();
    Err(Error::NoSuchAttribute { option, name: shown, nearest })
}

/// Conditions with their attributes looked up, and their lists sorted.
#[derive(Debug, Default)]
pub(super) struct Conditions(Vec<(Option<u32>, Test, bool)>);

impl Conditions {
    pub fn compile(conditions: Vec<Condition>, catalog: &Catalog) -> Result<Self> {
        let compile = |Condition { attribute, mut test, is_time }| {
            let place = find_attribute(catalog, &attribute, "where")?;
            let given = match &mut test {
                Test::In(values) | Test::NotIn(values) => {
                    sort::by(values, |a, b| a.values().cmp(b.values()));
                    values.iter().map(Attribute::kind).collect()
                }
                _ if is_time => vec![AttributeKind::Text],
                _ => vec![AttributeKind::Number],
            };
            let kind = place.and_then(|place| catalog.attribute_names()[place as usize].kind);
            match kind.and_then(|kind| Some((kind, given.into_iter().find(|&given| given != kind)?))) {
                Some((kind, given)) => Err(Error::WrongKind { attribute, kind, given }),
                None => Ok((place, test, is_time)),
            }
        };
        conditions.into_iter().map(compile).collect::<Result<_>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Clauses that hold for every item that passes.
    pub fn clauses(&self) -> impl Iterator<Item = Clause> {
        // Times are stored as text, which the index cannot probe by range.
        self.0.iter().filter(|(_, _, is_time)| !is_time).filter_map(|(place, test, _)| {
            let probes = match *test {
                Test::In(ref values) if values.len() <= MOST_PROBES => values.iter().map(Probe::equal_to).collect(),
                Test::In(_) | Test::NotIn(_) => return None,
                Test::Below(bound) | Test::AtMost(bound) => vec![Probe::between(f64::NEG_INFINITY, bound)],
                Test::Above(bound) | Test::AtLeast(bound) => vec![Probe::between(bound, f64::INFINITY)],
            };
            Some((Column::Attribute((*place)?), probes))
        })
    }

    #[inline]
    pub fn hold_for(&self, entry: Option<&CatalogEntry>) -> bool {
        self.0.iter().all(|(place, test, is_time)| {
            let attribute = entry.zip(*place).and_then(|(entry, place)| entry.attribute(place));
            let is_among = |sorted: &[Attribute]| {
                let has = |value| sorted.binary_search_by(|other| other.values().next().cmp(&Some(value))).is_ok();
                attribute.is_some_and(|attribute| attribute.values().any(has))
            };
            let number = match attribute {
                Some(&Attribute::Number(number)) => number,
                Some(Attribute::Text(text)) if *is_time => iso_time(text).map_or(f64::NAN, |time| time as f64),
                _ => f64::NAN,
            };
            match *test {
                Test::In(ref values) => is_among(values),
                Test::NotIn(ref values) => !is_among(values),
                Test::Below(bound) => number < bound,
                Test::AtMost(bound) => number <= bound,
                Test::Above(bound) => number > bound,
                Test::AtLeast(bound) => number >= bound,
            }
        })
    }
}

/// The Unix milliseconds of an ISO 8601 date or time. Without an offset it is UTC.
fn iso_time(text: &str) -> Option<i64> {
    let (date, rest) = NaiveDate::parse_and_remainder(text, "%Y-%m-%d").ok()?;
    let rest = if rest.is_empty() { "00:00" } else { rest.strip_prefix(['T', 't', ' '])? };
    let (time, zone) =
        ["%H:%M:%S%.f", "%H:%M"].iter().find_map(|form| NaiveTime::parse_and_remainder(rest, form).ok())?;
    let offset = match zone.trim() {
        "" | "Z" | "z" | "UTC" => 0,
        hours if hours.len() == 3 => 3600 * hours.parse::<i32>().ok()?,
        zone => zone.parse::<FixedOffset>().ok()?.local_minus_utc(),
    };
    Some(date.and_time(time).and_utc().timestamp_millis() - 1000 * i64::from(offset))
}
