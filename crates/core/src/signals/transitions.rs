//! Items that people chose soon after, or soon before, another.
//!
//! Two items that lie `d` steps apart add `1 / (d · sqrt(size of one step · size of the other))` to their pair. With `n`
//! the number of steps that an item is in, the pair from `i` to `j` is then divided by `(n_i + 5)^0.75 · (n_j + 5)^0.25`.

use super::prelude::*;
use super::shared::counting;
use super::shared::table::{self, Table, TableRow};
use super::shared::votes::{self, Sums, Vote};
use crate::Result;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "transitions",
    features: Features::ALL,
    retrieves: Retrieves::New(40),
    is_fallback: false,
    build: Build::Trained(StateSpec::of::<Transitions>(table::VERSION)),
};

features! {
    recent: Feature::of_sum("recent", RECENT),
    recent_share: Feature::of_sum("recent, of the best", RECENT),
    last: Feature::of_sum("last", LAST),
    last_share: Feature::of_sum("last, of the best", LAST),
    before_last: Feature::of_sum("before last", BEFORE_LAST),
    backwards: Feature::of_sum("backwards", BACKWARDS),
    backwards_share: Feature::of_sum("backwards, of the best", BACKWARDS),
}

const RECENT: usize = 0;
const LAST: usize = 1;
const BEFORE_LAST: usize = 2;
const BACKWARDS: usize = 3;
const RETRIEVAL_WEIGHTS: [f32; SUMS] = [1.0, 0.5, 0.0, 0.3];

const ROW_LENGTH: usize = 100;
/// The weight of a pair for each distance in steps.
const NEARNESS: [f32; 8] = [1.0, 1.0 / 2.0, 1.0 / 3.0, 1.0 / 4.0, 1.0 / 5.0, 1.0 / 6.0, 1.0 / 7.0, 1.0 / 8.0];
/// An item that is in few steps has a shorter row. Without baskets it could not have more entries than this allows.
const ENTRIES_FOR_A_STEP: usize = NEARNESS.len();
/// An event is paired with at most this many others in each direction.
const MOST_PARTNERS: usize = 128;

/// How far back a person's items vote, and how many of them.
const RECENT_STEPS: f32 = 12.0;
const MOST_VOTERS: usize = 48;

#[derive(Debug)]
struct Transitions {
    after: Table,
    before: Table,
}

impl State for Transitions {
    fn train(input: &TrainingInput) -> Result<Option<Self>> {
        if input.purpose == Purpose::NewItemExamples {
            return Ok(None);
        }
        let steps = input.steps();
        let sizes = (0..input.matrix.items.len() as u32).map(|item| steps.with(item).len() as f32 + 5.0);
        let scales: Vec<_> = sizes.map(|size| [size.powf(-0.75), size.powf(-0.25)]).collect();
        let [after, before] = counting::build(
            input,
            &scales,
            |item, counter| {
                counter.expect(2 * NEARNESS.len() * steps.with(item).len());
                for (place, &position) in steps.with(item).iter().enumerate() {
                    if let Some(&later) = steps.with(item).get(place + 4) {
                        steps.prefetch(later, NEARNESS.len());
                    }
                    let [before, step, after] = steps.around(position);
                    let (own, share) = (step[0], steps.share(step[0]));
                    for &other in after.iter().take(MOST_PARTNERS) {
                        let Some(nearness) = NEARNESS.get(own.steps_to(other) - 1) else { break };
                        counter.add(other.item, [nearness * share * steps.share(other), 0.0]);
                    }
                    for &other in before.iter().rev().take(MOST_PARTNERS) {
                        let Some(nearness) = NEARNESS.get(other.steps_to(own) - 1) else { break };
                        counter.add(other.item, [0.0, nearness * share * steps.share(other)]);
                    }
                }
                [ROW_LENGTH.min(ENTRIES_FOR_A_STEP * steps.with(item).len()); 2]
            },
            |[from, _], [_, to], [after, before]| [after * from * to, before * from * to],
        )?;
        Ok(Some(Self { after, before }))
    }

    fn write(&self, writer: &mut dyn StateWriter) {
        self.after.write(writer);
        self.before.write(writer);
    }

    fn read(reader: &mut dyn StateReader, version: u32, items: usize) -> Option<Self> {
        Table::read(reader, version, items).map(|[after, before]| Self { after, before })
    }

    fn open(self: Arc<Self>, _: ModelView) -> Signal {
        Signal { bytes: self.after.bytes() + self.before.bytes(), users: Some(self), ..Signal::default() }
    }
}

struct Scorer<'a> {
    votes: Vec<Vote<TableRow<'a>>>,
    sums: Sums,
    largest: [f32; SUMS],
}

impl ScoreUsers for Transitions {
    fn for_user<'a>(&'a self, _: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        if context.task != Some(Task::Next) {
            return None;
        }
        let mut votes = Vec::with_capacity(2 * MOST_VOTERS);
        for it in context.interests().take_while(|it| it.steps_back < RECENT_STEPS).take(MOST_VOTERS) {
            let vote = |table: &'a Table, weights| Vote { voter: it.item, row: table.row(it.item), weights };
            votes.push(vote(&self.after, [it.recency, it.last, it.before_last, 0.0]));
            votes.push(vote(&self.before, [0.0, 0.0, 0.0, it.recency]));
        }
        let mut sums = Sums::of(&votes, self.after.len(), [1; SUMS]);
        let largest = sums.largest(&context.chosen);
        Some(UserScorer::Retrieving(Box::new(Scorer { votes, sums, largest })))
    }
}

impl Retrieve for Scorer<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        self.sums.best(count, allowed, RETRIEVAL_WEIGHTS, None)
    }
}

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        columns.fill(
            items.iter().map(|&item| self.sums.get(item)),
            #[inline(always)]
            |sums| {
                let (root, share) = (|sum: usize| sums[sum].sqrt(), |sum: usize| sums[sum] / self.largest[sum]);
                Features {
                    recent: root(RECENT),
                    recent_share: share(RECENT),
                    last: root(LAST),
                    last_share: share(LAST),
                    before_last: root(BEFORE_LAST),
                    backwards: root(BACKWARDS),
                    backwards_share: share(BACKWARDS),
                }
            },
        );
    }

    fn knows(&self, item: u32) -> bool {
        self.sums.get(item) != [0.0; SUMS]
    }

    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        votes::contributions(&self.votes, items, [1; SUMS])
    }
}
