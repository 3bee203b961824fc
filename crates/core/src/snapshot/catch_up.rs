//! Brings a newly trained snapshot up to date with what changed while it was trained.
//!
//! It compares states, and does not replay changes. So it makes no difference which process made them.

use super::change::Draft;
use super::{Ledger, Snapshot};
use crate::{Job, Result};

impl Snapshot {
    /// This snapshot, which has the data of `then`, with the data of `now`. `None` if `now` is another model altogether.
    pub fn caught_up(&self, then: &Self, now: &Self, job: &Job) -> Result<Option<Self>> {
        if now.ledger.training != then.ledger.training || !now.store.may_follow(&then.store) {
            return Ok(None);
        }
        let mut draft = Draft::of(self, job);
        draft.put_in_store(self.store.records_for_entries_of(&now.store, &then.store));
        draft.put_and_solve(draft.snapshot.store.records_for_histories_of(&now.store, &then.store, job)?)?;
        // Only a rebuilt store can have forgotten somebody.
        if !now.store.shares_base_with(&then.store) {
            draft.rebuild_with(&draft.snapshot.store.users())?;
        }
        let changes = self.ledger.changes + now.ledger.changes.saturating_sub(then.ledger.changes);
        Ok(Some(draft.snapshot.with_ledger(Ledger { training: self.ledger.training, changes, ..now.ledger().clone() })))
    }
}
