//! The lift of a variant over the control, with an interval that stays valid however often it is read.
//!
//! It is the normal-mixture confidence sequence (Robbins, 1970) for the logarithm of the ratio of two means, whose
//! variance comes from the delta method. The means of skewed outcomes are closer to normal on that scale.

/// The chance that any interval of a row ever misses its lift.
const ALPHA: f64 = 0.05;
/// The deviation of the mixture. Any value is valid. This one keeps the interval within 3.7 standard errors for
/// errors from 0.5% to 20%, which covers the sizes of real experiments.
const MIXTURE: f64 = 0.2;
/// With fewer users who did anything, a variance cannot be estimated.
const FEWEST_ACTIVE_USERS: u64 = 5;

/// The outcomes of one variant's users, by Welford's method.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sample {
    pub users: u64,
    active: u64,
    pub mean: f64,
    squares: f64,
}

impl Sample {
    pub fn add(&mut self, outcome: f64) {
        self.users += 1;
        self.active += u64::from(outcome != 0.0);
        let step = outcome - self.mean;
        self.mean += step / self.users as f64;
        self.squares += step * (outcome - self.mean);
    }

    fn relative_squares(self) -> f64 {
        self.squares / self.mean.powi(2)
    }
}

/// 0.1 means a tenth more.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lift {
    pub estimate: f64,
    pub low: f64,
    pub high: f64,
}

impl Lift {
    /// `None` if there is too little to judge by. The row's `comparisons` share the chance of a miss.
    pub(super) fn of(variant: Sample, control: Sample, comparisons: usize) -> Option<Self> {
        let both = [variant, control];
        if both.iter().any(|it| it.active < FEWEST_ACTIVE_USERS || it.mean <= 0.0) {
            return None;
        }
        // A small group that happens to lack big spenders has both a low mean and a low variance, and would look
        // surely worse. So neither is taken to vary less than the two together.
        let pooled =
            both.map(Sample::relative_squares).iter().sum::<f64>() / (variant.users + control.users - 2) as f64;
        let of_mean = |it: Sample| pooled.max(it.relative_squares() / (it.users - 1) as f64) / it.users as f64;
        // Outcomes that are all equal so far still leave room for one user who differs.
        let variance = both.map(|it| of_mean(it).max((it.users as f64).powi(-2))).iter().sum::<f64>();
        let (alpha, information) = (ALPHA / comparisons as f64, MIXTURE.powi(2) / variance);
        let radius = (variance * (1.0 + information.recip()) * ((1.0 + information) / alpha.powi(2)).ln()).sqrt();
        let ratio = variant.mean / control.mean;
        let [low, high] = [-radius, radius].map(|step| (ratio * step.exp() - 1.0).min(f64::MAX));
        Some(Self { estimate: ratio - 1.0, low, high })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{mix, unit};

    /// One user in five buys, for a log-normal amount.
    fn spend(seed: u64, user: u64) -> f64 {
        let uniform = |part: u64| unit(mix(seed, 4 * user + part));
        let normal = (-2.0 * (1.0 - uniform(1)).ln()).sqrt() * (std::f64::consts::TAU * uniform(2)).cos();
        if uniform(0) < 0.2 { (1.2 * normal).exp() } else { 0.0 }
    }

    /// Of 400 experiments that are read 20 times: how many ever miss the lift, and how many end with a winner.
    fn run(lift: f64, one_control_in: u64, users: u64) -> (usize, usize) {
        let experiment = |seed: u64| {
            let (mut samples, mut has_missed, mut has_won) = ([Sample::default(); 2], false, false);
            for user in 1..=users {
                let is_control = user % one_control_in == 0;
                samples[usize::from(is_control)].add(spend(seed, user) * if is_control { 1.0 } else { 1.0 + lift });
                if let Some(found) = Lift::of(samples[0], samples[1], 1).filter(|_| user % (users / 20) == 0) {
                    (has_missed, has_won) = (has_missed || lift < found.low || lift > found.high, found.low > 0.0);
                }
            }
            (usize::from(has_missed), usize::from(has_won))
        };
        (0..400).map(|run| experiment(mix(7, run))).fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1))
    }

    #[test]
    fn reading_often_finds_no_lift_where_there_is_none_even_with_a_small_control() {
        for one_control_in in [2, 10] {
            assert!(run(0.0, one_control_in, 2000).0 <= 20);
        }
    }

    #[test]
    fn a_true_lift_is_covered_and_found() {
        let (missed, found) = run(1.0, 2, 4000);
        assert!(missed <= 20 && found >= 320, "{missed} missed, {found} found");
    }
}
