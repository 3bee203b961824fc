//! Ids, ratings and catalogues, and the sparse rows that models train on.

mod catalog;
mod cell;
mod filter;
mod history;
mod id_column;
mod ids;
mod liked;
mod matrix;
mod pairs;
mod ratings;
mod rows;
mod sides;
mod split;
mod tally;
mod texts;
mod value;

pub use catalog::{Catalog, GenreTest, Item};
pub use cell::Cell;
pub use filter::RatingFilter;
pub use history::{History, UserHistory};
pub use id_column::IdColumn;
pub use ids::{Ids, natural_order};
pub use liked::Liked;
pub use matrix::Matrix;
pub use ratings::{Columns, Kind, Ratings};
pub use rows::{Row, SparseRows};
pub use sides::{Side, Sides};
pub use split::SplitBy;
pub use tally::Tally;
pub use texts::Texts;
pub use value::{LARGEST_RATING, NO_TIME, Range, UNRATED, UNSTATED, as_typed, year_of};
