//! From a scenario file to a plan.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::error::LoadError;
use crate::formats::{parse_scenario, read_scenario};
use crate::model::DemandKey;
use crate::planner::{self, Options};
use crate::scenario;

/// A network, its classes of service and the demands on it, checked. Cheap to clone.
#[derive(Clone)]
pub struct Scenario(pub(super) Arc<scenario::Scenario>);

impl Scenario {
    /// Reads a TOML or JSON file, and any CSV tables that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        read_scenario(path.as_ref()).map(|read| Self(Arc::new(read))).map_err(LoadError)
    }

    /// Reads TOML or JSON text. CSV tables that it names are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self, LoadError> {
        let parsed = parse_scenario(Path::new("scenario"), text);
        parsed.map(|parsed| Self(Arc::new(parsed))).map_err(LoadError)
    }

    /// Every demand, in an order that does not depend on the file's.
    pub fn demands(&self) -> impl Iterator<Item = Demand> {
        self.0.demands.iter().map(|demand| Demand(demand.key.clone()))
    }

    /// Plans for the loads that are written, with every link up. Of several periods it takes each
    /// demand's largest load.
    ///
    /// This blocks, and uses every core through rayon's global pool.
    pub fn plan(&self) -> Plan {
        Plan { scenario: self.clone(), plan: Arc::new(planner::plan(&self.0, &Options::default())) }
    }
}

/// The trees that carry a scenario's demands, and what each reserves. Cheap to clone.
#[derive(Clone)]
pub struct Plan {
    pub(super) scenario: Scenario,
    pub(super) plan: Arc<scenario::Plan>,
}

impl Plan {
    /// The demands that have no path, or too narrow a one for their load.
    pub fn unplaced(&self) -> impl Iterator<Item = Demand> {
        let scenario = &self.scenario.0;
        scenario.trees().flat_map(move |id| {
            let (members, unplaced) = (scenario.members(id), self.plan.trees[id].unplaced.iter());
            unplaced.map(|unplaced| Demand(members[unplaced.member as usize].key.clone()))
        })
    }
}

/// Names one VPN's traffic of one class from one node to another. Displays as
/// `vpn/class/from/to`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Demand(pub(super) DemandKey);

impl Demand {
    /// Whether the scenario has such a demand shows when a request is made.
    pub fn new(vpn: &str, class: &str, from: &str, to: &str) -> Self {
        Self(DemandKey::new([vpn, class, from, to]))
    }

    /// The name of its VPN.
    pub fn vpn(&self) -> &str {
        &self.0.vpn
    }

    /// The name of its class.
    pub fn class(&self) -> &str {
        &self.0.class
    }

    /// The node where it enters the network.
    pub fn from(&self) -> &str {
        &self.0.from
    }

    /// The node where it leaves.
    pub fn to(&self) -> &str {
        &self.0.to
    }
}

impl fmt::Display for Demand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Demand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Demand({self})")
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scenario").field("demands", &self.0.demands.len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("trees", &self.plan.trees.len()).finish_non_exhaustive()
    }
}
