//! Ids, ratings and catalogues, and the sparse rows that models train on.

mod catalog;
mod filter;
mod id_column;
mod ids;
mod matrix;
mod pairs;
mod ratings;
mod rows;
mod sides;
mod split;
mod tally;
mod texts;
mod value;

pub use catalog::{Catalog, Item};
pub use filter::RatingFilter;
pub use id_column::IdColumn;
pub use ids::{Ids, natural_order};
pub use matrix::{History, Matrix};
pub use ratings::{Columns, Kind, Ratings};
pub use rows::{Row, SparseRows};
pub use sides::{Side, Sides};
pub use split::SplitBy;
pub use tally::Tally;
pub use texts::Texts;
pub use value::{LARGEST_RATING, NO_TIME, Range, UNRATED, UNSTATED, as_typed, year_of};
