//! The quality of one list, with binary gains.

/// Each figure lies between 0 and 1.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ListScore {
    /// The share of the list's places that hold a relevant item.
    pub precision: f64,
    /// The share of the relevant items that are listed.
    pub recall: f64,
    /// Hits, discounted by the logarithm of their place, over the most that the list could have had.
    pub ndcg: f64,
    /// The precision at each hit, summed, over the most hits that the list could have had.
    pub average_precision: f64,
}

impl ListScore {
    /// Scores a list of up to `places` entries by which of them are among the `relevant` items. Neither is 0.
    pub fn of(is_hit: impl Iterator<Item = bool>, relevant: usize, places: usize) -> Self {
        let discount = |place: usize| (place as f64 + 2.0).log2().recip();
        let (mut hits, mut gain, mut precisions) = (0.0, 0.0, 0.0);
        for (place, _) in is_hit.enumerate().filter(|&(_, is_hit)| is_hit) {
            hits += 1.0;
            gain += discount(place);
            precisions += hits / (place + 1) as f64;
        }
        let possible = relevant.min(places);
        Self {
            precision: hits / places as f64,
            recall: hits / relevant as f64,
            ndcg: gain / (0..possible).map(discount).sum::<f64>(),
            average_precision: precisions / possible as f64,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_figure_matches_a_case_worked_on_paper() {
        // Hits in places 1 and 3 of 4, with 3 relevant: gain 1 + 1/2, ideal 1 + 0.63093 + 1/2.
        let score = ListScore::of([true, false, true, false].into_iter(), 3, 4);
        assert_eq!((score.precision, score.recall), (0.5, 2.0 / 3.0));
        assert!((score.ndcg - 0.703_918).abs() < 1e-6);
        assert!((score.average_precision - 5.0 / 9.0).abs() < 1e-12);
    }

    #[test]
    fn a_full_list_of_hits_scores_one_however_many_are_relevant() {
        let score = ListScore::of([true; 10].into_iter(), 500, 10);
        assert_eq!((score.precision, score.ndcg, score.average_precision), (1.0, 1.0, 1.0));
    }
}
