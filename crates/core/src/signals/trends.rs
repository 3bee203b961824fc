//! What everyone has been choosing lately. The counts are the store's, and move with each event.

use super::prelude::*;
use crate::data::Side;
use crate::simd::math::{exp, ln, within};
use crate::store::Store;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "trends",
    features: Features::ALL,
    retrieves: Retrieves::New(30),
    is_fallback: false,
    build: Build::Stateless(|_| Signal { users: Some(Arc::new(Trends)), ..Signal::default() }),
};

features! {
    choices: Feature::general("choices"),
    short: Feature::general("short half-life"),
    middle: Feature::general("middle half-life"),
    long: Feature::general("long half-life"),
    age: Feature::general("age"),
    share: Feature::general("share now"),
}

/// A stranger has no other candidates, so they get this many times more of these.
const FOR_A_STRANGER: usize = 4;

#[derive(Debug)]
struct Trends;

struct Scorer<'a> {
    store: &'a Store,
    is_for_stranger: bool,
    /// A fallback has no mix to weigh dislikes, so it leaves out the items with at least as many dislikes as likes.
    is_fallback: bool,
}

impl ScoreUsers for Trends {
    fn for_user<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        let scorer = Scorer { store: view.store, is_for_stranger: context.is_stranger(), is_fallback: false };
        (context.task == Some(Task::Next)).then(|| UserScorer::Retrieving(Box::new(scorer)))
    }
}

/// What is popular now, as a fallback. `None` where trends have no pace.
pub fn popular_now(store: &Store) -> Option<UserScorer<'_>> {
    let scorer = Scorer { store, is_for_stranger: false, is_fallback: true };
    store.activity().trends().pace.map(|_| UserScorer::Retrieving(Box::new(scorer)))
}

impl Retrieve for Scorer<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        let count = if self.is_for_stranger { FOR_A_STRANGER * count } else { count };
        let found = self.store.activity().trending(self.store.indexes(Side::Items), count, allowed.shortlist, |item| {
            allowed.contains(item) && (!self.is_fallback || self.knows(item))
        });
        found.iter().map(|&(index, score)| Scored { index, score: score as f32 }).collect()
    }
}

/// The logarithm of `floor` plus the amount whose logarithm is `log`.
#[inline(always)]
fn log_above(floor: f32, log: f32) -> f32 {
    ln(floor + exp(within(log, -80.0, 80.0)))
}

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        let activity = self.store.activity();
        let (now, whole) = (activity.clock().position as f32, activity.level_of_all());
        let read = |&item: &u32| {
            let item = activity.get(item);
            let [short, middle, long] = activity.log_counts(&item);
            [item.choices, short, middle, long, item.first, (item.level - whole) as f32]
        };
        columns.fill(
            items.iter().map(read),
            #[inline(always)]
            |[choices, short, middle, long, first, log_share]| Features {
                choices: ln(1.0 + choices),
                short: log_above(1.0, short),
                middle: log_above(1.0, middle),
                long: log_above(1.0, long),
                // The age is a share of all the choices, like the half-lives.
                age: ln((1.0 - first / now).max(0.0) + 1e-3),
                share: log_above(1e-6, log_share),
            },
        );
    }

    fn knows(&self, item: u32) -> bool {
        self.store.activity().get(item).level.is_finite() && (!self.is_fallback || self.store.popularity(item) > 0)
    }

    fn is_personal(&self) -> bool {
        false
    }
}
