//! What telemetry reports.

use serde::{Deserialize, Serialize};

use super::{DemandRef, Mbps, Name, Timestamp};

/// One measurement of a demand's rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DemandSample {
    pub vpn: Name,
    pub class: Name,
    pub from: Name,
    pub to: Name,
    pub mbps: Mbps,
    /// When it was measured; on arrival if absent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
    /// Where the interval began, if `mbps` is a mean over one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<Timestamp>,
}

impl DemandSample {
    pub fn new(demand: DemandRef<'_>, mbps: Mbps, time: Option<Timestamp>) -> Self {
        let DemandRef { vpn, class, from, to } = demand;
        let (vpn, class, from, to) = (vpn.into(), class.into(), from.into(), to.into());
        Self { vpn, class, from, to, mbps, time, since: None }
    }

    pub fn demand(&self) -> DemandRef<'_> {
        DemandRef { vpn: &self.vpn, class: &self.class, from: &self.from, to: &self.to }
    }
}

/// All the traffic that a link carried in one direction, by its interface's counters.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkLoad {
    pub link: Name,
    /// The end that sent it.
    pub from: Name,
    pub mbps: Mbps,
    /// When it was measured; on arrival if absent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
    /// Where the interval began, if `mbps` is a mean over one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<Timestamp>,
}

/// A link's operational state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkReport {
    pub link: Name,
    pub up: bool,
    /// When it was seen; on arrival if absent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
}

/// A node's operational state. While it is down, so are all its links.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NodeReport {
    pub node: Name,
    pub up: bool,
    /// When it was seen; on arrival if absent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
}
