//! The items most like one in taste: by the cosine of their vectors, lowered for items with few raters.

use std::cmp::Ordering;
use std::ops::Range;

use super::FactorScores;
use crate::als::dot;
use crate::data::Side;
use crate::rank::{Scored, Top};
use crate::signals::{Allowed, Compare, ModelView};
use crate::simd::{InstructionSet, dispatch, dots, prefetch};

/// An item with this many raters counts half: with fewer, its direction is mostly chance.
const HALF_TRUSTED_RATERS: f64 = 20.0;
/// Vectors that are fetched together, so that their waits for memory overlap.
const BATCH: usize = 32;

impl Compare for FactorScores {
    fn similarity(&self, view: ModelView, one: u32, other: u32) -> Option<f32> {
        let [one, other] = [one, other].map(|item| view.models.vector(self.role, Side::Items, item));
        let width = view.models.get(self.role)?.taste_width();
        let (one, other) = (&one?[..width], &other?[..width]);
        let [product, squares, other_squares] = dispatch!(InstructionSet::active(), |simd| {
            let [product, squares] = dots(simd, one, [other, one]);
            [product, squares, dots(simd, other, [other])[0]]
        });
        Some(product / (squares * other_squares).sqrt().max(f32::MIN_POSITIVE))
    }

    fn similar(&self, view: ModelView, item: u32, count: usize, allowed: Allowed) -> Option<Vec<Scored>> {
        let ModelView { store, models } = view;
        let width = models.get(models.ordering_role())?.taste_width();
        let own = &models.vector(models.ordering_role(), Side::Items, item)?[..width];
        if !store.is_rated(item) || dot(own, own) == 0.0 {
            return None;
        }
        let top = Top::new(count, store.natural(Side::Items));
        let mut search = Search { view, own, allowed, batch: Vec::with_capacity(BATCH), top };
        if store.has_totals() {
            // The well-known items come first. Their scores then rule out most of the long tail.
            search.among(HALF_TRUSTED_RATERS..f64::INFINITY);
            search.among(1.0..HALF_TRUSTED_RATERS);
        } else {
            (0..store.indexes(Side::Items)).for_each(|other| search.add(other, 1.0));
            search.score_batch();
        }
        Some(search.top.into_sorted())
    }
}

struct Search<'a, Tie> {
    view: ModelView<'a>,
    own: &'a [f32],
    allowed: Allowed<'a>,
    /// Items that wait for their scores, each with its vector and how far it is trusted.
    batch: Vec<(u32, &'a [f32], f64)>,
    top: Top<Tie>,
}

impl<Tie: Fn(u32, u32) -> Ordering> Search<'_, Tie> {
    /// Scores the items whose number of raters is within `range`.
    fn among(&mut self, range: Range<f64>) {
        let mut fewest = self.fewest_raters().max(range.start);
        if fewest >= range.end {
            return;
        }
        self.view.store.scan_totals(self.allowed.shortlist, |other, total| {
            let raters = f64::from(total.seen);
            if (fewest..range.end).contains(&raters) {
                self.add(other, raters / (raters + HALF_TRUSTED_RATERS));
                if self.batch.is_empty() {
                    fewest = fewest.max(self.fewest_raters());
                }
            }
            fewest
        });
        self.score_batch();
    }

    /// No cosine exceeds 1, so an item with fewer raters than this is not trusted enough to enter.
    fn fewest_raters(&self) -> f64 {
        let trust = f64::from(self.top.threshold().next_down()).clamp(0.0, 1.0);
        HALF_TRUSTED_RATERS * trust / (1.0 - trust)
    }

    #[inline]
    fn add(&mut self, other: u32, trust: f64) {
        let models = self.view.models;
        let Some(vector) = models.vector(models.ordering_role(), Side::Items, other) else { return };
        prefetch(vector);
        self.batch.push((other, &vector[..self.own.len()], trust));
        if self.batch.len() == BATCH {
            self.score_batch();
        }
    }

    fn score_batch(&mut self) {
        let own_length = dot(self.own, self.own).sqrt();
        dispatch!(InstructionSet::active(), |simd| for &(other, vector, trust) in &self.batch {
            let [product, square] = match dots(simd, vector, [self.own, vector]) {
                // A vector that has nearly faded away would underflow.
                quick if quick.iter().all(|product| product.abs() > 1e-30) => quick.map(f64::from),
                _ => [dot(vector, self.own), dot(vector, vector)],
            };
            let cosine = product / (own_length * square.sqrt());
            self.top.offer(other, (cosine.clamp(-1.0, 1.0) * trust) as f32, |other| self.allowed.contains(other));
        });
        self.batch.clear();
    }
}
