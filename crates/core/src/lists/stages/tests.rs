use std::cell::RefCell;

use super::{Context, Ranking, max_per, page};
use crate::lists::{ListEntry, Query, ScoreSource};
use crate::testing::shop;

/// What `max_per` and `page` make of a ranking that holds `order`, and each length that the ranking was asked for.
fn page_of(order: &[u32], query: Query) -> (Vec<u32>, Vec<usize>) {
    let snapshot = shop(false);
    let (request, asked) = (query.compile(snapshot.store()).unwrap(), RefCell::new(Vec::new()));
    let ranking = Ranking::new(|length, passes| {
        asked.borrow_mut().push(length);
        let entries = (0..).zip(order).map(|(place, &item)| ListEntry::new(item, -f64::from(place), ScoreSource::Mix));
        entries.filter(|entry| passes(entry.item)).take(length).collect()
    });
    let context = Context {
        view: snapshot.lists().view,
        request: &request,
        scoring: None,
        signals: snapshot.signals(),
        subject: None,
        best_for: &|_, _| Vec::new(),
    };
    let page = page::apply(max_per::apply(ranking, context), context).top(request.query.limit, &|_| true);
    (page.iter().map(|entry| entry.item).collect(), asked.take())
}

#[test]
fn a_page_asks_for_no_more_than_it_needs() {
    let order = [9, 4, 7, 1, 8];
    assert_eq!(page_of(&order, Query { limit: 2, offset: 1, ..Query::default() }), (vec![4, 7], vec![3]));
    assert_eq!(page_of(&order, Query { limit: usize::MAX, offset: 4, ..Query::default() }), (vec![8], vec![200]));
    assert_eq!(page_of(&order, Query { limit: 2, offset: 9, ..Query::default() }).0, [0; 0]);
}

#[test]
fn max_per_keeps_the_best_of_each_value_and_its_pages_agree() {
    let mut order: Vec<u32> = (0..200).collect();
    order.sort_by_key(|item| item % 3);
    let query = |limit, offset| Query { limit, offset, max_per: vec![("brand".into(), 2)], ..Query::default() };
    assert_eq!(page_of(&order, query(10, 0)).0, [0, 3, 1, 4, 2, 5]);
    assert_eq!(page_of(&order, query(3, 0)).0, [0, 3, 1]);
    assert_eq!(page_of(&order, query(2, 3)).0, [4, 2]);
}

#[test]
fn explaining_changes_no_list_and_the_reasons_add_up_to_each_score() {
    for snapshot in [shop(false), shop(true)] {
        let list = |reasons| {
            let request = Query { limit: 4, offset: 1, reasons, ..Query::default() }.compile(snapshot.store()).unwrap();
            snapshot.lists().recommend(&snapshot.lists().person(Some(20), &request), &request)
        };
        let (plain, explained) = (list(0), list(100));
        assert_eq!(explained.len(), 4);
        for (plain, explained) in plain.iter().zip(&explained) {
            assert!(plain.item == explained.item && plain.reasons.is_empty());
            assert!(explained.reasons.iter().all(|reason| (20..28).contains(&reason.item)));
            let sum: f64 = explained.reasons.iter().map(|reason| reason.contribution).sum();
            assert!((sum - explained.score).abs() < 1e-2 * explained.score.abs(), "{sum} is not {}", explained.score);
        }
        assert!(list(2).iter().zip(&explained).all(|(few, all)| few.reasons == all.reasons[..2]));
    }
}
