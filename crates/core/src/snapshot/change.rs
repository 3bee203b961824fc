//! How a snapshot changes.
//!
//! A caller's [`Change`] is first worked out into [`Record`]s, each of which is the new state of one small part.
//! [`Snapshot::apply`] puts a record in. Only showings are changed in place, and recorded once at the end.
//! The model file stores the same records, so
//! opening it solves nothing and gives the same bits.

use std::sync::Arc;

use super::{Metadata, Snapshot};
use crate::data::{ItemChange, NO_TIME, Notes, Side, UserHistory};
use crate::models::{Role, Roles, Trained, Vectors};
use crate::showings::{Showing, Showings, Touched};
use crate::signals::ModelView;
use crate::store::{self, Batch};
use crate::{Job, Result, sort};

/// What a caller asks for.
#[derive(Debug, Clone)]
pub enum Change {
    Edits(Batch),
    Shown(Showing),
    /// Adds items to the catalogue, or changes their entries.
    Items(Vec<ItemChange>),
    /// Takes items out of the catalogue and out of every list.
    RemoveItems(Vec<String>),
    Forget(String),
    /// Gives one user the events of another, who is then unknown.
    Merge {
        from: String,
        into: String,
    },
    /// Notes how far some of the caller's sources have been read.
    Positions(Vec<(String, String)>),
}

/// The new state of one part of a snapshot. It replaces any earlier record of the same part.
#[derive(Debug, Clone)]
pub enum Record {
    Store(store::Record),
    /// The vectors of a user whose events changed, or of an item that came after training.
    Vectors {
        side: Side,
        id: String,
        vectors: Vectors,
    },
    /// All the showings, and the parts of them that may have changed.
    Showings(Box<(Showings, Touched)>),
    Metadata(Arc<Metadata>),
}

impl Record {
    pub fn changes_catalog(&self) -> bool {
        matches!(self, Self::Store(store::Record::Entry { .. }))
    }
}

/// How a changed snapshot differs from the one before.
#[derive(Debug)]
pub enum Effect {
    Records(Vec<Record>),
    /// It was built anew, and shares nothing with the one before.
    Rebuilt,
}

impl Snapshot {
    /// Puts in one record, whether it comes from an update or from a file.
    pub fn apply(&mut self, record: &Record) {
        match record {
            Record::Store(record @ store::Record::History { user: id, history }) => {
                let user = self.store.index(Side::Users, id);
                let before = user.map_or_else(UserHistory::default, |user| self.store.history(user));
                self.models.follow(
                    user.unwrap_or(self.store.indexes(Side::Users)),
                    id,
                    before.row,
                    history.user(0).row,
                );
                self.store.apply(record);
            }
            Record::Store(record @ store::Record::Entry { id, .. }) => {
                self.store.apply(record);
                if let Some(item) = self.store.index(Side::Items, id) {
                    self.signals.follow_entry(ModelView { store: &self.store, models: &self.models }, item);
                }
            }
            Record::Store(record @ store::Record::Activity { item, activity }) => {
                self.models.follow_activity(*item, activity);
                self.store.apply(record);
            }
            Record::Store(record) => self.store.apply(record),
            Record::Showings(changed) => self.showings = changed.0.clone(),
            Record::Metadata(metadata) => self.metadata = metadata.clone(),
            Record::Vectors { side, id, vectors } => {
                if let Some(index) = self.store.index(*side, id) {
                    self.models.set_vectors(*side, index, vectors.clone());
                }
            }
        }
    }

