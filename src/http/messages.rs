//! The bodies of requests and answers, shared by the server and the client.

mod vpns;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
pub use vpns::{Manner, Source, Vpn, VpnChange, VpnRequest, VpnSummary};

use crate::model::{
    ArcName, DemandKey, DemandRef, Drain, LeftOut, Mbps, Name, PriceDocument, Prospect, Stretch,
    Timestamp,
};

/// Asks for bandwidth on a demand. A check needs no `id`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a JSON object")]
pub struct Request {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Name>,
    pub vpn: Name,
    pub class: Name,
    pub from: Name,
    pub to: Name,
    pub mbps: Mbps,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ttl_s: Option<f64>,
}

impl Request {
    pub fn new(id: Option<Name>, demand: DemandKey, mbps: Mbps, ttl_s: Option<f64>) -> Self {
        let DemandKey { vpn, class, from, to } = demand;
        Self { id, vpn, class, from, to, mbps, ttl_s }
    }

    pub fn demand(&self) -> DemandRef<'_> {
        DemandRef { vpn: &self.vpn, class: &self.class, from: &self.from, to: &self.to }
    }
}

/// A reservation that is held.
#[derive(Debug, Serialize, Deserialize)]
pub struct Held {
    pub id: Name,
    #[serde(flatten)]
    pub demand: DemandKey,
    pub mbps: Mbps,
    pub expires: Option<Timestamp>,
    /// In the plan in force; empty while stranded.
    pub path: Vec<ArcName>,
    /// The demand has no path now. The reservation counts again once it has one.
    pub stranded: bool,
}

/// The answer to a check.
#[derive(Debug, Serialize, Deserialize)]
pub struct Checked {
    pub admit: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Vec<ArcName>>,
    #[serde(flatten)]
    pub refusal: Option<Explanation>,
}

/// Why a request was not met.
#[derive(Debug, Serialize, Deserialize)]
pub struct Explanation {
    /// For programs.
    pub code: Name,
    /// For people.
    pub error: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bottleneck: Option<Narrows>,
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
    pub broker: BrokerStatus,
    pub samples_accepted: u64,
    /// By reason, leaving out those that never occurred.
    pub samples_ignored: BTreeMap<String, u64>,
    pub silent_demands: usize,
    pub down_links: Vec<Name>,
    pub damped_links: Vec<Name>,
    #[serde(default)]
    pub drains: Vec<DrainStatus>,
    /// The VPNs in which the scenario file has no say.
    pub overridden_vpns: Vec<Name>,
    pub left_out: Vec<LeftOut>,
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
