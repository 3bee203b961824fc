//! Lists that start from an item: the items like it, and the users for it.

use rayon::prelude::*;

use super::{Query, Snapshot};
use crate::als::dot;
use crate::data::Side;
use crate::rank::{Scored, Top};
use crate::{Job, Result};

/// An item with this many raters counts half: with fewer, its direction is mostly chance.
const HALF_TRUSTED_RATERS: f64 = 20.0;

/// In what way items are alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    /// The same people like them.
    Taste,
    /// They share genres.
    Genres,
}

impl Snapshot {
    /// The items most like `item`, with their scores. One that has no vector is compared by genres.
    pub fn similar(&self, item: u32, likeness: Likeness, query: &Query) -> Vec<(u32, f64)> {
        let filter = self.filter(query);
        let passes = |other: u32| other != item && filter(other);
        let by_taste =
            (likeness == Likeness::Taste).then(|| self.similar_by_taste(item, query.length(), passes)).flatten();
        let found = by_taste.unwrap_or_else(|| self.similar_by_genres(item, query.length(), passes));
        found.into_iter().skip(query.offset).collect()
    }

    fn similar_by_taste(&self, item: u32, length: usize, passes: impl Fn(u32) -> bool) -> Option<Vec<(u32, f64)>> {
        let role = self.base.ordering_role();
        let width = self.base.models.get(role)?.taste_width();
        let taste = |item: u32| self.vector(role, Side::Items, item).map(|vector| &vector[..width]);
        let own = taste(item).filter(|own| self.is_rated(item) && dot(own, own) > 0.0)?;
        let (own_length, has_counts) = (dot(own, own).sqrt(), self.base.history.is_some() || self.tally.rated > 0);
        let mut top = Top::new(length, self.natural(Side::Items));
        for (other, total) in self.totals.iter(self.indexes(Side::Items)) {
            let trust =
                if has_counts { f64::from(total.seen) / (f64::from(total.seen) + HALF_TRUSTED_RATERS) } else { 1.0 };
            // No cosine exceeds 1, so most of a long tail needs no product.
            if let Some(vector) = taste(other).filter(|_| trust > 0.0 && trust as f32 >= top.threshold()) {
                let cosine = dot(own, vector) / (own_length * dot(vector, vector).sqrt());
                top.offer(other, (cosine * trust) as f32, &passes);
            }
        }
        Some(top.into_sorted().iter().map(|entry| (entry.index, entry.score.into())).collect())
    }

    fn similar_by_genres(&self, item: u32, length: usize, passes: impl Fn(u32) -> bool) -> Vec<(u32, f64)> {
        let Some(position) = self.position(item) else { return Vec::new() };
        let catalog = &self.shelf.catalog;
        let mut found = Vec::new();
        for equals in self.shelf.near().query(catalog, catalog.genre_names(position)).chunk_by(|a, b| a.0 == b.0) {
            let mut top = Top::new(length - found.len(), self.natural(Side::Items));
            for other in equals.iter().flat_map(|group| group.1).map(|&position| self.shelf.item(position)) {
                let total = self.total(other);
                let merit =
                    self.cautious_average(total).filter(|_| total.rated > 0).map_or(f32::MIN, |average| average as f32);
                top.offer(other, merit, &passes);
            }
            found.extend(top.into_sorted().iter().map(|entry| (entry.index, equals[0].0)));
        }
        found
    }

    /// The users who score `item` highest; if it has no vector, the most active. Only paging and `include_seen` apply.
    pub fn recommend_users(&self, item: u32, query: &Query, job: &Job) -> Result<Vec<Scored>> {
        const BLOCK: u32 = 1 << 14;
        let (role, users) = (self.base.ordering_role(), self.indexes(Side::Users));
        let own = self.vector(role, Side::Items, item);
        let score = |user: u32| match own {
            Some(own) => self.vector(role, Side::Users, user).map(|vector| dot(own, vector) as f32),
            None => self.exists(Side::Users, user).then(|| self.row(user).len() as f32),
        };
        let blocks = (0..users).into_par_iter().step_by(BLOCK as usize).map(|first| {
            job.check()?;
            let mut top = Top::new(query.length(), self.natural(Side::Users));
            for (user, score) in
                (first..users.min(first.saturating_add(BLOCK))).filter_map(|user| Some((user, score(user)?)))
            {
                top.offer(user, score, |user| query.include_seen || !self.row(user).has(item));
            }
            Ok(top.into_sorted())
        });
        let mut top = Top::new(query.length(), self.natural(Side::Users));
        for entry in blocks.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            top.offer(entry.index, entry.score, |_| true);
        }
        Ok(top.into_sorted().into_iter().skip(query.offset).collect())
    }
}
