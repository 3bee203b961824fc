//! What the events of a pair earned, with each refund matched to its purchase.

use crate::data::{Event, Kind, Meaning, NO_TIME, Pair, Weighting};
use crate::sort;

/// An event, or the part of a refund that takes back one purchase.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outcome {
    pub event: Event,
    /// The time that decides which list it is credited to: its own, or that of the purchase that it takes back.
    pub origin: i64,
    /// How many events it counts as. The later parts of a refund count as none.
    pub rows: f64,
    pub revenue: f64,
}

struct Sale {
    time: i64,
    /// How many units have not been refunded.
    left: f64,
    price: f64,
}

pub(super) fn shows_interest(event: Event, weighting: Weighting) -> bool {
    match weighting {
        Weighting::Counts { .. } => event.value > 0.0,
        Weighting::Ratings { .. } => weighting.interest(event.value) > 0.0,
    }
}

/// A refund takes back its own revenue, or else that of the latest purchases that have not been refunded.
pub(super) fn outcomes(pair: Pair, kind: Kind) -> Vec<Outcome> {
    let units = |event: &Event| if kind == Kind::Ratings { 1.0 } else { event.count() };
    let mut events: Vec<Event> = pair.held_events().filter(|event| event.shown_time() != NO_TIME).collect();
    sort::by_key(&mut events, |event| (event.shown_time(), units(event) < 0.0));
    let (mut sales, mut outcomes) = (Vec::<Sale>::new(), Vec::new());
    for event in events {
        let (time, units, rows) = (event.shown_time(), units(&event), event.rows() as f64);
        let stated = (!event.revenue.is_nan()).then_some(event.revenue * rows);
        let own = Outcome { event, origin: time, rows, revenue: stated.unwrap_or(0.0) };
        if units >= 0.0 {
            let is_sale = units > 0.0 && (event.meaning == Meaning::Purchase || event.event_type == 0);
            sales.extend(is_sale.then(|| Sale { time, left: units, price: own.revenue / units }));
            outcomes.push(own);
            continue;
        }
        let is_refund =
            event.event_type == 0 || matches!(event.meaning, Meaning::Purchase | Meaning::Refund | Meaning::Return);
        let sales = if is_refund { &mut sales[..] } else { &mut [] };
        let refunded = sales.iter().rfind(|sale| sale.left > 0.0).or(sales.last());
        outcomes.push(Outcome { origin: refunded.map_or(time, |sale| sale.time), revenue: -own.revenue.abs(), ..own });
        let mut owed = -units;
        for sale in sales.iter_mut().rev() {
            let taken = owed.min(sale.left);
            (owed, sale.left) = (owed - taken, sale.left - taken);
            let part = Outcome { event, origin: sale.time, rows: 0.0, revenue: -taken * sale.price };
            outcomes.extend((stated.is_none() && taken > 0.0).then_some(part));
        }
    }
    outcomes
}
