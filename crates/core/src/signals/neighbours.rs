//! Items that the same people chose, in any order.
//!
//! With `x` a person's interest in an item, and `n` its sum over a person or an item, the similarity of `j` to `i` is
//!
//! ```text
//! Σ over people of x_ui · x_uj / n_u^0.6, divided by (n_i + 2)^0.6 · (n_j + 2)^0.4
//! ```

use std::sync::Arc;

use super::table::{self, row_of, scored, shared_cosine};
use super::votes::{self, Sums, Vote, linear};
use super::{
    Allowed, Columns, Contribution, Feature, Learner, ModelView, Purpose, Retrieves, SUMS, Signal, SignalSpec, Tables,
    Task, TrainingInput, UserContext, UserScorer,
};
use crate::Result;
use crate::data::SparseRows;
use crate::random::mix_pair;
use crate::rank::Scored;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "neighbours",
    features: &[
        Feature::of_sum("all", ALL),
        Feature::of_sum("all, of the best", ALL),
        Feature::of_sum("recent", RECENT),
        Feature::of_sum("recent, of the best", RECENT),
        Feature::of_sum("closest", SQUARES),
        Feature::of_sum("voters", VOTERS),
        Feature::of_sum("second hop", ALL),
        Feature::of_sum("second hop, of the best", ALL),
    ],
    retrieves: Retrieves::New(40),
    is_fallback: false,
    learner: Some(Learner { learn, fit: table::fit::<2> }),
    open: |_, tables| Box::new(Neighbours(tables)),
};

const ALL: usize = 0;
const RECENT: usize = 1;
const SQUARES: usize = 2;
const VOTERS: usize = 3;

/// The tables: the similarities, and the plain cosines of the pairs that two or more people made.
const SIMILAR: usize = 0;
const SHARED: usize = 1;
const ROW_LENGTHS: [usize; 2] = [100, 50];

/// About how many of one person's items are paired.
const MOST_ITEMS: u64 = 256;

/// How many of a person's items vote, for each task, and how many of the winners vote again.
const LATEST_VOTERS: usize = 40;
const STRONGEST_VOTERS: usize = 200;
const SECOND_VOTERS: usize = 30;

fn learn(input: &TrainingInput) -> Result<Tables> {
    if input.purpose == Purpose::NewItemExamples {
        return Ok(Vec::new());
    }
    let matrix = input.matrix;
    let weighting = matrix.weighting();
    // Each person's weight is split between the two items of a pair, so both sides can read the same numbers.
    let mut by_user = SparseRows::default();
    let mut item_sums = vec![0.0; matrix.items.len()];
    let mut own_sums = vec![0.0; matrix.items.len()];
    let mut chosen = Vec::new();
    for (user, row) in (0..).zip(matrix.by_user().rows()) {
        chosen.clear();
        chosen
            .extend(row.entries().map(|(item, value)| (item, weighting.interest(value))).filter(|entry| entry.1 > 0.0));
        let weight = chosen.iter().map(|entry| entry.1).sum::<f32>().powf(-0.6 / 2.0);
        for &(item, interest) in &chosen {
            item_sums[item as usize] += interest;
        }
        // A heavy user is sampled, or their pairs would cost the square of their number.
        let all = chosen.len() as u64;
        chosen.retain(|&(item, _)| all <= MOST_ITEMS || mix_pair(0, user, item) % all < MOST_ITEMS);
        for &(item, interest) in &chosen {
            own_sums[item as usize] += (weight * interest).powi(2);
        }
        by_user.push(chosen.iter().map(|&(item, interest)| (item, weight * interest)));
    }
    let by_item = by_user.transposed(matrix.items.len());
    let from: Vec<f32> = item_sums.iter().map(|sum| (sum + 2.0).powf(-0.6)).collect();
    let to: Vec<f32> = item_sums.iter().map(|sum| (sum + 2.0).powf(-0.4)).collect();
    let lengths: Vec<f32> = own_sums.iter().map(|sum| sum.sqrt()).collect();
    let tables = table::build(
        input,
        [ROW_LENGTHS[SIMILAR], if input.purpose == Purpose::Serving { ROW_LENGTHS[SHARED] } else { 0 }],
        |item, counter| {
            let users = by_item.row(item as usize);
            counter.expect(users.columns.iter().map(|&user| by_user.span(user as usize).len()).sum());
            for (place, (user, weight)) in users.entries().enumerate() {
                if let Some(&later) = users.columns.get(place + 2) {
                    by_user.row(later as usize).prefetch();
                }
                counter.add_row(by_user.row(user as usize), weight);
            }
        },
        |item| {
            let (from, length, to, lengths) = (from[item as usize], lengths[item as usize], &to[..], &lengths[..]);
            move |other, evidence| {
                [evidence[0] * from * to[other as usize], shared_cosine(evidence, length * lengths[other as usize])]
            }
        },
    )?;
    Ok(tables.into())
}

