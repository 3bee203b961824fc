//! What an item's title, genres, description and text attributes say. This can list an item before anyone has chosen it.
//!
//! There are two scores. One compares an item's words with those of the person's items. The other, for new items only,
//! estimates the item's vector in the ranker from its words. Which is better depends on the data, so a mix learns that.

mod index;
mod postings;
mod profile;
mod ridge;
mod vocabulary;
mod words;

use super::{Allowed, Aspect, Feature, Learner, ModelView, Retrieves, Signal, SignalSpec, UserContext, UserScorer};
use crate::data::Side;
use crate::models::Role;
use crate::rank::{Scored, Top};
use index::Index;
use profile::Profile;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "content",
    features: &[
        Feature::of_sum("words", ALL),
        Feature::of_sum("cosine of the words", ALL),
        Feature::of_sum("cosine with the recent steps", RECENT),
        Feature::of_sum("cosine with the last step", RECENT),
        Feature::of_sum("closest", SQUARES),
        Feature::of_sum("guessed score", ESTIMATED).only_raising(),
        Feature::of_sum("guessed cosine", ESTIMATED).only_raising(),
    ],
    retrieves: Retrieves::New(20),
    is_fallback: false,
    learner: Some(Learner { learn: index::learn, fit: index::fit }),
    open: |view, tables| Box::new(Content(Index::open(view, tables))),
};

const ALL: usize = 0;
const RECENT: usize = 1;
const ESTIMATED: usize = 2;
const SQUARES: usize = 3;

/// With this many raters, a new item's estimated vector counts half beside the one that is solved from them.
const HALF_ESTIMATED_RATERS: f32 = 5.0;

#[derive(Debug)]
struct Content(Index);

impl Signal for Content {
    fn for_user<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<Box<dyn UserScorer + 'a>> {
        (!self.0.is_empty()).then(|| Box::new(Profile::of(self, view, context, false)) as _)
    }

    fn for_new_items<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<Box<dyn UserScorer + 'a>> {
        (self.0.has_new_items() && !context.is_stranger())
            .then(|| Box::new(Profile::of(self, view, context, true)) as _)
    }

    fn after_entry(&self, view: ModelView, item: u32) -> Option<Box<dyn Signal>> {
        self.0.is_stale(view.store, item).then(|| {
            let mut index = self.0.clone();
            index.refresh(view, item);
            Box::new(Self(index)) as _
        })
    }

    /// It starts as the regression's estimate, and moves over to the vector that is solved from the item's raters.
    fn estimate_vector(&self, view: ModelView, item: u32) -> Option<Vec<f32>> {
        let estimate = self.0.estimate(item).filter(|_| view.models.is_new_to_ranker(item))?;
        let Some(solved) = view.models.vector(Role::Ranker, Side::Items, item) else { return Some(estimate.to_vec()) };
        let share = HALF_ESTIMATED_RATERS / (HALF_ESTIMATED_RATERS + view.store.total(item).seen as f32);
        Some(estimate.iter().zip(solved).map(|(estimate, solved)| share * estimate + solved).collect())
    }

    /// The cosine of the two items' words.
    fn similar(
        &self,
        view: ModelView,
        aspect: Aspect,
        item: u32,
        count: usize,
        allowed: Allowed,
    ) -> Option<Vec<Scored>> {
        let words = Some(self.0.words(item)).filter(|words| aspect == Aspect::Content && !words.is_empty())?;
        let mut top = Top::new(count, view.store.natural(Side::Items));
        profile::offer_matches(&self.0, view, words, &[false, true], usize::MAX, &mut top, allowed);
        Some(top.into_sorted().into_iter().map(|entry| Scored { score: entry.score.min(1.0), ..entry }).collect())
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}
