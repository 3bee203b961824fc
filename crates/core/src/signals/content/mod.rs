//! What an item's title, genres, description and text attributes say. This can list an item before anyone has chosen it.
//!
//! There are two scores. One compares an item's words with those of the person's items. The other, for new items only,
//! guesses the item's vector in the ranker from its words. Which is better depends on the data, so a mix learns that.

mod index;
mod postings;
mod profile;
mod ridge;
mod vocabulary;
mod words;

use super::{Allowed, Aspect, Feature, Learner, Opinion, Proposes, Recipe, Signal, Sources, Subject};
use crate::data::Side;
use crate::models::Role;
use crate::rank::{Scored, Top};
use index::Index;
use profile::Profile;

pub(super) const RECIPE: Recipe = Recipe {
    name: "content",
    features: &[
        Feature::of_sum("words", ALL),
        Feature::of_sum("cosine of the words", ALL),
        Feature::of_sum("cosine with the recent steps", RECENT),
        Feature::of_sum("cosine with the last step", RECENT),
        Feature::of_sum("closest", SQUARES),
        Feature::of_sum("guessed score", GUESSED).only_raising(),
        Feature::of_sum("guessed cosine", GUESSED).only_raising(),
    ],
    proposes: Proposes::New(20),
    fills_lists: false,
    learner: Some(Learner { learn: index::learn, fit: index::fit }),
    open: |sources, tables| Box::new(Content(Index::open(sources, tables))),
};

const ALL: usize = 0;
const RECENT: usize = 1;
const GUESSED: usize = 2;
const SQUARES: usize = 3;

/// With this many raters, a new item's guessed vector counts half beside the one that is solved from them.
const HALF_GUESSED_RATERS: f32 = 5.0;

#[derive(Debug)]
struct Content(Index);

impl Signal for Content {
    fn consult<'a>(&'a self, sources: Sources<'a>, subject: &'a Subject) -> Option<Box<dyn Opinion + 'a>> {
        (!self.0.is_empty()).then(|| Box::new(Profile::of(self, sources, subject, false)) as _)
    }

    fn consult_on_new_items<'a>(&'a self, sources: Sources<'a>, subject: &'a Subject) -> Option<Box<dyn Opinion + 'a>> {
        (self.0.has_new_items() && !subject.is_stranger())
            .then(|| Box::new(Profile::of(self, sources, subject, true)) as _)
    }

    fn after_entry(&self, sources: Sources, item: u32) -> Option<Box<dyn Signal>> {
        self.0.is_stale(sources.store, item).then(|| {
            let mut index = self.0.clone();
            index.refresh(sources, item);
            Box::new(Self(index)) as _
        })
    }

    /// It starts as the regression's guess, and moves over to the vector that is solved from the item's raters.
    fn guess_vector(&self, sources: Sources, item: u32) -> Option<Vec<f32>> {
        let guess = self.0.guess(item).filter(|_| sources.models.is_new_to_ranker(item))?;
        let Some(solved) = sources.models.vector(Role::Ranker, Side::Items, item) else { return Some(guess.to_vec()) };
        let share = HALF_GUESSED_RATERS / (HALF_GUESSED_RATERS + sources.store.total(item).seen as f32);
        Some(guess.iter().zip(solved).map(|(guess, solved)| share * guess + solved).collect())
    }

    /// The cosine of the two items' words.
    fn similar(
        &self,
        sources: Sources,
        aspect: Aspect,
        item: u32,
        count: usize,
        allowed: Allowed,
    ) -> Option<Vec<Scored>> {
        let words = Some(self.0.words(item)).filter(|words| aspect == Aspect::Content && !words.is_empty())?;
        let mut top = Top::new(count, sources.store.natural(Side::Items));
        profile::offer_matches(&self.0, sources, words, &[false, true], usize::MAX, &mut top, allowed);
        Some(top.into_sorted().into_iter().map(|entry| Scored { score: entry.score.min(1.0), ..entry }).collect())
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}