#[derive(Debug)]
struct Neighbours(Arc<Tables>);

struct Scorer<'a> {
    votes: Vec<Vote<'a>>,
    sums: Sums,
    largest: [f32; SUMS],
    /// The sums over the rows of the best items of `sums`.
    second_hop: Sums,
    largest_second: f32,
}

#[inline(always)]
fn terms(weights: [f32; SUMS], similarity: f32) -> [f32; SUMS] {
    let powers = [similarity, similarity, similarity * similarity, 1.0];
    std::array::from_fn(|sum| weights[sum] * powers[sum])
}

impl Signal for Neighbours {
    fn for_user<'a>(&'a self, _: ModelView<'a>, context: &'a UserContext) -> Option<Box<dyn UserScorer + 'a>> {
        let table = &self.0[SIMILAR];
        let own = &context.chosen;
        let voters =
            context.interests().take(if context.task == Some(Task::Next) { LATEST_VOTERS } else { STRONGEST_VOTERS });
        let votes: Vec<Vote> = voters
            .map(|it| Vote {
                voter: it.item,
                row: row_of(table, it.item),
                weights: [it.strength, it.recency, it.strength, 1.0],
            })
            .collect();
        let mut sums = Sums::of(&votes, table.len(), terms);
        let largest = sums.largest(own);
        let nearest =
            sums.best(SECOND_VOTERS, Allowed { blocked: own, ..Allowed::ALL }, move |_, sums| closeness(sums, largest));
        let onward = |&Scored { index, score }| Vote {
            voter: index,
            row: row_of(table, index),
            weights: [score, 0.0, 0.0, 0.0],
        };
        let mut second_hop = Sums::of(&nearest.iter().map(onward).collect::<Vec<_>>(), table.len(), linear);
        let largest_second = second_hop.largest(own)[ALL];
        Some(Box::new(Scorer { votes, sums, largest, second_hop, largest_second }))
    }

    fn together(&self, item: u32) -> Option<Vec<Scored>> {
        Some(scored(row_of(&self.0[SHARED], item).entries()))
    }
}

#[inline(always)]
fn closeness(sums: [f32; SUMS], largest: [f32; SUMS]) -> f32 {
    sums[ALL] * largest[ALL].recip() + sums[RECENT] * largest[RECENT].recip()
}

impl UserScorer for Scorer<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        let (largest, second, second_hop) = (self.largest, 0.5 / self.largest_second, self.second_hop.all());
        self.sums.best(count, allowed, move |item, sums| {
            let score = closeness(sums, largest) + second * second_hop[item as usize][ALL];
            if sums[VOTERS] > 0.0 { score } else { 0.0 }
        })
    }

    fn write_features(&self, items: &[u32], columns: Columns) {
        columns.fill(items, |item| {
            let (sums, second) = (self.sums.get(item), self.second_hop.get(item)[ALL]);
            [
                sums[ALL].sqrt(),
                sums[ALL] / self.largest[ALL],
                sums[RECENT].sqrt(),
                sums[RECENT] / self.largest[RECENT],
                sums[SQUARES].sqrt().sqrt(),
                sums[VOTERS].sqrt(),
                second.sqrt(),
                second / self.largest_second,
            ]
        });
    }

    fn knows(&self, item: u32) -> bool {
        self.sums.get(item)[VOTERS] > 0.0
    }

    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        votes::contributions(&self.votes, items, terms)
    }
}
