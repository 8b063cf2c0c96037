//! A plan by name, as it is printed and served.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{DemandKey, Mbps, ModuleDocument, Name, SpareMethod, TreeKey};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PlanDocument {
    pub version: u32,
    pub working_cost: f64,
    pub spare_cost: f64,
    pub lower_bound: Option<f64>,
    /// The most that another plan could save, as a share of `working_cost`.
    pub gap: Option<f64>,
    pub prices: Vec<PriceDocument>,
    pub spare_lower_bound: Option<f64>,
    /// What each method's spare for these trees would cost.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub spare_by_method: BTreeMap<SpareMethod, f64>,
    pub trees: Vec<TreeDocument>,
    pub unplaced: Vec<UnplacedDocument>,
    pub spare: Vec<SpareDocument>,
    pub bypasses: Vec<BypassDocument>,
    /// Those that carry traffic now, round links that are down.
    #[serde(default)]
    pub bypasses_in_use: Vec<BypassDocument>,
    pub unprotected: Vec<UnprotectedDocument>,
    /// Absent if the scenario has no modules.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub module_cost: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub modules: Option<Vec<ModuleDocument>>,
}

/// One direction of a link.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ArcName {
    pub link: Name,
    pub from: Name,
    pub to: Name,
}

impl std::fmt::Display for ArcName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} towards {}", self.link, self.to)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TreeDocument {
    #[serde(flatten)]
    pub key: TreeKey,
    pub hops: Vec<HopDocument>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HopDocument {
    #[serde(flatten)]
    pub arc: ArcName,
    pub reserved_mbps: Mbps,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UnplacedDocument {
    #[serde(flatten)]
    pub demand: DemandKey,
    pub reason: String,
    /// The link that lacks room, if room is what is lacking.
    pub bottleneck: Option<ArcName>,
    /// The demand has a path, with less on it than it needs.
    pub partial: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SpareDocument {
    #[serde(flatten)]
    pub arc: ArcName,
    pub mbps: Mbps,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BypassDocument {
    pub failure: Name,
    #[serde(flatten)]
    pub arc: ArcName,
    pub mbps: Mbps,
    pub path: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UnprotectedDocument {
    pub failure: Name,
    pub link: Name,
    pub reason: String,
    /// Lowest priority first.
    pub exposed: Vec<ExposedDocument>,
}

/// What one tree would lose on one direction of a link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExposedDocument {
    #[serde(flatten)]
    pub tree: TreeKey,
    pub from: Name,
    pub to: Name,
    pub mbps: Mbps,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PriceDocument {
    #[serde(flatten)]
    pub arc: ArcName,
    /// The cost that one more Mbit/s of limit would save.
    pub price: f64,
}