    /// The snapshot after `changes`. Neighbouring edits and showings are handled together, so each user is solved once.
    /// However many users are forgotten, the snapshot is rebuilt once.
    pub fn changed(&self, changes: &[Change], notes: &mut Notes, job: &Job) -> Result<(Self, Effect)> {
        let mut transaction = Transaction::of(self, job);
        let mut forgotten = foldhash::HashSet::default();
        let (mut metadata, mut touched, mut is_rebuilt) = (self.metadata().clone(), Touched::default(), false);
        let is_grouped = |change: &Change| matches!(change, Change::Edits(_) | Change::Shown(_));
        for group in changes.chunk_by(|a, b| is_grouped(a) && is_grouped(b)) {
            match &group[0] {
                Change::Edits(_) | Change::Shown(_) => {
                    let batches =
                        group.iter().filter_map(|it| if let Change::Edits(batch) = it { Some(batch) } else { None });
                    metadata.changes += transaction.edit(&batches.collect::<Vec<_>>(), &mut touched, notes)?;
                    let shown =
                        group.iter().filter_map(|it| if let Change::Shown(list) = it { Some(list) } else { None });
                    let Snapshot { showings, store, .. } = &mut transaction.snapshot;
                    showings.add(&shown.collect::<Vec<_>>(), store, &mut touched, notes)?;
                }
                Change::Items(items) => {
                    metadata.has_catalog = true;
                    for (place, item) in items.iter().enumerate() {
                        job.check()?;
                        transaction.put_in_store(transaction.snapshot.store.records_for_item(item, place, notes)?);
                    }
                }
                Change::RemoveItems(ids) => {
                    for id in ids {
                        transaction.put_in_store(transaction.snapshot.store.records_for_removal(id));
                    }
                }
                Change::Forget(id) => {
                    is_rebuilt |= transaction.snapshot.showings.forget(id);
                    let Some(user) = transaction.remove_pairs_of(id)? else { continue };
                    metadata.changes += u64::from(forgotten.insert(user));
                }
                Change::Merge { from, into } => {
                    let before = transaction.snapshot.store.clone();
                    let records = before.records_for_merge(from, into, job)?;
                    metadata.changes += u64::from(!records.is_empty());
                    transaction.put_and_solve(records)?;
                    let Snapshot { showings, store, .. } = &mut transaction.snapshot;
                    showings.merge(from, into, &before, store, &mut touched);
                }
                Change::Positions(positions) => metadata.positions.extend(positions.iter().cloned()),
            }
        }
        is_rebuilt |= !forgotten.is_empty();
        if is_rebuilt {
            // An overlay would only hide them. Someone who has had an event since then stays, with that alone.
            let store = &transaction.snapshot.store;
            let mut users = store.users();
            users.retain(|user| !forgotten.contains(user) || !store.history(*user).row.is_empty());
            let showings = transaction.snapshot.showings.trimmed(NO_TIME, store, job)?;
            transaction.rebuild_with(&users)?;
            transaction.snapshot.showings = showings;
        } else if !touched.is_empty() {
            transaction.put(Record::Showings(Box::new((transaction.snapshot.showings.clone(), touched))));
        }
        if metadata != *self.metadata {
            transaction.put(Record::Metadata(Arc::new(metadata)));
        }
        Ok((transaction.snapshot, if is_rebuilt { Effect::Rebuilt } else { Effect::Records(transaction.records) }))
    }

    /// Solves the users and items that have events but no vector, because they came after an imported ranker's training.
    pub(crate) fn with_missing_vectors_solved(&self, job: &Job) -> Result<Self> {
        let mut transaction = Transaction::of(self, job);
        for side in [Side::Users, Side::Items] {
            let Self { store, models, .. } = &transaction.snapshot;
            let has_events = |index: u32| side == Side::Users || store.total(index).seen > 0;
            let is_new = |&index: &u32| models.vector(Role::Ranker, side, index).is_none() && has_events(index);
            transaction.solve(side, &store.existing(side).filter(is_new).collect::<Vec<_>>())?;
        }
        Ok(transaction.snapshot)
    }

    /// The records that a base made from this snapshot still needs: a base has no place for new items' vectors, or the metadata.
    pub fn records_beyond_base(&self) -> Vec<Record> {
        let mut items: Vec<_> = self.models.new_items().collect();
        sort::by_key(&mut items, |&(item, _)| item);
        let vectors = items.into_iter().map(|(item, vectors)| self.vectors_record(Side::Items, item, vectors.clone()));
        vectors.chain([Record::Metadata(self.metadata.clone())]).collect()
    }

