//! What a store is made from, and what changes it.

use std::sync::Arc;

use super::{Activity, Clock, ItemActivity, Trends};
use crate::data::{Catalog, EventTypes, History, Ids, Item, Kind, Matrix, Range, Sides, Tally};
use crate::stats::{Total, totals_of_rows};

/// What a store holds before any change.
#[derive(Debug, Default)]
pub struct Base {
    pub kind: Kind,
    /// The range that ratings must lie in, if one was stated.
    pub stated: Option<Range>,
    pub event_types: Option<Arc<EventTypes>>,
    pub ids: Sides<Arc<Ids>>,
    /// `None` for a model that was imported without its ratings.
    pub history: Option<Arc<History>>,
    pub totals: Vec<Total>,
    pub tally: Tally,
    /// `None` to have it counted from the history.
    pub activity: Option<Activity>,
    /// The present and the pace to count it at.
    pub trends: Trends,
    /// The time before which its training dropped events. Only catching up reads it, and it is not saved.
    pub kept_since: Option<i64>,
    pub catalog: Catalog,
    /// For an imported model, the users and items that it was trained on. They exist even without events here.
    pub imported: Option<Sides<Vec<bool>>>,
}

impl Base {
    pub fn of(matrix: &Matrix, catalog: Catalog, trends: Trends) -> Self {
        Self {
            trends,
            kind: matrix.kind,
            stated: matrix.stated,
            event_types: matrix.event_types.clone(),
            ids: Sides { users: matrix.users.clone(), items: matrix.items.clone() },
            history: Some(matrix.history.clone()),
            totals: totals_of_rows(&matrix.by_item),
            tally: matrix.tally.clone(),
            catalog,
            ..Self::default()
        }
    }
}

/// The new state of one part of a store.
#[derive(Debug, Clone)]
pub enum Record {
    /// An item gets the next index.
    NewItem(String),
    /// All of a user's pairs, as a history with one row.
    History {
        user: String,
        history: Arc<History>,
    },
    Total {
        item: u32,
        total: Total,
    },
    Activity {
        item: u32,
        activity: ItemActivity,
    },
    Clock(Box<Clock>),
    Trends(Arc<Trends>),
    Tally(Arc<Tally>),
    /// Every type of event, after a new one has come.
    EventTypes(Arc<EventTypes>),
    /// An item gets the next position in the catalogue.
    NewEntry(String),
    /// The catalogue gets another attribute.
    NewAttribute(String),
    /// An item's whole entry, or `None` if it is removed.
    Entry {
        id: String,
        item: Option<Arc<Item>>,
    },
}
