//! Segment routing: the fewest segments that pin a path.

use foldhash::{HashMap, HashSet};

use super::Network;
use super::check::{Fault, Row, Table};
use crate::graph::{ArcId, NodeId, ShortestPaths};
use crate::model::{LABELS, Label, LinkSpec, NodeSpec};

/// Each address and node SID names one router, and each adjacency SID one link of its router.
pub(super) fn check(nodes: &[NodeSpec], links: &[LinkSpec]) -> Result<(), Fault> {
    let label = |row: Row, field, sid: Label| {
        row.between(field, sid.into(), (*LABELS.start()).into(), (*LABELS.end()).into())
    };
    let (mut addresses, mut node_sids, mut adjacencies) =
        (HashSet::default(), HashSet::default(), HashSet::default());
    for (index, node) in nodes.iter().enumerate() {
        let row = Row(Table::Nodes, index);
        if let Some(address) = node.address.filter(|&address| !addresses.insert(address)) {
            return Err(row.fault("address", format!("{address} is used twice")));
        }
        if let Some(sid) = node.sid {
            label(row, "sid", sid)?;
            if !node_sids.insert(sid) {
                return Err(row.fault("sid", format!("{sid} is used twice")));
            }
        }
        row.between("msd", node.msd.unwrap_or(1).into(), 1.0, 255.0)?;
    }
    for (index, link) in links.iter().enumerate() {
        let row = Row(Table::Links, index);
        row.between("igp_metric", link.igp_metric.unwrap_or(1).into(), 1.0, 16_777_215.0)?;
        for (field, node, sid) in [("a_sid", &link.a, link.a_sid), ("b_sid", &link.b, link.b_sid)] {
            let Some(sid) = sid else { continue };
            label(row, field, sid)?;
            if node_sids.contains(&sid) || !adjacencies.insert((node, sid)) {
                return Err(
                    row.fault(field, format!("{sid} already means something else at `{node}`"))
                );
            }
        }
    }
    Ok(())
}

/// For one state of the IGP.
pub struct Segments<'a> {
    network: &'a Network,
    /// By link, whether the IGP may use it.
    up: &'a [bool],
    /// From each source asked for so far, by node: the last arc of its shortest path, if only one
    /// arc ends a shortest path.
    sole_arcs: HashMap<NodeId, Vec<Option<ArcId>>>,
}

impl<'a> Segments<'a> {
    pub fn new(network: &'a Network, up: &'a [bool]) -> Self {
        Self { network, up, sole_arcs: HashMap::default() }
    }

    /// The shortest stack, top first, with which packets take `path` and no other. An error says
    /// what the scenario lacks for one, or that it is deeper than the first router can push.
    pub fn stack(&mut self, path: &[ArcId]) -> Result<Vec<Label>, String> {
        let (network, graph) = (self.network, &self.network.graph);
        // By how many arcs they cover.
        let mut stacks: Vec<Option<Vec<Label>>> = vec![None; path.len() + 1];
        stacks[0] = Some(Vec::new());
        for (start, &first) in path.iter().enumerate() {
            let Some(stack) = stacks[start].clone() else { continue };
            let sole_arcs = self.sole_arcs(graph.tail(first));
            let shortest =
                path[start..].iter().take_while(|&&arc| sole_arcs[graph.head(arc)] == Some(arc));
            let by_node =
                (start + 1..).zip(shortest.map(|&arc| network.nodes[graph.head(arc)].sid));
            for (end, sid) in by_node.chain([(start + 1, network.adjacency_sid(first))]) {
                if let Some(sid) = sid.filter(|_| {
                    stacks[end].as_ref().is_none_or(|known| known.len() > stack.len() + 1)
                }) {
                    stacks[end] = Some([&stack[..], &[sid]].concat());
                }
            }
        }
        let covered = stacks.iter().rposition(Option::is_some).unwrap_or(0);
        if let Some(&arc) = path.get(covered) {
            return Err(format!("no node or adjacency SID leads over {}", network.arc_name(arc)));
        }
        let stack = stacks.pop().flatten().unwrap_or_default();
        match path.first().map(|&arc| &network.nodes[graph.tail(arc)]) {
            Some(NodeSpec { name, msd: Some(msd), .. }) if stack.len() > usize::from(*msd) => {
                Err(format!("the path needs {} segments, and `{name}` can push {msd}", stack.len()))
            }
            _ => Ok(stack),
        }
    }

    fn sole_arcs(&mut self, source: NodeId) -> &[Option<ArcId>] {
        let (network, graph, up) = (self.network, &self.network.graph, self.up);
        self.sole_arcs.entry(source).or_insert_with(|| {
            // Whole numbers, so their sums compare exactly.
            let metric = |arc: ArcId| {
                if up[arc.link()] { network.link(arc).igp_metric.into() } else { f64::INFINITY }
            };
            let mut paths = ShortestPaths::new(graph);
            let distances = paths.explore(source, metric).distances();
            let sole_arc = |node: NodeId| {
                let arriving =
                    graph.leaving(node).iter().map(|&(arc, from)| (arc.reversed(), from));
                let mut tight = arriving
                    .filter(|&(arc, from)| distances[from] + metric(arc) == distances[node]);
                tight
                    .next()
                    .filter(|_| tight.next().is_none() && distances[node].is_finite())
                    .map(|(arc, _)| arc)
            };
            graph.nodes().map(sole_arc).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Scenario;
    use crate::testing::spec;

    /// Nodes have the SIDs 101, 102 and so on. A to D has two shortest paths, and A-E none.
    fn stack(path: &[&str], down: &str, msd: u8) -> Result<Vec<Label>, String> {
        let links = [
            "A-B 1",
            "B-D 1",
            "A-C 1",
            "C-D 1",
            "D-E 1",
            "A-E 1 igp_metric = 99, a_sid = 900",
            "B-E 1 igp_metric = 99",
        ];
        let mut spec = spec(&links, &[], &[]);
        spec.nodes
            .iter_mut()
            .zip(101..)
            .for_each(|(node, sid)| (node.sid, node.msd) = (Some(sid), Some(msd)));
        let network = &Scenario::new(&spec).unwrap().network;
        let up: Vec<_> = network.links.iter().map(|link| link.name != down).collect();
        let path: Vec<_> =
            path.iter().map(|name| network.find_link(name).unwrap().arcs()[0]).collect();
        Segments::new(network, &up).stack(&path)
    }

    #[test]
    fn a_node_sid_stands_only_for_the_single_shortest_path() {
        assert_eq!(stack(&["B-D", "D-E"], "", 4), Ok(vec![105]));
        assert_eq!(stack(&["A-B", "B-D", "D-E"], "", 4), Ok(vec![102, 105]));
        assert_eq!(stack(&["A-B", "B-D", "D-E"], "C-D", 4), Ok(vec![105]));
        assert_eq!(stack(&["A-E"], "", 4), Ok(vec![900]));
    }

    #[test]
    fn a_path_that_cannot_be_pinned_says_why() {
        assert_eq!(
            stack(&["A-B", "B-E"], "", 4).unwrap_err(),
            "no node or adjacency SID leads over B-E towards E"
        );
        assert_eq!(
            stack(&["A-B", "B-D"], "", 1).unwrap_err(),
            "the path needs 2 segments, and `A` can push 1"
        );
    }
}
