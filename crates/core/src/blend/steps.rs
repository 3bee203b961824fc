//! Samples the steps after the cut, from which the mix for what comes next learns.
//!
//! A step is drawn in proportion to the weight of its most valuable event, by priority sampling (Duffield, Lund and
//! Thorup, 2007). So a few purchases among many views still give enough examples.

use rayon::prelude::*;

use super::examples::{Step, TrainingSetBuilder, target_weight};
use super::split::affordable;
use crate::random::{mix, mix_pair};
use crate::{parallel, sort};

/// The most entries that one user's examples may have in their histories together, beyond the first example.
const MOST_ENTRIES_OF_A_USER: usize = 100_000;
/// See [`affordable`].
const BUDGET: usize = 1_800_000;
/// The same where pairs have several events, so that the mix must also learn when people come back to an item.
const BUDGET_WITH_REPEATS: usize = 2_400_000;

/// A step's place in the draw. Those with the lowest priorities are taken.
#[derive(Clone, Copy)]
struct Draw {
    priority: f64,
    user: u32,
    time: i64,
    weight: f32,
}

fn in_order_of_draw(a: &Draw, b: &Draw) -> std::cmp::Ordering {
    a.priority.total_cmp(&b.priority).then((a.user, a.time).cmp(&(b.user, b.time)))
}

impl TrainingSetBuilder<'_> {
    /// The sampled steps, in the order of their times.
    pub(super) fn sampled_steps(&self) -> Vec<Step> {
        let mut draws = parallel::flat_map(self.matrix.users.len(), |user| self.draws_of(user as u32));
        draws.par_sort_unstable_by(in_order_of_draw);
        let budget = if self.matrix.history.log.is_empty() { BUDGET } else { BUDGET_WITH_REPEATS };
        let drawn = affordable(self.matrix, draws.iter().map(|draw| draw.user), budget);
        // A step that is lighter than this also stands for those like it that were not drawn.
        let threshold = draws.get(drawn).map_or(0.0, |draw| draw.priority.recip() as f32);
        draws.truncate(drawn);
        let lightest = draws.iter().map(|draw| draw.weight.max(threshold)).fold(f32::INFINITY, f32::min);
        sort::by_key(&mut draws, |draw| (draw.time, draw.user));
        let step = |&Draw { user, time, weight, .. }: &Draw| {
            let of_step = self.later_targets(user).into_iter().filter(|target| target.0 == time);
            let targets = of_step.map(|(_, item, weight)| (item, weight)).collect();
            Step { time, user, targets, weight: weight.max(threshold) / lightest }
        };
        parallel::map(draws.len(), |at| step(&draws[at]))
    }

    fn draws_of(&self, user: u32) -> Vec<Draw> {
        let mut targets = self.later_targets(user);
        sort::by_key(&mut targets, |target| target.0);
        let draw = |step: &[(i64, u32, f32)]| {
            let (time, weight) = (step[0].0, step.iter().map(|target| target.2).fold(0.0, f32::max));
            let chance = (mix(mix_pair(1, user, 0), time as u64) as f64 + 1.0) / u64::MAX as f64;
            Draw { priority: chance / f64::from(weight), user, time, weight }
        };
        let mut draws: Vec<Draw> = targets.chunk_by(|a, b| a.0 == b.0).map(draw).collect();
        sort::by(&mut draws, in_order_of_draw);
        draws.truncate(1 + MOST_ENTRIES_OF_A_USER / self.matrix.by_user().span(user as usize).len().max(1));
        draws
    }

    /// The time, the item and the weight of each of a user's liked events after the cut, by item and then by time.
    fn later_targets(&self, user: u32) -> Vec<(i64, u32, f32)> {
        let history = self.matrix.history.user(user as usize);
        let mut targets: Vec<(i64, u32, f32)> = Vec::new();
        history.each_event(|place, event| {
            let is_liked = self.liked.accepts(event.value) && self.liked.accepts(history.row.values[place]);
            if event.time >= self.split.cut && is_liked && event.weight > 0.0 {
                // Of one pair's events at one time, the most valuable comes last.
                targets.pop_if(|last| (last.0, last.1) == (event.time, event.item));
                targets.push((event.time, event.item, target_weight(event.tag())));
            }
        });
        targets
    }
}
