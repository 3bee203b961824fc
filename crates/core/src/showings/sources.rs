//! Where lists come from: each variant of each placement, with its counts.

use std::collections::HashSet;
use std::sync::Arc;

use rpds::{HashTrieMapSync, VectorSync};

use super::PlaceCounts;
use crate::data::DAY;
use crate::{Error, Result};

/// The limits are nested, so that a flood of names in one experiment or placement leaves the others their room.
const MOST_PLACEMENTS: usize = 200;
const MOST_EXPERIMENTS_OF_A_PLACEMENT: usize = 50;
const MOST_VARIANTS_OF_AN_EXPERIMENT: usize = 20;
/// A name that has had no list for so many days no longer counts towards a limit.
const DAYS_IN_USE: i64 = 7;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Label {
    pub placement: String,
    pub experiment: Option<String>,
    pub variant: String,
}

impl Label {
    /// What names its row of the report.
    pub fn row(&self) -> (&str, Option<&str>) {
        (&self.placement, self.experiment.as_deref())
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    pub label: Arc<Label>,
    /// Days since 1970 in UTC, ascending, each with its number of lists.
    pub days: Vec<[i64; 2]>,
    pub places: PlaceCounts,
}

impl Source {
    pub fn new(label: Arc<Label>) -> Self {
        Self { label, days: Vec::new(), places: PlaceCounts::default() }
    }

    /// Counts `lists` more, or fewer, on the day of `time`.
    pub(super) fn count(&mut self, time: i64, lists: i64) {
        let day = time.div_euclid(DAY);
        match self.days.binary_search_by_key(&day, |it| it[0]) {
            Ok(at) => self.days[at][1] += lists,
            Err(at) => self.days.insert(at, [day, lists]),
        }
        if lists < 0 {
            self.days.retain(|it| it[1] > 0);
        }
    }
}

/// Numbered in the order in which they were first shown.
#[derive(Debug, Clone, Default)]
pub struct Sources {
    all: VectorSync<Source>,
    numbers: HashTrieMapSync<Arc<Label>, u32>,
}

impl Sources {
    pub fn len(&self) -> u32 {
        self.all.len() as u32
    }

    pub fn get(&self, number: u32) -> &Source {
        &self.all[number as usize]
    }

    pub fn get_mut(&mut self, number: u32) -> &mut Source {
        &mut self.all[number as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.all.iter()
    }

    pub fn push(&mut self, source: Source) -> u32 {
        let number = self.len();
        self.numbers.insert_mut(source.label.clone(), number);
        self.all.push_back_mut(source);
        number
    }

    pub(super) fn is_same_row(&self, one: u32, other: u32) -> bool {
        one == other || self.get(one).label.row() == self.get(other).label.row()
    }

    /// The number of a label. A new one is added, if there is room for its names at `time`.
    pub(super) fn intern(&mut self, label: &Label, time: i64) -> Result<u32> {
        if let Some(&number) = self.numbers.get(label) {
            return Ok(number);
        }
        let is_in_use = |it: &&Source| it.days.last().is_some_and(|day| day[0] > time.div_euclid(DAY) - DAYS_IN_USE);
        let used: Vec<&Label> = self.iter().filter(is_in_use).map(|source| &*source.label).collect();
        let refuse = |what: &'static str, limit| Err(Error::TooManyNames { what, limit, days: DAYS_IN_USE });
        let placements: HashSet<&str> = used.iter().map(|it| it.row().0).collect();
        if placements.len() >= MOST_PLACEMENTS && !placements.contains(label.row().0) {
            return refuse("placements", MOST_PLACEMENTS);
        }
        let rows: HashSet<_> = used.iter().map(|it| it.row()).filter(|row| row.0 == label.placement).collect();
        if rows.len() >= MOST_EXPERIMENTS_OF_A_PLACEMENT && !rows.contains(&label.row()) {
            return refuse("experiments of this placement", MOST_EXPERIMENTS_OF_A_PLACEMENT);
        }
        if used.iter().filter(|it| it.row() == label.row()).count() >= MOST_VARIANTS_OF_AN_EXPERIMENT {
            return refuse("variants of this placement and experiment", MOST_VARIANTS_OF_AN_EXPERIMENT);
        }
        Ok(self.push(Source::new(Arc::new(label.clone()))))
    }
}
