//! The parts of FRR's JSON that a scenario needs. Nearly any of them may be missing.

use std::net::IpAddr;

use serde::Deserialize;

pub type VertexId = i64;

#[derive(Deserialize)]
pub struct Output {
    pub ted: Option<Database>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Database {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    pub subnets: Vec<Subnet>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Vertex {
    pub vertex_id: VertexId,
    pub status: Option<String>,
    pub name: Option<String>,
    pub router_id: Option<IpAddr>,
    pub router_id_v6: Option<IpAddr>,
    pub vertex_type: Option<String>,
    #[serde(default)]
    pub segment_routing: Capabilities,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Capabilities {
    pub srgb_lower: Option<u32>,
    pub srgb_size: Option<u32>,
    pub msd: Option<u8>,
}

/// One direction of a link, for one address family.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Edge {
    pub status: Option<String>,
    pub origin: String,
    pub local_vertex_id: Option<VertexId>,
    pub remote_vertex_id: Option<VertexId>,
    pub metric: Option<u64>,
    #[serde(rename = "edge-attributes")]
    pub attributes: Attributes,
    pub segment_routing: Vec<AdjacencySid>,
}

/// Bandwidths are in bytes a second, times in microseconds and loss in per cent.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Attributes {
    pub te_metric: Option<u64>,
    pub admin_group: u32,
    pub local_address: Option<IpAddr>,
    pub remote_address: Option<IpAddr>,
    pub local_address_v6: Option<IpAddr>,
    pub remote_address_v6: Option<IpAddr>,
    pub local_identifier: Option<u32>,
    pub remote_identifier: Option<u32>,
    pub max_link_bandwidth: Option<f64>,
    pub max_resv_link_bandwidth: Option<f64>,
    pub delay: Option<f64>,
    pub jitter: Option<f64>,
    pub loss: Option<f64>,
    pub srlgs: Vec<RiskGroup>,
}

#[derive(Deserialize)]
pub struct RiskGroup {
    pub srlg: u32,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct AdjacencySid {
    pub adj_sid: Option<u32>,
    pub flags: Option<Flags>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Subnet {
    pub subnet_id: String,
    pub status: Option<String>,
    pub vertex_id: Option<VertexId>,
    pub segment_routing: PrefixSid,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct PrefixSid {
    pub pref_sid: Option<u32>,
    pub algo: u8,
    pub flags: Option<Flags>,
}

/// Written as `"0x60"`.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Flags(u8);

impl Flags {
    pub fn has(self, flag: u8) -> bool {
        self.0 & flag != 0
    }
}

impl TryFrom<String> for Flags {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let bits = u8::from_str_radix(text.trim_start_matches("0x"), 16);
        bits.map(Self).map_err(|_| "expected flags such as `0x60`")
    }
}

impl Vertex {
    pub fn address(&self) -> Option<IpAddr> {
        [self.router_id, self.router_id_v6].into_iter().flatten().find(|it| !it.is_unspecified())
    }
}

/// What tells an interface from the others of its router.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Interface {
    Address(IpAddr),
    Unnumbered(u32),
}

impl Edge {
    pub fn local(&self) -> Option<Interface> {
        let its = &self.attributes;
        let address = its.local_address.or(its.local_address_v6).map(Interface::Address);
        address.or(its.local_identifier.map(Interface::Unnumbered))
    }

    pub fn remote(&self) -> Option<Interface> {
        let its = &self.attributes;
        match self.local()? {
            Interface::Address(IpAddr::V4(_)) => its.remote_address.map(Interface::Address),
            Interface::Address(IpAddr::V6(_)) => its.remote_address_v6.map(Interface::Address),
            Interface::Unnumbered(_) => its.remote_identifier.map(Interface::Unnumbered),
        }
    }

    pub fn is_ipv6(&self) -> bool {
        matches!(self.local(), Some(Interface::Address(IpAddr::V6(_))))
    }
}
