//! Items that were purchased by the same people. This serves `similar`, and tells a blend nothing.

use super::neighbours::Neighbours;
use super::prelude::*;
use super::shared::purchases::OverPurchases;
use super::shared::table;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "purchase neighbours",
    features: &[],
    retrieves: Retrieves::Nothing,
    is_fallback: false,
    build: Build::Trained(StateSpec::of::<OverPurchases<Neighbours>>(table::VERSION)),
};
