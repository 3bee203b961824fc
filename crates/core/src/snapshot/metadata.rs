//! When a snapshot was trained, and how much has changed since.

use std::collections::BTreeMap;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Metadata {
    /// `None` for a model that was imported, or trained before this was kept.
    pub training: Option<TrainingTime>,
    /// How many events, removals and erasures have come since training.
    pub changes: u64,
    /// How far the caller has read each of their sources.
    pub positions: BTreeMap<String, String>,
    /// Whether a change has given the model a catalogue, even an empty one.
    pub has_catalog: bool,
}

/// In Unix milliseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TrainingTime {
    pub started: i64,
    pub ended: i64,
}
