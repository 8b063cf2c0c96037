//! The study's file, as it is written.

use serde::{Deserialize, Serialize};

use crate::formats::Source;
use crate::model::{Mbps, Name};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Input {
    /// Unset, the cheapest is reported.
    pub solution: Option<Method>,
    #[serde(default)]
    pub site_cost: f64,
    #[serde(default)]
    pub protected: f64,
    pub switch: Switch,
    pub backbone: Rules,
    pub circuits: Source<Circuit>,
    pub nodes: Source<NodeRow>,
    pub links: Option<Source<LinkRow>>,
    pub demands: Option<Source<DemandRow>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    W,
    X,
    Y,
    Z,
    Refined,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Switch {
    pub cost: f64,
    pub slots: u64,
    pub card_cost: f64,
    pub card_mbps: Mbps,
}

/// What the backbone must look like, and what a link of it costs.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rules {
    pub style: Style,
    pub min_degree: Option<usize>,
    pub max_degree: Option<usize>,
    pub mbps: Mbps,
    pub fixed: f64,
    pub per_km: f64,
    pub overbooking: Option<f64>,
    #[serde(default)]
    pub route_as_listed: bool,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Style {
    Ring,
    Mesh,
    Full,
}

/// A kind of access circuit.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Circuit {
    pub mbps: Mbps,
    pub fixed: f64,
    pub per_km: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NodeRow {
    pub name: Name,
    pub lon: f64,
    pub lat: f64,
    pub mbps: Option<Mbps>,
    pub protected: Option<f64>,
    pub candidate: Option<bool>,
    pub site_cost: Option<f64>,
    pub switches: Option<u64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LinkRow {
    pub from: Name,
    pub to: Name,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DemandRow {
    pub from: Name,
    pub to: Name,
    pub mbps: Mbps,
}
