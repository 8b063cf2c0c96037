//! What a replay found.

use std::collections::BTreeMap;

use serde::Serialize;

use super::curve::Curves;
use crate::model::Timestamp;

#[derive(Debug, Serialize)]
pub struct Report {
    pub start: Timestamp,
    /// The end of the warm-up.
    pub scored_from: Timestamp,
    pub end: Timestamp,
    #[serde(flatten)]
    pub counts: Counts,
    /// The most demands that one plan left unplaced.
    pub most_unplaced: usize,
    /// The demands that the last plan leaves unplaced.
    pub unplaced_at_end: usize,
    /// Left out of the comparison, since the baselines protect nothing.
    pub mean_spare_cost: f64,
    /// The agent, then the baselines.
    pub methods: Vec<MethodReport>,
}

/// What went into the agent and what came out, warm-up included.
#[derive(Debug, Default, Serialize)]
pub struct Counts {
    pub samples: u64,
    /// Empty cells.
    pub missing: u64,
    /// By reason.
    pub ignored: BTreeMap<&'static str, u64>,
    /// Plan changes after the first plan, by cause.
    pub changes: BTreeMap<&'static str, u64>,
}

/// How one way of reserving bandwidth fared after the warm-up.
#[derive(Debug, Serialize)]
pub struct MethodReport {
    pub method: &'static str,
    pub mean_cost: f64,
    /// The share of needed bandwidth that was not reserved, weighted by link cost.
    pub shortfall_percent: f64,
    /// The most that any direction of a link held, over its limit.
    pub peak_of_limit: f64,
    /// A baseline's are its LSPs.
    pub trees: usize,
    pub updates_per_tree_day: f64,
    pub reroutes_per_demand_day: f64,
    #[serde(skip)]
    pub curves: Curves,
}
