//! How often an item is chosen, against how often its places in lists would predict: clicks over expected clicks
//! (Zhang and Jones, 2007).

use super::Showings;
use crate::data::{DAY, Side};
use crate::store::Store;

/// Later places are counted as the last of these.
pub const PLACES: usize = 24;
/// Each item starts as if so many choices had been expected of it, and had come.
const PRIOR_CHOICES: f64 = 2.0;
/// A place's own counts outweigh the usual fall of attention after about so many choices.
const PRIOR_CHOICES_OF_A_PLACE: f64 = 5.0;
/// A new source starts as if it had had one choice in so many lists.
const PRIOR_LISTS: f64 = 10.0;
/// A source's counts are halved at so many choices, so that they follow a change of layout.
const MOST_CHOICES: f64 = 10_000.0;
/// Responses fade as trends do, but no slower than this.
const LONGEST_HALF_LIFE: i64 = 14 * DAY;

/// How much a place from 0 is usually looked at, next to the first.
pub fn attention(place: usize) -> f64 {
    (place as f64 + 2.0).log2().recip()
}

/// For each place of one source's lists, how many entries were shown there and how many were chosen.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PlaceCounts {
    pub shown: [f64; PLACES],
    pub chosen: [f64; PLACES],
}

impl PlaceCounts {
    pub(super) fn add_list(&mut self, length: usize) {
        (0..length).for_each(|place| self.shown[place.min(PLACES - 1)] += 1.0);
        if self.chosen.iter().sum::<f64>() > MOST_CHOICES {
            self.shown.iter_mut().chain(&mut self.chosen).for_each(|count| *count /= 2.0);
        }
    }

    pub(super) fn add_choices(&mut self, place: usize, choices: f64) {
        let chosen = &mut self.chosen[place.min(PLACES - 1)];
        *chosen = (*chosen + choices).max(0.0);
    }

    /// The chance that an entry is chosen at each place. It is made to fall down the list, by pooling the places where
    /// it rises. Otherwise a good item that is always fifth would only teach that the fifth place is good.
    pub(super) fn rates(&self) -> [f64; PLACES] {
        let looks: f64 = (0..PLACES).map(|place| self.shown[place] * attention(place)).sum();
        let rate_of_first = (self.chosen.iter().sum::<f64>() + 1.0) / (looks + PRIOR_LISTS);
        // Each pool has its choices, its entries and its number of places.
        let mut pools: Vec<(f64, f64, usize)> = Vec::with_capacity(PLACES);
        for place in 0..PLACES {
            let prior_entries = PRIOR_CHOICES_OF_A_PLACE / (rate_of_first * attention(place));
            let mut pool = (self.chosen[place] + PRIOR_CHOICES_OF_A_PLACE, self.shown[place] + prior_entries, 1);
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 < pool.0 / pool.1) {
                pool = (pool.0 + last.0, pool.1 + last.1, pool.2 + last.2);
            }
            pools.push(pool);
        }
        let mut rates = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.0 / pool.1, pool.2));
        std::array::from_fn(|_| rates.next().expect("the pools cover every place"))
    }
}

/// A choice counts at the time of its list, so that it fades together with what was expected of that list.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Response {
    /// The time that `chosen` and `expected` have faded to.
    pub time: i64,
    pub chosen: f64,
    pub expected: f64,
    /// The same two, without fading.
    pub ever_chosen: f64,
    pub ever_expected: f64,
}

impl Response {
    fn at(self, time: i64, half_life: f64) -> Self {
        let left = (-(time.saturating_sub(self.time).max(0) as f64) / half_life).exp2();
        Self { time: time.max(self.time), chosen: self.chosen * left, expected: self.expected * left, ..self }
    }

    pub(super) fn add(&mut self, time: i64, chosen: f64, expected: f64, half_life: f64) {
        let held = self.at(time, half_life);
        let new = Self { time, chosen, expected, ..held }.at(held.time, half_life);
        *self = Self {
            time: held.time,
            chosen: (held.chosen + new.chosen).max(0.0),
            expected: held.expected + new.expected,
            ever_chosen: (held.ever_chosen + chosen).max(0.0),
            ever_expected: held.ever_expected + expected,
        };
    }
}

pub(super) fn half_life(store: &Store) -> f64 {
    store.activity().trends().pace.map_or(LONGEST_HALF_LIFE, |pace| pace.half_life.min(LONGEST_HALF_LIFE)) as f64
}

/// The responses at the present, by the store's indexes.
#[derive(Clone, Copy)]
pub struct Responses<'a> {
    showings: &'a Showings,
    store: &'a Store,
    present: i64,
    half_life: f64,
    /// All choices over all that were expected. It is far from 1 just after an email, whose choices are still to come.
    calibration: f64,
}

impl<'a> Responses<'a> {
    pub fn of(showings: &'a Showings, store: &'a Store) -> Self {
        let (present, half_life) = (showings.present(store), half_life(store));
        let total = showings.total.at(present, half_life);
        let calibration = (total.chosen + PRIOR_CHOICES) / (total.expected + PRIOR_CHOICES);
        Self { showings, store, present, half_life, calibration }
    }

    fn get(self, item: u32) -> Response {
        let own = self.showings.items.find(self.store.id(Side::Items, item));
        own.map(|own| self.showings.responses.get(own)).unwrap_or_default()
    }

    /// How many times as often the item is chosen as its places predict. It is 1 if it has not been shown.
    pub fn ratio(self, item: u32) -> f64 {
        let Response { chosen, expected, .. } = self.get(item).at(self.present, self.half_life);
        (chosen + PRIOR_CHOICES) / (expected * self.calibration + PRIOR_CHOICES)
    }

    /// The standard deviation of what is known of the item's ratio. People who found it without a list count as
    /// choices that were expected.
    pub fn uncertainty(self, item: u32) -> f64 {
        let Response { ever_chosen, ever_expected, .. } = self.get(item);
        let elsewhere = (f64::from(self.store.total(item).seen) - ever_chosen).max(0.0);
        (ever_chosen + elsewhere + 1.0).sqrt() / (ever_expected + elsewhere + 1.0)
    }
}
