//! A what-if question and its answer, as they are sent and printed.

use serde::{Deserialize, Serialize};

use super::{ArcName, DemandKey, DemandSpec, Mbps, Name, UnprotectedDocument};

/// Everything in it is supposed at once.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a JSON object")]
pub struct Question {
    /// Links, nodes or risk groups, whichever each name is.
    pub fail: Vec<Name>,
    pub fail_links: Vec<Name>,
    pub fail_nodes: Vec<Name>,
    pub fail_srlgs: Vec<Name>,
    pub scale: Vec<Scale>,
    pub add_demands: Vec<DemandSpec>,
    pub capacity: Vec<Capacity>,
    /// Also tries each single failure on top of the rest.
    pub all_failures: bool,
}

/// Multiplies the demands that match every name given.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scale {
    pub factor: f64,
    /// A VPN or a class, whichever it is.
    pub name: Option<Name>,
    pub vpn: Option<Name>,
    pub class: Option<Name>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Capacity {
    pub link: Name,
    pub mbps: Mbps,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Answer {
    pub failed_links: Vec<Name>,
    pub before: Totals,
    pub after: Totals,
    pub lost_mbps: Mbps,
    pub ended_mbps: Mbps,
    /// Highest priority first, then the largest.
    pub lost: Vec<Loss>,
    /// On a bypass from the instant of the failure.
    pub bypassed: Vec<Affected>,
    /// Without a path from that instant until the next plan.
    pub interrupted: Vec<Affected>,
    pub moved: Vec<Move>,
    /// What was protected before, and is not after.
    pub unprotected: Vec<UnprotectedDocument>,
    pub busiest: Vec<Busy>,
    /// Worst first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failures: Option<Vec<Ranked>>,
}

impl Answer {
    pub fn loses_anything(&self) -> bool {
        !self.lost.is_empty() || self.failures.iter().flatten().any(|case| case.lost_demands > 0)
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Totals {
    pub working_cost: f64,
    pub spare_cost: f64,
    pub demands: usize,
    pub unplaced: usize,
    pub unprotected: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Affected {
    #[serde(flatten)]
    pub demand: DemandKey,
    pub mbps: Mbps,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Move {
    #[serde(flatten)]
    pub demand: DemandKey,
    pub mbps: Mbps,
    pub before: Vec<Name>,
    pub after: Vec<Name>,
}

/// What a demand is short of, beyond what it was short of before.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Loss {
    #[serde(flatten)]
    pub demand: DemandKey,
    pub mbps: Mbps,
    pub lost_mbps: Mbps,
    /// Admitted load that no longer fits.
    pub ended_mbps: Mbps,
    pub reason: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Busy {
    #[serde(flatten)]
    pub arc: ArcName,
    pub working_before_mbps: Mbps,
    pub working_mbps: Mbps,
    pub spare_mbps: Mbps,
    pub limit_mbps: Mbps,
    /// Working and spare, as a share of the limit.
    pub utilization: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Element {
    /// Both directions of one link.
    Link,
    /// A shared-risk group.
    Srlg,
    /// A router, and so all its links.
    Node,
}

impl Element {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Link => "link",
            Self::Srlg => "risk group",
            Self::Node => "node",
        }
    }
}

/// One failure of all those tried.
#[derive(Debug, Serialize, Deserialize)]
pub struct Ranked {
    pub kind: Element,
    pub name: Name,
    pub lost_demands: usize,
    pub lost_mbps: Mbps,
    /// The part of `lost_mbps` that starts or ends at a failed node.
    pub local_mbps: Mbps,
    pub ended_mbps: Mbps,
    pub interrupted_mbps: Mbps,
    pub bypassed_mbps: Mbps,
    pub moved_demands: usize,
    pub unprotected: usize,
    pub busiest: Option<Busy>,
    pub cost: f64,
}
