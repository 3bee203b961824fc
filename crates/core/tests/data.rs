//! Properties of how ids, ratings and times are stored.

use matinee_core::data::{IdColumn, SparseRows, as_typed, natural_order, year_of};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_rating_of_up_to_seven_digits_comes_back_as_typed(digits in -9_999_999..=9_999_999i32, places in 0..7i32) {
        let typed = f64::from(digits) / 10f64.powi(places);
        prop_assert_eq!(as_typed(typed as f32), typed);
    }

    #[test]
    fn integers_are_ordered_by_value_and_before_any_text(left: i128, right: i128, text in "0[0-9]|[a-z+][0-9]*") {
        prop_assert_eq!(natural_order(&left.to_string(), &right.to_string()), left.cmp(&right));
        prop_assert!(natural_order(&left.to_string(), &text).is_lt());
    }

    #[test]
    fn a_column_keeps_every_id_and_numbers_them_in_natural_order(given in prop::collection::vec("-?[0-9]{1,3}|[1-9][0-9]{9}|[a-c]{1,2}", 0..60)) {
        let mut column = IdColumn::default();
        for id in &given {
            column.push(id);
        }
        let (ids, indexes) = column.finish();
        prop_assert_eq!(indexes.iter().map(|&index| ids.get(index)).collect::<Vec<_>>(), given);
        prop_assert!(ids.iter().is_sorted_by(|a, b| natural_order(a, b).is_lt()));
    }

    #[test]
    fn transposing_swaps_the_ends_of_every_entry(given in prop::collection::vec(prop::collection::btree_map(0..20u32, 0..9u8, 0..20), 0..20)) {
        let mut rows = SparseRows::default();
        for row in &given {
            rows.push(row.iter().map(|(&column, &value)| (column, f32::from(value))));
        }
        for (column, found) in (0..).zip(rows.transposed(20).rows()) {
            let expected = (0..).zip(&given).filter_map(|(index, row)| Some((index, f32::from(*row.get(&column)?))));
            prop_assert_eq!(found.entries().collect::<Vec<_>>(), expected.collect::<Vec<_>>());
        }
    }
}

#[test]
fn a_year_begins_at_its_first_millisecond() {
    // 1600 began 135,140 days before 1970.
    let mut first = -135_140 * 86_400_000;
    for year in 1600..2500 {
        assert_eq!((year_of(first - 1), year_of(first)), (year - 1, year));
        first += 86_400_000 * (365 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)));
    }
}
