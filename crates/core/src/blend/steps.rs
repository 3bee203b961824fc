//! Samples the steps after the cut, from which the mix for what comes next learns.
//!
//! A step is drawn in proportion to the weight of its most valuable event, by priority sampling (Duffield, Lund and
//! Thorup, 2007). So a few purchases among many views still give enough cases.

use rayon::prelude::*;

use super::cases::{Examiner, Step, answer_weight};
use super::hold_out::affordable;
use crate::random::{mix, mix_pair};

/// The most entries that one user's cases may have in their histories together, beyond the first case.
const MOST_ENTRIES_OF_A_USER: usize = 100_000;
/// See [`affordable`].
const BUDGET: usize = 2_400_000;

/// A step's place in the draw. The lowest tickets win.
#[derive(Clone, Copy)]
struct Lot {
    ticket: f64,
    user: u32,
    time: i64,
    weight: f32,
}

fn in_order_of_draw(a: &Lot, b: &Lot) -> std::cmp::Ordering {
    a.ticket.total_cmp(&b.ticket).then((a.user, a.time).cmp(&(b.user, b.time)))
}

impl Examiner<'_> {
    /// The sampled steps, in the order of their times.
    pub(super) fn sampled_steps(&self) -> Vec<Step> {
        let users = (0..self.matrix.users.len() as u32).into_par_iter();
        let mut lots: Vec<Lot> = users.flat_map_iter(|user| self.lots_of(user)).collect();
        lots.par_sort_unstable_by(in_order_of_draw);
        let drawn = affordable(self.matrix, lots.iter().map(|lot| lot.user), BUDGET);
        // A step that is lighter than this also stands for those like it that were not drawn.
        let threshold = lots.get(drawn).map_or(0.0, |lot| lot.ticket.recip() as f32);
        lots.truncate(drawn);
        let lightest = lots.iter().map(|lot| lot.weight.max(threshold)).fold(f32::INFINITY, f32::min);
        lots.sort_unstable_by_key(|lot| (lot.time, lot.user));
        let step = |&Lot { user, time, weight, .. }: &Lot| {
            let of_step = self.later_answers(user).into_iter().filter(|answer| answer.0 == time);
            let answers = of_step.map(|(_, item, weight)| (item, weight)).collect();
            Step { time, user, answers, weight: weight.max(threshold) / lightest }
        };
        lots.par_iter().map(step).collect()
    }

    fn lots_of(&self, user: u32) -> Vec<Lot> {
        let mut answers = self.later_answers(user);
        answers.sort_by_key(|answer| answer.0);
        let lot = |step: &[(i64, u32, f32)]| {
            let (time, weight) = (step[0].0, step.iter().map(|answer| answer.2).fold(0.0, f32::max));
            let chance = (mix(mix_pair(1, user, 0), time as u64) as f64 + 1.0) / u64::MAX as f64;
            Lot { ticket: chance / f64::from(weight), user, time, weight }
        };
        let mut lots: Vec<Lot> = answers.chunk_by(|a, b| a.0 == b.0).map(lot).collect();
        lots.sort_unstable_by(in_order_of_draw);
        lots.truncate(1 + MOST_ENTRIES_OF_A_USER / self.matrix.by_user().span(user as usize).len().max(1));
        lots
    }

    /// The time, the item and the weight of each of a user's liked events after the cut, by item and then by time.
    fn later_answers(&self, user: u32) -> Vec<(i64, u32, f32)> {
        let history = self.matrix.history.user(user as usize);
        let mut answers: Vec<(i64, u32, f32)> = Vec::new();
        history.each_event(|place, event| {
            let is_liked = self.liked.accepts(event.value) && self.liked.accepts(history.row.values[place]);
            if event.time >= self.hold_out.cut && is_liked && event.tag.weight > 0.0 {
                // Of one pair's events at one time, the most valuable comes last.
                answers.pop_if(|last| (last.0, last.1) == (event.time, event.item));
                answers.push((event.time, event.item, answer_weight(event.tag)));
            }
        });
        answers
    }
}
