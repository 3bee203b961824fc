//! Types of event, as JavaScript gives and gets them.

use matinee_core::data::{DROPPED_FROM_NAMES, EventTypes, EventWeights, Pair, UNKNOWN_WEIGHT, as_typed};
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

#[napi(object)]
pub struct TypeRule {
    /// Normalized.
    pub name: String,
    pub weight: f64,
    pub undoes: bool,
    /// Its `Meaning`, by name.
    pub meaning: String,
}

/// Every known type, the weight of any other, and the pattern of what a name loses when it is normalized.
#[napi(catch_unwind)]
pub fn weight_table(stated: StatedWeights) -> (Vec<TypeRule>, f64, String) {
    let weights = to_weights(stated);
    let rule = |name: String| TypeRule {
        weight: as_typed(weights.weight(&name)),
        undoes: weights.undoes(&name),
        meaning: format!("{:?}", weights.meaning(&name)),
        name,
    };
    (weights.names().map(rule).collect(), UNKNOWN_WEIGHT.into(), DROPPED_FROM_NAMES.into())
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
