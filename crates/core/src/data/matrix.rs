//! One rating for each pair, arranged for training.

use std::sync::Arc;

use super::{EventTypes, History, Ids, Kind, Liked, Range, Ratings, Sides, SparseRows, Tally, Weighting};

/// The ratings by user and by item.
#[derive(Debug)]
pub struct Matrix {
    pub kind: Kind,
    /// The range that ratings must lie in, if one was stated.
    pub stated: Option<Range>,
    pub event_types: Option<Arc<EventTypes>>,
    /// The users, in natural order.
    pub users: Arc<Ids>,
    /// The items, in natural order.
    pub items: Arc<Ids>,
    pub history: Arc<History>,
    pub by_item: SparseRows,
    /// How the pairs' ratings and years are spread.
    pub tally: Tally,
}

impl Matrix {
    /// Arranges `ratings`. A `stated` range replaces their own.
    pub fn of(ratings: &Ratings, stated: Option<Range>) -> Self {
        let ids = Sides { users: ratings.users.clone(), items: ratings.items.clone() };
        let tally = (!ratings.has_repeats()).then(|| ratings.tally.clone());
        Self::new(
            ratings.kind,
            stated.or(ratings.stated),
            ratings.event_types.clone(),
            ids,
            History::of(ratings),
            tally,
        )
    }

    /// Arranges a `history` whose ids are in natural order. Its `tally` is counted unless the caller has it.
    pub fn new(
        kind: Kind,
        stated: Option<Range>,
        event_types: Option<Arc<EventTypes>>,
        ids: Sides<Arc<Ids>>,
        history: History,
        tally: Option<Tally>,
    ) -> Self {
        Self {
            kind,
            stated,
            event_types,
            tally: tally.unwrap_or_else(|| Tally::of(&history.rows.values, &history.times)),
            by_item: history.rows.transposed(ids.items.len()),
            users: ids.users,
            items: ids.items,
            history: Arc::new(history),
        }
    }

    pub fn liked(&self) -> Liked {
        Liked::of(self.kind, self.stated, &self.tally)
    }

    pub fn weighting(&self) -> Weighting {
        Weighting::of(self.kind, self.stated, &self.tally)
    }

    /// Each user's items.
    pub fn by_user(&self) -> &SparseRows {
        &self.history.rows
    }

    /// Whether any pair was seen but not rated.
    pub fn has_unrated(&self) -> bool {
        self.tally.rated < self.by_item.columns.len() as u64
    }
}