    fn vectors_record(&self, side: Side, index: u32, vectors: Vectors) -> Record {
        Record::Vectors { side, id: self.store.id(side, index).into(), vectors }
    }
}

/// A snapshot that no query can see yet, and the records that it has been given.
pub(super) struct Transaction<'a> {
    pub snapshot: Snapshot,
    records: Vec<Record>,
    job: &'a Job,
}

impl<'a> Transaction<'a> {
    pub fn of(snapshot: &Snapshot, job: &'a Job) -> Self {
        Self { snapshot: snapshot.clone(), records: Vec::new(), job }
    }

    fn put(&mut self, record: Record) {
        self.snapshot.apply(&record);
        self.records.push(record);
    }

    pub fn put_in_store(&mut self, records: Vec<store::Record>) {
        for record in records {
            self.put(Record::Store(record));
        }
    }

    /// Makes edits, and tells the showings of them. Gives their number, or 0 if they changed nothing.
    fn edit(&mut self, batches: &[&Batch], touched: &mut Touched, notes: &mut Notes) -> Result<u64> {
        let (before, first) = (self.snapshot.store.clone(), self.records.len());
        self.put_and_solve(before.records_for_edits(batches, notes, self.job)?)?;
        for record in &self.records[first..] {
            if let Record::Store(store::Record::History { user, .. }) = record {
                self.snapshot.showings.follow(user, &before, &self.snapshot.store, touched);
            }
        }
        Ok(batches.iter().filter(|_| self.records.len() > first).map(|batch| batch.edits.len() as u64).sum())
    }

    /// Puts in changed histories, and solves the users and the new items that they touch.
    pub fn put_and_solve(&mut self, records: Vec<store::Record>) -> Result<()> {
        let first = self.records.len();
        self.put_in_store(records);
        let Snapshot { store, models, .. } = &self.snapshot;
        let mut users = Vec::new();
        let mut new_items = Vec::new();
        for record in &self.records[first..] {
            match record {
                Record::Store(store::Record::History { user, .. }) => users.extend(store.index(Side::Users, user)),
                Record::Store(store::Record::Total { item, .. }) if models.is_new(*item) => new_items.push(*item),
                _ => {}
            }
        }
        // A new item is solved from its raters, and they are then solved again with it.
        if !new_items.is_empty() {
            let kept = self.records.len();
            self.solve(Side::Users, &users)?;
            self.records.truncate(kept);
            self.solve(Side::Items, &new_items)?;
        }
        self.solve(Side::Users, &users)
    }

    pub fn solve(&mut self, side: Side, indexes: &[u32]) -> Result<()> {
        let solved = self.snapshot.models.solve(&self.snapshot.store, side, indexes, self.job)?;
        for (&index, vectors) in indexes.iter().zip(solved) {
            self.put(self.snapshot.vectors_record(side, index, vectors));
        }
        Ok(())
    }

    /// Gives the user's index, if they have one.
    fn remove_pairs_of(&mut self, id: &str) -> Result<Option<u32>> {
        let store = &self.snapshot.store;
        let Some(user) = store.index(Side::Users, id) else { return Ok(None) };
        let pairs = store.history(user).row.columns.iter().map(|&item| (id.into(), store.id(Side::Items, item).into()));
        self.put_and_solve(store.records_for_edits(&[&Batch::of_removals(pairs)], &mut Notes::default(), self.job)?)?;
        Ok(Some(user))
    }

    /// Builds the snapshot anew with only `users`, and nothing of what they no longer have. It has no showings.
    pub fn rebuild_with(&mut self, users: &[u32]) -> Result<()> {
        let old = &self.snapshot;
        let factors = Roles::from_fn(|role| old.models.for_users(role, users).map(Arc::new));
        let trained = Trained::new(&factors, old.models.baseline().cloned());
        let blend = old.blend().map(|blend| (blend.clone(), old.signals.states().clone()));
        let mut rebuilt = Snapshot::new(old.store.base_of(users, self.job)?, trained, blend, old.store.is_imported());
        old.records_beyond_base().iter().for_each(|record| rebuilt.apply(record));
        self.snapshot = rebuilt;
        Ok(())
    }
}
