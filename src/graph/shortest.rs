//! Dijkstra's algorithm with buffers that outlive one search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{ArcId, Graph, NodeId};

/// What a search does with a node whose distance has just become final.
pub enum Step {
    /// Go on through it.
    Expand,
    /// Go on, but let no path pass through it.
    Skip,
    /// End the search.
    Stop,
}

/// Distances and paths from the sources of the latest search.
pub struct ShortestPaths<'g> {
    graph: &'g Graph,
    distance: Vec<f64>,
    /// The arc that leads from each node back towards its source.
    back: Vec<Option<ArcId>>,
    // Non-negative floats sort like their bits.
    heap: BinaryHeap<Reverse<(u64, NodeId)>>,
}

impl<'g> ShortestPaths<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self {
            graph,
            distance: vec![f64::INFINITY; graph.node_count()],
            back: vec![None; graph.node_count()],
            heap: BinaryHeap::new(),
        }
    }

    /// Searches outwards from `sources`, each at its own starting distance. Weights are not
    /// negative, and an infinite one bars its arc.
    pub fn search(
        &mut self,
        sources: impl IntoIterator<Item = (NodeId, f64)>,
        mut weight: impl FnMut(ArcId) -> f64,
        mut settle: impl FnMut(NodeId, f64) -> Step,
    ) {
        self.distance.fill(f64::INFINITY);
        self.back.fill(None);
        self.heap.clear();
        for (source, start) in sources {
            self.relax(source, start + 0.0, None);
        }
        while let Some(Reverse((bits, node))) = self.heap.pop() {
            let distance = f64::from_bits(bits);
            if distance > self.distance[node] {
                continue;
            }
            match settle(node, distance) {
                Step::Stop => break,
                Step::Skip => {}
                Step::Expand => {
                    for &(arc, next) in self.graph.leaving(node) {
                        if distance < self.distance[next] {
                            self.relax(next, distance + weight(arc), Some(arc.reversed()));
                        }
                    }
                }
            }
        }
    }

    fn relax(&mut self, node: NodeId, distance: f64, back: Option<ArcId>) {
        if distance < self.distance[node] {
            self.distance[node] = distance;
            self.back[node] = back;
            self.heap.push(Reverse((distance.to_bits(), node)));
        }
    }

    /// Finds the shortest path from `source` to every node.
    pub fn explore(&mut self, source: NodeId, weight: impl FnMut(ArcId) -> f64) -> &Self {
        self.search([(source, 0.0)], weight, |_, _| Step::Expand);
        self
    }

    /// The shortest path from `source` to `target`, if there is one.
    pub fn between(
        &mut self,
        source: NodeId,
        target: NodeId,
        weight: impl FnMut(ArcId) -> f64,
    ) -> Option<Vec<ArcId>> {
        let settle = |node, _| if node == target { Step::Stop } else { Step::Expand };
        self.search([(source, 0.0)], weight, settle);
        self.distance[target].is_finite().then(|| self.path_to(target))
    }

    pub fn distances(&self) -> &[f64] {
        &self.distance
    }

    /// Each node's arc back towards its source.
    pub fn uplinks(&self) -> &[Option<ArcId>] {
        &self.back
    }

    /// The arcs from the nearest source to `node`.
    pub fn path_to(&self, node: NodeId) -> Vec<ArcId> {
        let mut path: Vec<_> = self.graph.climb(&self.back, node).map(ArcId::reversed).collect();
        path.reverse();
        path
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]

        #[test]
        fn distances_agree_with_petgraph(links in prop::collection::vec((0..9usize, 0..9usize, 0..9u8, 0..9u8), 1..20)) {
            let graph = Graph::of(9, &links.iter().map(|link| (link.0, link.1)).collect::<Vec<_>>());
            let weights: Vec<f64> = links.iter().flat_map(|link| [link.2, link.3]).map(f64::from).collect();
            let arcs = graph.arcs().map(|arc| (graph.tail(arc).0, graph.head(arc).0, weights[arc]));
            let reference = petgraph::graph::DiGraph::<(), f64>::from_edges(arcs);
            let expected = petgraph::algo::dijkstra(&reference, 0.into(), None, |edge| *edge.weight());

            let mut paths = ShortestPaths::new(&graph);
            paths.explore(NodeId(0), |arc| weights[arc]);
            for node in graph.nodes() {
                let expected = expected.get(&petgraph::graph::NodeIndex::new(node.index())).copied();
                prop_assert_eq!(paths.distances()[node], expected.unwrap_or(f64::INFINITY));
                let walked: f64 = paths.path_to(node).iter().map(|&arc| weights[arc]).sum();
                prop_assert_eq!(walked, expected.unwrap_or(0.0));
            }
        }
    }
}
