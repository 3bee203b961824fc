//! What everyone has been choosing lately. The counts are the store's, and move with each event.

use super::prelude::*;
use crate::data::Side;
use crate::store::Store;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "trends",
    features: Features::ALL,
    retrieves: Retrieves::NewOr { usual: 30, sparse: 5 },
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
    /// No mix then weighs the dislikes, so it leaves out the items that have as many of those as fans.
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

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        let activity = self.store.activity();
        let now = activity.clock().position as f32;
        columns.fill(items, |item| {
            let item = activity.get(item);
            let [short, middle, long] = activity.log_counts(&item).map(|log| (1.0 + log.max(-20.0).exp()).ln());
            // The age is a share of all the choices, like the half-lives.
            let age = (1.0 - item.first / now).max(0.0);
            let share = (activity.share_at(item.level) as f32 + 1e-6).ln();
            Features { choices: (1.0 + item.choices).ln(), short, middle, long, age: (age + 1e-3).ln(), share }
        });
    }

    fn knows(&self, item: u32) -> bool {
        self.store.activity().get(item).level.is_finite() && (!self.is_fallback || self.store.popularity(item) > 0)
    }

    fn is_personal(&self) -> bool {
        false
    }
}
