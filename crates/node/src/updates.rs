//! Changes to a recommender. They give a new snapshot, once the model file, if there is one, has them on disk.

use matinee_core::data::Notes;
use matinee_core::snapshot::{self, Effect};
use matinee_core::store::{Action, Batch, Edit};
use matinee_io::model_file::Stored;
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::catalog::ItemChange;
use crate::job::JobHandle;
use crate::model_file::FileHandle;
use crate::ratings::Events;
use crate::snapshot::SnapshotHandle;

#[napi(discriminant = "kind", discriminant_case = "lowercase", object_to_js = false)]
pub enum Change {
    /// The events of one call. `now` is the wall clock, and `stamp` the time for events that have none.
    Events {
        events: Events,
        now: i64,
        stamp: i64,
    },
    Removals {
        users: Vec<String>,
        items: Vec<String>,
    },
    Items {
        items: Vec<ItemChange>,
    },
    /// Items to take out of the catalogue and out of every list.
    Withdrawals {
        items: Vec<String>,
    },
    Forget {
        user: String,
    },
}

impl From<Change> for snapshot::Change {
    fn from(change: Change) -> Self {
        let edit = |((user, item), action)| Edit { user, item, action };
        match change {
            Change::Events { mut events, now, stamp } => {
                let actions = events.inputs().into_iter().map(Action::Add);
                let edits = events.users.into_iter().zip(events.items).zip(actions).map(edit).collect();
                Self::Edits(Batch { edits, now, stamp })
            }
            Change::Removals { users, items } => Self::Edits(Batch::of_removals(users.into_iter().zip(items))),
            Change::Items { items } => Self::Items(items.into_iter().map(Into::into).collect()),
            Change::Withdrawals { items } => Self::RemoveItems(items),
            Change::Forget { user } => Self::Forget(user),
        }
    }
}

/// Makes `changes`, all or none. `options` are the recommender's after them, for the file.
/// Also gives notes on what was skipped.
#[napi(catch_unwind)]
pub fn change<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
    changes: Vec<Change>,
    file: Option<&FileHandle>,
    options: Option<String>,
) -> napi::Result<PromiseRaw<'env, (SnapshotHandle, Vec<String>)>> {
    let before = handle.get()?.clone();
    let changes: Vec<snapshot::Change> = changes.into_iter().map(Into::into).collect();
    let target = file.cloned().zip(options);
    let work = move |job: &_| {
        let mut notes = Notes::default();
        let (snapshot, effect) = before.changed(&changes, &mut notes, job)?;
        if let Some((file, options)) = target {
            file.with(|file| file.commit(&Stored { snapshot: snapshot.clone(), options }, &effect, job))?;
        }
        Ok((snapshot, matches!(effect, Effect::Rebuilt), notes.into_sentences().collect()))
    };
    job.spawn_then(env, work, |env, (snapshot, is_rebuilt, notes)| {
        (if is_rebuilt { SnapshotHandle::new(env, snapshot) } else { SnapshotHandle::sharing(env, snapshot) }, notes)
    })
}
