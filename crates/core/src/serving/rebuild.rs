//! Turns a snapshot back into something to train on.

use std::sync::Arc;

use super::{Role, Snapshot};
use crate::data::{History, Ids, Matrix, NO_TIME, Side, Sides, Tally};
use crate::simd::Factors;
use crate::{Job, Result};

impl Snapshot {
    /// The current ratings, exactly as if they had been loaded afresh.
    pub fn matrix(&self, job: &Job) -> Result<Matrix> {
        let mut users = self.users();
        users.retain(|&user| !self.row(user).is_empty());
        let mut items: Vec<u32> = (0..self.indexes(Side::Items)).filter(|&item| self.total(item).seen > 0).collect();
        items.sort_by(|&a, &b| self.natural(Side::Items)(a, b));
        let mut renumbered = vec![0; self.indexes(Side::Items) as usize];
        for (place, &item) in (0..).zip(&items) {
            renumbered[item as usize] = place;
        }

        let (mut history, has_times) = (History::default(), !self.tally.years.is_empty());
        history.rows.columns.reserve_exact(self.counts.pairs);
        history.rows.values.reserve_exact(self.counts.pairs);
        let mut all_times = Vec::with_capacity(if has_times { self.counts.pairs } else { 0 });
        let mut order = Vec::new();
        for &user in &users {
            job.check()?;
            let (row, times) = (self.row(user), self.times(user));
            order.clear();
            order.extend(row.columns.iter().enumerate().map(|(at, &item)| (renumbered[item as usize], at)));
            order.sort_unstable();
            history.rows.push(order.iter().map(|&(item, at)| (item, row.values[at])));
            all_times
                .extend(order.iter().filter(|_| has_times).map(|&(_, at)| times.get(at).copied().unwrap_or(NO_TIME)));
        }

        history.times = Arc::new(all_times);
        let ids =
            |side: Side, indexes: &[u32]| Arc::new(indexes.iter().map(|&index| self.id(side, index)).collect::<Ids>());
        let tally = Tally::of(&history.rows.values, &history.times);
        Ok(Matrix {
            kind: self.base.kind,
            range: self.base.stated.or(tally.range),
            users: ids(Side::Users, &users),
            items: ids(Side::Items, &items),
            by_item: history.rows.transposed(items.len()),
            history: Arc::new(history),
            tally,
        })
    }

    /// The current vectors of one role in the order of `matrix`, with zeros where there is none.
    pub fn vectors_for(&self, role: Role, matrix: &Matrix) -> Option<Sides<Factors>> {
        let width = self.base.models.get(role)?.width();
        Some(Sides::from_fn(|side| {
            let ids = if side == Side::Users { &matrix.users } else { &matrix.items };
            Factors::from_fn(ids.len(), width, |place, row| {
                if let Some(vector) =
                    self.index(side, ids.get(place as u32)).and_then(|index| self.vector(role, side, index))
                {
                    row.copy_from_slice(vector);
                }
            })
        }))
    }
}
