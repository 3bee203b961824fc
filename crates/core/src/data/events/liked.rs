//! The one definition of a liked item, for training and for evaluation.

use crate::data::{Kind, Range, Tally};

/// A test of whether a list should have held an item, given what the person then did with it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Liked {
    lowest: f32,
    takes_unrated: bool,
}

impl Liked {
    /// Any count above 0 is liked. So is an item that was chosen but not rated, and one rated in the top quarter of
    /// the scale. The scale is the `stated` range, unless nobody uses its top quarter, or else the range in use.
    pub fn of(kind: Kind, stated: Option<Range>, tally: &Tally) -> Self {
        let top_quarter = |range: Range| range.high - (range.high - range.low) / 4.0;
        let used = tally.usual_range();
        let scale = stated.filter(|&stated| used.is_none_or(|used| used.high >= top_quarter(stated))).or(used);
        let lowest = match kind {
            Kind::Counts => f32::MIN_POSITIVE,
            Kind::Ratings => scale.map_or(f32::MIN, |scale| top_quarter(scale) as f32),
        };
        Self { lowest, takes_unrated: true }
    }

    /// For a caller who names the `lowest` liked rating, and so asks for rated items only.
    pub fn from_rating(lowest: f64) -> Self {
        Self { lowest: lowest as f32, takes_unrated: false }
    }

    #[inline]
    pub fn accepts(self, value: f32) -> bool {
        value >= self.lowest || (self.takes_unrated && value.is_nan())
    }
}
