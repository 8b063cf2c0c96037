//! The `[routers.pcep]` table.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use serde::Deserialize;

use super::message::Timers;
use crate::model::{Name, unknown_name};
use crate::scenario::Scenario;

/// A router may take weir for dead after so many keepalive periods, as RFC 5440 recommends.
const PERIODS_TO_DEATH: u8 = 4;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    pub listen: SocketAddr,
    /// The node at each source address. Nobody else gets a session.
    pub peers: BTreeMap<IpAddr, Name>,
    /// Less lets routers notice sooner that weir is gone.
    #[serde(default = "default_keepalive", with = "humantime_serde")]
    pub keepalive: Duration,
    /// The first that matches a router's request decides. Without one it gets no path.
    #[serde(default)]
    pub requests: Vec<Service>,
}

/// What a request is admitted as.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Service {
    pub vpn: Name,
    pub class: Name,
    /// Any, if it is left out.
    pub from: Option<Name>,
    /// Likewise.
    pub to: Option<Name>,
}

impl Service {
    pub fn covers(&self, from: &Name, to: &Name) -> bool {
        self.from.as_ref().is_none_or(|own| own == from)
            && self.to.as_ref().is_none_or(|own| own == to)
    }
}

fn default_keepalive() -> Duration {
    Duration::from_secs(30)
}

impl Config {
    /// Names the first setting that is wrong.
    pub fn check(&self) -> Result<(), String> {
        let longest = u64::from(u8::MAX / PERIODS_TO_DEATH);
        if !(1..=longest).contains(&self.keepalive.as_secs()) || self.keepalive.subsec_nanos() != 0
        {
            return Err(format!(
                "routers.pcep.keepalive: must be whole seconds, from 1 to {longest}"
            ));
        }
        if self.peers.is_empty() {
            return Err("routers.pcep.peers: must give the node at one address or more".into());
        }
        let mut addresses = BTreeMap::new();
        for (address, node) in &self.peers {
            if address.is_unspecified()
                || address.is_multicast()
                || address.to_canonical() != *address
            {
                return Err(format!("routers.pcep.peers: no router connects from {address}"));
            }
            if let Some(other) = addresses.insert(node, address) {
                return Err(format!(
                    "routers.pcep.peers: `{node}` is at both {other} and {address}"
                ));
            }
        }
        Ok(())
    }

    /// Names the first node or class that the scenario lacks. A VPN may be added later.
    pub(super) fn check_names(&self, scenario: &Scenario) -> Result<(), String> {
        let nodes: Vec<_> = scenario.network.nodes.iter().map(|node| node.name.as_str()).collect();
        let classes: Vec<_> = scenario.classes.iter().map(|class| class.name.as_str()).collect();
        let check = |key: &str, what: &str, name: &Name, known: &[&str]| {
            if known.contains(&name.as_str()) {
                return Ok(());
            }
            Err(format!("routers.pcep.{key}: {}", unknown_name(what, name, known.iter().copied())))
        };
        self.peers.values().try_for_each(|node| check("peers", "node", node, &nodes))?;
        self.requests.iter().try_for_each(|service| {
            let mut ends = service.from.iter().chain(&service.to);
            ends.try_for_each(|node| check("requests", "node", node, &nodes))?;
            check("requests", "class", &service.class, &classes)
        })
    }

    pub(super) fn timers(&self) -> Timers {
        let keepalive = u8::try_from(self.keepalive.as_secs()).unwrap_or(u8::MAX);
        Timers { keepalive, dead: keepalive.saturating_mul(PERIODS_TO_DEATH) }
    }
}
