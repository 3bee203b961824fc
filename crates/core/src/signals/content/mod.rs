//! What an item's title, genres, description and text attributes say. This can list an item before anyone has chosen it.
//!
//! There are two scores. One compares an item's words with those of the person's items. The other, for new items only,
//! estimates the item's vector in the ranker from its words. Which is better depends on the data, so a mix learns that.

mod index;
mod postings;
mod profile;
mod ridge;
mod scripts;
mod tables;
mod vocabulary;
mod words;

use super::prelude::*;
use crate::data::Side;
use crate::models::Role;
use crate::rank::Top;
use index::Index;
use profile::Profile;
use tables::Tables;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "content",
    features: Features::ALL,
    retrieves: Retrieves::New(20),
    is_fallback: false,
    build: Build::Trained(StateSpec::of::<Tables>(2)),
};

features! {
    words: Feature::of_sum("words", ALL),
    cosine: Feature::of_sum("cosine of the words", ALL),
    recent: Feature::of_sum("cosine with the recent steps", RECENT),
    last: Feature::of_sum("cosine with the last step", RECENT),
    closest: Feature::of_sum("closest", SQUARES),
    estimated_score: Feature::of_sum("guessed score", ESTIMATED).only_raising(),
    estimated_cosine: Feature::of_sum("guessed cosine", ESTIMATED).only_raising(),
}

const ALL: usize = 0;
const RECENT: usize = 1;
const ESTIMATED: usize = 2;
const SQUARES: usize = 3;

/// With this many raters, a new item's estimated vector counts half beside the one that is solved from them.
const HALF_ESTIMATED_RATERS: f32 = 5.0;

#[derive(Debug)]
struct Content(Index);

impl Content {
    fn signal(index: Index) -> Signal {
        let (bytes, this) = (index.bytes(), Arc::new(Self(index)));
        let compare = Some((Aspect::Content, this.clone() as _));
        Signal { users: Some(this.clone()), batch: None, compare, new_items: Some(this), bytes }
    }
}

impl ScoreUsers for Content {
    fn for_user<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        (!self.0.is_empty()).then(|| UserScorer::Retrieving(Box::new(Profile::of(self, view, context, false))))
    }
}

impl ScoreNewItems for Content {
    fn for_new_items<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        (self.0.has_new_items() && !context.is_stranger())
            .then(|| UserScorer::Retrieving(Box::new(Profile::of(self, view, context, true))))
    }

    fn after_entry_changed(&self, view: ModelView, item: u32) -> Option<Signal> {
        self.0.is_stale(view.store, item).then(|| {
            let mut index = self.0.clone();
            index.refresh(view, item);
            Self::signal(index)
        })
    }

    /// It starts as the regression's estimate, and moves over to the vector that is solved from the item's raters.
    fn estimate_vector(&self, view: ModelView, item: u32) -> Option<Vec<f32>> {
        let estimate = self.0.estimate(item).filter(|_| view.models.is_new_to_ranker(item))?;
        let Some(solved) = view.models.vector(Role::Ranker, Side::Items, item) else { return Some(estimate.to_vec()) };
        let share = HALF_ESTIMATED_RATERS / (HALF_ESTIMATED_RATERS + view.store.total(item).seen as f32);
        Some(estimate.iter().zip(solved).map(|(estimate, solved)| share * estimate + solved).collect())
    }
}

impl Compare for Content {
    fn similarity(&self, _: ModelView, one: u32, other: u32) -> Option<f32> {
        let (one, mut other) = (self.0.words(one), self.0.words(other).entries().peekable());
        let product = |(word, weight): (u32, f32)| {
            while other.next_if(|it| it.0 < word).is_some() {}
            other.peek().filter(|it| it.0 == word).map_or(0.0, |it| it.1 * weight)
        };
        Some(one.entries().map(product).sum())
    }

    /// The cosine of the two items' words.
    fn similar(&self, view: ModelView, item: u32, count: usize, allowed: Allowed) -> Option<Vec<Scored>> {
        let words = Some(self.0.words(item)).filter(|words| !words.is_empty())?;
        let mut top = Top::new(count, view.store.natural(Side::Items));
        profile::offer_matches(&self.0, view, words, &[false, true], usize::MAX, &mut top, allowed);
        Some(top.into_sorted().into_iter().map(|entry| Scored { score: entry.score.min(1.0), ..entry }).collect())
    }
}
