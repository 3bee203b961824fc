//! Counts and averages: per item, per year, and the baseline predictor made of them.

mod aggregator;
mod averages;
mod baseline;
mod totals;
mod years;

pub use aggregator::{Aggregator, Rerating};
pub use averages::{GenreTotal, ItemTotal, ItemTotals};
pub use baseline::Baseline;
pub use totals::{Total, item_totals, totals_of_rows};
pub use years::{YearActivity, activity_per_year};
