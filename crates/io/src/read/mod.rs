//! Reads ratings and catalogues from files.
//!
//! The caller looks at a file's [`Head`], decides what its columns mean, and says so in a plan. Bytes then pass from a
//! [`Source`] through decoding and one of the formats, which all hand rows of text to the plan's collector.

mod archive;
mod attributes;
mod blocks;
mod catalog;
mod collector;
mod delimited;
mod encoding;
mod error;
mod genres;
mod head;
mod json;
pub mod limits;
mod number;
mod parquet;
mod plain;
mod plan;
mod quoted;
mod ratings;
mod separator;
mod source;
mod standard;
mod table;
mod time;
mod time_column;
mod watched;
mod workbook;

pub use archive::{list_archive, unpack_archive};
pub use catalog::{CatalogPlan, Genres, read_catalog};
pub use collector::{Omission, Outcome, Problem};
pub use delimited::Dialect;
pub use error::{Category, Fault, ReadError};
pub use head::{Content, Head, HeadRow, read_head};
pub use number::DecimalMark;
pub use plan::RatingsPlan;
pub use ratings::read_ratings;
pub use source::Source;
pub use table::{Format, Table};
pub use time::{DateOrder, TimeUnit};
pub use time_column::TimePlan;
pub use workbook::{Sheet, convert_workbook};
