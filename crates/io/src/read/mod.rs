//! Reads ratings and catalogues from files.
//!
//! The caller looks at a file's [`Head`] and a [`Sample`], decides what its columns mean, and says so in a plan. Bytes then pass from a
//! [`Source`] through decoding and one of the formats, which all hand rows of text to the plan's collector.

mod catalog;
mod collector;
mod error;
mod head;
pub mod limits;
mod plan;
mod ratings;
mod rows;
mod sample;
mod selection;
mod table;

/// From a file to blocks of UTF-8.
mod bytes {
    pub mod archive;
    pub mod blocks;
    pub mod encoding;
    pub mod source;
    pub mod watched;
}

/// From blocks to rows of cells.
mod formats {
    pub mod delimited;
    pub mod json;
    pub mod parquet;
    pub mod plain;
    pub mod quoted;
    pub mod separator;
    pub mod standard;
    pub mod workbook;
}

/// From a cell to its value.
mod values {
    pub mod attributes;
    pub mod genres;
    pub mod money;
    pub mod number;
    pub mod time;
    pub mod time_column;
}

pub use bytes::archive::{list_archive, unpack_archive};
pub use bytes::source::Source;
pub use catalog::{CatalogPlan, Genres, read_catalog};
pub use collector::{Omission, Outcome, Problem};
pub use error::{Category, Fault, ReadError};
pub use formats::delimited::Dialect;
pub use formats::workbook::{Sheet, convert_workbook};
pub use head::{Content, Head, HeadRow, read_head};
pub use plan::RatingsPlan;
pub use ratings::read_ratings;
pub use rows::read_rows;
pub use sample::{Sample, SampledColumn, sample_table};
pub use selection::{Derived, Escapes, Origin, RowFilter, Selection};
pub use table::{Format, Table};
pub use values::money::number_beside_currency;
pub use values::number::DecimalMark;
pub use values::time::{DateOrder, TimeUnit};
pub use values::time_column::TimePlan;
