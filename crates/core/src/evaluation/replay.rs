//! Goes through test events as a live service would meet them: a list before each step, and then the step.

use super::evaluator::{Evaluator, Step};
use crate::data::{Event, Notes, PairEvents, Ratings, Side, as_typed};
use crate::snapshot::{Change, Snapshot};
use crate::store::{Action, Batch, Edit, EventInput};
use crate::{Job, Result, sort};

/// Judges every step of `test`, on a copy of `snapshot` that takes in each time's events. Gives that copy at the end.
pub(super) fn replay(snapshot: &Snapshot, test: &Ratings, evaluator: &mut Evaluator, job: &Job) -> Result<Snapshot> {
    let mut rows: Vec<usize> = (0..test.len()).collect();
    sort::by_key(&mut rows, |&row| (test.time_of(row), test.user[row], test.item[row]));
    let user_of = |row: usize| test.users.get(test.user[row]);
    let item_of = |row: usize| test.items.get(test.item[row]);
    let mut snapshot = snapshot.clone();
    let mut done = 0;
    for rows in rows.chunk_by(|&a, &b| test.time_of(a) == test.time_of(b)) {
        job.report("evaluating", done, Some(test.len() as u64))?;
        let store = snapshot.store();
        let step = |rows: &[usize]| {
            let pairs = rows.chunk_by(|&a, &b| test.item[a] == test.item[b]);
            let event = |rows: &[usize]| {
                let mut events = PairEvents::new(test.kind);
                for &row in rows {
                    events.add(Event::new(test.item[row], test.event(row)), test.time_of(row));
                }
                Some(evaluator.outcome(store.find(Side::Items, item_of(rows[0])), events.pair()?))
            };
            Step { user: store.find(Side::Users, user_of(rows[0])), events: pairs.filter_map(event).collect() }
        };
        let steps: Vec<Step> = rows.chunk_by(|&a, &b| test.user[a] == test.user[b]).map(step).collect();
        evaluator.add_steps(&snapshot, &steps, job)?;

        let time = test.time_of(rows[0]);
        let edit = |&row: &usize| Edit {
            user: user_of(row).into(),
            item: item_of(row).into(),
            action: Action::Add(EventInput {
                revenue: f64::NAN,
                value: as_typed(test.value[row]),
                time,
                event_type: test.type_name(row).into(),
            }),
        };
        let batch = Batch { edits: rows.iter().map(edit).collect(), now: time, stamp: time };
        snapshot = snapshot.changed(&[Change::Edits(batch)], &mut Notes::default(), job)?.0;
        done += rows.len() as u64;
    }
    Ok(snapshot)
}
