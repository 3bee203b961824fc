//! Items that the same people chose, in any order.
//!
//! With `x` a person's interest in an item, and `n` its sum over a person or an item, the similarity of `j` to `i` is
//!
//! ```text
//! Σ over people of x_ui · x_uj / n_u^0.6, divided by (n_i + 2)^0.6 · (n_j + 2)^0.4
//! ```

use super::prelude::*;
use super::shared::counting::{self, shared_cosine};
use super::shared::table::{self, Table, TableRow};
use super::shared::votes::{self, Powers, Sums, Vote};
use crate::Result;
use crate::data::SparseRows;
use crate::random::mix_pair;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "neighbours",
    features: Features::ALL,
    retrieves: Retrieves::NewOr { usual: 40, sparse: 80 },
    is_fallback: false,
    build: Build::Trained(StateSpec::of::<Neighbours>(table::VERSION)),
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
const POWERS: Powers = [1, 1, 2, 0];

const SIMILAR_LENGTH: usize = 100;
const TOGETHER_LENGTH: usize = 50;
/// An item that few people chose has a shorter row. Such items are most of a catalogue, and say little.
const ENTRIES_FOR_A_PERSON: usize = 20;

/// About how many of one person's items are paired.
const MOST_ITEMS: u64 = 160;

/// How many of a person's items vote, for each task, and how many of the winners vote again.
const LATEST_VOTERS: usize = 40;
const STRONGEST_VOTERS: usize = 200;
const SECOND_VOTERS: usize = 30;

#[derive(Debug)]
pub(super) struct Neighbours {
    similar: Table,
    /// The plain cosines of the pairs that two or more people made.
    together: Table,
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
            if all > MOST_ITEMS {
                chosen.retain(|&(item, _)| (mix_pair(0, user, item) >> 32) * all < MOST_ITEMS << 32);
            }
            for &(item, interest) in &chosen {
                own_sums[item as usize] += (weight * interest).powi(2);
            }
            by_user.push(chosen.iter().map(|&(item, interest)| (item, weight * interest)));
        }
        let by_item = by_user.transposed(matrix.items.len());
        let scales_of = |(sum, own): (&f32, &f32)| [(sum + 2.0).powf(-0.6), (sum + 2.0).powf(-0.4), own.sqrt()];
        let scales: Vec<_> = item_sums.iter().zip(&own_sums).map(scales_of).collect();
        let [similar, together] = counting::build(
            input,
            &scales,
            |item, counter| {
                let users = by_item.row(item as usize);
                counter.expect(users.columns.iter().map(|&user| by_user.span(user as usize).len()).sum());
                for (place, (user, weight)) in users.entries().enumerate() {
                    if let Some(&later) = users.columns.get(place + 2) {
                        by_user.row(later as usize).prefetch();
                    }
                    counter.add_row(by_user.row(user as usize), weight);
                }
                let length = SIMILAR_LENGTH.min(ENTRIES_FOR_A_PERSON * users.len());
                [length, if input.purpose == Purpose::Serving { TOGETHER_LENGTH } else { 0 }]
            },
            |[from, _, length], [_, to, other_length], evidence| {
                [evidence[0] * from * to, shared_cosine(evidence, length * other_length)]
            },
        )?;
        Ok(Some(Self { similar, together }))
    }

    fn write(&self, writer: &mut dyn StateWriter) {
        self.similar.write(writer);
        self.together.write(writer);
    }

    fn read(reader: &mut dyn StateReader, version: u32, items: usize) -> Option<Self> {
        Table::read(reader, version, items).map(|[similar, together]| Self { similar, together })
    }

    fn open(self: Arc<Self>, _: ModelView) -> Signal {
        let bytes = self.similar.bytes() + self.together.bytes();
        Signal { users: Some(self.clone()), compare: Some((Aspect::Together, self)), bytes, ..Signal::default() }
    }
}

struct Scorer<'a> {
    votes: Vec<Vote<TableRow<'a>>>,
    sums: Sums,
    largest: [f32; SUMS],
    /// The sums over the rows of the best items of `sums`.
    second_hop: Sums<1>,
    largest_second: f32,
}

impl ScoreUsers for Neighbours {
    fn for_user<'a>(&'a self, _: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        let table = &self.similar;
        let own = &context.chosen;
        let voters =
            context.interests().take(if context.task == Some(Task::Next) { LATEST_VOTERS } else { STRONGEST_VOTERS });
        let votes: Vec<_> = voters
            .map(|it| Vote {
                voter: it.item,
                row: table.row(it.item),
                weights: [it.strength, it.recency, it.strength, 1.0],
            })
            .collect();
        let mut sums = Sums::of(&votes, table.len(), POWERS);
        let largest = sums.largest(own);
        let nearest = sums.best(SECOND_VOTERS, Allowed { blocked: own, ..Allowed::ALL }, closeness(largest), None);
        let onward = |&Scored { index, score }| Vote { voter: index, row: table.row(index), weights: [score] };
        let mut second_hop = Sums::of(&nearest.iter().map(onward).collect::<Vec<_>>(), table.len(), [1]);
        let [largest_second] = second_hop.largest(own);
        Some(UserScorer::Retrieving(Box::new(Scorer { votes, sums, largest, second_hop, largest_second })))
    }
}

impl Compare for Neighbours {
    fn similar(&self, _: ModelView, item: u32, count: usize, allowed: Allowed) -> Option<Vec<Scored>> {
        Some(self.together.best_of_row(item, count, allowed))
    }
}

/// The weights that add an item's shares of the best sums, over all the voters and over the recent ones.
fn closeness(largest: [f32; SUMS]) -> [f32; SUMS] {
    [largest[ALL].recip(), largest[RECENT].recip(), 0.0, 0.0]
}

impl Retrieve for Scorer<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        self.sums.best(count, allowed, closeness(self.largest), Some((&self.second_hop, 0.5 / self.largest_second)))
    }
}

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        let read = |&item: &u32| {
            let ([all, recent, squares, voters], [second]) = (self.sums.get(item), self.second_hop.get(item));
            [all, recent, squares, voters, second]
        };
        columns.fill(
            items.iter().map(read),
            #[inline(always)]
            |[sums @ .., second]| Features {
                all: sums[ALL].sqrt(),
                all_share: sums[ALL] / self.largest[ALL],
                recent: sums[RECENT].sqrt(),
                recent_share: sums[RECENT] / self.largest[RECENT],
                closest: sums[SQUARES].sqrt().sqrt(),
                voters: sums[VOTERS].sqrt(),
                second_hop: second.sqrt(),
                second_hop_share: second / self.largest_second,
            },
        );
    }

    fn knows(&self, item: u32) -> bool {
        self.sums.get(item)[VOTERS] > 0.0
    }

    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        votes::contributions(&self.votes, items, POWERS)
    }
}
