//! Where the scenario's nodes, links and VPNs are on the switches.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::Duration;

use serde::Deserialize;

use super::address::{Mac, Port, Prefix, Target};
use crate::model::{Name, unknown_name};
use crate::scenario::Scenario;

/// Two for each port that there can be.
const GROUPS: u32 = 2 * (Port::LAST as u32 + 1);
/// OpenFlow reserves those above.
const LAST_GROUP: u32 = 0xffff_ff00;
/// What the longest prefix and a DSCP add to `priority`.
const PRIORITY_SPAN: u16 = 2 * 128 + 1;

/// The `[routers.ovs]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub nodes: BTreeMap<Name, Node>,
    /// By class. One that is not here takes the packets that no other does.
    pub dscp: BTreeMap<Name, BTreeSet<u8>>,
    /// Between readings of a bridge. Less notices a dead port or a lost flow sooner, for more CPU.
    #[serde(with = "humantime_serde")]
    pub poll: Duration,
    /// The least time that a rate is averaged over, or zero for no samples. Counters lag by up to
    /// a second, so less is noisier.
    #[serde(with = "humantime_serde")]
    pub sample: Duration,
    /// Off for a switch without groups. Bypasses then carry nothing.
    pub fast_failover: bool,
    pub table: u8,
    /// The lowest of weir's flows.
    pub priority: u16,
    /// It marks weir's flows, and must mark no others.
    pub cookie: u64,
    pub first_group: u32,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            nodes: BTreeMap::new(),
            dscp: BTreeMap::new(),
            poll: Duration::from_secs(1),
            sample: Duration::from_secs(10),
            fast_failover: true,
            table: 0,
            priority: 40_000,
            cookie: u32::from_be_bytes(*b"weir").into(),
            first_group: 2_000_000_000,
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Node {
    pub bridge: Target,
    pub links: BTreeMap<Name, Port>,
    /// By VPN.
    #[serde(default)]
    pub sites: BTreeMap<Name, Site>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Site {
    pub port: Port,
    /// The destinations that are behind it.
    #[serde(default)]
    pub prefixes: Vec<Prefix>,
    /// The destinations of what it sends into its broadcast tree.
    #[serde(default)]
    pub broadcast: Vec<Prefix>,
    /// Likewise, into the shared tree.
    #[serde(default)]
    pub shared: Vec<Prefix>,
    /// Of its router. Without it, a frame keeps the address that its sender gave it.
    pub mac: Option<Mac>,
}

impl Site {
    fn all_prefixes(&self) -> impl Iterator<Item = &Prefix> {
        self.prefixes.iter().chain(&self.broadcast).chain(&self.shared)
    }
}

impl Config {
    /// Names the first setting that is wrong.
    pub fn check(&self) -> Result<(), String> {
        let checked = self.check_ranges().and_then(|()| self.check_dscp());
        checked.and_then(|()| self.check_nodes()).map_err(|fault| format!("routers.ovs.{fault}"))
    }

    fn check_ranges(&self) -> Result<(), String> {
        const HOUR: Duration = Duration::from_secs(3600);
        if !(Duration::from_millis(10)..=HOUR).contains(&self.poll) {
            return Err("poll: must be from 10 ms to an hour".into());
        }
        if !self.sample.is_zero() && !(Duration::from_secs(1)..=HOUR).contains(&self.sample) {
            return Err("sample: must be zero, or from a second to an hour".into());
        }
        let ranges = [
            ("table", self.table.into(), 0..=253),
            ("priority", self.priority.into(), 0..=u64::from(u16::MAX - PRIORITY_SPAN)),
            // Flows that were given no cookie have 0.
            ("cookie", self.cookie, 1..=u64::MAX - 1),
            ("first_group", self.first_group.into(), 0..=u64::from(LAST_GROUP - GROUPS)),
        ];
        match ranges.into_iter().find(|(_, value, range)| !range.contains(value)) {
            Some((name, _, range)) => {
                Err(format!("{name}: must be from {} to {}", range.start(), range.end()))
            }
            None => Ok(()),
        }
    }

    fn check_dscp(&self) -> Result<(), String> {
        let mut owners = BTreeMap::new();
        for (class, points) in &self.dscp {
            if points.last().is_none_or(|&highest| highest > 63) {
                return Err(format!("dscp.{class}: must list values from 0 to 63"));
            }
            for point in points {
                if let Some(other) = owners.insert(point, class) {
                    return Err(format!("dscp: `{other}` and `{class}` both have {point}"));
                }
            }
        }
        Ok(())
    }

    fn check_nodes(&self) -> Result<(), String> {
        if self.nodes.is_empty() {
            return Err("nodes: must give each node its bridge".into());
        }
        let (mut bridges, mut families) = (BTreeMap::new(), BTreeMap::new());
        for (name, node) in &self.nodes {
            if let Some(other) = bridges.insert(&node.bridge, name) {
                return Err(format!("nodes.{name}.bridge: `{other}` has the same"));
            }
            let mut users = BTreeMap::new();
            let access = node.sites.iter().map(|(vpn, site)| (vpn, &site.port));
            for (user, port) in node.links.iter().chain(access) {
                if let Some(other) = users.insert(port, user) {
                    return Err(format!("nodes.{name}: `{other}` and `{user}` share port {port}"));
                }
            }
            for (vpn, site) in &node.sites {
                let mut versions = site.all_prefixes().map(|prefix| prefix.address.is_ipv6());
                if versions.any(|is_ipv6| *families.entry(vpn).or_insert(is_ipv6) != is_ipv6) {
                    return Err(format!("nodes.{name}.sites.{vpn}: the VPN mixes IPv4 and IPv6"));
                }
            }
        }
        Ok(())
    }

    /// Names the first node, link or class that `scenario` does not have. VPNs come and go.
    pub fn check_against(&self, scenario: &Scenario) -> Result<(), String> {
        let network = &scenario.network;
        for (name, node) in &self.nodes {
            let Some(id) = network.find_node(name) else {
                let known = network.nodes.iter().map(|node| node.name.as_str());
                return Err(format!("routers.ovs.nodes: {}", unknown_name("node", name, known)));
            };
            let leaving = network.graph.leaving(id).iter();
            let known: Vec<_> = leaving.map(|&(arc, _)| network.link(arc).name.as_str()).collect();
            if let Some(link) = node.links.keys().find(|link| !known.contains(&link.as_str())) {
                let fault = unknown_name("link of this node", link, known);
                return Err(format!("routers.ovs.nodes.{name}.links: {fault}"));
            }
        }
        let known = || scenario.classes.iter().map(|class| class.name.as_str());
        match self.dscp.keys().find(|class| known().all(|name| name != *class)) {
            Some(class) => {
                Err(format!("routers.ovs.dscp: {}", unknown_name("class", class, known())))
            }
            None => Ok(()),
        }
    }

    pub fn node(&self, name: &str) -> Result<&Node, String> {
        self.nodes.get(name).ok_or_else(|| format!("routers.ovs.nodes has no `{name}`"))
    }

    pub fn port(&self, node: &str, link: &str) -> Result<Port, String> {
        let port = self.node(node)?.links.get(link).copied();
        port.ok_or_else(|| format!("routers.ovs.nodes.{node}.links has no `{link}`"))
    }

    pub fn site(&self, node: &str, vpn: &str) -> Result<&Site, String> {
        let site = self.node(node)?.sites.get(vpn);
        site.ok_or_else(|| format!("routers.ovs.nodes.{node}.sites has no `{vpn}`"))
    }

    /// A label does not say what is under it, so each VPN has one IP version.
    pub fn is_ipv6(&self, vpn: &str) -> bool {
        let sites = self.nodes.values().filter_map(|node| node.sites.get(vpn));
        sites.flat_map(Site::all_prefixes).next().is_some_and(|prefix| prefix.address.is_ipv6())
    }

    pub fn groups(&self) -> RangeInclusive<u32> {
        self.first_group..=self.first_group + (GROUPS - 1)
    }

    /// The group that watches `port`. The next id is for sharing among its bypasses.
    pub fn failover_group(&self, port: Port) -> u32 {
        self.first_group + 2 * u32::from(port.0)
    }
}
