//! Changes to whole VPNs, made while the daemon runs.

use serde::{Deserialize, Serialize};

use super::spec::is_default;
use super::{
    DemandKey, DemandSpec, Kind, Load, Loss, Mbps, Move, Name, Timestamp, Totals, UnplacedDocument,
    UnprotectedDocument,
};

/// Takes the place of whatever the scenario file says of a VPN.
#[derive(Clone, Debug, PartialEq)]
pub struct Override {
    pub vpn: Name,
    pub time: Timestamp,
    /// With none, the VPN is removed.
    pub demands: Vec<DemandSpec>,
}

/// A row of `demands` where the VPN goes without saying.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a demand")]
pub struct VpnDemand {
    /// Allowed so that rows can be copied from a scenario.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vpn: Option<Name>,
    pub class: Name,
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: Kind,
    pub from: Name,
    pub to: Name,
    pub mbps: Load,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[serde(default, deserialize_with = "super::rate::optional")]
    pub min_mbps: Option<Mbps>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[serde(default, deserialize_with = "super::rate::optional")]
    pub max_mbps: Option<Mbps>,
}

impl VpnDemand {
    /// As a row of the scenario; of `vpn`, unless it names its own.
    pub fn within(self, vpn: &Name) -> DemandSpec {
        let Self { vpn: own, class, kind, from, to, mbps, min_mbps, max_mbps } = self;
        let vpn = own.unwrap_or_else(|| vpn.clone());
        DemandSpec { vpn, class, kind, from, to, mbps, min_mbps, max_mbps }
    }
}

impl From<DemandSpec> for VpnDemand {
    /// Leaves out the bounds that bind nothing.
    fn from(
        DemandSpec { class, kind, from, to, mbps, min_mbps, max_mbps, .. }: DemandSpec,
    ) -> Self {
        let min_mbps = min_mbps.filter(|&least| least > Mbps::ZERO);
        let max_mbps = max_mbps.filter(|&most| most < Mbps::MAX);
        Self { vpn: None, class, kind, from, to, mbps, min_mbps, max_mbps }
    }
}

/// A stored demand that the scenario file no longer has a place for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LeftOut {
    #[serde(flatten)]
    pub demand: DemandKey,
    pub reason: String,
}

/// What a change to a VPN would do.
#[derive(Debug, Serialize, Deserialize)]
pub struct Prospect {
    /// Working and spare. Below zero, it is a saving.
    pub added_cost: f64,
    pub before: Totals,
    pub after: Totals,
    /// The VPN's own demands that are not carried in full.
    pub unplaced: Vec<UnplacedDocument>,
    /// The demands, of any VPN, that are shorter of room than before.
    pub lost: Vec<Loss>,
    /// Where some tree is more exposed to a failure than before.
    pub unprotected: Vec<UnprotectedDocument>,
    pub stranded: Vec<Stranded>,
    pub moved: Vec<Move>,
}

/// The reservations of a demand that is to go.
#[derive(Debug, Serialize, Deserialize)]
pub struct Stranded {
    #[serde(flatten)]
    pub demand: DemandKey,
    pub reservations: usize,
    pub mbps: Mbps,
}
