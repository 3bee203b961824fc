//! The users for an item, by the factor model alone.

use super::{Lists, Request};
use crate::als::dot;
use crate::data::Side;
use crate::rank::{Scored, Top};
use crate::signals::ModelView;
use crate::{Job, Result, parallel};

/// Users that one task scores.
const BLOCK: usize = 1 << 14;

impl Lists<'_> {
    /// The users who score `item` highest, by its content if it is new. Failing that, the most active.
    /// Only paging and the scope apply.
    pub fn recommend_users(self, item: u32, request: &Request, job: &Job) -> Result<Vec<Scored>> {
        let ModelView { store, models } = self.view;
        let role = models.ordering_role();
        let estimated =
            self.signals.iter().find_map(|signal| signal.new_items.as_ref()?.estimate_vector(self.view, item));
        let item_vector = estimated.as_deref().or_else(|| models.vector(role, Side::Items, item));
        let score = |user: u32| match item_vector {
            Some(item_vector) => models.vector(role, Side::Users, user).map(|vector| dot(item_vector, vector) as f32),
            None => store.exists(Side::Users, user).then(|| store.history(user).row.len() as f32),
        };
        let new_top = || Top::new(request.page_end(), store.natural(Side::Users));
        let users = store.indexes(Side::Users);
        let blocks = parallel::map_ranges(users as usize, BLOCK, |block| {
            job.check()?;
            let mut top = new_top();
            for (user, score) in (block.start as u32..block.end as u32).filter_map(|user| Some((user, score(user)?))) {
                top.offer(user, score, |user| request.admits(store.history(user), item));
            }
            Ok(top.into_sorted())
        });
        let mut top = new_top();
        for entry in blocks.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            top.offer(entry.index, entry.score, |_| true);
        }
        Ok(top.into_sorted().into_iter().skip(request.query.offset).collect())
    }
}
