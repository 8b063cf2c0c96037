//! The bodies of the routes under `/v1/vpns`.

use serde::{Deserialize, Serialize};

use crate::model::{LeftOut, Mbps, Name, Prospect, Timestamp, UnplacedDocument, VpnDemand};

/// All the demands that a VPN is to have.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a JSON object with `demands`")]
pub struct VpnRequest {
    pub demands: Vec<VpnDemand>,
}

/// The query of a change. A misspelt `dry_run` must not make it real, so nothing else is allowed.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Manner {
    pub dry_run: bool,
    pub force: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct VpnChange {
    pub vpn: Name,
    /// False in a dry run.
    pub applied: bool,
    /// Whether it passes without `force`.
    pub fits: bool,
    /// Why it does not.
    pub objection: Option<String>,
    pub prospect: Prospect,
}

/// Where a VPN's demands come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    /// The scenario file.
    File,
    /// The API; the file has no such VPN.
    Api,
    /// The API, in place of the file's.
    Override,
    /// Nowhere: it was removed through the API, whatever the file says.
    Removed,
}

impl Source {
    pub fn label(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Api => "api",
            Self::Override => "override",
            Self::Removed => "removed",
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct VpnSummary {
    pub name: Name,
    pub source: Source,
    /// When the API last changed it.
    pub changed: Option<Timestamp>,
    pub planned_demands: usize,
    pub unplaced_demands: usize,
    pub left_out_demands: usize,
    /// The sum of the planned demands as written, each at its busiest.
    pub mbps: Mbps,
    pub working_cost: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Vpn {
    #[serde(flatten)]
    pub summary: VpnSummary,
    pub demands: Vec<VpnDemand>,
    pub unplaced: Vec<UnplacedDocument>,
    pub left_out: Vec<LeftOut>,
}
