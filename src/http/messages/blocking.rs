//! The query and the answer of `GET /v1/blocking`.

use serde::{Deserialize, Serialize};

use crate::model::{DemandKey, Mbps, Name, Timestamp};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BlockingQuery {
    pub vpn: Option<Name>,
    pub class: Option<Name>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct BlockingReport {
    /// Whether the prediction lets calls borrow. It never lets them take another path.
    pub borrowing: bool,
    /// If not, the predictions are the last of an iteration that had not settled.
    pub converged: bool,
    pub measured_since: Timestamp,
    pub demands: Vec<DemandBlocking>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct DemandBlocking {
    #[serde(flatten)]
    pub demand: DemandKey,
    pub offered_mbps: Mbps,
    /// `None` if its class has no connection rate, or its tree is a shared one.
    pub erlang: Option<f64>,
    pub knapsack: Option<f64>,
    /// `None` until it has had a request.
    pub measured: Option<f64>,
    pub granted: u64,
    pub refused: u64,
}
