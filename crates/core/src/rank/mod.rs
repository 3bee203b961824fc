//! The best few of many scores, and how good a list is.

mod growing_panels;
mod metrics;
mod panels;
mod top;

pub use growing_panels::GrowingPanels;
pub use metrics::ListScore;
pub use panels::{Blocked, Panels, Search};
pub use top::{Scored, Top, by_index, descending};
