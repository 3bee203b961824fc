//! Items that were purchased in one order. This serves `similar`, and tells a blend nothing.

use super::baskets::Baskets;
use super::prelude::*;
use super::shared::purchases::OverPurchases;
use super::shared::table;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "purchase baskets",
    features: &[],
    retrieves: Retrieves::Nothing,
    is_fallback: false,
    build: Build::Trained(StateSpec::of::<OverPurchases<Baskets>>(table::VERSION)),
};
