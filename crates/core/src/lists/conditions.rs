//! Conditions on the items' attributes.

use crate::data::{Attribute, AttributeKind, Catalog, CatalogEntry};
use crate::store::{Clause, Column, Probe};
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub struct Condition {
    pub attribute: String,
    pub test: Test,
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
pub(super) struct Conditions(Vec<(Option<u32>, Test)>);

impl Conditions {
    pub fn compile(conditions: Vec<Condition>, catalog: &Catalog) -> Result<Self> {
        let compile = |Condition { attribute, mut test }| {
            let place = find_attribute(catalog, &attribute, "where")?;
            let given = match &mut test {
                Test::In(values) | Test::NotIn(values) => {
                    values.sort_by(|a, b| a.values().cmp(b.values()));
                    values.iter().map(Attribute::kind).collect()
                }
                _ => vec![AttributeKind::Number],
            };
            let kind = place.and_then(|place| catalog.attribute_names()[place as usize].kind);
            match kind.and_then(|kind| Some((kind, given.into_iter().find(|&given| given != kind)?))) {
                Some((kind, given)) => Err(Error::WrongKind { attribute, kind, given }),
                None => Ok((place, test)),
            }
        };
        conditions.into_iter().map(compile).collect::<Result<_>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Clauses that hold for every item that passes.
    pub fn clauses(&self) -> impl Iterator<Item = Clause> {
        self.0.iter().filter_map(|(place, test)| {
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
        self.0.iter().all(|(place, test)| {
            let attribute = entry.zip(*place).and_then(|(entry, place)| entry.attribute(place));
            let is_among = |sorted: &[Attribute]| {
                let has = |value| sorted.binary_search_by(|other| other.values().next().cmp(&Some(value))).is_ok();
                attribute.is_some_and(|attribute| attribute.values().any(has))
            };
            let number = if let Some(&Attribute::Number(number)) = attribute { number } else { f64::NAN };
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
