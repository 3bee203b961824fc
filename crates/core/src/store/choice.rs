//! What trends are counted in.

use crate::data::{DAY, Pair, UserHistory, Weighting};

/// A person's interest in an item at some time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Choice {
    pub time: i64,
    pub item: u32,
}

impl Choice {
    /// The choices of one pair. It counts once a day, so that one person cannot make a trend.
    /// A pair that was returned or disliked has none.
    pub fn of(pair: Pair<'_>, weighting: Weighting) -> impl Iterator<Item = Self> {
        let mut last_day = None;
        let is_wanted = pair.counted_log().is_empty() || pair.is_still_wanted();
        let chosen = pair.events().filter(move |event| is_wanted && weighting.interest(event.value) > 0.0);
        let choices = chosen.map(|event| Self { time: event.time, item: event.item });
        choices.filter(move |choice| last_day.replace(choice.day()) != Some(choice.day()))
    }

    /// Calls `visit` with the choices of all a user's pairs.
    #[inline]
    pub fn each_of(user: UserHistory, weighting: Weighting, mut visit: impl FnMut(Self)) {
        if !user.log.is_empty() {
            return user.pairs().flat_map(|pair| Self::of(pair, weighting)).for_each(visit);
        }
        // Without a log each pair is one event, and reading the columns is several times quicker.
        for (at, (item, value)) in user.row.entries().enumerate() {
            if weighting.interest(value) > 0.0 {
                visit(Self { time: user.time(at), item });
            }
        }
    }

    pub(super) fn day(self) -> i64 {
        self.time.div_euclid(DAY)
    }
}
