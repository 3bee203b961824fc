//! What the person has had already, how often and how lately. This is what makes "buy again" good.

use super::prelude::*;
use super::shared::selection::best;
use super::shared::user_context::Interest;
use crate::simd::math::ln;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "own items",
    features: Features::ALL,
    retrieves: Retrieves::Own(60),
    is_fallback: false,
    build: Build::Stateless(|_| Signal { users: Some(Arc::new(OwnItems)), ..Signal::default() }),
};

features! {
    strength: Feature::of_sum("strength", 0),
    steps: Feature::of_sum("steps", 0),
    share: Feature::of_sum("share of the steps", 0),
    decayed_steps: Feature::of_sum("decayed steps", 0),
    nearness: Feature::of_sum("nearness in steps", 0),
    nearness_in_items: Feature::of_sum("nearness in items", 0),
    nearness_in_time: Feature::of_sum("nearness in time", 0),
    latest_type: Feature::of_sum("type of the latest event", 0),
    best_type: Feature::of_sum("most valuable type", 0),
    pending: Feature::of_sum("short of a purchase", 0),
    pending_by_nearness: Feature::of_sum("short of a purchase, by nearness", 0),
    purchased: Feature::of_sum("purchased", 0),
    purchased_by_nearness: Feature::of_sum("purchased, by nearness", 0),
    last_type: Feature::general("type of the last step"),
    usual_type: Feature::general("usual type"),
    item_count: Feature::general("number of items"),
    step_count: Feature::general("number of steps"),
    last_step_size: Feature::general("size of the last step"),
}

/// So many of their latest items show whether a person buys or only looks.
const USUAL_ITEMS: usize = 20;

#[derive(Debug)]
struct OwnItems;

struct Scorer<'a> {
    context: &'a UserContext<'a>,
    /// The logarithm of a purchase's weight.
    purchase_type: f32,
}

impl ScoreUsers for OwnItems {
    fn for_user<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        let purchase_type = view.store.event_types().map_or(f32::INFINITY, |types| types.purchase_weight().ln());
        Some(UserScorer::Retrieving(Box::new(Scorer { context, purchase_type })))
    }
}

impl Retrieve for Scorer<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        let is_next = self.context.task == Some(Task::Next);
        let score = |it: &Interest| if is_next { it.decayed_steps + 0.02 * it.strength } else { it.strength };
        let interests = self.context.interests().filter(|it| allowed.contains(it.item));
        best(interests.map(|it| (it.item, score(it))), count)
    }
}

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        let UserContext { ref chosen, steps, last_step_size, .. } = *self.context;
        let purchase_type = self.purchase_type;
        let sizes = [chosen.len(), steps, last_step_size].map(|count| (1.0 + count as f32).ln());
        let last_type = self.context.interests().next().map_or(0.0, |latest| latest.latest_type);
        let latest = || self.context.interests().take(USUAL_ITEMS);
        let usual_type = latest().map(|it| it.best_type).sum::<f32>() / latest().count().max(1) as f32;
        let read = |&item: &u32| {
            self.context.interest_in(item).map_or([0.0; 8], |it| {
                let Interest { strength, steps, decayed_steps, latest_type, best_type, .. } = *it;
                [strength, steps, decayed_steps, it.steps_back, it.items_back, it.minutes_back, latest_type, best_type]
            })
        };
        columns.fill(
            items.iter().map(read),
            #[inline(always)]
            |[strength, own_steps, decayed_steps, steps_back, items_back, minutes_back, latest_type, best_type]| {
                let has = f32::from(own_steps > 0.0);
                let nearness = has / (1.0 + steps_back);
                let [log_items_back, log_minutes_back] = [ln(1.0 + items_back), ln(1.0 + minutes_back)];
                // It falls from 1 to 0 with the logarithm of the distance, and is 0 for an item that the person lacks.
                let near = |log_back: f32, span: f32| has * (1.0 - log_back / span).max(0.0);
                // A cart raises an item and a purchase may end the interest in it, which no one weight could say.
                let purchased = f32::from(latest_type > 0.0 && latest_type >= purchase_type);
                let pending = f32::from(latest_type > 0.0) - purchased;
                Features {
                    strength: strength.sqrt(),
                    steps: own_steps.sqrt(),
                    share: own_steps / steps.max(1) as f32,
                    decayed_steps: decayed_steps.sqrt(),
                    nearness,
                    nearness_in_items: near(log_items_back, 8.0),
                    nearness_in_time: near(log_minutes_back, 16.0),
                    latest_type,
                    best_type,
                    pending,
                    pending_by_nearness: pending * near(log_minutes_back, 8.0),
                    purchased,
                    purchased_by_nearness: purchased * nearness,
                    last_type,
                    usual_type,
                    item_count: sizes[0],
                    step_count: sizes[1],
                    last_step_size: sizes[2],
                }
            },
        );
    }

    fn knows(&self, item: u32) -> bool {
        self.context.interest_in(item).is_some_and(|it| it.strength > 0.0)
    }

    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        let contribution = |&item: &u32| self.knows(item).then_some(Contribution { item, terms: [1.0, 0.0, 0.0, 0.0] });
        items.iter().map(|item| contribution(item).into_iter().collect()).collect()
    }
}
