//! Changes to a recommender. Each gives a new snapshot.

use matinee_core::data::Notes;
use matinee_core::snapshot::{self, Snapshot};
use matinee_core::store::{Action, Batch, Edit};
use matinee_io::model_file::News;
use napi::Env;
use napi::bindgen_prelude::{PromiseRaw, Reference};
use napi_derive::napi;

use crate::catalog::ItemChange;
use crate::job::JobHandle;
use crate::pools::Lane;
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
    /// The same, for so many events that they were handed over in parts.
    Gathered {
        edits: Reference<GatheredEdits>,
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
    /// How far each of some sources has been read.
    Positions {
        positions: Vec<(String, String)>,
    },
}

fn edits_of(mut events: Events) -> impl Iterator<Item = Edit> {
    let actions = events.inputs().into_iter().map(Action::Add);
    events.users.into_iter().zip(events.items).zip(actions).map(|((user, item), action)| Edit { user, item, action })
}

/// The events of one change, until the change takes them.
#[napi]
#[derive(Default)]
pub struct GatheredEdits {
    edits: Vec<Edit>,
}

#[napi]
impl GatheredEdits {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    #[napi(catch_unwind)]
    pub fn add(&mut self, events: Events) {
        self.edits.extend(edits_of(events));
    }

    #[napi(getter)]
    pub fn size(&self) -> u32 {
        self.edits.len() as u32
    }
}

impl From<Change> for snapshot::Change {
    fn from(change: Change) -> Self {
        match change {
            Change::Events { events, now, stamp } => {
                Self::Edits(Batch { edits: edits_of(events).collect(), now, stamp })
            }
            Change::Gathered { mut edits, now, stamp } => {
                Self::Edits(Batch { edits: std::mem::take(&mut edits.edits), now, stamp })
            }
            Change::Removals { users, items } => Self::Edits(Batch::of_removals(users.into_iter().zip(items))),
            Change::Items { items } => Self::Items(items.into_iter().map(Into::into).collect()),
            Change::Withdrawals { items } => Self::RemoveItems(items),
            Change::Forget { user } => Self::Forget(user),
            Change::Positions { positions } => Self::Positions(positions),
        }
    }
}

/// A new snapshot, on its way to JavaScript.
pub struct Update {
    pub snapshot: Snapshot,
    pub news: News,
    pub notes: Notes,
    pub options: Option<String>,
    pub is_done: bool,
}

/// What JavaScript needs to know to move on to a new snapshot. The flags are those of `News`.
#[napi(object, object_from_js = false)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent, and JavaScript reads them by name")]
pub struct Report {
    pub has_new_catalog: bool,
    pub is_rebuilt: bool,
    pub is_reloaded: bool,
    /// The options in the file, if they may have changed.
    pub options: Option<String>,
    /// What was skipped.
    pub notes: Vec<String>,
    /// Whether the call did what it was asked, where it may decline.
    pub is_done: bool,
}

impl Update {
    pub fn into_handle(env: Env, update: Self) -> (SnapshotHandle, Report) {
        let Self { snapshot, news: News { has_new_catalog, is_rebuilt, is_reloaded }, notes, options, is_done } =
            update;
        let handle =
            if is_rebuilt { SnapshotHandle::new(env, snapshot) } else { SnapshotHandle::sharing(env, snapshot) };
        (
            handle,
            Report {
                has_new_catalog,
                is_rebuilt,
                is_reloaded,
                options,
                notes: notes.into_sentences().collect(),
                is_done,
            },
        )
    }
}

/// Makes `changes` in memory, all or none.
#[napi(catch_unwind)]
pub fn change<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
    changes: Vec<Change>,
) -> napi::Result<PromiseRaw<'env, (SnapshotHandle, Report)>> {
    let before = handle.get()?.clone();
    let changes: Vec<snapshot::Change> = changes.into_iter().map(Into::into).collect();
    let work = move |job: &_| {
        let (mut notes, mut news) = (Notes::default(), News::default());
        let (snapshot, effect) = before.changed(&changes, &mut notes, job)?;
        news.add(&changes, &effect);
        Ok(Update { snapshot, news, notes, options: None, is_done: true })
    };
    job.spawn_in(Lane::Changes, env, work, Update::into_handle)
}

/// A snapshot that was `trained` on the data of `then`, with the data of `now`. Null if `now` is another model.
#[napi(catch_unwind)]
pub fn catch_up<'env>(
    env: &'env Env,
    job: &JobHandle,
    trained: &SnapshotHandle,
    then: &SnapshotHandle,
    now: &SnapshotHandle,
) -> napi::Result<PromiseRaw<'env, Option<SnapshotHandle>>> {
    let (trained, then, now) = (trained.get()?.clone(), then.get()?.clone(), now.get()?.clone());
    let work = move |job: &_| Ok(trained.caught_up(&then, &now, job)?);
    job.spawn_then(env, work, |env, snapshot| snapshot.map(|snapshot| SnapshotHandle::new(env, snapshot)))
}
