//! The `[design]` table, checked against its scenario.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;

use super::tariff::Tariff;
use crate::design::{At, Error, Invalid, Names};
use crate::graph::{Length, NodeId};
use crate::model::{Kind, Name};
use crate::scenario::{Class, Network, Scenario};

/// Classes times pairs of nodes.
const MOST_PAIRS: usize = 100_000;
const MOST_LINKS: usize = 2_000;
const DESIGN: At = At::table("design");
const REGIONS: &str = "design.regions";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    regions: Vec<RegionSpec>,
    common_borders: bool,
    method: Method,
    program_seconds: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RegionSpec {
    name: Name,
    nodes: Vec<Name>,
    borders: Option<Vec<Name>>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    #[default]
    Auto,
    Heuristic,
    Program,
}

pub struct Region {
    pub name: Name,
    /// Ascending.
    pub nodes: Vec<NodeId>,
    /// Those that may be its border: at least one.
    pub candidates: Vec<NodeId>,
}

pub struct Problem<'a> {
    pub network: &'a Network,
    pub classes: &'a [Class],
    pub regions: Vec<Region>,
    /// By node.
    pub region_of: Vec<usize>,
    /// By class, the Mbit/s offered between two nodes, lower first, in the busier direction.
    pub flows: Vec<BTreeMap<[NodeId; 2], f64>>,
    /// How many of them have a limit on hops, delay, jitter or loss.
    pub limited_flows: usize,
    /// By link.
    pub tariffs: Vec<Tariff<'a>>,
    pub common_borders: bool,
    pub method: Method,
    pub program_time: Duration,
}

impl<'a> Problem<'a> {
    pub fn new(scenario: &'a Scenario, settings: &Settings) -> Result<Self, Error> {
        let (network, classes) = (&scenario.network, &*scenario.classes);
        let (top, nodes) = (At::table(""), network.nodes.len());
        if classes.len().saturating_mul(nodes * nodes.saturating_sub(1) / 2) > MOST_PAIRS {
            let cause = format!("classes times pairs of nodes must be at most {MOST_PAIRS}");
            return Err(top.fault("nodes", cause).into());
        }
        if network.links.len() > MOST_LINKS {
            return Err(top.fault("links", format!("there must be at most {MOST_LINKS}")).into());
        }
        let seconds = settings.program_seconds.unwrap_or(10.0);
        let seconds = DESIGN.between("program_seconds", seconds, 0.0, 86_400.0)?;
        let (regions, region_of) = regions(network, &settings.regions)?;
        let flows = flows(scenario)?;
        let limited = classes.iter().zip(&flows).filter(|it| it.0.reach != Length::UNLIMITED);
        let problem = Self {
            network,
            classes,
            regions,
            region_of,
            limited_flows: limited.map(|(_, flows)| flows.len()).sum(),
            flows,
            tariffs: network.links.iter().map(Tariff::new).collect(),
            common_borders: settings.common_borders,
            method: settings.method,
            program_time: Duration::from_secs_f64(seconds),
        };
        problem.check_connected()?;
        Ok(problem)
    }

    pub fn name(&self, node: NodeId) -> &Name {
        &self.network.nodes[node].name
    }

    pub fn cost(&self, loads: &[f64]) -> f64 {
        self.tariffs.iter().zip(loads).fold(0.0, |cost, (tariff, &load)| cost + tariff.cost(load))
    }

    fn check_connected(&self) -> Result<(), Error> {
        for (class, flows) in self.classes.iter().zip(&self.flows) {
            let parts = self.network.graph.components(|link| class.allows(link));
            if let Some(ends) = flows.keys().find(|&&[a, b]| parts[a] != parts[b]) {
                let ([a, b], class) = (ends.map(|node| self.name(node)), &class.name);
                let cause = format!("no links that class {class} may use join {a} to {b}");
                return Err(Error::infeasible("links", cause));
            }
        }
        Ok(())
    }
}

fn regions(network: &Network, specs: &[RegionSpec]) -> Result<(Vec<Region>, Vec<usize>), Invalid> {
    Names::of(REGIONS, "region", specs.iter().map(|spec| &spec.name))?;
    let names = Names::of("nodes", "node", network.nodes.iter().map(|node| &node.name))?;
    let (mut regions, mut region_of) = (Vec::new(), vec![None; network.nodes.len()]);
    for (row, spec) in specs.iter().enumerate() {
        let at = At::row(REGIONS, row);
        let mut nodes = Vec::new();
        for name in &spec.nodes {
            let node = names.find(at, "nodes", name)?;
            if let Some(other) = region_of[node].replace(row) {
                let cause = format!("`{name}` is already in region `{}`", specs[other].name);
                return Err(at.fault("nodes", cause));
            }
            nodes.push(NodeId::new(node));
        }
        let mut candidates = Vec::new();
        for name in spec.borders.as_ref().unwrap_or(&spec.nodes) {
            let node = NodeId::new(names.find(at, "borders", name)?);
            if region_of[node] != Some(row) {
                return Err(at.fault("borders", format!("`{name}` is not in this region")));
            }
            if candidates.contains(&node) {
                return Err(at.fault("borders", format!("`{name}` is listed twice")));
            }
            candidates.push(node);
        }
        if candidates.is_empty() {
            let field = if nodes.is_empty() { "nodes" } else { "borders" };
            return Err(at.fault(field, "must name at least one node"));
        }
        nodes.sort();
        regions.push(Region { name: spec.name.clone(), nodes, candidates });
    }
    if let Some(node) = region_of.iter().position(Option::is_none) {
        let cause = format!("node `{}` is in no region", network.nodes[node].name);
        return Err(DESIGN.fault("regions", cause));
    }
    Ok((regions, region_of.into_iter().flatten().collect()))
}

fn flows(scenario: &Scenario) -> Result<Vec<BTreeMap<[NodeId; 2], f64>>, Invalid> {
    let fault = |cause: String| At::table("").fault("demands", cause);
    let mut directed: BTreeMap<_, f64> = BTreeMap::new();
    for demand in scenario.demands.iter().filter(|demand| demand.nominal.0 > 0.0) {
        let bundle = &scenario.bundles[demand.tree];
        if bundle.key.kind != Kind::Unicast {
            return Err(fault(format!("{} is not unicast, and paths join two nodes", demand.key)));
        }
        *directed.entry((bundle.class, demand.from, demand.to)).or_default() += demand.nominal.0;
    }
    if directed.is_empty() {
        return Err(fault("there is no traffic to design for".into()));
    }
    let mut flows = vec![BTreeMap::new(); scenario.classes.len()];
    for ((class, from, to), mbps) in directed {
        let busier: &mut f64 = flows[class].entry([from.min(to), from.max(to)]).or_default();
        *busier = busier.max(mbps);
    }
    Ok(flows)
}
