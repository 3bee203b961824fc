//! Ids, ratings and catalogues, and the sparse rows that models train on.

mod matrix;
mod notes;

/// Containers that are indexed by user or by item.
mod arrays {
    pub mod item_set;
    pub mod per_item;
    pub mod rows;
    pub mod sides;
}

/// What the items are.
mod catalog {
    pub mod attribute;
    pub mod entries;
    pub mod item;
}

/// What an event is worth, and how the events of a user and an item combine.
mod events {
    pub mod cell;
    pub mod event;
    pub mod history;
    pub mod liked;
    pub mod net;
    pub mod pair;
    pub mod pair_events;
    pub mod tally;
    pub mod types;
    pub mod value;
    pub mod weighting;
    pub mod weights;
}

/// Ids as text and as indexes.
mod ids {
    pub mod column;
    pub mod growing;
    pub mod interned;
    pub mod texts;
}

/// A table of events as it was loaded.
mod ratings {
    pub mod columns;
    pub mod filter;
    pub mod repeats;
    pub mod split;
    pub mod table;
}

pub use arrays::item_set::{ItemSet, ascending_set, bits_of, mask_of};
pub use arrays::per_item::{BlockMaxima, PerItem};
pub(crate) use arrays::rows::starts_of;
pub use arrays::rows::{Row, SparseRows};
pub use arrays::sides::{Side, Sides};
pub use catalog::attribute::{Attribute, AttributeKind, AttributeName, Value};
pub use catalog::entries::{Catalog, CatalogEntry, GenreTest};
pub use catalog::item::{Item, ItemChange, MOST_ATTRIBUTES};
pub use events::cell::Cell;
pub use events::event::Event;
pub use events::history::{ChangedPairs, History, UserHistory};
pub use events::liked::Liked;
pub(crate) use events::net::net_value;
pub use events::pair::{OwnedPair, Pair};
pub use events::pair_events::PairEvents;
pub use events::tally::Tally;
pub use events::types::{EventType, EventTypes, Tag, TypeSet};
pub use events::value::DAY;
pub use events::value::{LARGEST_RATING, NO_TIME, Range, UNRATED, UNSTATED, as_typed, year_of};
pub use events::weighting::Weighting;
pub use events::weights::{DROPPED_FROM_NAMES, EventWeights, Meaning, UNKNOWN_WEIGHT, normalize};
pub use ids::column::IdColumn;
pub use ids::growing::GrowingIds;
pub use ids::interned::{Ids, natural_order};
pub use ids::texts::Texts;
pub use matrix::Matrix;
pub use notes::Notes;
pub use ratings::columns::Columns;
pub use ratings::filter::RatingFilter;
pub use ratings::split::SplitBy;
pub use ratings::table::{Kind, Ratings};
