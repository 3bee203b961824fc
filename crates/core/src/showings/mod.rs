//! The lists that people were shown, how they responded, and what the lists earned.
//!
//! Showings know users by id and number their own items, so a training only trims them. An event's credit is looked up
//! among the user's lists, so the order in which the two arrive makes no difference. Of an old list, only the credited
//! entries are kept.

mod edit;
mod lift;
mod outcomes;
mod report;
mod response;
mod sources;
mod trim;
mod user;

use std::sync::Arc;

use rpds::HashTrieMapSync;

pub use edit::{Showing, Touched};
pub use lift::Lift;
pub use report::{ReportQuery, ReportRow, VariantReport};
pub use response::{PLACES, PlaceCounts, Response, Responses, attention};
pub use sources::{Label, Source, Sources};
pub use user::{Entry, FirstList, List, UserShowings};

use crate::data::{GrowingIds, PerItem};
use crate::sort;
use crate::store::{Present, Store};

/// A copy is cheap, and shares all that it does not change.
#[derive(Debug, Clone, Default)]
pub struct Showings {
    pub items: GrowingIds,
    /// By the indexes of `items`.
    pub responses: PerItem<Response>,
    /// The response to all items together.
    pub total: Response,
    pub sources: Sources,
    /// The time that most of the newly arrived showings have reached.
    pub present: Arc<Present>,
    users: HashTrieMapSync<Arc<str>, Arc<UserShowings>>,
    /// The memory that `users` holds.
    user_bytes: usize,
}

impl Showings {
    pub fn is_empty(&self) -> bool {
        self.sources.len() == 0
    }

    /// The model's present, which events and showings both move.
    pub fn present(&self, store: &Store) -> i64 {
        self.present.time.max(store.activity().trends().present.time)
    }

    pub fn user(&self, id: &str) -> Option<&UserShowings> {
        self.users.get(id).map(Arc::as_ref)
    }

    /// Ordered by id, so that sums and files do not depend on a hash.
    pub fn users(&self) -> Vec<(&str, &UserShowings)> {
        let mut users: Vec<_> = self.users.iter().map(|(id, user)| (&**id, &**user)).collect();
        sort::by_key(&mut users, |user| user.0);
        users
    }

    /// A user who is left with nothing is removed.
    pub fn set_user(&mut self, id: &str, mut user: UserShowings) {
        /// A node of the map, and the headers of a user's allocations.
        const OVERHEAD: usize = 200;
        let bytes = |user: &UserShowings| OVERHEAD + id.len() + user.bytes();
        self.user_bytes -= self.user(id).map_or(0, bytes);
        if user.is_empty() {
            self.users.remove_mut(id);
        } else {
            user.shrink_to_fit();
            self.user_bytes += bytes(&user);
            self.users.insert_mut(id.into(), Arc::new(user));
        }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.user_bytes + self.items.len() as usize * size_of::<Response>()
    }
}
