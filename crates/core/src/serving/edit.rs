//! Writes ratings into a snapshot, and solves the vectors that they change.

use std::sync::Arc;

use rayon::prelude::*;

use super::snapshot::FreshItem;
use super::{Counts, ItemState, Role, Roles, Snapshot, UserState};
use crate::als::RowSystem;
use crate::data::{NO_TIME, Row, Side, Sides, natural_order};
use crate::{Job, Result};

/// A new item is solved from at most this many raters, so that rating a hit costs no more than rating any other.
const MOST_RATERS: usize = 2048;

/// What is held for one pair.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cell {
    /// The rating or the count.
    pub value: f32,
    /// Unix milliseconds.
    pub time: i64,
}

/// The new content of one pair. Applying it twice does no harm.
#[derive(Debug, Clone, Copy)]
pub struct Edit<'a> {
    /// Who.
    pub user: &'a str,
    /// What.
    pub item: &'a str,
    /// `None` removes the pair.
    pub cell: Option<Cell>,
}

/// The indexes whose state some edits changed, ascending.
pub type Touched = Sides<Vec<u32>>;

impl Snapshot {
    /// What is held for a pair.
    pub fn cell(&self, user: &str, item: &str) -> Option<Cell> {
        let (user, item) = (self.index(Side::Users, user)?, self.index(Side::Items, item)?);
        let row = self.row(user);
        let at = row.columns.binary_search(&item).ok()?;
        Some(Cell { value: row.values[at], time: self.times(user).get(at).copied().unwrap_or(NO_TIME) })
    }

    /// A user's items and what is held for each: the oldest first, and then in natural order.
    pub fn history(&self, id: &str) -> Vec<(&str, Cell)> {
        let Some(user) = self.index(Side::Users, id) else { return Vec::new() };
        let times = self.times(user).iter().copied().chain(std::iter::repeat(NO_TIME));
        let entries = self.row(user).entries().zip(times);
        let mut cells: Vec<_> =
            entries.map(|((item, value), time)| (self.id(Side::Items, item), Cell { value, time })).collect();
        cells.sort_by(|a, b| a.1.time.cmp(&b.1.time).then_with(|| natural_order(a.0, b.0)));
        cells
    }

    /// The snapshot after `edits`, of which the last for each pair counts.
    pub fn edited(&self, edits: &[Edit], job: &Job) -> Result<(Self, Touched)> {
        let mut next = self.clone();
        let mut cells: Vec<(u32, u32, Option<Cell>)> = edits.iter().filter_map(|edit| next.number(edit)).collect();
        cells.sort_by_key(|&(user, item, _)| (user, item));

        let mut touched = Touched::default();
        for of_user in cells.chunk_by(|a, b| a.0 == b.0) {
            job.check()?;
            let latest = of_user.chunk_by(|a, b| a.1 == b.1).filter_map(<[_]>::last);
            next.write_row(of_user[0].0, latest.map(|&(_, item, cell)| (item, cell)));
            touched.users.push(of_user[0].0);
        }
        touched.items = cells.iter().map(|cell| cell.1).collect();
        touched.items.sort_unstable();
        touched.items.dedup();

        next.solve(Side::Users, &touched.users, job)?;
        let fresh: Vec<u32> =
            touched.items.iter().copied().filter(|item| next.fresh_items.contains_key(item)).collect();
        if !fresh.is_empty() {
            next.solve(Side::Items, &fresh, job)?;
            next.solve(Side::Users, &touched.users, job)?;
        }
        Ok((next, touched))
    }

    /// The snapshot without a user's ratings and vectors.
    pub fn without_user(&self, id: &str, job: &Job) -> Result<Self> {
        let Some(user) = self.find(Side::Users, id) else { return Ok(self.clone()) };
        let removal = |&item: &u32| Edit { user: id, item: self.id(Side::Items, item), cell: None };
        let (mut next, _) = self.edited(&self.row(user).columns.iter().map(removal).collect::<Vec<_>>(), job)?;
        next.changed_users.insert_mut(user, UserState::default());
        next.counts.users = self.counts.users - 1;
        Ok(next)
    }

    /// An edit by index. Removing what never existed gives no new index.
    fn number(&mut self, edit: &Edit) -> Option<(u32, u32, Option<Cell>)> {
        if edit.cell.is_some() {
            return Some((self.ids.users.intern(edit.user), self.ids.items.intern(edit.item), edit.cell));
        }
        Some((self.ids.users.find(edit.user)?, self.ids.items.find(edit.item)?, None))
    }

