//! A scenario as two-way streams between nodes, and the limits on the trunks that carry them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;

use crate::design::{At, Invalid};
use crate::graph::{ArcId, Graph, NodeId, ShortestPaths};
use crate::model::{Mbps, Name, unknown_name};
use crate::scenario::{Class, ClassId, Network, Scenario};

pub const DESIGN: At = At::table("design");
const TOP: At = At::table("");

const MAX_NODES: usize = 500;
const MAX_LINKS: usize = 5_000;
const MAX_CLASSES: usize = 32;
const MAX_STREAMS: usize = 20_000;

/// Whole bit/s, so that loads come and go without error.
pub type Bits = i64;

pub fn mbps(rate: Bits) -> Mbps {
    Mbps(rate as f64 / 1e6)
}

/// The `[design]` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// The most trunks that may start at, end at or pass through a node.
    pub max_trunks: Option<u32>,
    pub max_trunks_at: BTreeMap<Name, u32>,
    /// Nodes that cannot end a trunk to switch its traffic to another.
    pub transit_only: Vec<Name>,
    pub split: Option<bool>,
    pub warm_start: Option<PathBuf>,
    /// What adding or removing a trunk of the warm start must save.
    pub min_saving_mbps: Option<f64>,
}

/// All the demands of one class between two nodes, at the load of the busier direction.
pub struct Stream {
    pub class: ClassId,
    pub ends: [NodeId; 2],
    pub load: Bits,
}

pub struct Problem {
    pub scenario: Scenario,
    /// Ordered by class, then by ends.
    pub streams: Vec<Stream>,
    pub total: Bits,
    /// By node.
    pub max_trunks: Vec<Option<u32>>,
    /// By node. One that does not switch ends a single trunk of a class, for its own traffic.
    pub switches: Vec<bool>,
    /// By link.
    pub capacity: Vec<Bits>,
    pub may_split: bool,
    pub min_saving: f64,
}

impl Problem {
    pub fn new(scenario: Scenario, settings: &Settings) -> Result<Self, Invalid> {
        let network = &scenario.network;
        let streams = streams(&scenario)?;
        for (table, what, count, most) in [
            ("nodes", "nodes", network.nodes.len(), MAX_NODES),
            ("links", "links", network.links.len(), MAX_LINKS),
            ("classes", "classes", scenario.classes.len(), MAX_CLASSES),
            ("demands", "pairs of nodes with demand", streams.len(), MAX_STREAMS),
        ] {
            if count > most {
                let cause = format!("the study takes at most {most} {what}, not {count}");
                return Err(TOP.fault(table, cause));
            }
        }
        let find = |key, name: &Name| {
            let known = network.nodes.iter().map(|node| node.name.as_str());
            let unknown = || DESIGN.fault(key, unknown_name("node", name, known));
            network.find_node(name).ok_or_else(unknown)
        };
        let mut max_trunks = vec![settings.max_trunks; network.nodes.len()];
        let mut switches = vec![true; network.nodes.len()];
        for name in &settings.transit_only {
            let node = find("transit_only", name)?;
            if !std::mem::take(&mut switches[node]) {
                return Err(DESIGN.fault("transit_only", format!("`{name}` is listed twice")));
            }
            max_trunks[node] = None;
        }
        for (name, &most) in &settings.max_trunks_at {
            max_trunks[find("max_trunks_at", name)?] = Some(most);
        }
        let total = streams.iter().map(|stream| stream.load).sum();
        let min_saving = match settings.min_saving_mbps {
            None => total as f64 / (2 * streams.len().max(1)) as f64,
            Some(_) if settings.warm_start.is_none() => {
                return Err(DESIGN.fault("min_saving_mbps", "needs a `warm_start`"));
            }
            Some(saving) => DESIGN.between("min_saving_mbps", saving, 0.0, Mbps::MAX.0)? * 1e6,
        };
        let capacity = network.links.iter().map(|link| link.limit.floor().0 as Bits).collect();
        let may_split = settings.split.unwrap_or(true);
        Ok(Self { scenario, streams, total, max_trunks, switches, capacity, may_split, min_saving })
    }

    pub fn network(&self) -> &Network {
        &self.scenario.network
    }

    pub fn graph(&self) -> &Graph {
        &self.scenario.network.graph
    }

    pub fn class(&self, class: ClassId) -> &Class {
        &self.scenario.classes[class]
    }

    pub fn name(&self, node: NodeId) -> &Name {
        &self.network().nodes[node].name
    }

    /// What a trunk reserves in each direction. Any size above every link's is as good as another.
    pub fn size(&self, class: ClassId, load: Bits) -> Bits {
        self.class(class).reserve(mbps(load)).min(Mbps::MAX * 2.0).ceil().0 as Bits
    }

    /// The nodes of a path that is not empty, ends included.
    pub fn nodes_of<'a>(&'a self, arcs: &'a [ArcId]) -> impl Iterator<Item = NodeId> + 'a {
        let heads = arcs.iter().map(|&arc| self.graph().head(arc));
        std::iter::once(self.graph().tail(arcs[0])).chain(heads)
    }

    /// Calls `visit` with each stream and the shortest paths from its first end, over the links
    /// that its class allows.
    pub fn explore(
        &self,
        weight: impl Fn(ArcId) -> f64,
        mut visit: impl FnMut(&Stream, &ShortestPaths<'_>),
    ) {
        let mut paths = ShortestPaths::new(self.graph());
        for group in self.streams.chunk_by(|a, b| (a.class, a.ends[0]) == (b.class, b.ends[0])) {
            let class = self.class(group[0].class);
            paths.explore(group[0].ends[0], |arc| {
                if class.allows(arc.link()) { weight(arc) } else { f64::INFINITY }
            });
            group.iter().for_each(|stream| visit(stream, &paths));
        }
    }

    /// The cost with one trunk per link and each stream on its fewest links, whatever the limits.
    pub fn baseline(&self) -> f64 {
        let mut cost = 0.0;
        self.explore(
            |_| 1.0,
            |stream, paths| cost += stream.load as f64 * paths.distances()[stream.ends[1]],
        );
        cost
    }
}

fn streams(scenario: &Scenario) -> Result<Vec<Stream>, Invalid> {
    let total: Mbps = scenario.demands.iter().map(|demand| demand.nominal).sum();
    if total > Mbps::MAX {
        let cause = format!("they add up to {total}, and the study takes at most {}", Mbps::MAX);
        return Err(TOP.fault("demands", cause));
    }
    let mut loads = BTreeMap::<_, [Bits; 2]>::new();
    for demand in scenario.demands.iter().filter(|demand| demand.nominal > Mbps::ZERO) {
        let ends = [demand.from.min(demand.to), demand.from.max(demand.to)];
        let both = loads.entry((scenario.bundles[demand.tree].class, ends)).or_default();
        both[usize::from(demand.from > demand.to)] += demand.nominal.ceil().0 as Bits;
    }
    let stream =
        |((class, ends), [out, back]): (_, [Bits; 2])| Stream { class, ends, load: out.max(back) };
    Ok(loads.into_iter().map(stream).collect())
}
