//! A recommender's state, and every question that it answers.
//!
//! A [`Snapshot`] never changes. An update makes a new one that shares nearly everything with the old: a
//! large trained [`Base`], and small persistent maps of what has changed since. So a query takes no lock
//! and sees a batch wholly or not at all, and an update that cannot be stored is simply dropped.

mod base;
mod edit;
mod evaluate;
mod explain;
mod growing;
mod import;
mod neighbours;
mod predict;
mod rebuild;
mod recommend;
mod shelf;
mod snapshot;

pub use base::{Base, Role, Roles};
pub use edit::{Cell, Edit, Touched};
pub use evaluate::{Evaluation, Judging, Metrics};
pub use explain::Reason;
pub use import::{FactorTable, Provenance};
pub use neighbours::Likeness;
pub use recommend::{Entry, Person, Query};
pub use snapshot::{Counts, ItemState, Snapshot, UserState};
