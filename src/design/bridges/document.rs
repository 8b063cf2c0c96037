//! The design by name, for `--json` and for people.

use serde::Serialize;

use super::problem::{Problem, Site};
use super::search::Removed;
use super::topology::{Commodity, Design, NOISE, Topology};
use crate::design::Summary;
use crate::graph::{ArcId, LinkId, NodeId, ShortestPaths};
use crate::model::{Mbps, Name};
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Map, Node, Paint, Position, number, percent};

#[derive(Serialize)]
pub struct Document {
    pub cost: f64,
    pub baseline_cost: Option<f64>,
    pub lower_bound: f64,
    pub links: Vec<Link>,
    nodes: Vec<NodeLoad>,
    routes: Vec<Route>,
    removed: Removed,
}

#[derive(Serialize)]
pub struct Link {
    a: Name,
    b: Name,
    cost: f64,
    load_mbps: Mbps,
    limit_mbps: Mbps,
    #[serde(skip)]
    ends: [usize; 2],
}

#[derive(Serialize)]
struct NodeLoad {
    name: Name,
    transit_mbps: Mbps,
    /// Local, own and transit traffic together.
    load_mbps: Mbps,
    capacity_mbps: Mbps,
}

/// Part of the traffic between its first and last nodes, both directions together.
#[derive(Serialize)]
struct Route {
    nodes: Vec<Name>,
    mbps: Mbps,
}

impl Document {
    pub fn new(design: &Design, baseline_cost: Option<f64>, bound: f64, removed: Removed) -> Self {
        let (topology, problem) = (&design.topology, design.topology.problem);
        let (loads, cost) = (topology.loads(&design.commodities), topology.cost());
        let mbps = |rate: f64| Mbps(rate * problem.unit);
        let link = |link: LinkId| {
            let candidate = &problem.candidates[topology.links[link]];
            let ends = candidate.ends.map(NodeId::index);
            let [a, b] = ends.map(|end| problem.sites[end].name.clone());
            let [load_mbps, limit_mbps] =
                [loads[topology.slot(link)], candidate.capacity].map(mbps);
            Link { a, b, cost: candidate.cost, load_mbps, limit_mbps, ends }
        };
        let node = |(index, site): (usize, &Site)| NodeLoad {
            name: site.name.clone(),
            transit_mbps: mbps(loads[index]),
            load_mbps: Mbps(
                site.capacity_mbps - mbps(problem.transit_room[index] - loads[index]).0,
            ),
            capacity_mbps: Mbps(site.capacity_mbps),
        };
        let mut links: Vec<_> = topology.graph.links().map(link).collect();
        links.sort_by_key(|link| link.ends);
        Self {
            cost,
            baseline_cost,
            // Rounding may lift an exact bound just above the cost.
            lower_bound: if bound <= cost * (1.0 + 1e-6) { bound.min(cost) } else { 0.0 },
            links,
            nodes: problem.sites.iter().enumerate().map(node).collect(),
            routes: design.commodities.iter().flat_map(|it| routes(topology, it)).collect(),
            removed,
        }
    }

    pub fn summary(&self, problem: &Problem) -> Summary {
        let baseline = self.baseline_cost.map(|cost| ("the cheapest links that suffice", cost));
        let mut summary = Summary::of_costs(self.cost, baseline, Some(self.lower_bound));
        summary.figure("Links", format!("{} of at most {}", self.links.len(), problem.max_links));
        let link = |link: &Link| {
            let [cost, load, limit] =
                [link.cost, link.load_mbps.0, link.limit_mbps.0].map(|value| number(value, 1));
            [format!("{} - {}", link.a, link.b), cost, load, limit]
        };
        let columns = [Text("Link"), Number("Cost"), Number("Mbit/s"), Number("Limit")];
        summary.list("Links to install", columns, self.links.iter().map(link));

        let share = |node: &NodeLoad| node.load_mbps.0 / node.capacity_mbps.0;
        let mut fullest: Vec<_> = self.nodes.iter().collect();
        fullest.sort_by(|one, other| share(other).total_cmp(&share(one)));
        let node = |it: &NodeLoad| {
            let [transit, load] = [it.transit_mbps, it.load_mbps].map(|rate| number(rate.0, 1));
            [it.name.to_string(), transit, load, percent(share(it), 1)]
        };
        let columns = [Text("Node"), Number("Transit"), Number("Mbit/s"), Number("Full")];
        summary.list("Load on the nodes", columns, fullest.into_iter().map(node));

        let place = |(site, load): (&Site, &NodeLoad)| Node {
            name: site.name.to_string(),
            position: site.x.zip(site.y).map(|(x, y)| Position::Plane { x, y }),
            tooltip: format!("{} of {}", load.load_mbps, load.capacity_mbps),
            ..Node::default()
        };
        let edge = |link: &Link| Edge {
            tooltip: format!("{} - {}: {} of {}", link.a, link.b, link.load_mbps, link.limit_mbps),
            ..Edge::new(link.ends, Paint::Share((link.load_mbps.0 / link.limit_mbps.0).min(1.0)))
        };
        summary.map = Some(Map {
            nodes: problem.sites.iter().zip(&self.nodes).map(place).collect(),
            edges: self.links.iter().map(edge).collect(),
            ..Map::default()
        });
        if self.baseline_cost.is_none() {
            summary.notes.push("Taking the cheapest links first would exceed `max_links`.".into());
        }
        summary
    }
}

/// Splits a commodity into paths. What rounding lost of a demand follows the rest of the flow.
fn routes(Topology { problem, graph, .. }: &Topology, commodity: &Commodity) -> Vec<Route> {
    let (source, mut on_arc) = (commodity.source, commodity.on_arc.clone());
    let (mut paths, mut routes) = (ShortestPaths::new(graph), Vec::new());
    for target in graph.nodes() {
        let mut left = problem.demands[source][target];
        while left > 0.0 {
            let weight = |arc: ArcId| if on_arc[arc] > NOISE { 1.0 } else { 1e3 };
            let Some(path) = paths.between(source, target, weight) else { break };
            let width = path.iter().map(|&arc| on_arc[arc]).fold(left, f64::min);
            let rate = if width <= NOISE || left - width <= NOISE { left } else { width };
            path.iter().for_each(|&arc| on_arc[arc] -= rate);
            left -= rate;
            let nodes = [source].into_iter().chain(path.iter().map(|&arc| graph.head(arc)));
            let nodes = nodes.map(|node| problem.sites[node].name.clone()).collect();
            routes.push(Route { nodes, mbps: Mbps(rate * problem.unit) });
        }
    }
    routes
}
