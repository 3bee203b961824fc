//! How many people have each item, and how they rate it. It knows every item, so it completes any list.

use super::prelude::*;
use crate::data::Side;
use crate::rank::Top;
use crate::simd::math::ln;
use crate::store::Store;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "popularity",
    features: Features::ALL,
    retrieves: Retrieves::Nothing,
    is_fallback: true,
    build: Build::Stateless(|_| Signal { users: Some(Arc::new(Popularity)), ..Signal::default() }),
};

features! {
    people: Feature::general("people"),
    average: Feature::general("average"),
}

#[derive(Debug)]
struct Popularity;

struct Scorer<'a> {
    store: &'a Store,
    task: Option<Task>,
}

impl ScoreUsers for Popularity {
    fn for_user<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        Some(UserScorer::Retrieving(Box::new(Scorer { store: view.store, task: context.task })))
    }
}

impl Retrieve for Scorer<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        let store = self.store;
        let mut top = Top::new(count, store.natural(Side::Items));
        store.scan_totals(allowed.shortlist, |item, total| {
            if total.seen as f32 >= top.threshold() {
                let passes = |item: u32| allowed.contains(item) && store.exists(Side::Items, item);
                top.offer(item, store.popularity(item) as f32, passes);
            }
            top.threshold().next_down().into()
        });
        top.into_sorted()
    }
}

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        let read = |&item: &u32| {
            // The examples for what comes next are scored with totals that stopped at the cut. Trends count for them instead.
            let people = if self.task == Some(Task::Next) { 0 } else { self.store.popularity(item).max(0) };
            [people as f32, self.store.shrunk_average(self.store.total(item)).unwrap_or(0.0) as f32]
        };
        columns.fill(
            items.iter().map(read),
            #[inline(always)]
            |[people, average]| Features { people: ln(1.0 + people), average: asinh(average) },
        );
    }

    fn knows(&self, item: u32) -> bool {
        self.store.exists(Side::Items, item)
    }

    fn is_personal(&self) -> bool {
        false
    }
}

/// `f32::asinh` is several times slower, and a feature does not need its precision.
#[inline(always)]
fn asinh(number: f32) -> f32 {
    ln(number.abs() + (number * number + 1.0).sqrt()).copysign(number)
}