    /// Merges `cells`, which ascend by item, into a user's row.
    fn write_row(&mut self, user: u32, cells: impl Iterator<Item = (u32, Option<Cell>)>) {
        let before = self.clone();
        let (row, times) = (before.row(user), before.times(user));
        let held = |at: usize| Cell { value: row.values[at], time: times.get(at).copied().unwrap_or(NO_TIME) };
        let mut merged = Vec::with_capacity(row.len() + 1);
        let mut at = 0;
        for (item, cell) in cells {
            while row.columns.get(at).is_some_and(|&column| column < item) {
                merged.push((row.columns[at], held(at)));
                at += 1;
            }
            if row.columns.get(at) == Some(&item) {
                self.count(item, held(at), -1);
                at += 1;
            }
            if let Some(cell) = cell {
                self.count(item, cell, 1);
                merged.push((item, cell));
            }
            self.note_rater(item, user, cell.map(|cell| cell.value));
        }
        merged.extend((at..row.len()).map(|at| (row.columns[at], held(at))));

        self.counts.users =
            self.counts.users + usize::from(!merged.is_empty()) - usize::from(before.exists(Side::Users, user));
        let (items, (values, times)) = merged.into_iter().map(|(item, cell)| (item, (cell.value, cell.time))).unzip();
        self.changed_users.insert_mut(user, UserState { items, values, times, vectors: Roles::default() });
    }

    fn count(&mut self, item: u32, cell: Cell, change: isize) {
        let (tally, total) = (Arc::make_mut(&mut self.tally), self.totals.get_mut(item));
        tally.add_rating(cell.value, change as i64);
        tally.add_time(cell.time, change as i64);
        self.counts.items -= usize::from(total.seen > 0);
        if change > 0 {
            total.add(cell.value);
        } else {
            total.remove(cell.value);
        }
        self.counts.items += usize::from(total.seen > 0);
        self.counts.pairs = self.counts.pairs.saturating_add_signed(change);
    }

    fn note_rater(&mut self, item: u32, user: u32, value: Option<f32>) {
        if !self.base.is_fresh(item) {
            return;
        }
        if !self.fresh_items.contains_key(&item) {
            self.fresh_items.insert_mut(item, FreshItem::default());
        }
        let Some(FreshItem { users, values, .. }) = self.fresh_items.get_mut(&item) else { return };
        match (users.binary_search(&user), value) {
            (Ok(at), Some(value)) => values[at] = value,
            (Ok(at), None) => drop((users.remove(at), values.remove(at))),
            (Err(at), Some(value)) if users.len() < MOST_RATERS => {
                users.insert(at, user);
                values.insert(at, value);
            }
            (Err(_), _) => {}
        }
    }

    /// The vector of a row under the model of one role.
    pub(super) fn fold_in(&self, role: Role, side: Side, row: Row) -> Option<Vec<f32>> {
        self.system(role, side, row)?.solve()
    }

    pub(super) fn system(&self, role: Role, side: Side, row: Row) -> Option<RowSystem<'_>> {
        RowSystem::of(self.base.models.get(role)?, side, row, |other| self.vector(role, side.other(), other))
    }

    /// Solves changed users, or fresh items.
    fn solve(&mut self, side: Side, indexes: &[u32], job: &Job) -> Result<()> {
        let solved = indexes.par_iter().map(|&index| {
            job.check()?;
            let raters = || Row { columns: &self.fresh_items[&index].users, values: &self.fresh_items[&index].values };
            let row = if side == Side::Users { self.row(index) } else { raters() };
            Ok(Roles::from_fn(|role| self.fold_in(role, side, row)))
        });
        for (index, vectors) in indexes.iter().zip(solved.collect::<Result<Vec<_>>>()?) {
            let held = match side {
                Side::Users => self.changed_users.get_mut(index).map(|user| &mut user.vectors),
                Side::Items => self.fresh_items.get_mut(index).map(|item| &mut item.vectors),
            };
            *held.expect("its row was just written") = vectors;
        }
        Ok(())
    }

    /// Puts back a stored change of a user. Nothing is solved or counted.
    pub fn restore_user(&mut self, id: &str, state: UserState) {
        let user = self.ids.users.intern(id);
        self.changed_users.insert_mut(user, state);
    }

    /// Puts back a stored change of an item, and returns its index.
    pub fn restore_item(&mut self, id: &str, ItemState { total, vectors }: ItemState) -> u32 {
        let item = self.ids.items.intern(id);
        *self.totals.get_mut(item) = total;
        if self.base.is_fresh(item) && vectors.iter().next().is_some() {
            self.fresh_items.insert_mut(item, FreshItem { vectors, ..FreshItem::default() });
        }
        item
    }

    /// Works out what a file does not store: the counts, and who rated each fresh item.
    #[must_use]
    pub fn recounted(mut self) -> Self {
        let view = self.clone();
        let items = (0..view.indexes(Side::Items)).filter(|&item| view.is_rated(item));
        let has_fresh = items.clone().any(|item| view.base.is_fresh(item));
        let is_counted = |&item: &u32| view.base.history.is_none() || view.total(item).seen > 0;
        self.counts = Counts { pairs: 0, users: 0, items: items.filter(is_counted).count() };
        if view.base.history.is_none() {
            self.counts.pairs = (0..view.indexes(Side::Items)).map(|item| view.total(item).seen as usize).sum();
        }
        for user in (0..view.indexes(Side::Users)).filter(|&user| view.exists(Side::Users, user)) {
            self.counts.users += 1;
            self.counts.pairs += view.row(user).len();
            if has_fresh {
                view.row(user).entries().for_each(|(item, value)| self.note_rater(item, user, Some(value)));
            }
        }
        self
    }
}
