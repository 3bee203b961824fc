//! Types of event, as JavaScript gives and gets them.

use matinee_core::data::{EventTypes, EventWeights, Pair, UNKNOWN_WEIGHT, as_typed};
use napi_derive::napi;

/// Names of types, each with the weight that the caller gave it.
#[napi]
pub type StatedWeights = Vec<(String, f64)>;

pub fn to_weights(stated: StatedWeights) -> EventWeights {
    EventWeights { stated: stated.into_iter().map(|(name, weight)| (name, weight as f32)).collect() }
}

/// The weight of a type, unless nothing is known of it.
#[napi(catch_unwind)]
pub fn known_weight(name: String, stated: StatedWeights) -> Option<f64> {
    let weights = to_weights(stated);
    weights.knows(&name).then(|| weights.weight(&name).into())
}

/// Every known type's normalized name, its weight, and whether it undoes others; and the weight of any other type.
#[napi(catch_unwind)]
pub fn weight_table(stated: StatedWeights) -> (Vec<(String, f64, bool)>, f64) {
    let weights = to_weights(stated);
    let row = |name: String| (name.clone(), as_typed(weights.weight(&name)), weights.undoes(&name));
    (weights.names().map(row).collect(), UNKNOWN_WEIGHT.into())
}

#[napi(object)]
pub struct TypeCount {
    pub event: String,
    pub count: f64,
    pub weight: f64,
    /// Whether its weight is stated or built in.
    pub is_known: bool,
}

/// Each type with its count. `counts` go by the types' numbers, and are below 0 for a type that undoes others.
pub fn type_counts(types: &EventTypes, counts: &[f64]) -> Vec<TypeCount> {
    let counted = types.iter().map(|(number, event_type)| {
        let count = counts.get(number as usize).copied().unwrap_or(0.0);
        TypeCount {
            event: event_type.name.clone(),
            count: event_type.shown(count),
            weight: as_typed(event_type.weight),
            is_known: types.weights().knows(&event_type.name),
        }
    });
    counted.collect()
}

/// How many events of each of its types a pair has had.
#[napi]
pub type PairCounts = Vec<(String, f64)>;

pub fn counts_of_pair(types: &EventTypes, pair: Pair) -> PairCounts {
    let counted = types.iter().filter_map(|(number, event_type)| {
        let of_type = pair.log.iter().filter(|event| event.tag().event_type == number);
        Some((event_type.name.clone(), event_type.shown(of_type.map(|event| event.count()).reduce(|a, b| a + b)?)))
    });
    counted.collect()
}
