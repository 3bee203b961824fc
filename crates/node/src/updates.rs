//! Changes to a recommender. Each gives a new snapshot, once the model file, if there is one, has it on disk.

use matinee_core::data::{self, Side, as_typed};
use matinee_core::serving::{Cell, Edit};
use matinee_io::model_file::Stored;
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::catalog::Item;
use crate::job::JobHandle;
use crate::model_file::FileHandle;
use crate::ratings::{Events, to_milliseconds, to_time};
use crate::snapshot::SnapshotHandle;

/// The value and the milliseconds that are held for a pair.
#[napi(catch_unwind)]
pub fn held(handle: &SnapshotHandle, user: String, item: String) -> napi::Result<Option<(f64, f64)>> {
    Ok(handle.get()?.cell(&user, &item).map(|cell| (as_typed(cell.value), to_milliseconds(Some(&cell.time)))))
}

/// Writes each event as its pair's content. An infinite value removes the pair.
#[napi(catch_unwind)]
pub fn edit<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
    file: Option<&FileHandle>,
    events: Events,
) -> napi::Result<PromiseRaw<'env, SnapshotHandle>> {
    let (snapshot, file) = (handle.get()?.clone(), file.cloned());
    let cell = |(_, _, [value, time, _]): (_, _, [f64; 3])| {
        (!value.is_infinite()).then(|| Cell { value: value as f32, time: to_time(time) })
    };
    let cells: Vec<_> = events.rows().map(cell).collect();
    let Events { users, items, .. } = events;
    let work = move |job: &_| {
        let edits: Vec<_> =
            users.iter().zip(&items).zip(cells).map(|((user, item), cell)| Edit { user, item, cell }).collect();
        let (next, touched) = snapshot.edited(&edits, job)?;
        file.map(|file| file.with(|file| file.commit(&next, &touched))).transpose()?;
        Ok(next)
    };
    job.spawn_then(env, work, SnapshotHandle::sharing)
}

#[napi(catch_unwind)]
pub fn edit_catalog<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
    file: Option<&FileHandle>,
    items: Vec<Item>,
    options: String,
) -> napi::Result<PromiseRaw<'env, SnapshotHandle>> {
    let (snapshot, file) = (handle.get()?.clone(), file.cloned());
    let work = move |_: &_| {
        let next = snapshot.with_items(&items.into_iter().map(Into::into).collect::<Vec<data::Item>>());
        let added = snapshot.indexes(Side::Items)..next.indexes(Side::Items);
        file.map(|file| file.with(|file| file.commit_catalog(&next, added, &options))).transpose()?;
        Ok(next)
    };
    job.spawn_then(env, work, SnapshotHandle::sharing)
}

#[napi(catch_unwind)]
pub fn forget<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
    file: Option<&FileHandle>,
    user: String,
    options: String,
) -> napi::Result<PromiseRaw<'env, SnapshotHandle>> {
    let (snapshot, file) = (handle.get()?.clone(), file.cloned());
    let work = move |job: &_| {
        let stored = Stored { snapshot: snapshot.without_user(&user, job)?, options };
        let holding_the_id = file.filter(|_| snapshot.index(Side::Users, &user).is_some());
        holding_the_id.map(|file| file.with(|file| file.rewrite(&stored, job))).transpose()?;
        Ok(stored.snapshot)
    };
    job.spawn_then(env, work, SnapshotHandle::sharing)
}
