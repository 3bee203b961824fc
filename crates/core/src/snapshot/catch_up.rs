//! Brings a newly trained snapshot up to date with what changed while it was trained.
//!
//! It compares states, and does not replay changes. So it makes no difference which process made them.

use super::change::Transaction;
use super::{Metadata, Snapshot};
use crate::{Job, Result};

impl Snapshot {
    /// This snapshot, which has the data of `then`, with the data of `now`. `None` if `now` is another model altogether.
    pub fn caught_up(&self, then: &Self, now: &Self, job: &Job) -> Result<Option<Self>> {
        if now.metadata.training != then.metadata.training || !now.store.may_follow(&then.store) {
            return Ok(None);
        }
        let mut transaction = Transaction::of(self, job);
        transaction.put_in_store(self.store.records_for_entries_of(&now.store, &then.store));
        transaction.put_and_solve(transaction.snapshot.store.records_for_histories_of(
            &now.store,
            &then.store,
            job,
        )?)?;
        // Only a rebuilt store can have forgotten somebody.
        if !now.store.shares_base_with(&then.store) {
            transaction.rebuild_with(&transaction.snapshot.store.users())?;
        }
        let changes = self.metadata.changes + now.metadata.changes.saturating_sub(then.metadata.changes);
        let showings = now.showings.trimmed(self.store.kept_since(), &transaction.snapshot.store, job)?;
        Ok(Some(transaction.snapshot.with_showings(showings).with_metadata(Metadata {
            training: self.metadata.training,
            changes,
            ..now.metadata().clone()
        })))
    }
}
