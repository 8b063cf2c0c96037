//! The network as one tree sees it: without the transit nodes, where nothing can merge.

use crate::graph::{Graph, Length, LinkId, NodeId, ShortestPaths, Step};
use crate::scenario::Network;

/// The links between two nodes that remain. A tree has all of them or none.
pub struct Chain {
    pub links: Vec<LinkId>,
    pub length: Length,
}

pub struct Reduced {
    /// Has the network's nodes, and a link for each chain.
    pub graph: Graph,
    pub chains: Vec<Chain>,
}

impl Reduced {
    /// Cuts off dead ends, and bridges nodes with two `usable` links, unless they are `sites`.
    pub fn new(network: &Network, usable: impl Fn(LinkId) -> bool, sites: &[NodeId]) -> Self {
        let graph = &network.graph;
        let mut is_site = vec![false; graph.node_count()];
        sites.iter().for_each(|&site| is_site[site] = true);
        let mut open: Vec<bool> = graph.links().map(usable).collect();
        let exits = |open: &[bool], node| -> Vec<_> {
            graph.leaving(node).iter().copied().filter(|(arc, _)| open[arc.link()]).collect()
        };
        for mut node in graph.nodes() {
            while let (false, &[(arc, next)]) = (is_site[node], &exits(&open, node)[..]) {
                open[arc.link()] = false;
                node = next;
            }
        }
        let remains: Vec<_> =
            graph.nodes().map(|node| is_site[node] || exits(&open, node).len() > 2).collect();

        let (mut ends, mut chains) = (Vec::new(), Vec::new());
        for start in graph.nodes().filter(|&node| remains[node]) {
            while !exits(&open, start).is_empty() {
                let mut chain = Chain { links: Vec::new(), length: Length::default() };
                let mut end = start;
                while let Some(&(arc, next)) = exits(&open, end).first() {
                    open[arc.link()] = false;
                    chain.links.push(arc.link());
                    chain.length = chain.length + network.length(arc);
                    end = next;
                    if remains[end] {
                        break;
                    }
                }
                if end != start {
                    ends.push([start, end]);
                    chains.push(chain);
                }
            }
        }
        Self { graph: Graph::new(graph.node_count(), ends), chains }
    }

    /// By node, the fewest links of the whole network to `site`; `u32::MAX` if there is no way.
    pub fn hops_to(&self, site: NodeId) -> Vec<u32> {
        let mut hops = vec![u32::MAX; self.graph.node_count()];
        ShortestPaths::new(&self.graph).search(
            [(site, 0.0)],
            |arc| self.chains[arc.link()].length.hops.into(),
            |node, distance| {
                hops[node] = distance as u32;
                Step::Expand
            },
        );
        hops
    }
}
