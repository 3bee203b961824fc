//! No example's target may reach the signals that it is scored with. So other targets must leave its features as they were.

use super::HoldOut;
use super::examples::{Example, TrainingSetBuilder};
use super::split::Split;
use crate::Job;
use crate::als::{Training, ials};
use crate::data::{Catalog, Columns, DAY, Kind, Matrix, NO_TIME, UNSTATED};
use crate::random::mix_pair;
use crate::simd::InstructionSet;
use crate::store::{Base, Pace, Present, Store, Trends};

const USERS: u32 = 300;
const ITEMS: u32 = 60;
const STEPS: u32 = 10;

/// Everyone has one event at each time. `change` may replace an event's count, given its user, item and time.
fn matrix(change: impl Fn(u32, u32, i64) -> Option<(u32, f32)>) -> Matrix {
    let mut columns = Columns::default();
    for (user, step) in (0..USERS).flat_map(|user| (0..STEPS).map(move |step| (user, step))) {
        let item = (user + 2 * step + (mix_pair(0, user, step) % 2) as u32) % ITEMS;
        let time = i64::from(step) * 86_400_000;
        let (item, count) = change(user, item, time).unwrap_or((item, 1.0));
        columns.push(&user.to_string(), &item.to_string(), count, time, UNSTATED);
    }
    Matrix::of(&columns.finish(Kind::Counts, None).unwrap(), None)
}

/// The overall examples, and those for what comes next.
fn examples(matrix: &Matrix) -> [Vec<Example>; 2] {
    let job = Job::default();
    let options = ials::Options { rank: 8, regularization: Some(0.01), unobserved: 0.3, iterations: 2, seed: 0 };
    let fit =
        |matrix: &Matrix| ials::train(Training { matrix, simd: InstructionSet::active(), job: &job }, &options, None);
    let hold_out = HoldOut::of(matrix, super::LATER_SHARE, fit).unwrap().unwrap();
    let pace = Pace::of(&matrix.history, matrix.weighting(), i64::MAX, Some(DAY));
    let trends = Trends { present: Present::of_history(&matrix.history, NO_TIME, i64::MAX), pace };
    let store = Store::new(Base::of(matrix, Catalog::default(), trends));
    let builder = TrainingSetBuilder::of(matrix, &hold_out, &store, &job).unwrap();
    [builder.overall_examples().unwrap(), builder.next_examples().unwrap()]
}

/// How many examples have a hit on both sides, and how many of those differ in their features.
fn compare(left: &[Example], right: &[Example]) -> (usize, usize) {
    assert_eq!(left.len(), right.len());
    let both = || left.iter().zip(right).filter(|(left, right)| !left.hits.is_empty() && !right.hits.is_empty());
    (
        both().count(),
        both().filter(|(left, right)| left.features.padded.numbers() != right.features.padded.numbers()).count(),
    )
}

#[test]
fn the_signals_never_see_what_comes_next() {
    let original = matrix(|_, _, _| None);
    let cut = Split::of(&original, super::LATER_SHARE).cut;
    assert_eq!(cut, i64::from(STEPS - 1) * 86_400_000);
    let [_, before] = examples(&original);
    let [_, after] = examples(&matrix(|_, item, time| (time >= cut).then_some(((item + 1) % ITEMS, 1.0))));
    let (compared, different) = compare(&before, &after);
    assert!(compared > 200 && different == 0, "{different} of {compared} differ");

    // The same comparison does notice a change to what the signals may see.
    let [_, after] = examples(&matrix(|user, item, time| (user == 0 && time < cut).then_some((item, 9.0))));
    assert!(compare(&before, &after).1 > 200);
}

#[test]
fn the_signals_never_see_a_hidden_pair() {
    let [before, _] = examples(&matrix(|_, _, _| None));
    let [after, _] = examples(&matrix(|user, item, _| Split::hides(user, item).then_some((item, 50.0))));
    let (compared, different) = compare(&before, &after);
    assert!(compared > 100 && different == 0, "{different} of {compared} differ");
}
