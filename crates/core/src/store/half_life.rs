//! Picks the half-life of trends: the one whose decayed counts best predict the latest choices.

use std::f64::consts::LN_2;

use rayon::prelude::*;

use super::pace::{Pace, Weighted};
use crate::data::{DAY, History, NO_TIME, Weighting};
use crate::parallel;

const HOUR: i64 = DAY / 24;
const CANDIDATES: [i64; 14] = [
    HOUR / 4,
    HOUR / 2,
    HOUR,
    2 * HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
    DAY,
    2 * DAY,
    4 * DAY,
    7 * DAY,
    14 * DAY,
    45 * DAY,
    120 * DAY,
];
/// About so many of the latest choices are read, so a longer log gives the same answer. The later half is predicted.
const READ: usize = 1 << 17;
/// A half-life spans at least so many choices, so that one person cannot make a trend.
const FEWEST_CHOICES: usize = 30;
/// With fewer choices there is nothing to measure, and the half-life is at least a day.
const FEWEST_TO_MEASURE: usize = 400;
/// The shortest half-life that comes so close to the best is taken. It costs little now, and follows a change sooner.
const TOLERANCE: f64 = 0.02;

pub(super) fn pick(history: &History, weighting: Weighting, pace: Pace, present: i64) -> i64 {
    let choices = latest(history, weighting, pace, present);
    let recent = &choices[choices.len().saturating_sub(FEWEST_CHOICES)..];
    let span = recent.first().zip(recent.last()).map_or(0, |(first, last)| last.0.time - first.0.time);
    let is_measurable = choices.len() >= FEWEST_TO_MEASURE;
    let shortest = if is_measurable { span } else { span.max(DAY) };
    let candidates = &CANDIDATES[CANDIDATES.partition_point(|&it| it < shortest).min(CANDIDATES.len() - 1)..];
    if !is_measurable {
        return candidates[0];
    }
    let scores = parallel::map(candidates.len(), |at| score(&choices, candidates[at]));
    let enough = (1.0 - TOLERANCE) * scores.iter().copied().fold(0.0, f64::max);
    candidates[scores.iter().position(|&score| score >= enough).unwrap_or(0)]
}

/// The latest choices up to the `present`, ascending by time.
fn latest(history: &History, weighting: Weighting, pace: Pace, present: i64) -> Vec<Weighted> {
    let stride = 1 + history.times.len() / READ;
    let mut sample: Vec<i64> = history.times.iter().copied().step_by(stride).collect();
    sample.par_sort_unstable();
    let since = sample.get(sample.len().saturating_sub(READ / stride)).map_or(0, |&time| time.max(NO_TIME + 1));
    let of_user = |user: usize| {
        let user = history.user(user);
        let is_recent = user.times.iter().any(|&time| time >= since);
        let choices = if is_recent { pace.latest_choices(user, weighting) } else { Vec::new() };
        choices.into_iter().filter(|(choice, _)| (since..=present).contains(&choice.time))
    };
    let mut choices = parallel::flat_map(history.rows.len(), of_user);
    choices.par_sort_by_key(|it| it.0);
    choices
}

/// The spherical score of predicting each time's choices from all before: an item's count over the length of all counts.
/// Unlike a likelihood, it needs no guess for the items that are new.
fn score(choices: &[Weighted], half_life: i64) -> f64 {
    let decay = |elapsed: i64| (-(elapsed as f64) * LN_2 / half_life as f64).exp();
    let mut counts = foldhash::HashMap::<u32, (f64, i64)>::default();
    let (mut squares, mut last, mut score) = (0.0, choices[0].0.time, 0.0);
    let first_predicted = choices[choices.len() / 2].0.time;
    for step in choices.chunk_by(|a, b| a.0.time == b.0.time) {
        let time = step[0].0.time;
        squares *= decay(2 * (time - std::mem::replace(&mut last, time)));
        let length = f64::sqrt(squares).max(f64::MIN_POSITIVE);
        for of_item in step.chunk_by(|a, b| a.0.item == b.0.item) {
            let weight: f64 = of_item.iter().map(|it| f64::from(it.1)).sum();
            let held = counts.entry(of_item[0].0.item).or_insert((0.0, time));
            let count = held.0 * decay(time - held.1);
            score += if time >= first_predicted { weight * (count / length).min(1.0) } else { 0.0 };
            squares += weight * (2.0 * count + weight);
            *held = (count + weight, time);
        }
    }
    score
}
