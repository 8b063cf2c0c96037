//! The bodies of requests and answers, shared by the server and the client.

mod blocking;
mod changes;
mod reservations;
mod vpns;

use std::collections::BTreeMap;

pub use blocking::{BlockingQuery, BlockingReport, DemandBlocking};
pub use changes::{ChangeLog, ChangeReport, ChangesQuery, OpenChange, RolloutState};
pub use reservations::{
    AmendRequest, Batch, Checked, Held, HeldState, Listing, Request, Selection,
};
use serde::{Deserialize, Serialize};
pub use vpns::{Manner, Source, Vpn, VpnChange, VpnRequest, VpnSummary};

use crate::model::{
    ArcName, Drain, Hold, LeftOut, Mbps, Name, PriceDocument, Prospect, Stretch, Timestamp,
};

/// Why a request was not met.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Explanation {
    /// For programs.
    pub code: Name,
    /// For people.
    pub error: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bottleneck: Option<Narrows>,
    /// The most that the same request would have been granted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub available_mbps: Option<Mbps>,
    /// The position in its batch of the request at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<usize>,
    /// When a drain would strand whom.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stretches: Vec<Stretch>,
    /// What a change to a VPN would do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prospect: Option<Box<Prospect>>,
}

/// The hop that lacks room.
#[derive(Debug, Serialize, Deserialize)]
pub struct Narrows {
    #[serde(flatten)]
    pub arc: ArcName,
    pub available_mbps: Mbps,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Status {
    pub version: String,
    pub ready: bool,
    pub started: Timestamp,
    /// `None` until the first plan is in force.
    pub plan: Option<PlanStatus>,
    pub reservations: usize,
    pub admitted_mbps: Mbps,
    /// What trees hold beyond their reservations, summed over their hops.
    pub borrowed_mbps: Mbps,
    /// The reservations that have a path of their own, and their sum.
    pub detours: usize,
    pub detoured_mbps: Mbps,
    /// Since the start.
    pub expired: u64,
    pub broker: BrokerStatus,
    pub samples_accepted: u64,
    /// By reason, leaving out those that never occurred.
    pub samples_ignored: BTreeMap<String, u64>,
    pub silent_demands: usize,
    /// Why the plan does not follow telemetry, while it does not.
    pub hold: Option<Hold>,
    /// How far the system clock has stepped ahead of the daemon's.
    #[serde(default)]
    pub clock_offset_s: f64,
    pub down_links: Vec<Name>,
    pub damped_links: Vec<Name>,
    #[serde(default)]
    pub drains: Vec<DrainStatus>,
    /// The VPNs in which the scenario file has no say.
    pub overridden_vpns: Vec<Name>,
    pub left_out: Vec<LeftOut>,
    /// `None` without a driver.
    pub rollout: Option<RolloutState>,
    /// Why the store cannot be written, while it cannot.
    pub store_error: Option<String>,
    /// Why the latest reload was refused, if it was.
    pub reload_error: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct PlanStatus {
    pub sequence: u64,
    pub time: Timestamp,
    pub cause: String,
    pub trees: usize,
    pub demands: usize,
    pub working_cost: f64,
    pub spare_cost: f64,
    pub lower_bound: Option<f64>,
    /// The share of `working_cost` that is above the bound.
    pub gap: Option<f64>,
    /// The full links most worth upgrading, dearest first.
    #[serde(default)]
    pub prices: Vec<PriceDocument>,
    /// The period of the day, if the scenario has any.
    pub period: Option<Name>,
    pub unplaced: usize,
    pub unprotected: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct BrokerStatus {
    pub url: String,
    pub embedded: bool,
    pub connected: bool,
}

/// The answer to an operator who vouches for telemetry.
#[derive(Debug, Serialize, Deserialize)]
pub struct Unheld {
    pub was_held: bool,
}

/// Asks to take a link or a node out of the plan.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a JSON object")]
pub struct DrainRequest {
    /// A link or a node, whichever it is.
    pub target: Option<Name>,
    pub link: Option<Name>,
    pub node: Option<Name>,
    pub from: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub for_s: Option<f64>,
    pub reason: Option<String>,
    pub force: bool,
}

/// A drain that was accepted.
#[derive(Debug, Serialize, Deserialize)]
pub struct Drained {
    #[serde(flatten)]
    pub drain: Drain,
    pub warnings: Vec<Stretch>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct DrainStatus {
    #[serde(flatten)]
    pub drain: Drain,
    pub state: DrainState,
    /// Working and spare that the plan in force has on it, both ways.
    pub reserved_mbps: Mbps,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DrainState {
    /// Its window has not begun.
    Scheduled,
    /// The plan in force still uses it.
    Draining,
    /// The plan in force has nothing on it.
    Drained,
    /// The scenario no longer has it.
    Unknown,
}

impl DrainState {
    pub const ALL: [Self; 4] = [Self::Scheduled, Self::Draining, Self::Drained, Self::Unknown];

    pub fn label(self) -> &'static str {
        match self {
            Self::Scheduled => "scheduled",
            Self::Draining => "draining",
            Self::Drained => "drained",
            Self::Unknown => "unknown",
        }
    }
}
