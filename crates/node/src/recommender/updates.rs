//! Changes to a recommender. Each gives a new snapshot.

use matinee_core::data::{Notes, Texts};
use matinee_core::snapshot::{self, Snapshot};
use matinee_core::store::{Action, Batch, Edit, EventInput};
use matinee_io::model_file::ChangeFlags;
use napi::Env;
use napi::bindgen_prelude::{PromiseRaw, Reference};
use napi_derive::napi;

use crate::data::catalog::ItemChange;
use crate::data::ratings::Events;
use crate::recommender::showings::Showing;
use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::job::JobHandle;
use crate::runtime::pools::PoolKind;

#[napi(discriminant = "kind", discriminant_case = "lowercase", object_to_js = false)]
pub enum Change {
    /// The events of one call. `now` is the wall clock, and `stamp` the time for events that have none.
    Events {
        events: Events,
        now: i64,
        stamp: i64,
    },
    /// Events to take back.
    Undo {
        edits: Reference<GatheredEdits>,
    },
    Shown {
        showing: Showing,
    },
    Merge {
        from: String,
        into: String,
    },
    /// So many events that they were handed over in parts.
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
        users: Vec<String>,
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

/// Events with all their text in one allocation.
///
/// Millions of small strings from the JavaScript thread would cost it a long pause once they are freed: the allocator
/// merges them on the thread that made them.
#[derive(Default)]
struct Packed {
    texts: Texts,
    /// Each one's value, time and revenue.
    numbers: Vec<(f64, i64, f64)>,
}

impl Packed {
    fn into_edits(self, action: fn(EventInput) -> Action) -> Vec<Edit> {
        let edit = |(at, &(value, time, revenue)): (u32, _)| {
            let [user, item, event_type] = [0, 1, 2].map(|part| self.texts.get(3 * at + part).to_owned());
            Edit { user, item, action: action(EventInput { value, time, event_type, revenue }) }
        };
        (0..).zip(&self.numbers).map(edit).collect()
    }
}

/// The events of one change, until the change takes them.
#[napi]
#[derive(Default)]
pub struct GatheredEdits {
    events: Packed,
}

#[napi]
impl GatheredEdits {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    #[napi(catch_unwind)]
    pub fn add(&mut self, mut events: Events) {
        for (input, (user, item, _)) in events.inputs().into_iter().zip(events.rows()) {
            for text in [user, item, &input.event_type] {
                self.events.texts.push(text);
            }
            self.events.numbers.push((input.value, input.time, input.revenue));
        }
    }

    #[napi(getter)]
    pub fn size(&self) -> u32 {
        self.events.numbers.len() as u32
    }
}

type Unpack = Box<dyn FnOnce() -> Vec<snapshot::Change> + Send>;

impl Change {
    /// Takes `changes` from JavaScript. The result gives them as the core takes them, on any thread.
    pub fn take_all(changes: Vec<Self>) -> impl FnOnce() -> Vec<snapshot::Change> + Send {
        let taken: Vec<Unpack> = changes.into_iter().map(Self::take).collect();
        || taken.into_iter().flat_map(|unpack| unpack()).collect()
    }

    fn take(self) -> Unpack {
        let change = match self {
            Self::Gathered { mut edits, now, stamp } => {
                let events = std::mem::take(&mut edits.events);
                return Box::new(move || {
                    vec![snapshot::Change::Edits(Batch { edits: events.into_edits(Action::Add), now, stamp })]
                });
            }
            Self::Undo { mut edits } => {
                let events = std::mem::take(&mut edits.events);
                return Box::new(|| {
                    vec![snapshot::Change::Edits(Batch::without_new_events(events.into_edits(Action::Undo)))]
                });
            }
            Self::Shown { showing } => snapshot::Change::Shown(showing.into()),
            Self::Merge { from, into } => snapshot::Change::Merge { from, into },
            Self::Events { events, now, stamp } => {
                snapshot::Change::Edits(Batch { edits: edits_of(events).collect(), now, stamp })
            }
            Self::Removals { users, items } => {
                snapshot::Change::Edits(Batch::of_removals(users.into_iter().zip(items)))
            }
            Self::Items { items } => snapshot::Change::Items(items.into_iter().map(Into::into).collect()),
            Self::Withdrawals { items } => snapshot::Change::RemoveItems(items),
            Self::Forget { users } => return Box::new(|| users.into_iter().map(snapshot::Change::Forget).collect()),
            Self::Positions { positions } => snapshot::Change::Positions(positions),
        };
        Box::new(|| vec![change])
    }
}

/// What JavaScript needs to know to move on to a new snapshot. The flags are those of `ChangeFlags`.
#[napi(object, object_from_js = false)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent, and JavaScript reads them by name")]
pub struct UpdateResult {
    pub has_new_catalog: bool,
    pub is_rebuilt: bool,
    pub is_reloaded: bool,
    /// The options in the file, if they may have changed.
    pub options: Option<String>,
    pub notes: Vec<String>,
    /// How many events and showings lay in the future, and how many events were taken back.
    pub events_ahead: f64,
    pub showings_ahead: f64,
    pub undone: f64,
    /// Whether the call did what it was asked, where it may decline.
    pub is_done: bool,
    /// Why the change, which was made, may not survive a loss of power.
    pub not_durable: Option<String>,
    /// What could not be read in the file.
    pub damage: Vec<String>,
}

impl UpdateResult {
    pub fn new(ChangeFlags { has_new_catalog, is_rebuilt, is_reloaded }: ChangeFlags, notes: Notes) -> Self {
        Self {
            events_ahead: notes.events_ahead as f64,
            showings_ahead: notes.showings_ahead as f64,
            undone: notes.undone as f64,
            has_new_catalog,
            is_rebuilt,
            is_reloaded,
            options: None,
            notes: notes.into_sentences().collect(),
            is_done: true,
            not_durable: None,
            damage: Vec::new(),
        }
    }

    pub fn with_handle(env: Env, (snapshot, result): (Snapshot, Self)) -> (SnapshotHandle, Self) {
        let wrap = if result.is_rebuilt { SnapshotHandle::new } else { SnapshotHandle::sharing };
        (wrap(env, snapshot), result)
    }
}

/// Makes `changes` in memory, all or none.
#[napi(catch_unwind)]
pub fn change(
    job: &JobHandle,
    handle: &SnapshotHandle,
    changes: Vec<Change>,
) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, UpdateResult)>> {
    let before = handle.get()?.clone();
    let changes = Change::take_all(changes);
    let work = move |job: &_| {
        let (changes, mut notes, mut flags) = (changes(), Notes::default(), ChangeFlags::default());
        let (snapshot, effect) = before.changed(&changes, &mut notes, job)?;
        flags.add(&changes, &effect);
        Ok((snapshot, UpdateResult::new(flags, notes)))
    };
    job.spawn_in(PoolKind::Changes, work, UpdateResult::with_handle)
}

/// A snapshot that was `trained` on the data of `then`, with the data of `now`. Null if `now` is another model.
#[napi(catch_unwind)]
pub fn catch_up(
    job: &JobHandle,
    trained: &SnapshotHandle,
    then: &SnapshotHandle,
    now: &SnapshotHandle,
) -> napi::Result<PromiseRaw<'static, Option<SnapshotHandle>>> {
    let (trained, then, now) = (trained.get()?.clone(), then.get()?.clone(), now.get()?.clone());
    let work = move |job: &_| Ok(trained.caught_up(&then, &now, job)?);
    job.spawn_then(work, |env, snapshot| snapshot.map(|snapshot| SnapshotHandle::new(env, snapshot)))
}
