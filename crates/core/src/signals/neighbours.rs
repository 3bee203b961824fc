//! Items that the same people chose, in any order.
//!
//! With `x` a person's interest in an item, and `n` its sum over a person or an item, the similarity of `j` to `i` is
//!
//! ```text
//! Σ over people of x_ui · x_uj / n_u^0.6, divided by (n_i + 2)^0.6 · (n_j + 2)^0.4
//! ```

use super::prelude::*;
use super::shared::table::{self, best_of_row, row_of, shared_cosine};
use super::shared::votes::{self, Sums, Vote, linear};
use crate::Result;
use crate::data::SparseRows;
use crate::random::mix_pair;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "neighbours",
    features: Features::ALL,
    retrieves: Retrieves::NewOr { usual: 40, sparse: 80 },
    is_fallback: false,
    build: Build::Trained(StateSpec::of::<Neighbours>(1)),
};

features! {
    all: Feature::of_sum("all", ALL),
    all_share: Feature::of_sum("all, of the best", ALL),
    recent: Feature::of_sum("recent", RECENT),
    recent_share: Feature::of_sum("recent, of the best", RECENT),
    closest: Feature::of_sum("closest", SQUARES),
    voters: Feature::of_sum("voters", VOTERS),
    second_hop: Feature::of_sum("second hop", ALL),
    second_hop_share: Feature::of_sum("second hop, of the best", ALL),
}

const ALL: usize = 0;
const RECENT: usize = 1;
const SQUARES: usize = 2;
const VOTERS: usize = 3;

const SIMILAR_LENGTH: usize = 100;
const TOGETHER_LENGTH: usize = 50;

/// About how many of one person's items are paired.
const MOST_ITEMS: u64 = 256;

/// How many of a person's items vote, for each task, and how many of the winners vote again.
const LATEST_VOTERS: usize = 40;
const STRONGEST_VOTERS: usize = 200;
const SECOND_VOTERS: usize = 30;

#[derive(Debug)]
pub(super) struct Neighbours {
    similar: SparseRows,
    /// The plain cosines of the pairs that two or more people made.
    together: SparseRows,
}

impl State for Neighbours {
    fn train(input: &TrainingInput) -> Result<Option<Self>> {
        if input.purpose == Purpose::NewItemExamples {
            return Ok(None);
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
            chosen.extend(
                row.entries().map(|(item, value)| (item, weighting.interest(value))).filter(|entry| entry.1 > 0.0),
            );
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
        let [similar, together] = table::build(
            input,
            [SIMILAR_LENGTH, if input.purpose == Purpose::Serving { TOGETHER_LENGTH } else { 0 }],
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
        Ok(Some(Self { similar, together }))
    }

    fn write(&self, writer: &mut dyn StateWriter) {
        writer.tables(&[&self.similar, &self.together]);
    }

    fn read(reader: &mut dyn StateReader, _: u32, items: usize) -> Option<Self> {
        table::read(reader, items).map(|[similar, together]| Self { similar, together })
    }

    fn open(self: Arc<Self>, _: ModelView) -> Signal {
        let bytes = self.similar.bytes() + self.together.bytes();
        Signal { users: Some(self.clone()), compare: Some((Aspect::Together, self)), bytes, ..Signal::default() }
    }
}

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

impl ScoreUsers for Neighbours {
    fn for_user<'a>(&'a self, _: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        let table = &self.similar;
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
        Some(UserScorer::Retrieving(Box::new(Scorer { votes, sums, largest, second_hop, largest_second })))
    }
}

impl Compare for Neighbours {
    fn similar(&self, _: ModelView, item: u32, count: usize, allowed: Allowed) -> Option<Vec<Scored>> {
        Some(best_of_row(&self.together, item, count, allowed))
    }
}

#[inline(always)]
fn closeness(sums: [f32; SUMS], largest: [f32; SUMS]) -> f32 {
    sums[ALL] * largest[ALL].recip() + sums[RECENT] * largest[RECENT].recip()
}

impl Retrieve for Scorer<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        let (largest, second, second_hop) = (self.largest, 0.5 / self.largest_second, self.second_hop.all());
        self.sums.best(count, allowed, move |item, sums| {
            let score = closeness(sums, largest) + second * second_hop[item as usize][ALL];
            if sums[VOTERS] > 0.0 { score } else { 0.0 }
        })
    }
}

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        columns.fill(items, |item| {
            let (sums, second) = (self.sums.get(item), self.second_hop.get(item)[ALL]);
            Features {
                all: sums[ALL].sqrt(),
                all_share: sums[ALL] / self.largest[ALL],
                recent: sums[RECENT].sqrt(),
                recent_share: sums[RECENT] / self.largest[RECENT],
                closest: sums[SQUARES].sqrt().sqrt(),
                voters: sums[VOTERS].sqrt(),
                second_hop: second.sqrt(),
                second_hop_share: second / self.largest_second,
            }
        });
    }

    fn knows(&self, item: u32) -> bool {
        self.sums.get(item)[VOTERS] > 0.0
    }

    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        votes::contributions(&self.votes, items, terms)
    }
}
