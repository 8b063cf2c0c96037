//! The link advisor: which backbone links a guess at the point-to-point traffic would congest.

use std::cmp::Reverse;

use super::backbone::Backbone;
use super::homing::Homing;
use super::problem::{Kbps, mbps};
use crate::graph::{ArcId, Graph, NodeId, ShortestPaths};

/// Demands times links. Demands beyond it are not routed.
const MOST_WORK: usize = 20_000_000;
/// Longer than any path over links with room.
const OVERLOAD_KM: f64 = 1e8;

pub struct Advice {
    /// What a link may carry each way, with overbooking.
    pub limit_mbps: f64,
    /// For each of the backbone's links, from its first end and from its second.
    pub loads: Vec<[Kbps; 2]>,
    pub unrouted: usize,
}

/// Routes each demand between its ends' first hubs, on the shortest path that has room for it, or
/// else on the one that overloads the fewest links.
pub fn advise(homing: &Homing, backbone: &Backbone) -> Advice {
    let (problem, hubs) = (homing.problem, &backbone.hubs);
    let limit_mbps = problem.rules.mbps.0 * problem.rules.overbooking.unwrap_or(1.0);
    let graph = Graph::new(hubs.len(), backbone.links().map(|ends| ends.map(NodeId::new)));
    let mut demands = problem.demands.clone();
    if !problem.rules.route_as_listed {
        demands.sort_by_key(|&(_, load)| Reverse(load));
    }
    demands.truncate(MOST_WORK / backbone.link_count().max(1));
    let (mut paths, mut loads) = (ShortestPaths::new(&graph), vec![0; graph.arc_count()]);
    for &(clients, load) in &demands {
        let hub = |client| NodeId::new(hubs.partition_point(|&hub| hub < homing.home(client)));
        let length = |arc: ArcId| {
            let km = problem.km(hubs[graph.tail(arc)], hubs[graph.head(arc)]);
            if mbps(loads[arc] + load).0 > limit_mbps { km + OVERLOAD_KM } else { km }
        };
        let path = paths.between(hub(clients[0]), hub(clients[1]), length);
        path.into_iter().flatten().for_each(|arc| loads[arc] += load);
    }
    Advice {
        limit_mbps,
        loads: graph.links().map(|link| link.arcs().map(|arc| loads[arc])).collect(),
        unrouted: problem.demands.len() - demands.len(),
    }
}
