//! A scenario as its author wrote it, before any check.

use std::net::IpAddr;
use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use super::{DemandKey, Kind, Load, Mbps, Millis, ModuleSpec, Name, TimeOfDay};

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ScenarioSpec {
    pub nodes: Vec<NodeSpec>,
    pub links: Vec<LinkSpec>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub modules: Vec<ModuleSpec>,
    pub classes: Vec<ClassSpec>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub periods: Vec<PeriodSpec>,
    #[serde(skip_serializing_if = "is_default")]
    pub protection: ProtectionSpec,
    pub demands: Vec<DemandSpec>,
}

/// How the bypasses of protected classes are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProtectionSpec {
    pub method: SpareMethod,
    /// For one direction of a link in one failure. Fewer are simpler to run and take more spare.
    pub max_bypasses: NonZeroU16,
    /// Shorter bypasses add less delay, and share less spare.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_hops: Option<NonZeroU16>,
}

impl Default for ProtectionSpec {
    fn default() -> Self {
        let max_bypasses = const { NonZeroU16::new(16).unwrap() };
        Self { method: SpareMethod::default(), max_bypasses, max_hops: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SpareMethod {
    /// The linear program, solved by prices.
    #[default]
    Priced,
    /// The three phases of Pickavet and Demeester.
    Sca,
}

impl SpareMethod {
    pub const ALL: [Self; 2] = [Self::Priced, Self::Sca];

    pub fn name(self) -> &'static str {
        match self {
            Self::Priced => "priced",
            Self::Sca => "sca",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PeriodSpec {
    pub name: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<TimeOfDay>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NodeSpec {
    pub name: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lon: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lat: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<IpAddr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sid: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub msd: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LinkSpec {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Name>,
    pub a: Name,
    pub b: Name,
    #[serde(deserialize_with = "super::rate::written")]
    pub capacity_mbps: Mbps,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_utilization: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_ms: Option<Millis>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter_ms: Option<Millis>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub igp_metric: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub a_sid: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b_sid: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub srlg: Vec<Name>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<Name>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(deserialize_with = "super::module::own_list")]
    pub modules: Vec<ModuleSpec>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TrafficModel {
    #[default]
    Peak,
    Bursty,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClassSpec {
    pub name: Name,
    pub model: TrafficModel,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overbooking: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[serde(default, deserialize_with = "super::rate::optional")]
    pub connection_mbps: Option<Mbps>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[serde(default, deserialize_with = "super::rate::optional")]
    pub peak_mbps: Option<Mbps>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub activity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub burst_ms: Option<Millis>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buffer_mbit: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocking: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retry: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub protected: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_hops: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_delay_ms: Option<Millis>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_jitter_ms: Option<Millis>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_loss: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub avoid: Vec<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub priority: Option<u8>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub preempt: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DemandSpec {
    pub vpn: Name,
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

impl DemandSpec {
    pub fn key(&self) -> DemandKey {
        DemandKey::new([&self.vpn, &self.class, &self.from, &self.to])
    }
}

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
